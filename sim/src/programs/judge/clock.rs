//! Each reading lies between the least and the most that true time allows, and none goes back.

use anyhow::{ensure, Result};

use super::{Event, Record};
use crate::programs::action::Action::*;
use crate::programs::action::RESULT;

/// The longest that the readings stay behind after a sleep, in seconds: a period, and those that check its end.
const CATCHING_UP: f64 = 1.7;

pub fn check(record: &Record) -> Result<()> {
    let stops = record.stops();
    let mut last: [Option<(&Event, f64)>; 2] = [None; 2];
    for event in record.all(|action| matches!(action, Millis | Micros | Uptime)) {
        let (is_fine, (least, most)) = (event.action == Micros, bounds(record, &stops, event));
        let (unit, modulus) = (if is_fine { 1.0 } else { 1000.0 }, f64::from(RESULT));
        let wraps = (((least + most) / 2.0 / unit - f64::from(event.result)) / modulus).round();
        let reading = (f64::from(event.result) + wraps * modulus) * unit;
        ensure!(
            (least - 2.0 * unit..=most).contains(&reading),
            "{reading} µs is not from {least} to {most}:{}",
            record.lead_up(event.start)
        );
        if let Some((earlier, value)) = last[usize::from(is_fine)].replace((event, reading)) {
            ensure!(
                earlier.end > event.start || value <= reading,
                "it went back from {earlier:?} to {event:?}"
            );
        }
    }
    Ok(())
}

/// In microseconds.
fn bounds(record: &Record, stops: &[(Event, Event)], event: &Event) -> (f64, f64) {
    let (scene, attribute) = (record.scene, &record.scene.program.attribute);
    let (count, origin) = (scene.run.count(), record.trace.origin as f64);
    // The timer starts somewhere before the gate. Each start may be out by a count.
    let (mut least, mut most) = (event.start - origin - 2.0 * count, event.end + count);
    for (from, to) in stops {
        least -= (to.end.min(event.start) - from.start).max(0.0)
            + if from.start < event.end { count } else { 0.0 };
        most -=
            (to.start.min(event.end) - from.end).max(0.0) - if from.start < event.end { count } else { 0.0 };
    }
    // `millis()` need not count a tick that is waiting.
    least -= least.max(0.0) * attribute.accuracy
        + if event.action == Micros { 0.0 } else { record.lateness(event.start) };
    if attribute.has_sleep_timer {
        let sleeps = || record.all(|action| action.is_sleep()).filter(|sleep| sleep.start < event.end);
        let slept: f64 = sleeps().map(|sleep| sleep.end.min(event.end) - sleep.start).sum();
        // The readings move by whole milliseconds, and the rest waits for the next sleep.
        (least, most) = (least - slept * 0.005 - scene.hz() / 1000.0, most + slept * 0.005);
        // The readings lack a sleep until they catch up, and for good if the clock is paused before that.
        let lacking = sleeps().filter(|sleep| {
            let until = sleep.end + CATCHING_UP * scene.hz();
            let was_interrupted =
                record.events.iter().any(|it| it.start > sleep.start && it.start < sleep.end);
            let may_lack = was_interrupted || sleep.end > event.start;
            may_lack
                && (until > event.start
                    || stops.iter().any(|(from, _)| (sleep.start..until).contains(&from.start)))
        });
        least -= lacking.map(|sleep| sleep.end - sleep.start + CATCHING_UP * scene.hz()).sum::<f64>();
    }
    let advanced = |has_happened: &dyn Fn(&Event) -> bool| {
        let sum = |action| {
            record
                .all(move |it| it == action)
                .filter(|it| has_happened(it))
                .map(|it| f64::from(it.argument))
                .sum::<f64>()
        };
        (sum(AdvanceMs) + (sum(AdvanceUs) / 1000.0).floor()) * 1000.0
    };
    let micros = 1e6 / scene.hz();
    (
        least.max(0.0) * micros + advanced(&|it| it.end < event.start),
        most * micros + advanced(&|it| it.start < event.end),
    )
}
