//! A battery logger: every two seconds it wakes, toggles D13 and saves the time to EEPROM.
//!
//! The clock runs from a watch crystal, so it keeps time in power-save. The crystal takes the XTAL
//! pins, which leaves the CPU on its internal oscillator: an Uno cannot run this.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{millis, timekeeper, Every};

#[timekeeper(f_cpu = 8_000_000, source = crystal)]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    dp.PORTB.ddrb().modify(|_, w| w.pb5().set_bit());

    let mut due = Every::ms(2000);
    let mut address: u16 = 0;
    loop {
        due.sleep();
        dp.PORTB.pinb().write(|w| w.pb5().set_bit());
        dp.EEPROM.eear().write(|w| w.set(address));
        dp.EEPROM.eedr().write(|w| w.set((millis() / 1024) as u8));
        avr_device::interrupt::free(|_| {
            dp.EEPROM.eecr().write(|w| w.eempe().set_bit());
            dp.EEPROM.eecr().write(|w| w.eempe().set_bit().eepe().set_bit());
        });
        address = (address + 1) % 1024;
    }
}
