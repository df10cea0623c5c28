//! One `help:` line: an idea, as the arguments that it leads to.

use super::edits::{self, apply, quoted, title};
use crate::arguments::{Argument, Idea, Key, Refusal};
use crate::request::Target;
use crate::{pipeline, steps};

/// An idea that takes more to try is taken not to work.
pub const STEPS_FOR_AN_IDEA: u64 = 600_000;

pub struct Help {
    /// Says all that it does.
    pub lead: String,
    pub arguments: Vec<Argument>,
}

/// Its lead also names each argument that the idea leaves out, unless that goes without saying.
pub fn help(idea: &Idea, refusal: &Refusal, old: &[Argument]) -> Help {
    let arguments = apply(idea, old);
    let at_fault = refusal.blame.position(old).map(|(at, inner)| {
        title(inner.zip(old[at].inner.as_ref()).map_or(&old[at], |(inner, all)| &all[inner]))
    });
    let is_unsaid = |name: &&str| {
        let is_the_job = refusal.blame.position(old).is_some_and(|(at, _)| title(&old[at]) == *name);
        Some(*name) != at_fault
            && !is_the_job
            && !idea.lead.contains(name)
            && ![Key::RATE.name, Key::PERIOD.name].contains(name)
    };
    let gone = [edits::left_out(old, &arguments), edits::left_out_of_jobs(old, &arguments)].concat();
    let lead = match gone.into_iter().filter(is_unsaid).collect::<Vec<_>>()[..] {
        [] => idea.lead.clone(),
        ref unsaid => format!("{}, without {}", idea.lead, quoted(unsaid)),
    };
    Help { lead, arguments }
}

pub fn builds(arguments: &[Argument], target: &Target) -> bool {
    steps::within(STEPS_FOR_AN_IDEA, || pipeline::run(arguments, target, |_| ()).is_ok())
}
