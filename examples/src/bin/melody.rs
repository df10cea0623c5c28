//! Plays a tune on a buzzer at D8, from the lowest note of its range to nearly the highest.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{sleep_ms, timekeeper};

const NOTES: [u16; 10] = [31, 123, 262, 330, 392, 440, 523, 1047, 4186, 7902];

#[timekeeper(board = uno, tone(buzzer, pin = D8, rate = "31Hz"..="8kHz"))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);

    loop {
        for hz in NOTES {
            timekeeper::buzzer::set_hz(hz.into());
            timekeeper::buzzer::start();
            sleep_ms(300);
            timekeeper::buzzer::stop();
            sleep_ms(100);
        }
    }
}
