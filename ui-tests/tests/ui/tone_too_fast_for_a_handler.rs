use timekeep_rt::timekeeper;

#[timekeeper(board = uno, tone(clock, pin = D8, rate = "1MHz"))]
fn main() {}
