//! Where the clock keeps its count, and how a tick is added to it.

use crate::asm::{Address, Builder, Condition, PlainOp, R};
use crate::clock::{HandlerStyle, Setup, Tick};

/// Six bytes of milliseconds last 8,900 years.
const UPTIME_BYTES: usize = 6;

/// The addresses of the clock's variables, each with its lowest byte first.
pub struct State {
    pub millis: Vec<Address>,
    pub fraction: Vec<Address>,
    pub micros: Vec<Address>,
    /// A polled clock counts its updates here. A read can then tell that a handler has made one in the meantime.
    pub generation: Option<Address>,
    /// The ticks until embassy's timers are looked at.
    pub countdown: Option<Address>,
    /// With `start = manual`: zero before the start, and all ones after.
    pub started: Option<Address>,
    /// Bytes of RAM.
    pub size: u8,
}

impl State {
    pub fn new(setup: &Setup, tick: Tick, style: HandlerStyle) -> State {
        let request = &setup.request;
        let mut size: u8 = 0;
        let mut ram = |bytes: usize| -> Vec<Address> {
            let start = size;
            size += bytes as u8;
            (start..size).map(|at| Address::State(at.into())).collect()
        };
        let gpior = request.chip.gpior.filter(|_| request.gpior && !request.polled);
        let mut millis: Vec<Address> = gpior.map(|gpior| gpior[0].into()).into_iter().collect();
        millis.extend(ram(if request.uptime { UPTIME_BYTES } else { 4 } - millis.len()));
        State {
            millis,
            fraction: ram(tick.bytes()),
            micros: ram(if style.keeps_micros { 4 } else { 0 }),
            generation: ram(request.polled.into()).pop(),
            countdown: ram(request.counts_down().into()).pop(),
            started: ram(request.manual.into()).pop(),
            size,
        }
    }

    /// A byte that every tick changes.
    pub fn tick_byte(&self, tick: Tick) -> Address {
        let (bytes, step) = match &self.fraction[..] {
            [] => (&self.millis, tick.millis.into()),
            _ => (&self.fraction, Fraction::of(tick).inc),
        };
        bytes[step.trailing_zeros() as usize / 8]
    }
}

/// The tick's fraction as it is stored.
///
/// One subtraction both advances it and compares it with its limit: the carry flag comes out clear
/// exactly when a millisecond is complete. One of the two outcomes then needs a correction.
#[derive(Clone, Copy)]
pub struct Fraction {
    /// FRACT_INC and FRACT_MAX, both multiplied to fill their bytes.
    inc: u64,
    pub max: u64,
    /// 256 to the power of the width.
    span: u64,
    /// [`Fraction::bias`] is added to the stored value. The correction is then needed in the ticks that complete a
    /// millisecond, and not in the others.
    biased: bool,
}

impl Fraction {
    pub fn of(tick: Tick) -> Fraction {
        let span = 1u64 << (8 * tick.bytes());
        let max = u64::from(tick.max);
        // The fraction is scaled so that its limit is a handy number. With 250 its unit is 4 µs, which `micros()`
        // can add as it is. With the whole span it needs no correction. With 200 or 64,000, other whole numbers of
        // microseconds stay exact.
        let handy = [250, span, 200, 64_000].into_iter().find(|full| *full <= span && full % max == 0);
        let full = handy.unwrap_or(span / max * max);
        let inc = u64::from(tick.inc) * (full / max);
        // A correction of one byte costs one cycle, less than reads would spend on the bias.
        Fraction { inc, max: full, span, biased: span > 256 && 2 * inc < full }
    }

    pub fn bias(self) -> u64 {
        if self.biased {
            self.span - self.max
        } else {
            0
        }
    }

    pub fn usually_carries(self) -> bool {
        2 * self.inc >= self.max
    }

    /// What each tick subtracts.
    pub fn step(self) -> u64 {
        if self.biased {
            self.span - self.inc
        } else {
            self.max - self.inc
        }
    }

    /// What a tick must subtract after its step. That depends on whether it completed a millisecond.
    pub fn correction(self, carried: bool) -> Option<u64> {
        let amount = if self.biased { self.max } else { self.span - self.max };
        (carried == self.biased && self.max != self.span).then_some(amount)
    }
}

/// Adds one tick to copies of the milliseconds and the fraction.
pub fn add_tick(b: &mut Builder, tick: Tick, millis: &[R], fraction: &[R]) {
    if fraction.is_empty() {
        return b.subtract(millis, u64::from(tick.millis).wrapping_neg(), false);
    }
    let stored = Fraction::of(tick);
    b.subtract(fraction, stored.step(), false);
    for (carried, otherwise, restore) in
        [(true, Condition::Cs, PlainOp::Clc), (false, Condition::Cc, PlainOp::Sec)]
    {
        if let Some(amount) = stored.correction(carried) {
            b.unless(otherwise, |b| {
                b.subtract(fraction, amount, false);
                b.plain(restore);
            });
        }
    }
    // This adds one millisecond too many, and takes that off again if the carry flag is set.
    b.subtract(millis, u64::from(tick.millis + 1).wrapping_neg(), true);
}
