//! The ticks that one prescaler can make.

use std::ops::RangeInclusive;

use super::handlers::Widths;
use crate::chip::Mode;
use crate::clock::{Setup, Tick};
use crate::numbers::{gcd, Ratio, Seconds, Share};

/// `sleep_ms` tells time apart by `micros()` within half its range, which is 35 minutes.
pub const LONGEST_TICK: Seconds = Seconds(Ratio::whole(1000));

/// A counter in another clock domain is not read or stopped near its wrap, so it needs room.
const LEAST_ASYNCHRONOUS_TOP: u32 = 7;

pub fn modes(setup: &Setup) -> impl Iterator<Item = &'static Mode> + '_ {
    let all = setup.alarm().map_or(setup.timer.modes, |alarm| alarm.modes);
    let keeps_the_letters =
        |mode: &&Mode| setup.shared_outputs.chars().all(|letter| mode.pwm_letters.contains(letter));
    all.iter()
        .filter(keeps_the_letters)
        .filter(|mode| !setup.request.pwm || setup.timer.keeps_all_outputs(mode))
}

pub fn tops(setup: &Setup) -> RangeInclusive<u32> {
    let ranges = modes(setup).map(|mode| setup.timer.tops(mode).into_inner());
    let (least, most) = ranges.fold((u32::MAX, 0), |all, one| (all.0.min(one.0), all.1.max(one.1)));
    least.max(setup.input.asynchronous.map_or(0, |_| LEAST_ASYNCHRONOUS_TOP))..=most
}

#[derive(Clone, Debug)]
pub struct TickRange {
    pub prescaler: u32,
    pub run_value: u8,
    pub count: Seconds,
    /// CPU cycles in a count.
    pub cycles: Ratio,
    millis: Ratio,
    /// The fewest and the most counts in a tick.
    least: u32,
    most: u32,
}

/// Which tick lengths are worth looking at, in counts. The others would need too many bytes for their fraction.
enum Steps {
    /// For an exact tick: the multiples of any of these numbers.
    Multiples(Vec<u32>),
    /// For a tick with no fraction: those that are within this share of a whole number of milliseconds.
    NearlyWhole(Share),
    Every,
}

impl TickRange {
    pub fn all(setup: &Setup) -> Vec<TickRange> {
        let request = &setup.request;
        let (least, most) = request.top.map_or(tops(setup).into_inner(), |top| (top, top));
        let rates = setup.input.rates.iter().filter(|rate| request.prescaler.is_none_or(|p| p == rate.0));
        let range = |&(prescaler, run_value): &(u32, u8)| {
            let count = setup.source_hz.time(prescaler);
            let cycles = request.f_cpu.cycles(count);
            let millis = count.millis();
            TickRange { prescaler, run_value, count, cycles, millis, least: least + 1, most: most + 1 }
                .at_most(LONGEST_TICK)
        };
        rates.map(range).collect()
    }

    pub fn at_least(self, period: Seconds) -> TickRange {
        TickRange { least: self.least.max(clamp((period.0 / self.count.0).ceil())), ..self }
    }

    pub fn at_most(self, period: Seconds) -> TickRange {
        TickRange { most: self.most.min(clamp((period.0 / self.count.0).floor())), ..self }
    }

    /// The ticks within `tolerance` of `period`.
    pub fn near(self, period: Seconds, tolerance: Share) -> TickRange {
        let counts = period.0 / self.count.0;
        let slack = tolerance.0.num();
        let whole = tolerance.0.den();
        let scaled = |parts: u128| Ratio::raw(counts.num() * parts, counts.den() * whole);
        let least = clamp(scaled(whole - slack).ceil());
        let most = clamp(scaled(whole + slack).floor());
        TickRange { least: self.least.max(least), most: self.most.min(most), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.least > self.most
    }

    /// Takes out the ticks of at least `period`.
    pub fn split_off(&mut self, period: Seconds) -> TickRange {
        let longer = self.clone().at_least(period);
        self.most = self.most.min(longer.least - 1);
        longer
    }

    /// Each tick whose fraction fits, and its counts: the shortest first, unless `falling`.
    ///
    /// At 20 MHz with a prescaler of 64, a count is 2/625 ms. 625 does not fit a byte, and cancelling a 5
    /// makes it. So for a fraction of one byte this visits 5, 10, 15 counts and so on, and for none, only the
    /// multiples of 625. With `slack`, any tick may round to a narrow fraction, so it visits them all.
    pub fn ticks(
        self,
        widths: Widths,
        slack: Option<Share>,
        falling: bool,
    ) -> impl Iterator<Item = (u32, Tick)> {
        let binary_factor = self.binary_factor(widths.binary);
        // A fraction that is rounded to one byte may happen to have a power of two as its limit.
        let usual_bytes = if slack.is_some() { widths.any.max(widths.binary.min(1)) } else { widths.any };
        let steps = match slack {
            None => Steps::Multiples([self.factors(widths.any), vec![binary_factor]].concat()),
            Some(slack) if usual_bytes == 0 => Steps::NearlyWhole(slack),
            Some(_) => Steps::Every,
        };
        self.clone().visit(steps, falling).filter_map(move |counts| {
            let bytes = if counts % binary_factor == 0 { widths.binary } else { usual_bytes };
            Some((counts, self.tick(counts, slack.unwrap_or(Share(Ratio::ZERO)), bytes)?))
        })
    }

    /// If a tick's counts are a multiple of this, FRACT_MAX is a power of two that fits these bytes.
    fn binary_factor(&self, bytes: usize) -> u32 {
        let den = self.millis.den();
        clamp(den >> den.trailing_zeros().min(8 * bytes as u32))
    }

    /// Each length of tick that is worth looking at, in counts, from one end of the range to the other.
    fn visit(self, steps: Steps, falling: bool) -> impl Iterator<Item = u32> {
        let outside = if falling { self.most + 1 } else { self.least - 1 };
        let inside = self.least..=self.most;
        let next = move |at: &u32| {
            let neighbour = if falling { at.saturating_sub(1) } else { at + 1 };
            match &steps {
                Steps::Multiples(factors) if falling => {
                    factors.iter().map(|factor| neighbour / factor * factor).max()
                }
                Steps::Multiples(factors) => {
                    factors.iter().map(|factor| neighbour.next_multiple_of(*factor)).min()
                }
                Steps::NearlyWhole(slack) => Some(self.nearly_whole(neighbour, *slack, falling)),
                Steps::Every => Some(neighbour),
            }
        };
        std::iter::successors(Some(outside), next).skip(1).take_while(move |at| inside.contains(at))
    }

    /// From `counts` on, the first tick that may be within `slack` of a whole number of milliseconds.
    fn nearly_whole(&self, counts: u32, slack: Share, falling: bool) -> u32 {
        let num = self.millis.num();
        let den = self.millis.den();
        let parts = slack.0.den();
        let whole = num * u128::from(counts) / den;
        let longest = clamp(whole * den * parts / (num * (parts - slack.0.num())));
        match (counts <= longest, falling) {
            (true, _) => counts,
            (false, true) => longest,
            (false, false) => clamp(((whole + 1) * den).div_ceil(num)),
        }
    }

    /// A count lasts some fraction of a millisecond. A tick's own fraction fits these bytes only if its number of
    /// counts cancels enough of that denominator. These are the least factors that do.
    fn factors(&self, bytes: usize) -> Vec<u32> {
        let den = self.millis.den() as u64;
        let least = den.div_ceil(1 << (8 * bytes));
        if least == 1 {
            return vec![1];
        }
        let mut divisors = vec![1];
        let mut unfactored = den;
        let mut prime = 2;
        while unfactored > 1 && prime <= self.most.into() {
            prime = if prime * prime > unfactored { unfactored } else { prime };
            let known = divisors.len();
            while unfactored % prime == 0 {
                unfactored /= prime;
                let last = divisors.len() - known..divisors.len();
                last.for_each(|at| divisors.push(divisors[at] * prime));
            }
            prime += 1;
        }
        divisors.retain(|divisor| (least..=self.most.into()).contains(divisor));
        let is_least =
            |divisor: &&u64| !divisors.iter().any(|other| other < divisor && **divisor % *other == 0);
        divisors.iter().filter(is_least).map(|divisor| *divisor as u32).collect()
    }

    /// What the handler should add for a tick of this many counts, with as few bytes as will do. The clock is then
    /// never fast, and at most `accuracy` slow. `None` if that takes more than `bytes`.
    fn tick(&self, counts: u32, accuracy: Share, bytes: usize) -> Option<Tick> {
        let real = Ratio::raw(self.millis.num() * u128::from(counts), self.millis.den());
        let num = real.num();
        let den = real.den();
        if accuracy.0.num() > 0 {
            for width in 0..=bytes.min(3) {
                let near =
                    if width == 0 { Ratio::whole(num / den) } else { real.best_below(1 << (8 * width)) };
                let lost = num * near.den() - near.num() * den;
                if lost * accuracy.0.den() <= accuracy.0.num() * num * near.den() {
                    return Some(tick(near));
                }
            }
            if bytes < 4 {
                return None;
            }
        }
        let common = gcd(den, counts.into());
        Some(tick(Ratio::raw(num / common, den / common))).filter(|tick| tick.bytes() <= bytes)
    }
}

/// From milliseconds in lowest terms.
fn tick(millis: Ratio) -> Tick {
    Tick {
        millis: millis.floor() as u32,
        inc: (millis.num() % millis.den()) as u32,
        max: millis.den() as u32,
    }
}

/// Anything above this is more counts than a timer has.
fn clamp(counts: u128) -> u32 {
    counts.min(1 << 17) as u32
}
