use timekeep_rt::timekeeper;

#[timekeeper(board = uno, output(arm, pin = D6, rate = "50Hz"))]
fn main() {}
