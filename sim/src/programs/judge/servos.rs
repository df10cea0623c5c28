//! Each pulse of a servo has a length that was set, and a length that stays has a pulse in every period.

use anyhow::{ensure, Result};

use super::{in_effect, stood, Event, Record};
use crate::programs::action::Action::*;

/// A pulse that begins late by fewer cycles than this is not made up for.
const UNNOTICED: f64 = 32.0;

const SHORTEST_LAP: f64 = 400.0;

pub fn check(record: &Record) -> Result<()> {
    let (scene, stops) = (record.scene, record.stops());
    // A blackout that outlasts a lap of the timer holds a chain up, even if no edge is due in it.
    let held = |start: f64, end: f64| {
        record
            .blackouts(start, end)
            .map(|it| it.1 - it.0)
            .filter(|cycles| *cycles > SHORTEST_LAP)
            .sum::<f64>()
    };
    let end = Event::nothing(record.trace.end as f64, f64::MAX);
    for (at, (servo, count)) in
        scene.program.attribute.jobs.servos.iter().zip(&scene.servo_counts).enumerate()
    {
        let edges: Vec<f64> = record.trace.edges(servo.pin).into_iter().map(|edge| edge as f64).collect();
        let changes: Vec<Event> = [&Event::nothing(0.0, 0.0)]
            .into_iter()
            .chain(record.all(|it| it == ServoUs(at)))
            .copied()
            .collect();
        let is_the_clocks =
            scene.program.attribute.has_clock && (scene.run.tick() / servo.period - 1.0).abs() < 0.02;
        let stood = |start: f64, end: f64| is_the_clocks && stood(&stops, start, end);

        for pulse in edges.chunks_exact(2) {
            let (from, cycles) = (pulse[0] - 2.0 * servo.period, pulse[1] - pulse[0]);
            let late = record.lateness(pulse[1]) + held(pulse[0], pulse[1]);
            let is_it = |change: &Event| {
                let asked =
                    scene.run.cycles(change.argument.clamp(servo.least_us, servo.most_us).into()) as f64;
                change.argument != 0 && (-count - UNNOTICED..=count + late).contains(&(cycles - asked))
            };
            ensure!(
                stood(from, pulse[1]) || in_effect(&changes, from, pulse[1]).any(is_it),
                "servo {at} has {cycles} cycles at {pulse:?}, after {:?}{}",
                in_effect(&changes, from, pulse[1]).last(),
                record.lead_up(pulse[1])
            );
        }
        for (change, next) in changes.iter().zip(changes.iter().skip(1).chain([&end])) {
            let (from, to) = (change.end + 2.0 * servo.period, next.start);
            if to < from || in_effect(&changes, from, from).count() > 1 || stood(change.start, to) {
                continue;
            }
            let position = |cycle: f64| edges.partition_point(|edge| *edge < cycle);
            let pulses = (position(to) - position(from)) as f64 / 2.0;
            let (least, most) = (
                0.99 * (to - from - held(from, to)) / servo.period - 1.5,
                1.01 * (to - from) / servo.period + 1.5,
            );
            let is_right = match change.argument {
                0 => position(to) % 2 == 0 && position(to) <= position(from) + 1,
                _ => (least..=most).contains(&pulses),
            };
            ensure!(is_right, "servo {at} has {pulses} pulses from {from} to {to}, after {change:?}");
        }
    }
    Ok(())
}
