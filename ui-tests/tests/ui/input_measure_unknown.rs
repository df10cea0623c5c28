use timekeep_rt::timekeeper;

#[timekeeper(board = uno, input(fan, pin = D2, measure = frequency, range = "5Hz"..="500Hz"))]
fn main() {}
