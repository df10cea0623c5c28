//! Fades a lamp down. A zero-crossing detector raises D2, and D8 fires a triac some time after each crossing.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use avr_device::atmega328p::{Peripherals, PORTB};
use panic_halt as _;
use timekeep_rt::{delay_us, timekeeper, Every};

const RISING_EDGE: u8 = 3;

#[avr_device::interrupt(atmega328p)]
fn INT0() {
    timekeeper::fire::start();
}

fn fire(port: &mut PORTB) {
    port.portb().modify(|_, w| w.pb0().set_bit());
    delay_us(10);
    port.portb().modify(|_, w| w.pb0().clear_bit());
}

#[timekeeper(board = uno, periodic(fire, period = "200us"..="9ms", once = true, state = PORTB, takes = "12us"))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.PORTB.ddrb().modify(|_, w| w.pb0().set_bit());
    // Handing the port over starts a wait, and it is the crossings that must do that.
    timekeeper::fire::start_with(dp.PORTB);
    timekeeper::fire::stop();
    dp.EXINT.eicra().write(|w| w.isc0().set(RISING_EDGE));
    dp.EXINT.eimsk().write(|w| w.int0().set_bit());

    let mut fade = Every::ms(100);
    loop {
        for us in (200..=9000).step_by(400) {
            timekeeper::fire::set_period_us(us);
            fade.sleep();
        }
    }
}
