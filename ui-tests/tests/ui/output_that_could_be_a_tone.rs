use timekeep_rt::timekeeper;

#[timekeeper(board = uno, output(clock, pin = D9, rate = "8MHz"))]
fn main() {}
