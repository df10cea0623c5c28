//! The pins. Each call reads and writes the same registers as avr-hal's, in the same order, and with interrupts on.

use core::hint::black_box;
use core::marker::PhantomData;

use crate::{pac, Adc};

pub mod mode {
    pub struct Input;
    pub struct Output;
    pub struct Analog;
}

/// The address of the port's PIN register, and the pin's bit.
pub struct Pin<Mode>(usize, u8, PhantomData<Mode>);

/// The port's registers, from PIN.
const PIN: usize = 0;
const DDR: usize = 1;
const PORT: usize = 2;

macro_rules! pins {
    ($($name:ident $port:literal $bit:literal)*) => {
        pub struct Pins {
            $(pub $name: Pin<mode::Input>,)*
        }

        impl Pins {
            pub fn new(_: pac::PORTB, _: pac::PORTC, _: pac::PORTD) -> Pins {
                Pins { $($name: Pin($port, 1 << $bit, PhantomData),)* }
            }
        }
    };
}

pins! {
    d0 0x29 0 d1 0x29 1 d2 0x29 2 d3 0x29 3 d4 0x29 4 d5 0x29 5 d6 0x29 6 d7 0x29 7
    d8 0x23 0 d9 0x23 1 d10 0x23 2 d11 0x23 3 d12 0x23 4 d13 0x23 5
    a0 0x26 0 a1 0x26 1 a2 0x26 2 a3 0x26 3 a4 0x26 4 a5 0x26 5
}

impl<Mode> Pin<Mode> {
    /// A change of a known pin becomes one `sbi` or `cbi`. With avr-hal the compiler may still know a downgraded
    /// pin. Here it never does, so each change is a read and then a write.
    pub fn downgrade(self) -> Self {
        Pin(self.0, black_box(self.1), PhantomData)
    }

    #[inline(always)]
    fn register(&self, offset: usize) -> *mut u8 {
        (self.0 + offset) as *mut u8
    }

    #[inline(always)]
    fn change(&self, offset: usize, is_set: bool) {
        // SAFETY: it is a register of this pin's port.
        unsafe {
            let bits = self.register(offset).read_volatile();
            self.register(offset).write_volatile(if is_set { bits | self.1 } else { bits & !self.1 });
        }
    }

    #[inline(always)]
    fn with<New>(self, changes: [(usize, bool); 2]) -> Pin<New> {
        changes.into_iter().for_each(|(offset, is_set)| self.change(offset, is_set));
        Pin(self.0, self.1, PhantomData)
    }
}

impl Pin<mode::Input> {
    pub fn into_output(self) -> Pin<mode::Output> {
        self.with([(PORT, false), (DDR, true)])
    }

    pub fn into_pull_up_input(self) -> Self {
        self.with([(DDR, false), (PORT, true)])
    }

    pub fn into_analog_input(self, adc: &mut Adc) -> Pin<mode::Analog> {
        adc.turn_the_digital_input_off(self.1);
        self.with([(DDR, false), (PORT, false)])
    }

    pub fn is_low(&self) -> bool {
        // SAFETY: reading a port disturbs nothing.
        unsafe { self.register(PIN).read_volatile() & self.1 == 0 }
    }
}

impl Pin<mode::Output> {
    pub fn toggle(&mut self) {
        // SAFETY: a one in PIN toggles this pin, and the zeros do nothing.
        unsafe { self.register(PIN).write_volatile(self.1) }
    }

    pub fn set_high(&mut self) {
        self.change(PORT, true);
    }

    pub fn set_low(&mut self) {
        self.change(PORT, false);
    }
}

impl Pin<mode::Analog> {
    pub fn analog_read(&self, adc: &mut Adc) -> u16 {
        adc.read(self.1.trailing_zeros() as u8)
    }
}
