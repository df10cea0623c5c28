//! Written against the release 8e14070, with what it added to the calls and the sleeps. Never edit it.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{delay_ms, millis, sleep_ms, timekeeper, Every};

fn step(steps: &mut u32) {
    *steps += 1;
}

fn ring(rings: &mut u32) {
    *rings += 1;
}

fn think(thoughts: &mut u32) {
    delay_ms(3);
    *thoughts += 1;
}

#[timekeeper(
    board = uno, sleep_timer = WDT, bod_off = true,
    periodic(step, rate = "20Hz"..="2kHz", state = u32),
    periodic(ring, period = "30ms", once = true, state = u32),
    periodic(think, period = "25ms", interruptible = true, state = u32),
)]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    let was_empty = timekeeper::step::lock(|steps| *steps).is_none();
    timekeeper::step::set_hz(1000);
    timekeeper::step::start_with(0);
    timekeeper::ring::start_with(0);
    timekeeper::think::start_with(0);
    let mut every = Every::ms(1);
    every.set_period(60);
    while !every.ready() {}
    timekeeper::step::set_period_us(10_000);
    timekeeper::ring::start();
    while !every.ready() {}
    timekeeper::step::stop();
    timekeeper::think::stop();
    sleep_ms(80);

    let counts = [timekeeper::step::lock(|it| *it), timekeeper::ring::lock(|it| *it), timekeeper::think::lock(|it| *it)];
    dp.USART0.ucsr0b().write(|w| w.txen0().set_bit());
    for value in counts.into_iter().flatten().chain([was_empty.into(), millis() / 10]) {
        for byte in [b'0' + (value / 10) as u8, b'0' + (value % 10) as u8, b'\n'] {
            while dp.USART0.ucsr0a().read().udre0().bit_is_clear() {}
            dp.USART0.udr0().write(|w| w.set(byte));
        }
    }
    loop {
        avr_device::asm::nop();
    }
}
