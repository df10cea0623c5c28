//! A button between D2 and ground turns the LED on. It goes out 30 s after the last press.

#![no_std]
#![no_main]

use avr_device::atmega328p::{Peripherals, PORTB};
use panic_halt as _;
use timekeep_rt::{sleep_ms, timekeeper};

fn off(port: &mut PORTB) {
    port.portb().modify(|_, w| w.pb5().clear_bit());
}

#[timekeeper(board = uno, periodic(off, period = "30s", once = true, state = PORTB))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.PORTD.portd().modify(|_, w| w.pd2().set_bit());
    dp.PORTB.ddrb().modify(|_, w| w.pb5().set_bit());
    timekeeper::off::start_with(dp.PORTB);

    loop {
        if dp.PORTD.pind().read().pd2().bit_is_clear() {
            timekeeper::off::start();
            timekeeper::off::lock(|port| port.portb().modify(|_, w| w.pb5().set_bit()));
        }
        sleep_ms(1);
    }
}
