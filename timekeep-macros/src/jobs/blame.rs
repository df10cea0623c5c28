//! When the jobs cannot all be placed: which is at fault, the arithmetic, and what might do instead.
//!
//! Each job is tried alone first. Then the outputs and the others are taken in order of name, and the first that does
//! not fit is blamed.
//! If each has a timer, it is the cycles of their handlers that are too many.

use super::layout::{Handler, Layout, Placed};
use super::place::{place, Rules};
use super::rate::quicker;
use super::{budget, kind_of, named_timers, pin};
use crate::arguments::{list, Idea, Key, Refusal};
use crate::clock::solve::{diagnose_clock, find};
use crate::clock::OtherHandler;
use crate::numbers::{Ratio, Share};
use crate::request::{Job, Request};
use crate::sleep::set_up;
use crate::steps;

/// For placing some of the jobs, which is done up to nine times.
const STEPS_FOR_A_PART: u64 = 150_000;

/// The jobs that are asked how they could make room.
const MOST_IN_THE_WAY: usize = 12;

pub fn diagnose(request: &Request) -> Refusal {
    let every_timer = Request { keep: Vec::new(), ..request.clone() };
    let alone = |job: &Job| {
        let on_any = kind_of(job).refuse_alone(&Job { timer: None, ..job.clone() }, &every_timer);
        Some(on_any.or_else(|| named_timers::alone(job, request))?.within(job.at))
    };
    if let Some(refusal) = request.jobs.iter().find_map(alone).or_else(|| pin::taken_twice(request)) {
        return refusal;
    }
    let mut jobs = request.jobs.clone();
    // An output has no choice of timer, so it is the other job that is in the way.
    jobs.sort_by_key(|job| job.kind != Key::OUTPUT);
    let with_the_first = |count: usize| {
        let mut jobs = jobs[..count].to_vec();
        jobs.sort_by(|a, b| a.name.cmp(&b.name));
        steps::within(STEPS_FOR_A_PART, || place(&Request { jobs, ..request.clone() }, Rules::TimersAlone))
    };
    if let Some(layout) = with_the_first(jobs.len()) {
        return no_cycles(&layout).unwrap_or_else(|| too_many_ways(&layout));
    }
    let Some(mut layout) = with_the_first(0) else {
        return set_up(request.clone()).map_or_else(|refusal| refusal, |it| diagnose_clock(&it));
    };
    let mut too_many = jobs.len();
    while layout.request.jobs.len() + 1 < too_many {
        let count = (layout.request.jobs.len() + too_many) / 2;
        match with_the_first(count) {
            Some(more) => layout = more,
            None => too_many = count,
        }
    }
    no_timer(&jobs[too_many - 1], &layout, request)
}

/// For a search that has given up, although there is a layout that seems to keep every budget.
fn too_many_ways(layout: &Layout) -> Refusal {
    let named = |idea: Idea, placed: &Placed| {
        idea.and(Idea::new("").set(Key::TIMER, placed.setting.timer.name).within(placed.job.at))
    };
    let idea = layout.jobs.iter().fold(Idea::new("name their timers"), named);
    Refusal::on(&[], "no arrangement of these jobs was found that keeps every budget").ideas([idea])
}

/// `layout` holds the jobs before this one.
fn no_timer(job: &Job, layout: &Layout, request: &Request) -> Refusal {
    let mut timers = layout.request.chip.counting_timers();
    timers.sort_by_key(|timer| timer.name);
    let held = timers.into_iter().map(|timer| match list(layout.holders(timer), "and") {
        _ if layout.request.keeps(timer.name) => format!("{} is kept", timer.name),
        nobody if nobody.is_empty() => format!("{} is free", timer.name),
        holders => format!("{} is held by {holders}", timer.name),
    });
    let moved = timers_of_the_clock(layout);
    let refusal = named_timers::taken(job, layout).unwrap_or_else(|| kind_of(job).refuse_beside(job, layout));
    let room = request
        .jobs
        .iter()
        .take(MOST_IN_THE_WAY)
        .flat_map(|other| kind_of(other).to_make_room(other, request));
    let given_up = layout.request.keep.iter().map(|kept| layout.request.without_keeping(kept));
    refusal.note(list(held, "and")).within(job.at).ideas(room).ideas(given_up).ideas(moved).ideas([
        Idea::new("let timekeep choose the clock's timer").without(&[
            Key::TIMER,
            Key::PWM,
            Key::PRESCALER,
            Key::TOP,
            Key::TICK,
        ]),
        Idea::new("with no clock").set(Key::TIMER, "none"),
        Idea::new("without this job").drop(job.at),
    ])
}

fn timers_of_the_clock(layout: &Layout) -> Vec<Idea> {
    let others =
        layout.request.chip.counting_timers().into_iter().filter(|timer| !layout.is_the_clocks(timer));
    others.map(|timer| Idea::new("with the clock on another timer").set(Key::TIMER, timer.name)).collect()
}

/// `layout` has a timer for every job, and breaks a budget.
fn no_cycles(layout: &Layout) -> Option<Refusal> {
    let request = &layout.request;
    let handlers = layout.handlers();
    let f_cpu = layout.request.f_cpu;
    let plan = layout.clock.as_ref().and_then(find);
    let own = plan
        .iter()
        .flat_map(|plan| plan.setup.other_handlers.iter().copied().chain([plan.as_other_handler()]));
    let own: Vec<OtherHandler> = own.collect();
    let placed: Vec<&Placed> =
        layout.jobs.iter().flat_map(|it| it.handlers.iter().map(move |_| it)).collect();
    // Calls that share a timer share a handler. It is the first's, and any of them may be what makes it long.
    let owners: Vec<&Job> = placed.iter().map(|it| kind_of(&it.job).costliest(it, layout)).collect();
    let job = |at: usize| owners[at];
    let slower = |at: usize, cycles: u64| kind_of(job(at)).when_too_fast(job(at), request, cycles);
    let on = |at: usize, keys: &[Key], message: String| Refusal::on(keys, message).within(job(at).at);
    let inside = |at: usize, ideas: Vec<Idea>| ideas.into_iter().map(move |idea| idea.within(job(at).at));
    let greatest = |key: fn(&Handler) -> u128| (0..handlers.len()).max_by_key(|at| key(&handlers[*at]));

    let longest = greatest(|handler| handler.cost.cycles.into())?;
    let cycles = handlers[longest].cost.cycles;
    let lasts = format!(
        "`{}` can take {cycles} cycles, or {}",
        job(longest).name,
        f_cpu.time(Ratio::whole(cycles.into()))
    );
    if budget::is_too_long(request, &handlers[longest]) {
        let idea = Idea::new(format!("settle for {cycles} cycles"))
            .set(Key::MAX_LATENCY, format!("\"{cycles}cycles\""));
        let message = format!("{lasts}, which is more than `max_latency` allows");
        return Some(
            Refusal::on(&[Key::MAX_LATENCY], message)
                .ideas([idea])
                .ideas(inside(longest, kind_of(job(longest)).when_too_long(job(longest)))),
        );
    }

    if budget::load_left(request, &handlers).is_none_or(|left| plan.is_some_and(|plan| plan.load > left)) {
        let limit = request.limits.max_load.unwrap_or(Share(Ratio::ONE));
        let load = budget::load(&handlers);
        let clock = plan.map_or(String::new(), |plan| format!(" and the clock {}", plan.load));
        let are_calls = owners.iter().all(|job| kind_of(job).syntax().takes_a_function);
        let what = if are_calls { "the periodic calls" } else { "the jobs' handlers" };
        let message = format!("{what} would take {load} of the CPU{clock}, and `max_load` allows {limit}");
        let heaviest = greatest(|handler| handler.load_ppb)?;
        let OtherHandler { cycles, period } = handlers[heaviest].cost;
        let (keys, ideas) = slower(heaviest, cycles);
        let more = Share(Ratio::new((load.0 * 100).ceil() + 2, 100));
        let refusal = on(heaviest, keys, message)
            .note(format!("`{}` takes up to {cycles} of every {period} cycles", job(heaviest).name))
            .ideas(inside(heaviest, ideas));
        return Some(refusal.ideas([Idea::new(format!("allow {more}")).set(Key::MAX_LOAD, more.literal())]));
    }

    // Some handler could be kept waiting for too long. If it is no job's, it is the clock's.
    let missed = (0..handlers.len()).find(|at| budget::slack(&handlers, *at, &own).is_none());
    let period = missed.map_or(own.last().map_or(1, |tick| tick.period), |at| handlers[at].cost.period);
    let costs: Vec<OtherHandler> = handlers.iter().map(|handler| handler.cost).collect();
    let wait = missed
        .map_or_else(|| OtherHandler::longest_wait(&costs, period), |at| budget::wait(&handlers, at, &own));
    let (harm, what) = match missed {
        Some(at) => {
            let what = if kind_of(job(at)).syntax().takes_a_function { "a call" } else { "an edge" };
            let name = &placed[at].job.name;
            (format!("{what} of `{name}` could be missed"), format!("`{name}`"))
        }
        None => ("the clock could lose time".into(), "the clock's interrupt".into()),
    };
    let note = format!("{what} is due every {period} cycles, and could have to wait for {wait}");
    if missed == Some(longest) {
        let (keys, ideas) = slower(longest, wait + cycles);
        let refusal = on(longest, keys, format!("the other handlers take so long that {harm}")).note(note);
        return Some(refusal.ideas(inside(longest, ideas)));
    }
    let free_tick =
        Idea::new("let timekeep choose the tick").without(&[Key::TICK, Key::TIMER, Key::PRESCALER, Key::TOP]);
    let refusal = on(longest, &[Key::TAKES], format!("{lasts}, which is so long that {harm}"))
        .note(note)
        .ideas(inside(longest, kind_of(job(longest)).when_too_long(job(longest))))
        .ideas(inside(longest, quicker(f_cpu.time(Ratio::whole(period.into())))))
        .ideas(missed.into_iter().flat_map(|at| inside(at, slower(at, wait).1)));
    Some(refusal.ideas([free_tick]))
}
