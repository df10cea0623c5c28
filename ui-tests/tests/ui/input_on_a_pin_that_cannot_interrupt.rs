use timekeep_rt::timekeeper;

#[timekeeper(board = leonardo, input(echo, pin = D5, measure = high, range = "100us"..="30ms"))]
fn main() {}
