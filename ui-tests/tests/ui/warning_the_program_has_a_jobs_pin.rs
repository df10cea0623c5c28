#![deny(deprecated)]

use timekeep_rt::timekeeper;

#[derive(Default)]
struct Pin;

impl Pin {
    fn into_output(self) -> Pin {
        self
    }

    fn into_pull_up_input(self) -> Pin {
        self
    }

    fn downgrade(self) {}
}

#[derive(Default)]
struct Pins {
    d7: Pin,
    d13: Pin,
}

#[timekeeper(board = uno, servo(arm, pin = D7), tone(beep, pin = D8, rate = "1kHz"))]
fn main() {
    let pins = Pins::default();
    pins.d7.into_pull_up_input();
    pins.d13.into_output().downgrade();
}
