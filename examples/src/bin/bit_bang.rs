//! Sends 115,200 baud on D8 by counting cycles, with the tick running and interrupts on.
//!
//! A bit lasts 8.68 µs and a receiver samples its middle, so one hold-up of under 3 µs does no harm.

#![no_std]
#![no_main]

use avr_device::atmega328p::Peripherals;
use panic_halt as _;
use timekeep_rt::{delay_us, timekeeper};

const BIT_NS: u32 = 1_000_000_000 / 115_200;
/// What the rest of the loop takes in a release build: 13 cycles.
const LOOP_NS: u32 = 812;

#[timekeeper(f_cpu = 16_000_000, max_latency = "3us")]
#[avr_device::entry]
fn main() -> ! {
    let port = Peripherals::take().unwrap().PORTB;
    port.portb().modify(|_, w| w.pb0().set_bit());
    port.ddrb().modify(|_, w| w.pb0().set_bit());
    delay_us(200);

    let mut byte: u8 = 0;
    loop {
        // A start bit, eight data bits from the lowest up, and a stop bit.
        let mut frame = u16::from(byte) << 1 | 1 << 9;
        while frame != 0 {
            port.portb().modify(|_, w| w.pb0().bit(frame & 1 == 1));
            frame >>= 1;
            timekeeper::spin_ns::<{ BIT_NS - LOOP_NS }>();
        }
        byte = byte.wrapping_add(1);
    }
}
