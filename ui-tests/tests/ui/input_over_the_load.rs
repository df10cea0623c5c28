use timekeep_rt::timekeeper;

#[timekeeper(board = uno, input(f, pin = D8, measure = period, range = "1Hz"..="100kHz"))]
fn main() {}
