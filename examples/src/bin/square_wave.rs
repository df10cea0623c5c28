//! Toggles D8 every 1,000 µs. Each edge is a little late, and the lateness never adds up.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{timekeeper, Every};

#[timekeeper(f_cpu = 16_000_000)]
#[avr_device::entry]
fn main() -> ! {
    let port = Peripherals::take().unwrap().PORTB;
    port.ddrb().modify(|_, w| w.pb0().set_bit());

    let mut edge = Every::us(1000);
    loop {
        if edge.ready() {
            port.pinb().write(|w| w.pb0().set_bit());
        }
    }
}
