#![deny(deprecated)]

use timekeep_rt::timekeeper;

fn step() {}

#[timekeeper(board = uno, max_blackout = "10ms", periodic(step, period = "20ms"..="9s", timer = TC2))]
fn main() {}
