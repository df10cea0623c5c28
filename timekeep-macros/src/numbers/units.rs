//! Quantities with units, and how messages spell them.

use std::fmt;

use crate::numbers::{Ratio, Round};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hertz(pub Ratio);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seconds(pub Ratio);

/// A part of a whole, written in % or ppm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Share(pub Ratio);

/// CPU cycles.
pub type Cycles = u32;

/// From one time to another, with both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub shortest: Seconds,
    pub longest: Seconds,
}

impl Range {
    /// As the value of an argument, rounded inwards.
    pub fn literal(self) -> String {
        format!("{}..={}", self.shortest.literal(Round::Up), self.longest.literal(Round::Down))
    }

    /// The same, as two rates.
    pub fn rate_literal(self) -> String {
        let rate = |period: Seconds, round: Round| Hertz(period.0.recip()).rate_literal(3, round);
        format!("{}..={}", rate(self.longest, Round::Up), rate(self.shortest, Round::Down))
    }
}

impl Hertz {
    /// How long this many periods last.
    pub fn time(self, cycles: impl Into<Ratio>) -> Seconds {
        Seconds(cycles.into() / self.0)
    }

    /// As the value of an argument, to the nearest hertz.
    pub fn literal(self) -> String {
        let digits = self.0.nearest().to_string();
        let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
        groups.collect::<Vec<_>>().join("_")
    }

    /// As the value of `rate`, to this many digits.
    pub fn rate_literal(self, digits: u32, round: Round) -> String {
        let (size, unit) = self.scale();
        format!("\"{}{unit}\"", (self.0 / size).decimal(digits, round))
    }

    fn scale(self) -> (u32, &'static str) {
        let units = [(1_000_000, "MHz"), (1000, "kHz")];
        units.into_iter().find(|(size, _)| self.0 >= (*size).into()).unwrap_or((1, "Hz"))
    }

    /// How many periods fit in `time`.
    pub fn cycles(self, time: Seconds) -> Ratio {
        self.0 * time.0
    }
}

impl Seconds {
    pub const MILLISECOND: Seconds = Seconds(Ratio::raw(1, 1000));
    pub const MICROSECOND: Seconds = Seconds(Ratio::raw(1, 1_000_000));

    pub fn millis(self) -> Ratio {
        self.0 * 1000
    }

    pub fn micros(self) -> Ratio {
        self.0 * 1_000_000
    }

    /// As the value of an argument.
    pub fn literal(self, round: Round) -> String {
        let (value, unit) = self.scaled();
        format!("\"{}{}\"", value.decimal(5, round), unit.replace('µ', "u"))
    }

    fn scaled(self) -> (Ratio, &'static str) {
        let units = [(1, "s"), (1000, "ms"), (1_000_000, "µs")];
        let mut scaled = units.into_iter().map(|(per_second, unit)| (self.0 * per_second, unit));
        scaled.find(|(value, _)| *value >= Ratio::ONE).unwrap_or((self.0 * 1_000_000_000, "ns"))
    }
}

impl Share {
    pub const fn percent(value: u128) -> Share {
        Share(Ratio::raw(value, 100))
    }

    /// As the value of an argument, rounded up.
    pub fn literal(self) -> String {
        format!("\"{}%\"", self.times(100).decimal(2, Round::Up))
    }

    fn times(self, factor: u128) -> Ratio {
        // A load is a fraction that has not been reduced, so its numbers can be huge. Their lowest bits are dropped
        // here, as they would overflow.
        let spare = (128 - self.0.den().leading_zeros()).saturating_sub(100);
        Ratio::raw((self.0.num() >> spare) * factor, self.0.den() >> spare)
    }
}

impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, unit) = self.scale();
        write!(f, "{} {unit}", (self.0 / size).decimal(8, Round::Nearest))
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, unit) = self.scaled();
        write!(f, "{} {unit}", value.decimal(5, Round::Nearest))
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 < Ratio::raw(1, 10_000) {
            true => write!(f, "{} ppm", self.times(1_000_000).decimal(3, Round::Nearest)),
            false => write!(f, "{} %", self.times(100).decimal(3, Round::Nearest)),
        }
    }
}
