//! Keeps interrupts off for 9 ms a frame, as 300 WS2812 LEDs need, and loses no time.
//!
//! D8 is high while a frame would be sent. The time is printed every 20 frames, as D13 toggles.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::{delay_ms, micros, timekeeper};

#[timekeeper(f_cpu = 16_000_000, max_blackout = "10ms")]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    dp.PORTB.ddrb().modify(|_, w| w.pb0().set_bit().pb5().set_bit());
    let mut serial = Serial::new(dp.USART0, timekeeper::F_CPU);

    loop {
        for _ in 0..20 {
            avr_device::interrupt::free(|_| {
                dp.PORTB.pinb().write(|w| w.pb0().set_bit());
                timekeeper::spin_ns::<9_000_000>();
                dp.PORTB.pinb().write(|w| w.pb0().set_bit());
            });
            delay_ms(2);
        }
        let now = micros();
        dp.PORTB.pinb().write(|w| w.pb5().set_bit());
        let Ok(()) = ufmt::uwriteln!(serial, "{} us", now);
    }
}
