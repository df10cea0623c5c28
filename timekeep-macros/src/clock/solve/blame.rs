//! When no plan exists: which limit is at fault, the arithmetic, and what might do instead.
//!
//! The limits are applied one after another. The first that leaves no plan is blamed, and the best
//! plan without it supplies the figures.

use super::handlers::Handlers;
use super::search::{Search, POLL_MARGIN, READ_MARGIN};
use super::setup::other_timers;
use super::ticks::LONGEST_TICK;
use crate::arguments::{Idea, Key, Refusal};
use crate::asm::{entry_cycles, Instr, PlainOp};
use crate::clock::{OtherHandler, Plan, Setup};
use crate::numbers::{Ratio, Round, Seconds, Share};
use crate::request::Limits;

const TICK: &[Key] = &[Key::TICK, Key::TICK_TOLERANCE];
const PINS: &[Key] = &[Key::PRESCALER, Key::TOP];

type Impose = fn(&mut Limits, &Limits);
type Explain = fn(&Handlers, Limits) -> Option<Refusal>;

pub fn diagnose_clock(setup: &Setup) -> Refusal {
    let handlers = &Handlers::new(setup);
    let needs: [(Impose, Explain); 5] = [
        (|to, all| (to.tick, to.tick_tolerance) = (all.tick, all.tick_tolerance), tick),
        (|to, all| to.resolution = all.resolution, resolution),
        (|to, all| to.max_blackout = all.max_blackout, blackout),
        (|to, all| to.max_latency = all.max_latency, latency),
        (|to, all| to.max_load = all.max_load, load),
    ];
    let mut met = Limits::default();
    for (impose, explain) in needs {
        let before = met;
        impose(&mut met, &setup.request.limits);
        if Search::new(handlers, met).shortest().is_none() {
            return explain(handlers, before).unwrap_or_else(|| too_long(setup));
        }
    }
    too_long(setup)
}

/// If there is no plan even with no limit given, the tick must be too long.
fn too_long(setup: &Setup) -> Refusal {
    let message = format!(
        "at {}, this tick would last over {LONGEST_TICK}, the longest that timekeep handles",
        setup.source_hz
    );
    Refusal::on(&[Key::TOP, Key::PRESCALER, Key::SOURCE_HZ], message)
        .ideas([Idea::new("let timekeep choose it").without(PINS)])
}

fn tick(handlers: &Handlers, met: Limits) -> Option<Refusal> {
    let setup = handlers.setup;
    let wanted = setup.request.limits.tick?;
    let tolerance = setup.request.limits.tick_tolerance?;
    let nearest = Search::new(handlers, met).nearest(wanted)?;
    let message = format!(
        "{} cannot make a {wanted} tick to within {tolerance} from {}",
        setup.timer.name, setup.source_hz
    );
    let refusal = Refusal::on(TICK, message).note(format!("the nearest is {}", arithmetic(&nearest)));
    let in_budget = Search::new(handlers, Limits { tick: None, ..setup.request.limits }).nearest(wanted);
    Some(
        refusal
            .ideas(timestamps(setup))
            .ideas(loosened(setup))
            .ideas(in_budget.into_iter().flat_map(|plan| with_tick("the nearest tick that works is", &plan)))
            .ideas([solved_tick()]),
    )
}

fn resolution(handlers: &Handlers, met: Limits) -> Option<Refusal> {
    let setup = handlers.setup;
    let wanted = setup.request.limits.resolution?;
    let finest = Search::new(handlers, met).finest()?;
    let step = Seconds(Ratio::new(finest.count().micros().ceil(), 1_000_000));
    let timer = setup.timer.name;
    let message = if wanted < Seconds::MICROSECOND {
        format!("`micros()` steps by whole microseconds, so it cannot resolve {wanted}")
    } else if setup.timer.counter.is_none() {
        format!(
            "{timer} has no counter to read, so `micros()` steps by a tick, not by {wanted}: {}",
            arithmetic(&finest)
        )
    } else {
        let count = format!("{} / {} = {}", finest.prescaler, setup.source_hz, finest.count());
        format!("`micros()` cannot resolve {wanted}: the finest count of {timer} that meets the other arguments is {count}")
    };
    let idea = Idea::new(format!("settle for {step}")).set(Key::RESOLUTION, step.literal(Round::Up));
    let dropped = Idea::new("or leave it out").without(&[Key::RESOLUTION]);
    Some(Refusal::on(&[Key::RESOLUTION], message).ideas(loosened(setup)).ideas([
        solved_tick(),
        idea,
        dropped,
    ]))
}

fn blackout(handlers: &Handlers, met: Limits) -> Option<Refusal> {
    let setup = handlers.setup;
    let wanted = setup.request.limits.max_blackout?;
    let longest = Search::new(handlers, met).longest()?;
    let most = longest.blackout();
    let message = format!("interrupts can be off for at most {most} without losing time, not for {wanted}");
    let note = format!(
        "interrupts may be off for about one tick, and the longest tick of {} that meets the other arguments is {}",
        setup.timer.name,
        arithmetic(&longest)
    );
    let idea = Idea::new(format!("settle for {most}")).set(Key::MAX_BLACKOUT, most.literal(Round::Down));
    let dropped = Idea::new("or leave it out").without(&[Key::MAX_BLACKOUT]);
    Some(
        Refusal::on(&[Key::MAX_BLACKOUT], message)
            .note(note)
            .ideas([solved_tick()])
            .ideas(loosened(setup))
            .ideas([idea, dropped]),
    )
}

fn latency(handlers: &Handlers, met: Limits) -> Option<Refusal> {
    let setup = handlers.setup;
    let f_cpu = setup.request.f_cpu;
    let wanted = setup.request.limits.max_latency?;
    let within = |cycles: u32| {
        Search::new(handlers, Limits { max_latency: Some(f_cpu.time(cycles)), ..met }).longest()
    };
    let mut least = Search::new(handlers, met).longest()?.worst_cycles;
    while let Some(plan) = within(least - 1) {
        least = plan.worst_cycles;
    }
    let message = format!(
        "{wanted} at {f_cpu} is {} cycles, and the shortest handler needs up to {least}, or {}",
        f_cpu.cycles(wanted).floor(),
        f_cpu.time(least)
    );
    let ideas = [
        Idea::new("let the handler use the GPIOR registers").set(Key::GPIOR, true),
        solved_tick(),
        polled(),
        Idea::new(format!("settle for {least} cycles")).set(Key::MAX_LATENCY, format!("\"{least}cycles\"")),
    ];
    Some(
        Refusal::on(&[Key::MAX_LATENCY], message)
            .note(empty_handler(setup))
            .ideas(loosened(setup))
            .ideas(ideas),
    )
}

fn load(handlers: &Handlers, met: Limits) -> Option<Refusal> {
    let setup = handlers.setup;
    let request = &setup.request;
    let limit = request.limits.max_load?;
    let search = Search::new(handlers, met);
    let plan = met.tick.map_or_else(|| search.lightest(), |tick| search.nearest(tick))?;
    let leaves = format!(
        "a {} tick at {} leaves {} CPU cycles",
        plan.period(),
        request.f_cpu,
        request.f_cpu.cycles(plan.period())
    );
    let mean = plan.mean_cycles.decimal(3, Round::Nearest);
    let load = plan.load;
    let causes = [Key::MAX_LOAD, Key::TICK, Key::TOP, Key::PRESCALER, Key::RESOLUTION, Key::PWM, Key::F_CPU];
    let culprits = &causes[usize::from(plan.blackout_cycles == 0)..];

    let refusal = if request.polled {
        Refusal::on(culprits, format!("{leaves} between ticks, and polling needs over {POLL_MARGIN}"))
    } else if load > limit {
        Refusal::on(culprits, format!("{leaves} between interrupts, and the handler needs {mean}")).note(
            format!(
                "{}; this one would take {load} of the CPU, and `max_load` allows {limit}",
                empty_handler(setup)
            ),
        )
    } else {
        let worst = plan.worst_cycles;
        let other_handlers = OtherHandler::longest_wait(
            &setup.other_handlers,
            request.f_cpu.cycles(plan.period()).floor() as u64,
        );
        let other_handlers = if other_handlers > 0 {
            format!(", and the other handlers for {other_handlers}")
        } else {
            String::new()
        };
        Refusal::on(culprits, format!("{leaves} between interrupts, too few to be sure that none is lost"))
            .note(format!(
                "the handler needs up to {worst} cycles, and reading the clock can hold it up for {READ_MARGIN} more{other_handlers}"
            ))
    };
    let shortest =
        met.tick.and_then(|_| Search::new(handlers, Limits { tick: None, ..request.limits }).shortest());
    let lead = if request.polled {
        "the shortest tick is".into()
    } else {
        format!("the shortest tick within {limit} is")
    };
    let allow = (load <= Share::percent(100))
        .then(|| Idea::new(format!("allow {load}")).set(Key::MAX_LOAD, load.literal()));
    Some(
        refusal
            .ideas(timestamps(setup))
            .ideas(shortest.into_iter().flat_map(|plan| with_tick(&lead, &plan)))
            .ideas(loosened(setup))
            .ideas([polled()])
            .ideas(allow)
            .ideas(shortest.is_none().then(solved_tick)),
    )
}

fn arithmetic(plan: &Plan) -> String {
    format!("{} × {} / {} = {}", plan.prescaler, plan.top + 1, plan.setup.source_hz, plan.period())
}

fn empty_handler(setup: &Setup) -> String {
    let cycles = entry_cycles(setup.core()) + Instr::Plain(PlainOp::Reti).cycles(setup.core());
    format!("entering and leaving an empty handler already takes {cycles} cycles")
}

/// Whoever asks for a very short tick usually wants fine readings, which need no interrupt.
fn timestamps(setup: &Setup) -> Vec<Idea> {
    let Some(tick) = setup.request.limits.tick.filter(|tick| tick.micros() < 100.into()) else {
        return Vec::new();
    };
    let step = tick.max(Seconds::MICROSECOND);
    let lead = format!("for {step} timestamps, read the counter");
    let mut ideas = vec![Idea::new(lead).without(TICK)];
    if !setup.timer.is_wide() {
        ideas.splice(..0, other_timers(&setup.request, setup.timer.name, &ideas[0]));
    }
    ideas.into_iter().map(|idea| idea.set(Key::RESOLUTION, step.literal(Round::Up))).collect()
}

/// Ideas that keep the limits, but leave the solver more choice of timer, prescaler and TOP.
fn loosened(setup: &Setup) -> Vec<Idea> {
    let request = &setup.request;
    let mut ideas = other_timers(request, setup.timer.name, &Idea::new("on another timer"));
    if request.prescaler.or(request.top).is_some() {
        ideas.insert(0, Idea::new("let timekeep choose the prescaler and TOP").without(PINS));
    }
    ideas.extend(request.pwm.then(|| Idea::new("without PWM on this timer").without(&[Key::PWM])));
    ideas
}

fn with_tick(lead: &str, plan: &Plan) -> [Idea; 2] {
    let idea =
        Idea::new(format!("{lead} {}", plan.period())).set(Key::TICK, plan.period().literal(Round::Nearest));
    // The figure is rounded, which a tight tolerance may not allow.
    [idea.clone(), idea.without(&[Key::TICK_TOLERANCE])]
}

fn solved_tick() -> Idea {
    Idea::new("let timekeep choose the tick").without(TICK)
}

fn polled() -> Idea {
    Idea::new("with no interrupt at all").without(TICK).set(Key::POLLED, true)
}
