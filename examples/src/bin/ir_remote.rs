//! Prints the address and the command of each press on an NEC remote control. The receiver is on D3.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use timekeep_examples::Serial;
use timekeep_rt::{sleep_ms, timekeeper};

/// The receiver is low during each burst of light. The gaps between those carry the bits, the lowest first.
fn decode() -> Option<u32> {
    let spans = core::iter::from_fn(timekeeper::ir::read);
    let mut gaps = spans.filter(|span| span.is_high()).map(|span| span.us());
    gaps.find(|us| (4000..5000).contains(us))?;
    (0..32).try_fold(0, |bits: u32, _| Some(bits >> 1 | u32::from(gaps.next()? > 1100) << 31))
}

#[timekeeper(board = uno, input(ir, pin = D3, measure = both, range = "300us"..="10ms", queue = 68))]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    timekeeper::claim!(dp);
    let mut serial = Serial::new(dp.USART0, timekeeper::F_CPU);

    loop {
        sleep_ms(5);
        // `latest()` is `None` once the pin has rested for 20 ms, so the frame is over.
        if timekeeper::ir::latest().is_some() {
            continue;
        }
        if let Some([address, _, command, _]) = decode().map(u32::to_le_bytes) {
            let Ok(()) = ufmt::uwriteln!(serial, "address {} command {}", address, command);
        }
    }
}
