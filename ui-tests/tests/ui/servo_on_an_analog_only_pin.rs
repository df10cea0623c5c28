use timekeep_rt::timekeeper;

#[timekeeper(board = nano, servo(arm, pin = A6))]
fn main() {}
