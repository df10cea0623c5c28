#![deny(deprecated)]

use timekeep_rt::timekeeper;

struct Exint;

impl Exint {
    fn pcicr(&self) -> &Exint {
        self
    }

    fn eimsk(&self) -> &Exint {
        self
    }

    fn write(&self, _: u8) {}

    fn modify(&self, _: u8) {}
}

#[timekeeper(board = uno, input(echo, pin = D7, measure = high, range = "100us"..="30ms"))]
fn main() {
    Exint.pcicr().modify(1);
    Exint.eimsk().write(1);
    Exint.pcicr().write(1);
}
