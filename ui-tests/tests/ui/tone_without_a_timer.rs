use timekeep_rt::timekeeper;

#[timekeeper(board = uno, servo(arm, pin = D4), tone(a, pin = D5, rate = 1kHz), tone(b, pin = D7, rate = 2kHz))]
fn main() {}
