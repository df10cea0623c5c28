//! Blinks D13 and prints the time, at whatever clock `F_CPU` names.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::fugit::ExtU32;
use timekeep_rt::{now_ms, now_us, timekeeper, Every, Show};

#[timekeeper(f_cpu = env!("F_CPU"), explain = true)]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.PORTB.ddrb().modify(|_, w| w.pb5().set_bit());
    let mut serial = Serial::new(dp.USART0, timekeeper::F_CPU);

    let mut blink = Every::new(500.millis());
    loop {
        if blink.ready() {
            dp.PORTB.pinb().write(|w| w.pb5().set_bit());
            let (ms, us) = (now_ms(), now_us());
            let Ok(()) = ufmt::uwriteln!(serial, "blink at {}, {}", Show(ms), Show(us));
        }
    }
}
