use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(arm, pin = D4, rate = "500Hz"))]
fn main() {}
