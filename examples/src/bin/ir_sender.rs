//! Sends a press of an NEC remote control once a second, through an infrared LED on D11.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{delay_us, timekeeper, Every};

fn burst(on_us: u32, off_us: u32) {
    timekeeper::carrier::start();
    delay_us(on_us);
    timekeeper::carrier::stop();
    delay_us(off_us);
}

/// Each byte is followed by its opposite, and goes with its lowest bit first.
fn send(address: u8, command: u8) {
    burst(9000, 4500);
    for byte in [address, !address, command, !command] {
        (0..8).for_each(|bit| burst(560, if byte >> bit & 1 == 1 { 1690 } else { 560 }));
    }
    burst(560, 0);
}

#[timekeeper(board = uno, tone(carrier, pin = D11, rate = "38kHz"))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);

    let mut second = Every::ms(1000);
    loop {
        send(4, 8);
        second.sleep();
    }
}
