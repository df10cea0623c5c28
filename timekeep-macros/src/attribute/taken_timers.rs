//! Finds where the entry function uses a timer that the attribute has taken, and what would make room for that.

use proc_macro2::Span;

use super::advice::first_that_works;
use super::body::FieldUse;
use super::invocation::Invocation;
use crate::arguments::{list, Idea, Key};
use crate::chip::Timer;
use crate::program::Built;

/// At most one for each timer.
pub fn all(built: &Built, invocation: &Invocation) -> Vec<(Span, String)> {
    let of_timer = |timer: &'static Timer| {
        let wrong =
            invocation.body.uses_of_field(timer.name).into_iter().find(|it| !is_allowed(it, timer, built))?;
        let name = timer.name;
        let holders = list(built.layout.holders(timer), "and");
        let harm =
            if built.layout.is_the_clocks(timer) { "the clock will be wrong" } else { "that will go wrong" };
        let cure = cure(&wrong, timer, built, invocation).unwrap_or("Use another timer here".into());
        Some((
            wrong.span,
            format!(
                "`#[timekeeper]` uses {name} for {holders}. If this changes its settings, {harm}. {cure}"
            ),
        ))
    };
    built.layout.timers_in_use().filter_map(of_timer).collect()
}

/// The ways that `docs/ecosystem.md` lists.
fn is_allowed(it: &FieldUse, timer: &Timer, Built { layout, plan, .. }: &Built) -> bool {
    let word = |at: usize| it.after.get(at).map_or("", String::as_str);
    let (register, method) = if word(0) == "." { (word(1), word(3)) } else { ("", "") };
    let plan = plan.filter(|_| layout.is_the_clocks(timer));
    let is_shared = plan.is_some() && layout.request.pwm;
    let has_no_handler = plan.is_none() && layout.jobs_on(timer).all(|placed| placed.output.is_some());
    let is_as_the_hal_sets_it =
        plan.is_some_and(|plan| plan.top == 255 && hal_prescaler(it) == Some(plan.prescaler));
    method == "read"
        || is_as_the_hal_sets_it
        || is_shared && register.starts_with("ocr")
        || has_no_handler
            && timer.counter.is_some()
            && (register.starts_with("timsk") || register.starts_with("tifr"))
        || plan.is_some() && layout.request.manual && it.precedes_a_start && !register.is_empty()
}

fn is_for_the_hals_pwm(it: &FieldUse) -> bool {
    it.before.iter().any(|word| word.starts_with("Timer") && word.ends_with("Pwm"))
}

/// avr-hal's `TimerNPwm::new` sets 8-bit fast PWM with the prescaler that it is given. A constant's value cannot be seen.
fn hal_prescaler(it: &FieldUse) -> Option<u32> {
    it.after.iter().filter(|_| is_for_the_hals_pwm(it)).find_map(|word| match word.as_str() {
        "Direct" => Some(1),
        word => word.strip_prefix("Prescale")?.parse().ok(),
    })
}

fn cure(
    it: &FieldUse,
    timer: &Timer,
    Built { layout, .. }: &Built,
    invocation: &Invocation,
) -> Option<String> {
    let arguments = &invocation.arguments;
    let target = &invocation.target;
    let shared = hal_prescaler(it).filter(|_| layout.is_the_clocks(timer)).and_then(|prescaler| {
        let idea = Idea::new("").set(Key::PWM, true).set(Key::PRESCALER, prescaler);
        let ideas = [idea.clone(), idea.set(Key::TOP, 255)];
        first_that_works(&ideas, arguments, target, |built| is_allowed(it, timer, built))
    });
    let unnamed = || Idea::new("").without(&[Key::TIMER]);
    let clock = if layout.is_the_clocks(timer) { unnamed() } else { Idea::new("") };
    let moved = layout.jobs_on(timer).fold(clock, |idea, placed| idea.and(unnamed().within(placed.job.at)));
    let ideas = [moved.and(layout.request.keeping(timer.name))];
    let freed = || first_that_works(&ideas, arguments, target, |built| !built.layout.is_in_use(timer));
    let shared = shared.map(|attribute| format!("To share it, write {attribute}"));
    shared.or_else(|| Some(format!("To leave it free, write {}", freed()?)))
}
