//! Two async tasks blink D12 and D13 at their own rates. The CPU sleeps in between.

#![no_std]
#![no_main]

use avr_device::atmega328p::{Peripherals, PORTB};
use embassy_executor::Spawner;
use embassy_time::{Duration, Ticker};
use panic_halt as _;
use timekeep_rt::timekeeper;

#[embassy_executor::task(pool_size = 2)]
async fn blink(pin: u8, period: Duration) {
    // SAFETY: the tasks only write to PINB, where a one toggles that pin and a zero does nothing.
    let port = unsafe { PORTB::steal() };
    let mut ticker = Ticker::every(period);
    loop {
        ticker.next().await;
        // SAFETY: every value is valid.
        port.pinb().write(|w| unsafe { w.bits(1 << pin) });
    }
}

#[timekeeper(f_cpu = 16_000_000)]
#[embassy_executor::main]
async fn main(spawner: Spawner) {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    dp.CPU.smcr().write(|w| w.sm().idle().se().set_bit());
    dp.PORTB.ddrb().modify(|_, w| w.pb4().set_bit().pb5().set_bit());
    spawner.spawn(blink(4, Duration::from_millis(30)).unwrap());
    spawner.spawn(blink(5, Duration::from_millis(70)).unwrap());
}
