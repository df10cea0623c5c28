//! Chips, as data. `./run chips` generates the table from Microchip's descriptions.

mod boards;
mod model;
#[rustfmt::skip]
mod table;

use std::ops::RangeInclusive;

pub use boards::{Board, BOARDS};
pub use model::*;
pub use table::CHIPS;

impl Chip {
    pub fn find(name: &str) -> Option<&'static Chip> {
        CHIPS.iter().find(|chip| chip.name.eq_ignore_ascii_case(name))
    }

    /// The timers that count the CPU's clock, the 8-bit ones first.
    pub fn counting_timers(&self) -> Vec<&'static Timer> {
        let mut timers: Vec<&Timer> =
            self.timers.iter().filter(|it| it.inputs[0].source == Source::Cpu).collect();
        timers.sort_by_key(|timer| timer.is_wide());
        timers
    }
}

impl Timer {
    pub fn is_wide(&self) -> bool {
        self.counter.is_some_and(|counter| counter.wide)
    }

    /// Its compare registers are as wide.
    pub fn counter_bytes(&self) -> usize {
        if self.is_wide() {
            2
        } else {
            1
        }
    }

    pub fn tops(&self, mode: &Mode) -> RangeInclusive<u32> {
        match mode.top {
            Top::Fixed(top) => top.into()..=top.into(),
            Top::Register(_, least) | Top::Capture(_, least) => {
                least.into()..=if self.is_wide() { 0xffff } else { 0xff }
            }
        }
    }

    pub fn keeps_all_outputs(&self, mode: &Mode) -> bool {
        !self.outputs.is_empty() && mode.pwm_letters.len() == self.outputs.len()
    }
}

impl Bits {
    pub fn reg(self) -> Reg {
        Reg(self.0)
    }

    pub fn mask(self) -> u8 {
        self.1
    }
}

/// Those of `all` that are in one register.
pub fn bits_in(reg: Reg, all: &[Bits]) -> u8 {
    all.iter().filter(|bits| bits.reg() == reg).fold(0, |mask, bits| mask | bits.mask())
}

impl Mode {
    /// Enables its interrupt.
    pub fn unmask(&self) -> Step {
        if self.shared {
            Step::Set(self.enable)
        } else {
            Step::Write(self.enable)
        }
    }

    /// The write that starts a timer in this mode. `run_value` selects the prescaler.
    pub fn start(&self, timer: &Timer, run_value: u8) -> Step {
        Step::Write(Bits(timer.run.0, run_value | bits_in(timer.run.reg(), self.control)))
    }
}

impl Mode {
    /// CTC mode of the classic chips. It is a compare match that clears the counter and raises the flag, and not the
    /// wrap. So a counter that is past TOP runs on to 0 with no interrupt.
    pub fn clears_on_a_match(&self) -> bool {
        self.name == "CTC"
    }
}
