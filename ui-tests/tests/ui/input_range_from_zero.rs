use timekeep_rt::timekeeper;

#[timekeeper(board = uno, input(echo, pin = D8, measure = high, range = "0us"..="30ms"))]
fn main() {}
