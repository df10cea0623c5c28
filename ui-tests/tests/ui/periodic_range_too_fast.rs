use timekeep_rt::timekeeper;

fn step() {}

#[timekeeper(board = uno, periodic(step, rate = "20Hz"..="200kHz"))]
fn main() {}
