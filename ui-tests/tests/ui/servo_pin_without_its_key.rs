use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(arm, D9))]
fn main() {}
