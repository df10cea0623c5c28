//! Chooses the cheapest fixed-point constants that turn the fraction and the counter into time.
//!
//! Everything rounds down, so a reading is never ahead. Errors are bounds, in units of 2^-64.

use crate::clock::bytes_for;
use crate::numbers::Ratio;

const MOST_PLACES: usize = 8;

/// A number from 0 to `max`, each unit of which is worth `weight`.
#[derive(Clone, Copy)]
pub struct Operand {
    pub max: u64,
    pub weight: Ratio,
}

/// An operand, perhaps less its lowest bytes, times `factor` / 256^`places`.
#[derive(Clone, Copy, Default)]
pub struct Term {
    /// Of the bytes that are kept.
    pub max: u64,
    pub factor: u128,
    pub places: usize,
    error: u128,
}

pub struct Precision {
    pub fraction: Term,
    pub count: Term,
    /// Bytes below the point in which the products are summed.
    pub guard: usize,
}

impl Term {
    /// The factor's bytes that are not zero, each with its position.
    pub fn digits(&self) -> impl Iterator<Item = (usize, u8)> {
        self.factor.to_le_bytes().into_iter().enumerate().filter(|(_, digit)| *digit != 0)
    }

    pub fn is_zero(&self) -> bool {
        self.factor == 0 || self.max == 0
    }

    pub fn bytes(&self) -> usize {
        bytes_for(self.max.into())
    }

    /// Its error, and roughly the cycles that it takes, if only `guard` bytes below the point are kept.
    fn price(&self, guard: usize, mul: bool) -> (u128, u32) {
        let mut error = self.error;
        let mut cycles = 0;
        for (position, digit) in self.digits() {
            for byte in 0..self.bytes() {
                let below = self.places.saturating_sub(position + byte + guard);
                error += u128::from(below > 0) << (64 - 8 * guard);
                cycles += match (mul, digit, below) {
                    (false, ..) => 2 * digit.count_ones(),
                    (_, _, 2..) => 0,
                    (_, 1, _) => 3,
                    _ => 6,
                };
            }
        }
        (error, cycles)
    }
}

/// Keeps the sum's error within `budget`, and the fraction's own within `fraction_budget`.
pub fn choose(
    fraction: Operand,
    count: Operand,
    budget: Ratio,
    fraction_budget: Ratio,
    mul: bool,
) -> Precision {
    let (budget, fraction_budget) = (budget.fixed(64).0, fraction_budget.min(budget).fixed(64).0);
    let fractions = terms(fraction, bytes_for(fraction.max.into()).max(1), fraction_budget);
    let counts = terms(count, 1, budget);
    let mut best: Option<((u128, u32), Precision)> = None;
    for guard in 0..=MOST_PLACES {
        // Shifting and adding drops nothing. Nor may the counter's upper byte, or the sum could step back.
        let priced = |terms: &[Term], is_count: bool| -> Vec<(Term, u128, u32)> {
            let spare = |term: &Term| {
                if !mul {
                    0
                } else if is_count && term.bytes() > 1 {
                    1
                } else {
                    MOST_PLACES
                }
            };
            let usable = terms.iter().filter(|term| term.places <= guard + spare(term));
            usable
                .map(|term| (term, term.price(guard, mul)))
                .map(|(term, (error, cycles))| (*term, error, cycles))
                .collect()
        };
        let counts = priced(&counts, true);
        for (fraction, fraction_error, fraction_cycles) in priced(&fractions, false) {
            for &(count, count_error, count_cycles) in &counts {
                let excess = (fraction_error + count_error).saturating_sub(budget)
                    + fraction_error.saturating_sub(fraction_budget);
                let key = (excess, fraction_cycles + count_cycles + 4 * guard as u32);
                if best.as_ref().is_none_or(|(least, _)| key < *least) {
                    best = Some((key, Precision { fraction, count, guard }));
                }
            }
        }
        if best.as_ref().is_some_and(|((excess, _), found)| *excess == 0 && found.guard < guard) {
            break;
        }
    }
    best.map_or(Precision { fraction: Term::default(), count: Term::default(), guard: 0 }, |(_, found)| found)
}

/// For each number of low bytes that can be left out, the two shortest factors whose error is within `budget`. If
/// there is none, the longest.
fn terms(operand: Operand, skips: usize, budget: u128) -> Vec<Term> {
    let mut terms = Vec::new();
    for skip in 0..skips {
        let (exact, inexact) = Ratio::raw(operand.weight.num() << (8 * skip), operand.weight.den()).fixed(64);
        let max = operand.max >> (8 * skip);
        let skipped = if skip == 0 { 0 } else { exact + 1 };
        let all = (0..=MOST_PLACES).map(|places| {
            let factor = exact >> (64 - 8 * places);
            let each = exact - (factor << (64 - 8 * places)) + u128::from(inexact);
            Term { max, factor, places, error: each * u128::from(max) + skipped }
        });
        terms.extend(
            all.filter(|term| term.error <= budget || (term.places, skip) == (MOST_PLACES, 0)).take(2),
        );
    }
    terms
}
