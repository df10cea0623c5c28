//! Moves a stepper motor by 2,000 steps, and speeds it up and slows it down on the way. Its driver steps at
//! each edge of D8.

#![no_std]
#![no_main]

use avr_device::atmega328p::{Peripherals, PORTB};
use panic_halt as _;
use timekeep_rt::{sleep_ms, timekeeper};

/// The microseconds between steps, from a standstill to full speed. Each lasts for 16 steps.
const RAMP: [u16; 16] = [5000, 2071, 1000, 707, 500, 354, 250, 177, 141, 115, 97, 81, 69, 61, 55, 50];

struct Motor {
    port: PORTB,
    made: u16,
    left: u16,
}

fn step(motor: &mut Motor) {
    motor.port.pinb().write(|w| w.pb0().set_bit());
    (motor.made, motor.left) = (motor.made + 1, motor.left - 1);
    let from_an_end = usize::from(motor.made.min(motor.left) / 16);
    timekeeper::step::set_period_us(RAMP[from_an_end.min(RAMP.len() - 1)].into());
    if motor.left == 0 {
        timekeeper::step::stop();
    }
}

#[timekeeper(board = uno, periodic(step, rate = "20Hz"..="20kHz", state = Motor))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.PORTB.ddrb().modify(|_, w| w.pb0().set_bit());
    timekeeper::step::start_with(Motor { port: dp.PORTB, made: 0, left: 2000 });

    loop {
        sleep_ms(1000);
    }
}
