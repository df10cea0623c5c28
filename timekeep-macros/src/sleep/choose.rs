//! Picks the sleep timer, or refuses one that cannot work.

use super::modes::idle;
use crate::arguments::{list, Idea, Key, Refusal};
use crate::chip::{Source, Timer};
use crate::clock::solve::choose_timer;
use crate::clock::{OtherHandler, Setup};
use crate::numbers::{Ratio, Seconds};
use crate::request::Request;

/// The most that the sleep timer's handler takes, which a test checks. Most of it is one division.
const SLEEP_HANDLER_CYCLES: u64 = 1500;

/// No fuse makes an oscillator take longer to start.
const LONGEST_WAKE: Seconds = Seconds(Ratio::ONE);

/// The clock's timer, and the sleep timer beside it.
pub fn set_up(request: Request) -> Result<Setup, Refusal> {
    let mut setup = choose_timer(request)?;
    add_sleep_timer(&mut setup)?;
    brown_out(&setup).map_or(Ok(setup), Err)
}

fn brown_out(Setup { request, input, sleep_timer, .. }: &Setup) -> Option<Refusal> {
    let without = Idea::new("leave it out").without(&[Key::BOD_OFF]);
    let (message, ideas) = if !request.bod_off {
        return None;
    } else if request.chip.power.brown_out.is_none() {
        (format!("the {} cannot turn its brown-out detector off for a sleep", request.chip.name), Vec::new())
    } else if sleep_timer.is_none() && Some(input.sleep) == idle(request.chip) {
        let ideas = ["WDT", "RTC"].map(|name| Idea::new("sleep more deeply").set(Key::SLEEP_TIMER, name));
        (
            "`bod_off` is for power-down and power-save, and this clock only lets the chip idle".into(),
            ideas.into(),
        )
    } else {
        return None;
    };
    Some(Refusal::on(&[Key::BOD_OFF], message).ideas(ideas).ideas([without]))
}

fn add_sleep_timer(setup: &mut Setup) -> Result<(), Refusal> {
    let Setup { request, timer, input, .. } = &*setup;
    let is_slow = |timer: &&Timer| matches!(timer.inputs[0].source, Source::Oscillator(_));
    let able: Vec<&'static Timer> = request.chip.timers.iter().filter(is_slow).collect();
    let named =
        able.iter().map(|timer| Idea::new("with the one that it has").set(Key::SLEEP_TIMER, timer.name));
    let without = Idea::new("or sleep without one").without(&[Key::SLEEP_TIMER, Key::WAKE_TIME]);
    let Some(name) = &request.sleep_timer else {
        let refusal = || {
            Refusal::on(
                &[Key::WAKE_TIME],
                "`wake_time` is for waking from power-down, and that needs a `sleep_timer`",
            )
        };
        return request.wake_time.map_or(Ok(()), |_| Err(refusal().ideas(named).ideas([without])));
    };
    let refuse = |message: String| Refusal::on(&[Key::SLEEP_TIMER], message);
    let Some(slow) = able.iter().find(|timer| timer.name == name) else {
        let has = Some(list(able.iter().map(|timer| timer.name), "and")).filter(|names| !names.is_empty());
        return Err(refuse(format!("`{name}` cannot time a sleep on the {}", request.chip.name))
            .note(format!(
                "a sleep timer needs its own oscillator and an interrupt, and {} has both",
                has.unwrap_or("no timer".into())
            ))
            .ideas(named)
            .ideas([without]));
    };
    let on_the_cpu = Idea::new("keep time on the CPU's clock").without(&[
        Key::TIMER,
        Key::SOURCE,
        Key::SOURCE_HZ,
        Key::TICK,
    ]);
    let refusal = if request.keeps(name) {
        refuse(format!("`keep` leaves {name} to the program, so it cannot time a sleep"))
            .ideas([request.without_keeping(name)])
    } else if slow.name == timer.name {
        refuse(format!("{name} keeps the time already, and runs on while the chip sleeps"))
            .ideas([on_the_cpu])
    } else if input.asynchronous.is_some() {
        refuse(format!("{} counts a watch crystal, which runs on while the chip sleeps", timer.name))
            .ideas([on_the_cpu])
    } else if request.polled {
        refuse("a sleep ends on an interrupt, and `polled = true` has none".into())
            .ideas([Idea::new("with interrupts").without(&[Key::POLLED])])
    } else if let Some(time) = request.wake_time.filter(|time| *time > LONGEST_WAKE) {
        let message = format!("no oscillator takes {time} to start; the longest is {LONGEST_WAKE}");
        return Err(Refusal::on(&[Key::WAKE_TIME], message)
            .ideas([Idea::new("on an Uno").set(Key::WAKE_TIME, Key::WAKE_TIME.example)]));
    } else {
        let period = request.f_cpu.cycles(Seconds(Ratio::new(1, 100))).ceil() as u64;
        setup.other_handlers.push(OtherHandler {
            cycles: SLEEP_HANDLER_CYCLES,
            period: period.max(4 * SLEEP_HANDLER_CYCLES),
        });
        setup.sleep_timer = Some(slow);
        return Ok(());
    };
    Err(refusal.ideas([without]))
}
