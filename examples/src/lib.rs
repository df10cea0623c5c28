//! What the examples share: a panic handler and a serial port.

#![no_std]

use core::convert::Infallible;

use avr_device::atmega328p::USART0;
use panic_halt as _;

/// Transmits 8N1. It holds the microseconds that a byte takes, too.
pub struct Serial(USART0, u32);

impl Serial {
    /// At 9,600 baud.
    pub fn new(usart: USART0, f_cpu: u32) -> Serial {
        Serial::with_baud(usart, f_cpu, 9600)
    }

    #[inline]
    pub fn with_baud(usart: USART0, f_cpu: u32, baud: u32) -> Serial {
        // Double speed comes within 0.2 % of 9,600 baud even at 1 MHz.
        usart.ucsr0a().write(|w| w.u2x0().set_bit());
        usart.ubrr0().write(|w| w.set(((f_cpu / 4 / baud - 1) / 2) as u16));
        usart.ucsr0b().write(|w| w.txen0().set_bit());
        Serial(usart, 11_000_000 / baud)
    }

    /// Waits until the last byte has left, which a deep sleep would cut short.
    pub fn flush(&mut self) {
        while self.0.ucsr0a().read().udre0().bit_is_clear() {}
        timekeep_rt::delay_us(self.1);
    }
}

impl ufmt::uWrite for Serial {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<(), Infallible> {
        for byte in text.bytes() {
            while self.0.ucsr0a().read().udre0().bit_is_clear() {}
            self.0.udr0().write(|w| w.set(byte));
        }
        Ok(())
    }
}
