use timekeep_rt::timekeeper;

#[timekeeper(board = uno, input(rain, pin = D2, measure = period, range = "20us"..="24h"))]
fn main() {}
