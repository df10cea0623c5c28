//! Gives another chip a clock of 8 MHz at D9, and blinks the LED.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{timekeeper, Every};

#[timekeeper(board = uno, tone(clock, pin = D9, rate = "8MHz"))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    timekeeper::clock::start();
    dp.PORTB.ddrb().modify(|_, w| w.pb5().set_bit());

    let mut blink = Every::ms(500);
    loop {
        blink.sleep();
        dp.PORTB.pinb().write(|w| w.pb5().set_bit());
    }
}
