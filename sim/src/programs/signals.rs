//! Picks what comes to the inputs' pins in one run: bursts of pulses around the calls, with rests between them.

use fastrand::Rng;

use super::chance::{one_in, spread};
use super::jobs::Input;
use super::judge::Scene;
use crate::{Script, Signal};

/// The edges of all the pins must fit into one argument of the simulator.
const MOST_EDGES: usize = 1500;

pub fn random(scene: &Scene, script: &Script, rng: &mut Rng) -> Vec<Signal> {
    let mut calls =
        Vec::from_iter(script.steps.iter().filter(|step| step.1 == "on_a_press").map(|step| step.0));
    calls.iter_mut().for_each(|cycle| *cycle += scene.origin);
    scene.program.attribute.jobs.inputs.iter().map(|input| signal(scene, input, &calls, rng)).collect()
}

/// Some spans are outside the range, at both ends. Apart from the noise, no pulse or gap is shorter than
/// [`Input::shortest_level`].
fn signal(scene: &Scene, input: &Input, calls: &[u64], rng: &mut Rng) -> Signal {
    let first = scene.origin + 3000;
    let (mut now, mut lengths) = (first, Vec::new());
    let (least, most) =
        (input.shortest_level(), input.longest * if input.measure == "period" { 0.8 } else { 1.3 });
    // Each edge costs a run of a handler, which must not keep the clock from its ticks.
    let is_noisy = rng.bool() && (!scene.program.attribute.has_clock || scene.run.tick() > 4000.0);
    for call in calls {
        let mut burst = Vec::new();
        for _ in 0..rng.usize(1..24) {
            burst.push(spread(rng, least, most) as u64);
            if is_noisy && one_in(rng, 6) {
                burst.extend(noise(least, rng));
            }
        }
        // The last edge is near the call, or so long before it that the time-out matters.
        let early = spread(rng, 10.0, 3.0 * input.timeout) as u64;
        let end = if one_in(rng, 3) { call + rng.u64(..600) } else { call.saturating_sub(early) };
        let rest = end.checked_sub(now + burst.iter().sum::<u64>()).filter(|rest| *rest as f64 >= least);
        if now < *call && lengths.len() < MOST_EDGES {
            now += rest.iter().chain(&burst).sum::<u64>();
            lengths.extend(rest.into_iter().chain(burst));
        }
    }
    Signal::new(input.pin, first, lengths)
}

/// One length makes a spike. More make a bounce, or a signal that is too fast for the range.
fn noise(shortest_level: f64, rng: &mut Rng) -> Vec<u64> {
    let longest = if one_in(rng, 3) { shortest_level } else { 150.0 };
    (0..rng.usize(1..5)).map(|_| spread(rng, 2.0, longest) as u64).collect()
}
