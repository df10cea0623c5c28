use timekeep_rt::timekeeper;

#[timekeeper(board = uno, tone(clock, pin = D9, rate = "3MHz"))]
fn main() {}
