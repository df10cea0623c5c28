//! Turns a refusal into its message. Each idea is tried out first, so every `help:` line builds as it stands.

use crate::arguments::{Argument, Blame, Edit, Idea, Key, Refusal};
use crate::program::Built;
use crate::request::Target;
use crate::{jobs, parse, pipeline};

const MOST_HELPS: usize = 4;

/// How many other mistakes a suggestion may put right on the way.
const MOST_REPAIRS: usize = 4;

pub fn render(refusal: &Refusal, arguments: &[Argument], target: &Target) -> String {
    let notes = refusal.notes.iter().map(|note| format!("\nnote: {note}"));
    let helps = helps(refusal, arguments, target);
    let helps = helps.iter().map(|(lead, text)| format!("\nhelp: {lead}: `{text}`"));
    notes.chain(helps).fold(refusal.message.clone(), |text, line| text + &line)
}

/// The `help:` lines, each as its opening words and the attribute to write. There is always at least one.
fn helps(refusal: &Refusal, arguments: &[Argument], target: &Target) -> Vec<(String, String)> {
    let mut shown: Vec<(String, String)> = Vec::new();
    for idea in &refusal.ideas {
        // Ideas with the same lead are alternatives, such as one for each timer.
        if shown.len() == MOST_HELPS || shown.iter().any(|(lead, _)| *lead == idea.lead) {
            continue;
        }
        let edited = apply(idea, arguments);
        if shown.iter().all(|(_, text)| *text != spell(&edited)) && builds(&edited, target) {
            shown.push((idea.lead.clone(), spell(&edited)));
        }
    }
    shown.extend(refusal.cure.as_deref().cloned());
    if shown.is_empty() {
        shown.push(last_resort(refusal, arguments, target));
    }
    shown
}

/// For a refusal with no idea of its own that builds, or an attribute with other mistakes too.
fn last_resort(refusal: &Refusal, arguments: &[Argument], target: &Target) -> (String, String) {
    let ideas = refusal.ideas.iter().cloned().chain(plain_ideas(&refusal.blame, arguments));
    let edits: Vec<(String, Vec<Argument>)> =
        ideas.map(|idea| (idea.lead.clone(), apply(&idea, arguments))).collect();
    let is_whole = |edited: &&(String, Vec<Argument>)| edited.1.len() == arguments.len();
    let with_the_job = edits.iter().filter(is_whole).filter(|_| matches!(refusal.blame, Blame::Within(..)));
    let mended = || {
        with_the_job
            .clone()
            .find_map(|(lead, edited)| Some((lead.clone(), mend_jobs(edited.clone(), target)?)))
    };
    let alone = edits.iter().skip(refusal.ideas.len()).find(|(_, edited)| builds(edited, target)).cloned();
    let repaired =
        || edits.iter().find_map(|(lead, edited)| Some((lead.clone(), repair(edited.clone(), target)?)));
    let afresh = || Some(("start from".to_owned(), repair(Vec::new(), target)?));
    let alone = alone.clone().filter(|it| is_whole(&it)).or_else(mended).or(alone);
    match alone.or_else(repaired).or_else(afresh) {
        Some((lead, edited)) => (lead, spell(&edited)),
        None => ("build for a chip that it knows".into(), "-C target-cpu=atmega328p".into()),
    }
}

/// Two ideas that suit any mistake: give the argument a usual value, or leave it out.
fn plain_ideas(blame: &Blame, arguments: &[Argument]) -> Vec<Idea> {
    let Some((at, inner)) = blame.position(arguments) else { return Vec::new() };
    let inner_keys: Vec<Key> = jobs::KINDS.iter().flat_map(|kind| kind.syntax().keys).copied().collect();
    let ideas = |at: usize, list: &[Argument]| {
        let key = list[at].key(Key::OUTERMOST).or(list[at].key(&inner_keys));
        let example = key.map(|key| Idea::new("for example").set(key, key.example));
        example.into_iter().chain([Idea::new("leave it out").drop(at)])
    };
    let inside =
        inner.zip(arguments[at].inner.as_deref()).into_iter().flat_map(|(inner, list)| ideas(inner, list));
    inside.map(|idea| idea.within(at)).chain(ideas(at, arguments)).collect()
}

/// Deals with each remaining mistake in how the jobs are written, and leaves none of them out.
fn mend_jobs(mut arguments: Vec<Argument>, target: &Target) -> Option<Vec<Argument>> {
    for _ in 0..MOST_REPAIRS {
        let Err(refusals) = parse::request(&arguments, target) else {
            return builds(&arguments, target).then_some(arguments);
        };
        let (refusal, count) = (refusals.into_iter().next()?, arguments.len());
        let left_out = || {
            refusal
                .blame
                .position(&arguments)
                .and_then(|(at, inner)| Some(Idea::new("").drop(inner?).within(at)))
        };
        let idea = refusal.ideas.first().cloned().or_else(left_out)?;
        arguments = Some(apply(&idea, &arguments)).filter(|edited| edited.len() == count)?;
    }
    None
}

/// Deals with each remaining mistake in turn, until the attribute builds.
fn repair(mut arguments: Vec<Argument>, target: &Target) -> Option<Vec<Argument>> {
    for _ in 0..MOST_REPAIRS {
        let Err(failure) = pipeline::run(&arguments, target, |_| ()) else { return Some(arguments) };
        let refusal = failure.refusals().remove(0);
        let at_fault = refusal
            .blame
            .position(&arguments)
            .map(|(at, _)| (at, arguments[at].key(&[Key::F_CPU, Key::MCU])));
        let idea = match at_fault {
            Some((_, Some(key))) => Idea::new("").set(key, key.example),
            Some((at, _)) => Idea::new("").drop(at),
            None => refusal.ideas.into_iter().next()?,
        };
        arguments = apply(&idea, &arguments);
    }
    None
}

/// The first of these ideas that builds with a layout that `is_cured`, as an attribute to write.
pub fn first_that_works(
    ideas: &[Idea],
    arguments: &[Argument],
    target: &Target,
    is_cured: impl Fn(&Built) -> bool,
) -> Option<String> {
    let mut edited = ideas.iter().map(|idea| apply(idea, arguments));
    edited
        .find(|edited| pipeline::run(edited, target, &is_cured).is_ok_and(|cured| cured))
        .map(|edited| spell(&edited))
}

fn builds(arguments: &[Argument], target: &Target) -> bool {
    pipeline::run(arguments, target, |_| ()).is_ok()
}

fn spell(arguments: &[Argument]) -> String {
    format!("#[timekeeper({})]", arguments.iter().map(Argument::to_string).collect::<Vec<_>>().join(", "))
}

fn apply(idea: &Idea, arguments: &[Argument]) -> Vec<Argument> {
    let mut edited = arguments.to_vec();
    idea.edits.iter().for_each(|edit| make(edit, &mut edited));
    edited
}

fn make(edit: &Edit, arguments: &mut Vec<Argument>) {
    match edit {
        Edit::Set(key, value) => {
            let position = arguments.iter().position(|argument| argument.is(*key));
            arguments.retain(|argument| !argument.is(*key));
            if let Some(value) = value {
                arguments.insert(position.unwrap_or(arguments.len()), Argument::new(*key, value));
            }
        }
        Edit::Rename(at, Some(key)) => arguments[*at].name = key.name.into(),
        Edit::Rename(at, None) => _ = arguments.remove(*at),
        Edit::Call(at, name) => arguments[*at].call(name),
        Edit::Outside(edit) => make(edit, arguments),
        Edit::Within(at, edit) => make(edit, arguments[*at].inner.get_or_insert_default()),
    }
}

impl Blame {
    /// The position of the argument at fault. If that is a job, the position inside it follows.
    pub fn position(&self, arguments: &[Argument]) -> Option<(usize, Option<usize>)> {
        let find = |key: &Key| arguments.iter().position(|argument| argument.is(*key));
        match self {
            Blame::Position(position) => Some((*position, None)),
            Blame::Keys(keys) => Some((keys.iter().find_map(find)?, None)),
            Blame::Within(at, blame) => {
                let inner = blame.position(arguments[*at].inner.as_deref().unwrap_or_default());
                Some((*at, inner.map(|(position, _)| position)))
            }
        }
    }
}
