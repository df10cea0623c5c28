//! Makes 1 kHz PWM on D9 and D10 from the timer that keeps the clock.
//!
//! D9 stays at a quarter. D10 steps up by a fifth every 100 ms.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use embedded_hal::pwm::SetDutyCycle;
use panic_halt as _;
use timekeep_rt::fugit::ExtU32;
use timekeep_rt::{timekeeper, Every};

#[timekeeper(f_cpu = 16_000_000, timer = TC1, pwm = true)]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.PORTB.ddrb().modify(|_, w| w.pb1().set_bit().pb2().set_bit());
    let Ok(()) = timekeeper::pwm_a().set_duty_cycle_percent(25);

    let mut step = Every::new(100.millis());
    loop {
        for fifths in 0..=5 {
            let Ok(()) = timekeeper::pwm_b().set_duty_cycle_fraction(fifths, 5);
            while !step.ready() {}
        }
    }
}
