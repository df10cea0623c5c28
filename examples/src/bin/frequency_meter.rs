//! Prints the period and the frequency of a signal on D8, from 1 Hz to 100 kHz.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::timekeeper;

#[timekeeper(board = uno, max_load = "80%", input(f, pin = D8, measure = period, range = "1Hz"..="100kHz"))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    let mut serial = Serial::with_baud(dp.USART0, timekeeper::F_CPU, 57_600);

    loop {
        if let Some(period) = timekeeper::f::read() {
            let Ok(()) = ufmt::uwriteln!(serial, "{} cycles, {} mHz", period.cycles(), period.millihertz());
        }
    }
}
