use timekeep_rt::timekeeper;

fn step() {}

#[timekeeper(board = uno, periodic(step, rate = "20Hz"..="50kHz"))]
fn main() {}
