use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(esc, pin = D4, range = "5us"..="25us"))]
fn main() {}
