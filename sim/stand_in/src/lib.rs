//! Stands in for arduino-hal on an Uno. It has the names that the manual's programs use, and no more. Each call does
//! to the registers what avr-hal's does.

#![no_std]

pub mod port;

use core::convert::Infallible;

pub use avr_device::atmega328p::{self as pac, Peripherals};
pub use avr_device::entry;

pub mod clock {
    pub trait Clock {
        const FREQ: u32;
    }
}

pub struct DefaultClock;

impl clock::Clock for DefaultClock {
    const FREQ: u32 = 16_000_000;
}

#[macro_export]
macro_rules! pins {
    ($dp:expr) => {
        $crate::port::Pins::new($dp.PORTB, $dp.PORTC, $dp.PORTD)
    };
}

#[macro_export]
macro_rules! default_serial {
    ($dp:expr, $pins:expr, $baud:expr) => {
        $crate::Usart::new($dp.USART0, ($pins.d0, $pins.d1.into_output()), $baud)
    };
}

pub struct Usart(pac::USART0);

impl Usart {
    pub fn new<Pins>(usart: pac::USART0, _: Pins, baud: u32) -> Usart {
        let cycles_per_bit = <DefaultClock as clock::Clock>::FREQ / baud;
        let doubled = (cycles_per_bit / 4 - 1) / 2;
        // At 57,600 baud it matches the error of the Uno's USB bridge, and does not double the speed.
        let is_doubled = doubled <= 4095 && doubled != 34;
        let divisor = if is_doubled { doubled } else { (cycles_per_bit / 8 - 1) / 2 };
        usart.ubrr0().write(|w| w.set(divisor as u16));
        usart.ucsr0a().write(|w| w.u2x0().bit(is_doubled));
        usart.ucsr0b().write(|w| w.txen0().set_bit().rxen0().set_bit());
        usart.ucsr0c().write(|w| w.umsel0().usart_async().ucsz0().chr8().usbs0().stop1().upm0().disabled());
        Usart(usart)
    }

    /// Like the real one, this returns when the last byte has left the data register, and not the wire.
    pub fn flush(&mut self) {
        while self.0.ucsr0a().read().udre0().bit_is_clear() {}
    }
}

impl ufmt::uWrite for Usart {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<(), Infallible> {
        text.bytes().for_each(|byte| {
            self.flush();
            self.0.udr0().write(|w| w.set(byte));
        });
        Ok(())
    }
}

pub struct Adc(pac::ADC);

#[derive(Default)]
pub struct AdcSettings;

impl Adc {
    pub fn new(adc: pac::ADC, _: AdcSettings) -> Adc {
        adc.adcsra().write(|w| w.aden().set_bit().adps().prescaler_128());
        adc.admux().write(|w| w.refs().avcc());
        Adc(adc)
    }

    fn turn_the_digital_input_off(&mut self, mask: u8) {
        // SAFETY: each of the lower bits is that of an analog pin.
        self.0.didr0().modify(|r, w| unsafe { w.bits(r.bits() | mask) });
    }

    fn read(&mut self, channel: u8) -> u16 {
        // SAFETY: the channel is an analog pin's.
        self.0.admux().modify(|_, w| unsafe { w.mux().bits(channel) });
        self.0.adcsra().modify(|_, w| w.adsc().set_bit());
        while self.0.adcsra().read().adsc().bit_is_set() {}
        self.0.adc().read().bits()
    }
}
