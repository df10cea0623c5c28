//! Exact non-negative rationals. The parser bounds its inputs so that products fit 128 bits.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Div, Mul};

use crate::steps;

#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    num: u128,
    den: u128,
}

pub fn gcd(mut a: u128, mut b: u128) -> u128 {
    steps::take(1);
    while b > u64::MAX as u128 || b != 0 && a > u64::MAX as u128 {
        (a, b) = (b, a % b);
    }
    if b == 0 {
        return a;
    }
    // The processor divides these itself, which is several times as quick.
    let mut a = a as u64;
    let mut b = b as u64;
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a as u128
}

impl Ratio {
    pub const ZERO: Ratio = Ratio::whole(0);
    pub const ONE: Ratio = Ratio::whole(1);

    /// In lowest terms.
    pub fn new(num: u128, den: u128) -> Ratio {
        let common = gcd(num, den);
        Ratio { num: num / common, den: den / common }
    }

    /// Not reduced, which is quicker where the value is only compared.
    pub const fn raw(num: u128, den: u128) -> Ratio {
        Ratio { num, den }
    }

    pub const fn whole(num: u128) -> Ratio {
        Ratio { num, den: 1 }
    }

    pub fn num(self) -> u128 {
        self.num
    }

    pub fn den(self) -> u128 {
        self.den
    }

    pub fn floor(self) -> u128 {
        self.num / self.den
    }

    pub fn ceil(self) -> u128 {
        self.num.div_ceil(self.den)
    }

    /// A half is rounded up.
    pub fn nearest(self) -> u128 {
        (self * 2).floor().div_ceil(2)
    }

    pub fn recip(self) -> Ratio {
        Ratio { num: self.den, den: self.num }
    }

    /// The absolute difference.
    pub fn distance(self, other: Ratio) -> Ratio {
        let common = gcd(self.den, other.den);
        let mine = other.den / common;
        let theirs = self.den / common;
        Ratio::new((self.num * mine).abs_diff(other.num * theirs), self.den * mine)
    }

    /// The value times 2^`bits`, rounded down, and whether that lost anything.
    pub fn fixed(self, bits: u32) -> (u128, bool) {
        let mut whole = self.floor();
        let mut remainder = self.num % self.den;
        for _ in 0..bits / 8 {
            remainder <<= 8;
            (whole, remainder) = (whole << 8 | (remainder / self.den), remainder % self.den);
        }
        (whole, remainder != 0)
    }

    /// The greatest fraction that is not above `self` and has a denominator of at most `limit`.
    pub fn best_below(self, limit: u128) -> Ratio {
        // A Stern-Brocot descent, in runs: low <= self < high holds throughout.
        let mut low = (self.floor(), 1);
        let mut high = (self.floor() + 1, 1);
        loop {
            let under = self.num * low.1 - low.0 * self.den;
            let over = high.0 * self.den - self.num * high.1;
            if under == 0 || low.1 + high.1 > limit {
                return Ratio::raw(low.0, low.1);
            }
            if under >= over {
                let run = (under / over).min((limit - low.1) / high.1);
                low = (low.0 + run * high.0, low.1 + run * high.1);
            } else {
                let run = ((over - 1) / under).min((limit - high.1) / low.1);
                high = (high.0 + run * low.0, high.1 + run * low.1);
            }
        }
    }

    /// In decimal, with at least `digits` significant digits, and no zeros at the end.
    pub fn decimal(self, digits: u32, round: Round) -> String {
        let mut scaled = self.floor();
        let mut remainder = self.num % self.den;
        let mut places = 0;
        while remainder != 0 && scaled < 10u128.pow(digits - 1) {
            remainder *= 10;
            (scaled, remainder, places) =
                (scaled * 10 + remainder / self.den, remainder % self.den, places + 1);
        }
        scaled += u128::from(match round {
            Round::Down => false,
            Round::Nearest => remainder * 2 >= self.den,
            Round::Up => remainder != 0,
        });
        let text = format!("{scaled:0width$}", width = places + 1);
        let (whole, fraction) = text.split_at(text.len() - places);
        match fraction.trim_end_matches('0') {
            "" => whole.to_owned(),
            fraction => format!("{whole}.{fraction}"),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Round {
    Down,
    Nearest,
    Up,
}

impl From<u32> for Ratio {
    fn from(value: u32) -> Ratio {
        Ratio::whole(value.into())
    }
}

impl<T: Into<Ratio>> Mul<T> for Ratio {
    type Output = Ratio;

    fn mul(self, other: T) -> Ratio {
        let other: Ratio = other.into();
        if (self.num | self.den | other.num | other.den) <= u32::MAX as u128 {
            return Ratio::new(self.num * other.num, self.den * other.den);
        }
        let a = Ratio::new(self.num, other.den);
        let b = Ratio::new(other.num, self.den);
        Ratio::new(a.num * b.num, a.den * b.den)
    }
}

impl<T: Into<Ratio>> Div<T> for Ratio {
    type Output = Ratio;

    fn div(self, other: T) -> Ratio {
        self.mul(other.into().recip())
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Ratio) -> Ordering {
        if let (Some(a), Some(b)) = (self.num.checked_mul(other.den), other.num.checked_mul(self.den)) {
            return a.cmp(&b);
        }
        // Too wide to cross-multiply: compare the continued fractions instead.
        self.floor().cmp(&other.floor()).then_with(|| match (self.num % self.den, other.num % other.den) {
            (a, b) if a == 0 || b == 0 => a.cmp(&b),
            (a, b) => Ratio::raw(other.den, b).cmp(&Ratio::raw(self.den, a)),
        })
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Ratio) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ratio {
    fn eq(&self, other: &Ratio) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ratio {}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.decimal(4, Round::Nearest))
    }
}
