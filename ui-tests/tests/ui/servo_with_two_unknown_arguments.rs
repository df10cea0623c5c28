use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(arm, pin = D9, least = "1ms", most = "2ms"))]
fn main() {}
