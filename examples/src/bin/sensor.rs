//! Prints the temperature from a DS18B20 on D2 once a second, while D13 blinks.
//!
//! The sensor needs its own supply, and 4.7 kΩ from D2 to that. A slot on the wire has 3 µs to spare, so
//! interrupts can stay on.

#![no_std]
#![no_main]

use core::convert::Infallible;

use avr_device::atmega328p::{Peripherals, PORTD};
use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use onewire::OneWire;
use timekeep_examples::Serial;
use timekeep_rt::{timekeeper, Delay, Every};

const SKIP_ROM: u8 = 0xcc;
const CONVERT: u8 = 0x44;
const READ_SCRATCHPAD: u8 = 0xbe;

#[timekeeper(f_cpu = 16_000_000, max_latency = "3us")]
#[avr_device::entry]
fn main() -> ! {
    let dp = Peripherals::take().unwrap();
    let mut serial = Serial::new(dp.USART0, timekeeper::F_CPU);
    let mut wire = OneWire::new(OpenDrain(dp.PORTD), false);
    dp.PORTB.ddrb().modify(|_, w| w.pb5().set_bit());

    let (mut blink, mut report) = (Every::ms(250), Every::ms(1000));
    command(&mut wire, CONVERT);
    loop {
        if blink.ready() {
            dp.PORTB.pinb().write(|w| w.pb5().set_bit());
        }
        if report.ready() {
            let mut sixteenths = [0; 2];
            let Ok(()) = if command(&mut wire, READ_SCRATCHPAD) {
                let Ok(()) = wire.read_bytes(&mut Delay, &mut sixteenths);
                ufmt::uwriteln!(serial, "{} C", i16::from_le_bytes(sixteenths) >> 4)
            } else {
                ufmt::uwriteln!(serial, "no sensor")
            };
            command(&mut wire, CONVERT);
        }
    }
}

/// Returns whether a sensor is there.
fn command(wire: &mut OneWire<OpenDrain>, command: u8) -> bool {
    let present = matches!(wire.reset(&mut Delay), Ok(true));
    present && wire.write_bytes(&mut Delay, &[SKIP_ROM, command]).is_ok()
}

/// D2, which is either pulled low or left to the resistor.
struct OpenDrain(PORTD);

impl ErrorType for OpenDrain {
    type Error = Infallible;
}

impl OutputPin for OpenDrain {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.ddrd().modify(|_, w| w.pd2().set_bit());
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.ddrd().modify(|_, w| w.pd2().clear_bit());
        Ok(())
    }
}

impl InputPin for OpenDrain {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.0.pind().read().pd2().bit_is_set())
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(self.0.pind().read().pd2().bit_is_clear())
    }
}
