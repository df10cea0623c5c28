//! Walks on four legs with two servos each, and chirps at each step through a buzzer on D13.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{timekeeper, Every};

/// The microseconds of a hip and of a knee, at each beat of a step.
const GAIT: [[u16; 2]; 4] = [[1203, 1500], [1500, 1911], [1797, 1500], [1500, 1089]];

#[timekeeper(
    board = uno,
    servo(hip_0, pin = D2),
    servo(knee_0, pin = D4),
    servo(hip_1, pin = D7),
    servo(knee_1, pin = D8),
    servo(hip_2, pin = D12),
    servo(knee_2, pin = A0),
    servo(hip_3, pin = A1),
    servo(knee_3, pin = A2),
    tone(voice, pin = D13, rate = "200Hz"..="4kHz"),
)]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    timekeeper::voice::start();

    let mut beat = Every::ms(200);
    loop {
        for [hip, knee] in GAIT {
            // Legs that are side by side move in opposite ways.
            timekeeper::hip_0::set_high_us(hip);
            timekeeper::hip_1::set_high_us(3000 - hip);
            timekeeper::hip_2::set_high_us(3000 - hip);
            timekeeper::hip_3::set_high_us(hip);
            timekeeper::knee_0::set_high_us(knee);
            timekeeper::knee_1::set_high_us(3000 - knee);
            timekeeper::knee_2::set_high_us(3000 - knee);
            timekeeper::knee_3::set_high_us(knee);
            timekeeper::voice::set_hz(2 * u32::from(hip));
            beat.sleep();
        }
    }
}
