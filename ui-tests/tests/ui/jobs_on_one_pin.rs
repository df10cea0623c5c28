use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(arm, pin = D4), tone(beep, pin = D4, rate = "440Hz"))]
fn main() {}
