use timekeep_rt::timekeeper;

#[timekeeper(board = uno, explain = assembly)]
fn main() {}
