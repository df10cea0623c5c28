//! Advice for a refusal with no idea of its own that builds, or for an attribute with other mistakes too. Its lead
//! names all else that it changes.

use super::edits::{self, apply, quoted};
use super::help::{builds, help, Help};
use crate::arguments::{Argument, Blame, Idea, Key, Refusal};
use crate::request::Target;
use crate::{jobs, parse, pipeline, steps};

/// How many other mistakes a suggestion may put right on the way.
const MOST_REPAIRS: usize = 4;

/// Those that keep every job come first.
pub fn last_resort(refusal: &Refusal, arguments: &[Argument], target: &Target) -> Option<Help> {
    let ideas = refusal.ideas.iter().cloned().chain(plain_ideas(&refusal.blame, arguments));
    let helps: Vec<Help> = ideas.map(|idea| help(&idea, refusal, arguments)).collect();
    let (whole, fewer): (Vec<&Help>, Vec<&Help>) =
        helps.iter().partition(|it| job_count(&it.arguments) == job_count(arguments));
    let plain: Vec<&Help> = helps
        .iter()
        .skip(refusal.ideas.len())
        .filter(|it| job_count(&it.arguments) == job_count(arguments))
        .collect();

    let first = |helps: &[&Help], mend: &dyn Fn(Vec<Argument>) -> Option<Vec<Argument>>| {
        let mut helps = helps.iter().take_while(|_| !steps::are_used_up());
        steps::within(steps::left() / 3, || {
            helps.find_map(|help| Some(with_more(arguments, help, mend(help.arguments.clone())?)))
        })
    };
    let as_it_is = |arguments: Vec<Argument>| builds(&arguments, target).then_some(arguments);
    let mend_jobs =
        |arguments| mend_jobs(arguments, target).filter(|_| matches!(refusal.blame, Blame::Within(..)));
    let start =
        |lead: &str, arguments: &[Argument]| Help { lead: lead.into(), arguments: arguments.to_vec() };
    first(&plain, &as_it_is)
        .or_else(|| first(&whole, &mend_jobs))
        .or_else(|| first(&whole, &|arguments| repair(arguments, target, true)))
        .or_else(|| first(&fewer, &as_it_is))
        .or_else(|| {
            Some(with_more(
                arguments,
                &start("with the jobs that fit", arguments),
                jobs_that_fit(arguments, target)?,
            ))
        })
        .or_else(|| first(&[whole, fewer].concat(), &|arguments| repair(arguments, target, false)))
        .or_else(|| Some(start("start again from", &repair(Vec::new(), target, false)?)))
}

fn job_count(arguments: &[Argument]) -> usize {
    arguments.iter().filter(|it| it.inner.is_some()).count()
}

/// `help` was for `old`, and `arguments` has more changes. If those are to the same job, its lead may no longer hold.
fn with_more(old: &[Argument], help: &Help, arguments: Vec<Argument>) -> Help {
    let is_undone = edits::changed(old, &help.arguments)
        .iter()
        .any(|it| edits::changed(&help.arguments, &arguments).contains(it));
    let (start, before) =
        if is_undone { (None, old) } else { (Some(help.lead.clone()), &help.arguments[..]) };
    let changed = edits::changed(before, &arguments);
    let gone = edits::left_out(before, &arguments);
    let changed = (!changed.is_empty()).then(|| format!("with {} mended", quoted(&changed)));
    let gone = (!gone.is_empty()).then(|| format!("without {}", quoted(&gone)));
    Help { lead: start.into_iter().chain(changed).chain(gone).collect::<Vec<_>>().join(", "), arguments }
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
        let refusal = refusals.into_iter().next()?;
        let count = arguments.len();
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

/// Deals with each remaining mistake in turn, until the attribute builds. A job at fault gets its refusal's first
/// idea if it `keeps_jobs`. Any other argument at fault is left out.
fn repair(mut arguments: Vec<Argument>, target: &Target, keeps_jobs: bool) -> Option<Vec<Argument>> {
    for _ in 0..MOST_REPAIRS {
        let Err(failure) = pipeline::run(&arguments, target, |_| ()) else { return Some(arguments) };
        let refusal = failure.refusals().remove(0);
        let at_fault = refusal.blame.position(&arguments).map(|(at, _)| (at, &arguments[at]));
        let idea = match at_fault.map(|(at, it)| (at, it.key(&[Key::F_CPU, Key::MCU]), it.inner.is_some())) {
            Some((_, Some(key), _)) => Idea::new("").set(key, key.example),
            Some((_, _, true)) if keeps_jobs => {
                let idea = refusal.ideas.into_iter().next();
                idea.filter(|idea| job_count(&apply(idea, &arguments)) == job_count(&arguments))?
            }
            Some((at, ..)) => Idea::new("").drop(at),
            None => refusal.ideas.into_iter().next()?,
        };
        arguments = apply(&idea, &arguments);
    }
    None
}

/// Adds the jobs in the order in which they were written, many at a time where that works, until the steps run out.
fn jobs_that_fit(arguments: &[Argument], target: &Target) -> Option<Vec<Argument>> {
    let jobs: Vec<usize> = (0..arguments.len()).filter(|at| arguments[*at].inner.is_some()).collect();
    let with = |kept: &[usize]| -> Vec<Argument> {
        let is_kept = |at: &usize| kept.contains(at) || !jobs.contains(at);
        (0..arguments.len()).filter(is_kept).map(|at| arguments[at].clone()).collect()
    };
    let mut kept = Vec::new();
    let mut waiting = &jobs[..];
    let mut size = 1;
    while !waiting.is_empty() && !steps::are_used_up() {
        let (next, later) = waiting.split_at(size.min(waiting.len()));
        let more = [&kept, next].concat();
        match (steps::within(steps::left() / 4, || builds(&with(&more), target)), next.len()) {
            (true, _) => (kept, waiting, size) = (more, later, 2 * size),
            (false, 1) => (waiting, size) = (later, 1),
            (false, count) => size = count / 2,
        }
    }
    (!kept.is_empty()).then(|| with(&kept))
}
