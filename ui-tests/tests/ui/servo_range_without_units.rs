use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(arm, pin = D9, range = 544..=2400))]
fn main() {}
