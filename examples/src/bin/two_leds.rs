//! Blinks D12 and D13 at different rates, without blocking.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{timekeeper, Every};

#[timekeeper(f_cpu = 16_000_000)]
#[avr_device::entry]
fn main() -> ! {
    let port = Peripherals::take().unwrap().PORTB;
    port.ddrb().modify(|_, w| w.pb4().set_bit().pb5().set_bit());

    let (mut quick, mut slow) = (Every::ms(30), Every::ms(70));
    loop {
        if quick.ready() {
            port.pinb().write(|w| w.pb4().set_bit());
        }
        if slow.ready() {
            port.pinb().write(|w| w.pb5().set_bit());
        }
    }
}
