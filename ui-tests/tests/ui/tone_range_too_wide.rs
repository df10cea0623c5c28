use timekeep_rt::timekeeper;

#[timekeeper(board = uno, tone(buzzer, pin = D8, rate = "31Hz"..="200kHz"))]
fn main() {}
