//! A call with a range falls due a period after the last, by the period in effect. With `once`, each start gives one.

use anyhow::{ensure, Result};

use super::calls::{Timing, ON_ITS_WAY};
use super::explained::is_on_the_clocks_timer;
use super::{stood, Event, Record};
use crate::programs::action::Action::*;
use crate::programs::jobs::Periodic;

/// The earliest and the latest cycle at which something may have happened.
type Between = [f64; 2];

pub fn check(record: &Record) -> Result<()> {
    let calls = record.scene.program.attribute.jobs.calls.iter().zip(&record.scene.calls).enumerate();
    let mut adjustable = calls.filter(|(_, (call, _))| call.is_adjustable());
    adjustable.try_for_each(|(at, (call, timing))| check_one(record, at, call, timing))
}

fn check_one(record: &Record, at: usize, call: &Periodic, timing: &Timing) -> Result<()> {
    let (hz, slowest, stops) = (record.scene.hz(), call.longest.unwrap_or(call.period), record.stops());
    let period = |change: &Event| {
        let asked = f64::from(change.argument);
        if change.action == CallHz(at) { hz / asked } else { asked * hz / 1e6 }.clamp(call.period, slowest)
    };
    // A change that finds an interrupt waiting takes that for its "at once".
    let since_the_blackout = |it: &Event| Event { start: it.start - record.lateness(it.start), ..*it };
    let changes =
        record.all(|it| it == CallHz(at) || it == CallUs(at)).map(|it| (since_the_blackout(it), period(it)));
    let periods: Vec<(Event, f64)> =
        [(Event::nothing(0.0, 0.0), slowest)].into_iter().chain(changes).collect();
    // A call that is counted comes with an interrupt. Any call may then have to wait for a blackout.
    let step = timing.cycles.min(call.tolerance * call.period) + timing.prescaler;
    let counting = 2.0 * step + record.scene.crossing();
    let late = counting + call.period / 2.0;

    let is_on_the_tick = is_on_the_clocks_timer(record.scene.run.image, &call.name);
    let mut began: Option<Between> = None;
    for event in &record.course_of(at) {
        let restarted = [event.start - timing.prescaler, event.end + 2.0 * step];
        let Some(from) = began else {
            ensure!(
                event.action != Called(at),
                "a call while it is stopped: {event:?}{}",
                record.lead_up(event.start)
            );
            began = (event.action == StartCalls(at)).then_some(restarted);
            continue;
        };
        let [earliest, latest] = due(from, &periods, timing.prescaler / 2.0 + 1.0, step);
        let has_stood = is_on_the_tick && stood(&stops, from[0], event.start);
        let story =
            || format!("{event:?}, in a period that began at {from:?}{}", record.lead_up(event.start));
        let overdue = latest + counting;
        ensure!(
            has_stood || event.start <= overdue || record.open_time(overdue, event.start) < ON_ITS_WAY,
            "a call was due by {latest}, and had not come by {}",
            story()
        );
        began = match event.action {
            Called(_) => {
                ensure!(event.start >= earliest, "a call that is due at {earliest} is early: {}", story());
                let latest = if has_stood { event.start } else { latest.min(event.start) };
                Some([earliest.max(event.start - late), latest]).filter(|_| !call.is_once)
            }
            StartCalls(_) if call.is_once => Some(restarted),
            StopCalls(_) => None,
            _ => began,
        };
    }
    Ok(())
}

/// When a period ends: as long after its beginning as was last set, or at once if that is past.
fn due(began: Between, periods: &[(Event, f64)], rounding: f64, step: f64) -> Between {
    let with_the_next = || periods.iter().zip(periods.iter().skip(1).map(|it| Some(it.0)).chain([None]));
    let earliest = with_the_next().filter_map(|((change, period), next)| {
        Some((began[0] + period - rounding).max(change.start - step))
            .filter(|due| next.is_none_or(|it| *due <= it.end + step))
    });
    let latest = with_the_next().find_map(|((change, period), next)| {
        Some((began[1] + period + rounding).max(change.end + step))
            .filter(|due| next.is_none_or(|it| due + step <= it.start))
    });
    [earliest.reduce(f64::min), latest].map(|it| it.expect("the last period has no next"))
}
