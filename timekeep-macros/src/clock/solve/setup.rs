//! Picks the timer and its input, and refuses arguments that contradict each other or the chip.

use super::ticks;
use crate::arguments::{list, Idea, Key, Refusal};
use crate::chip::{Input, Source, Timer};
use crate::clock::Setup;
use crate::numbers::{Hertz, Ratio, Share};
use crate::request::Request;

const WATCH_CRYSTAL: u32 = 32_768;
const OSCILLATOR_TOLERANCE: Share = Share::percent(10);

pub fn choose_timer(request: Request) -> Result<Setup, Refusal> {
    let timer = timer(&request)?;
    let input = input(timer, request.source).ok_or_else(|| no_input(&request, timer))?;
    let input = in_other_terms(&request, timer, input).unwrap_or(input);
    let source_hz = match (input.source, request.source_hz) {
        (Source::Cpu, None) => request.f_cpu,
        (Source::Cpu, Some(_)) => {
            let message = format!(
                "`source_hz` is for a source other than the CPU clock, which {} counts here",
                timer.name
            );
            return Err(Refusal::on(&[Key::SOURCE_HZ], message).ideas([
                Idea::new("to count the CPU clock").without(&[Key::SOURCE_HZ]),
                Idea::new("to count a square wave").set(Key::SOURCE, "pin"),
            ]));
        }
        (_, Some(given)) => given,
        (Source::Oscillator(nominal), None) => Hertz(nominal.into()),
        (_, None) => Hertz(WATCH_CRYSTAL.into()),
    };
    let setup = Setup {
        request,
        timer,
        input,
        source_hz,
        sleep_timer: None,
        other_handlers: Vec::new(),
        shared_outputs: String::new(),
        inverted_outputs: String::new(),
    };
    for check in [polling, alarm, pwm, sampling, oscillator, prescaler, top] {
        check(&setup).map_or(Ok(()), Err)?;
    }
    Ok(setup)
}

/// One idea for each other timer of the chip, the 16-bit ones first.
pub fn other_timers(request: &Request, current: &str, idea: &Idea) -> Vec<Idea> {
    let mut timers: Vec<&Timer> = request.chip.timers.iter().filter(|timer| timer.name != current).collect();
    // Never swap a crystal's accuracy for an RC oscillator's without being asked.
    timers.retain(|timer| request.source.is_some() || timer.inputs[0].source == Source::Cpu);
    timers.sort_by_key(|timer| !timer.is_wide());
    timers.iter().map(|timer| idea.clone().set(Key::TIMER, timer.name)).collect()
}

fn timer(request: &Request) -> Result<&'static Timer, Refusal> {
    let timers = request.chip.timers;
    let Some(name) = &request.timer else {
        // A slow oscillator is never taken unless it is named.
        let is_able = |timer: &&'static Timer| input(timer, request.source.or(Some(Source::Cpu))).is_some();
        let free = timers.iter().filter(is_able).filter(|timer| !request.keeps(timer.name));
        let alarmed = free.clone().find(|timer| request.alarm && timer.alarm.is_some());
        let simplest = free.min_by_key(|timer| request.keeps(timers[0].name) && timer.is_wide());
        return match (alarmed.or(simplest), timers.iter().find(is_able)) {
            (None, Some(kept)) => Err(Refusal::on(&[Key::KEEP], "`keep` leaves no timer for the clock")
                .ideas([
                    request.without_keeping(kept.name),
                    Idea::new("with no clock").set(Key::TIMER, "none"),
                ])),
            (free, _) => Ok(free.unwrap_or(&timers[0])),
        };
    };
    if request.keeps(name) {
        let message = format!("`keep` leaves {name} to the program, so the clock cannot have it");
        let ideas = [Idea::new("on another timer").without(&[Key::TIMER]), request.without_keeping(name)];
        return Err(Refusal::on(&[Key::TIMER], message).ideas(ideas));
    }
    timers.iter().find(|timer| timer.name == name).ok_or_else(|| {
        Refusal::on(
            &[Key::TIMER],
            format!("the {} has no timer `{name}` that can keep time", request.chip.name),
        )
        .note(format!("it has {}", list(timers.iter().map(|timer| timer.name), "and")))
        .ideas([Idea::new("take the default").without(&[Key::TIMER])])
    })
}

fn input(timer: &'static Timer, source: Option<Source>) -> Option<&'static Input> {
    timer.inputs.iter().find(|input| source.is_none_or(|source| input.source == source))
}

/// Some chips' watchdogs count 32 kHz. A program may still describe theirs as the usual 128 kHz one, which shows in
/// a far higher `source_hz` or in a prescaler that the slow one lacks.
fn in_other_terms(request: &Request, timer: &'static Timer, input: &Input) -> Option<&'static Input> {
    let Source::Oscillator(nominal) = input.source else { return None };
    let is_high = request.source_hz.is_some_and(|given| given.0 > (2 * nominal).into());
    let is_unknown = request.prescaler.is_some_and(|given| input.rates.iter().all(|rate| rate.0 < given));
    let faster = |other: &&Input| matches!(other.source, Source::Oscillator(hertz) if hertz > nominal);
    timer.inputs.iter().find(faster).filter(|_| is_high || is_unknown)
}

fn no_input(request: &Request, timer: &Timer) -> Refusal {
    let what = match request.source {
        Some(Source::Crystal) => "a watch crystal",
        Some(Source::Pin) => "a pin",
        _ => "the CPU clock",
    };
    let able = request.chip.timers.iter().filter(|timer| input(timer, request.source).is_some());
    let able = list(able.map(|timer| timer.name), "and");
    let chip = request.chip.name;
    let refusal = match able.as_str() {
        "" => Refusal::on(&[Key::SOURCE], format!("no timer of the {chip} can count {what}")),
        able => Refusal::on(&[Key::SOURCE], format!("{} cannot count {what}", timer.name))
            .note(format!("on the {chip}, {able} can")),
    };
    refusal
        .ideas(other_timers(request, timer.name, &Idea::new("on a timer that can")))
        .ideas([
            Idea::new(format!("on {}'s usual source", timer.name)).without(&[Key::SOURCE, Key::SOURCE_HZ])
        ])
}

fn polling(Setup { request, timer, .. }: &Setup) -> Option<Refusal> {
    let interrupt = Idea::new("with an interrupt").without(&[Key::POLLED]);
    let refusal = if !request.polled {
        return None;
    } else if request.on_tick {
        Refusal::on(&[Key::ON_TICK], "`on_tick` is called by the interrupt, and `polled = true` has none")
            .ideas([Idea::new("without the call").without(&[Key::ON_TICK])])
    } else if request.embassy {
        Refusal::on(
            &[Key::POLLED],
            "the `embassy` feature wakes tasks from the interrupt, and `polled = true` has none",
        )
    } else if timer.counter.is_none() {
        Refusal::on(
            &[Key::POLLED],
            format!("{} cannot be polled: it only runs with its interrupt on", timer.name),
        )
    } else {
        return None;
    };
    Some(refusal.ideas([interrupt]))
}

fn alarm(Setup { request, timer, .. }: &Setup) -> Option<Refusal> {
    let (culprit, why, idea) = if !request.alarm {
        return None;
    } else if request.polled {
        (
            Key::POLLED,
            "an interrupt, and `polled = true` has none".into(),
            Idea::new("with interrupts").without(&[Key::POLLED]),
        )
    } else if timer.alarm.is_none() {
        (
            Key::TIMER,
            format!("a spare compare unit, and {} has none", timer.name),
            Idea::new("on the default timer").without(&[Key::TIMER]),
        )
    } else if request.pwm {
        let why =
            format!("a spare compare unit, and `pwm = true` leaves all of {}'s to the program", timer.name);
        (Key::PWM, why, Idea::new("leave PWM to another timer").without(&[Key::PWM]))
    } else {
        return None;
    };
    let who = if request.embassy_micros { "the `embassy-micros` feature" } else { "`alarm`" };
    let without = Idea::new("or let sleeps end on a tick").without(&[Key::ALARM]);
    let refusal = Refusal::on(&[Key::ALARM, culprit], format!("{who} needs {why}"));
    Some(
        refusal
            .ideas([idea])
            .ideas(other_timers(request, timer.name, &Idea::new("on another timer")))
            .ideas([without]),
    )
}

fn pwm(Setup { request, timer, .. }: &Setup) -> Option<Refusal> {
    (request.pwm && timer.outputs.is_empty()).then(|| {
        Refusal::on(&[Key::PWM], format!("{} cannot make PWM while it keeps time", timer.name))
            .ideas([Idea::new("leave PWM to another timer").without(&[Key::PWM])])
            .ideas(other_timers(request, timer.name, &Idea::new("or share a timer that can")))
    })
}

/// The CPU clock samples every other source, and must be fast enough to.
fn sampling(Setup { request, timer, input, source_hz, .. }: &Setup) -> Option<Refusal> {
    let f_cpu = request.f_cpu;
    let message = if input.asynchronous.is_some() && f_cpu.0 <= source_hz.0 * 4 {
        let least = Hertz(source_hz.0 * 4);
        format!(
            "to read {}, the CPU must run at over 4 × {source_hz} = {least}, and it runs at {f_cpu}",
            timer.name
        )
    } else if input.source == Source::Pin && source_hz.0 * Ratio::new(5, 2) > f_cpu.0 {
        let most = Hertz(f_cpu.0 / Ratio::new(5, 2));
        format!("a CPU at {f_cpu} can sample a pin at up to {f_cpu} / 2.5 = {most}, and the source is {source_hz}")
    } else {
        return None;
    };
    let idea = Idea::new("count the CPU clock").without(&[Key::SOURCE, Key::SOURCE_HZ]);
    let ideas = [idea.clone(), idea.without(&[Key::TIMER])];
    Some(Refusal::on(&[Key::SOURCE_HZ, Key::F_CPU], message).ideas(ideas))
}

fn oscillator(Setup { request, timer, input, source_hz, .. }: &Setup) -> Option<Refusal> {
    let nominal = matches!(input.source, Source::Oscillator(_)) && request.source_hz.is_none();
    let accuracy = request.accuracy.filter(|accuracy| nominal && *accuracy < OSCILLATOR_TOLERANCE)?;
    let message = format!(
        "{}'s {source_hz} oscillator is only good to about {OSCILLATOR_TOLERANCE}, so it cannot promise {accuracy}",
        timer.name
    );
    let measured =
        Idea::new("measure it, and put your figure in `source_hz`").set(Key::SOURCE_HZ, source_hz.0.floor());
    let ideas = [measured, Idea::new("or do without `accuracy`").without(&[Key::ACCURACY])];
    Some(Refusal::on(&[Key::ACCURACY], message).ideas(ideas))
}

fn prescaler(Setup { request, timer, input, .. }: &Setup) -> Option<Refusal> {
    let known: Vec<u32> = input.rates.iter().map(|(prescaler, _)| *prescaler).collect();
    let given = request.prescaler.filter(|given| !known.contains(given))?;
    let refusal =
        Refusal::on(&[Key::PRESCALER], format!("{} cannot divide this source by {given}", timer.name))
            .note(format!("its prescaler can be {}", list(known, "or")))
            .ideas([Idea::new("let timekeep choose it").without(&[Key::PRESCALER])]);
    Some(refusal.ideas(other_timers(request, timer.name, &Idea::new("or on a timer that has it"))))
}

fn top(setup: &Setup) -> Option<Refusal> {
    let Setup { request, timer, .. } = setup;
    let tops = ticks::tops(setup);
    let given = request.top.filter(|given| !tops.contains(given))?;
    let range = match tops.into_inner() {
        (least, most) if least == most => format!("is always {most}"),
        (least, most) => format!("can be from {least} to {most}"),
    };
    let when = if request.pwm { "with `pwm = true`, " } else { "" };
    let refusal = Refusal::on(&[Key::TOP], format!("{when}{}'s TOP {range}, not {given}", timer.name))
        .note("TOP is one less than the number of counts in a tick")
        .ideas([Idea::new("let timekeep choose it").without(&[Key::TOP])]);
    Some(refusal.ideas(other_timers(request, timer.name, &Idea::new("or on a timer that has it"))))
}
