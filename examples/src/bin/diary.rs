//! Runs on a stock Uno, nearly always in power-down. It prints the time once a minute, and the time of each
//! press of a button between D2 and ground.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::{millis, sleep_ms, sleep_ms_until, timekeeper, Every};

/// Longer than the watchdog's period, at whose end the readings catch up with an early wake.
const SETTLE_MS: u32 = 1300;

static PRESSED: AtomicBool = AtomicBool::new(false);

#[avr_device::interrupt(atmega328p)]
fn PCINT2() {
    // SAFETY: reading a port disturbs nothing.
    if unsafe { Peripherals::steal() }.PORTD.pind().read().pd2().bit_is_clear() {
        PRESSED.store(true, Relaxed);
    }
}

#[timekeeper(f_cpu = 16_000_000, sleep_timer = WDT, wake_time = "1ms")]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    let mut serial = Serial::new(dp.USART0, timekeeper::F_CPU);
    dp.PORTD.portd().modify(|_, w| w.pd2().set_bit());
    dp.EXINT.pcmsk2().write(|w| w.set(1 << 2));
    dp.EXINT.pcicr().write(|w| w.pcie().set(1 << 2));

    let mut minute = Every::ms(60_000);
    loop {
        if sleep_ms_until(minute.remaining(), || PRESSED.load(Relaxed)) {
            sleep_ms(SETTLE_MS);
            PRESSED.store(false, Relaxed);
            let Ok(()) = ufmt::uwriteln!(serial, "button at {} ms", millis().wrapping_sub(SETTLE_MS));
        }
        if minute.ready() {
            let Ok(()) = ufmt::uwriteln!(serial, "log at {} ms", millis());
        }
        serial.flush();
    }
}
