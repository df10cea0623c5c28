//! Turns a refusal into its message. Each idea is tried out first, so every `help:` line builds as it stands.

use super::edits::{self, apply};
use super::help::{builds, help, Help, STEPS_FOR_AN_IDEA};
use super::last_resort::last_resort;
use crate::arguments::{Argument, Idea, Refusal};
use crate::program::Built;
use crate::request::Target;
use crate::{pipeline, steps};

const MOST_HELPS: usize = 4;

/// Each idea is tried with few steps, so that all get their turn. Those that need more are then tried again.
const STEPS_AT_FIRST: u64 = 100_000;

pub fn render(refusal: &Refusal, arguments: &[Argument], target: &Target) -> String {
    let notes = refusal.notes.iter().map(|note| format!("\nnote: {note}"));
    let helps = helps(refusal, arguments, target)
        .into_iter()
        .map(|it| (it.lead, edits::show(arguments, &it.arguments)));
    let cure = refusal.cure.as_deref().map(|(lead, text)| (lead.clone(), format!("`{text}`")));
    let mut helps: Vec<(String, String)> = helps.chain(cure).collect();
    if helps.is_empty() {
        helps.push(("build for a chip that it knows".into(), "`-C target-cpu=atmega328p`".into()));
    }
    let helps = helps.iter().map(|(lead, text)| format!("\nhelp: {lead}: {text}"));
    notes.chain(helps).fold(refusal.message.clone(), |text, line| text + &line)
}

pub fn helps(refusal: &Refusal, arguments: &[Argument], target: &Target) -> Vec<Help> {
    let mut helps = steps::within(steps::left() / 3 * 2, || own_ideas(refusal, arguments, target));
    if helps.is_empty() && refusal.cure.is_none() {
        helps.extend(last_resort(refusal, arguments, target));
    }
    helps
}

/// Ideas with the same lead are alternatives, such as one for each timer. The first of each lead is tried before any
/// second, so that many of one kind cannot use up the steps.
fn own_ideas(refusal: &Refusal, arguments: &[Argument], target: &Target) -> Vec<Help> {
    let ideas = &refusal.ideas;
    let first_of = |at: usize| ideas.iter().position(|it| it.lead == ideas[at].lead).unwrap_or(at);
    let mut order: Vec<usize> = (0..ideas.len()).collect();
    order.sort_by_cached_key(|at| ideas[..*at].iter().filter(|it| it.lead == ideas[*at].lead).count());
    let mut found: Vec<(usize, Help)> = Vec::new();
    for limit in [STEPS_AT_FIRST, STEPS_FOR_AN_IDEA] {
        order.retain(|at| {
            if steps::are_used_up() || found.iter().any(|(first, _)| *first == first_of(*at)) {
                return false;
            }
            let ways = [ideas[*at].clone()].into_iter().chain(edits::for_all_alike(&ideas[*at], arguments));
            let mut needs_more = false;
            let works = |help: &Help| {
                let is_new = !edits::changed(arguments, &help.arguments).is_empty()
                    || help.arguments.len() != arguments.len();
                steps::within(limit, || {
                    let works = is_new && builds(&help.arguments, target);
                    needs_more |= steps::are_used_up();
                    works
                })
            };
            found.extend(
                ways.map(|idea| help(&idea, refusal, arguments))
                    .find(works)
                    .map(|help| (first_of(*at), help)),
            );
            needs_more
        });
    }
    found.sort_by_key(|(first, _)| *first);
    let mut helps: Vec<Help> = Vec::new();
    for (_, help) in found {
        let text = |help: &Help| edits::show(arguments, &help.arguments);
        if helps.len() < MOST_HELPS && helps.iter().all(|earlier| text(earlier) != text(&help)) {
            helps.push(help);
        }
    }
    helps
}

/// The first of these ideas that builds with a layout that `is_cured`, as what to write.
pub fn first_that_works(
    ideas: &[Idea],
    arguments: &[Argument],
    target: &Target,
    is_cured: impl Fn(&Built) -> bool,
) -> Option<String> {
    let works = |edited: &Vec<Argument>| {
        steps::within(STEPS_FOR_AN_IDEA, || pipeline::run(edited, target, &is_cured).is_ok_and(|cured| cured))
    };
    let edited = ideas.iter().take_while(|_| !steps::are_used_up()).map(|idea| apply(idea, arguments));
    edited.into_iter().find(works).map(|edited| edits::show(arguments, &edited))
}
