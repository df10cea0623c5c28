use timekeep_rt::timekeeper;

#[timekeeper(board = uno, input(e, pin = D8, measure = high, range = "1ms"..="9ms", resolution = "10ns"))]
fn main() {}
