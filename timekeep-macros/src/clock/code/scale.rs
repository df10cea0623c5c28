//! Multiplies registers by constants and adds the products to a result, with `mul` or without.

use super::precision::Term;
use crate::asm::ImmOp::Ldi;
use crate::asm::TwoOp::{Adc, Add, Mov, Mul, Sbc, Sub};
use crate::asm::{Builder, FreeRegisters, TooFewRegisters, R, VALUE};
use crate::clock::bytes_for;

/// Where `mul` leaves its product.
const LOW: R = R(0);
const HIGH: R = R(1);

/// Sets `VALUE` to `x` × 1000 + `byte` × 4. `x` is lost.
///
/// With `mul`, that is (`x` × 244 + `x` × 256 + `byte` + `byte`) × 2. Two chains of carries begin at the second
/// byte, so each takes in `byte` for one cycle, and a doubling of four is saved. For 70 and 200:
/// (17,080 + 17,920 + 200 + 200) × 2 = 70,800.
pub fn times_1000(
    b: &mut Builder,
    free: &mut FreeRegisters,
    x: &[R],
    byte: Option<R>,
) -> Result<(), TooFewRegisters> {
    if !b.core.mul {
        times_250(b, free, x, byte)?;
        times_four(b);
        return Ok(());
    }
    let factor = even_products(b, free, x, 244)?;
    // `x` × 256 fills the places that the odd bytes' products leave empty.
    b.two(Mul, x[1], factor);
    add_above(b, byte, &[LOW, HIGH, x[2]]);
    b.two(Mul, x[3], factor);
    add_above(b, byte, &[x[0], x[1], LOW]);
    b.clear(b.zero());
    b.double(&VALUE);
    free.release(&[factor]);
    Ok(())
}

/// Sets `VALUE` to `x` × 250 + `byte`. `x` is lost.
pub fn times_250(
    b: &mut Builder,
    free: &mut FreeRegisters,
    x: &[R],
    byte: Option<R>,
) -> Result<(), TooFewRegisters> {
    if !b.core.mul {
        // 250 = 256 - 2 - 4
        b.two(Mov, VALUE[0], byte.unwrap_or(b.zero()));
        VALUE[1..].iter().zip(x).for_each(|(to, from)| b.two(Mov, *to, *from));
        for _ in 0..2 {
            b.double(x);
            b.chain([Sub, Sbc], &VALUE, x, b.zero());
        }
        return Ok(());
    }
    let factor = even_products(b, free, x, 250)?;
    b.two(Mul, x[3], factor);
    b.two(Add, VALUE[3], LOW);
    b.two(Mul, x[1], factor);
    add_above(b, byte, &[LOW, HIGH]);
    b.clear(HIGH);
    b.two(Adc, VALUE[3], HIGH);
    free.release(&[factor]);
    Ok(())
}

pub fn times_four(b: &mut Builder) {
    b.double(&VALUE);
    b.double(&VALUE);
}

/// Fills `VALUE` with the products of bytes 0 and 2 of `x`, which do not overlap. Returns the register that
/// holds `by`.
fn even_products(b: &mut Builder, free: &mut FreeRegisters, x: &[R], by: u8) -> Result<R, TooFewRegisters> {
    let factor = free.upper()?;
    b.imm(Ldi, factor, by);
    for at in [0, 2] {
        b.two(Mul, x[at], factor);
        b.copy_pair(VALUE[at], LOW);
    }
    Ok(factor)
}

/// Adds `byte` + `upper` × 256 to `VALUE` in one chain of carries, as far as `upper` goes.
fn add_above(b: &mut Builder, byte: Option<R>, upper: &[R]) {
    let places = &VALUE[usize::from(byte.is_none())..=upper.len()];
    let addend = [byte.as_slice(), upper].concat();
    b.add(places, &addend, b.zero());
}

/// How many doublings make this term, if that is the quickest way to it.
pub fn doublings(term: &Term) -> Option<u32> {
    (term.places == 0 && [1, 2, 4].contains(&term.factor)).then(|| term.factor.trailing_zeros())
}

/// Adds the whole part of the terms' sum to `VALUE`. Their registers are lost.
pub fn add_terms(
    b: &mut Builder,
    free: &mut FreeRegisters,
    terms: &[(Term, Vec<R>)],
    guard: usize,
) -> Result<(), TooFewRegisters> {
    let mut products = Vec::new();
    for (term, registers) in terms.iter().filter(|(term, _)| !term.is_zero()) {
        let mut number = Number { registers: registers.clone(), max: term.max.into() };
        let Some(doublings) = doublings(term) else {
            products.push((*term, number));
            continue;
        };
        for _ in 0..doublings {
            number.double(b, free)?;
        }
        b.add(&VALUE, &number.registers, b.zero());
        free.release(&number.registers);
    }
    if products.is_empty() {
        return Ok(());
    }
    let most =
        products.iter().map(|(term, number)| (number.max * term.factor) << (8 * guard) >> (8 * term.places));
    let mut sum =
        Sum { bytes: vec![None; bytes_for(most.sum())], bound: 0, zero: (!b.core.mul).then_some(b.zero()) };
    if b.core.mul {
        multiply(b, free, &products, guard, &mut sum)?;
    } else {
        shift_and_add(b, free, products, guard, &mut sum)?;
    }
    let whole: Vec<R> = sum.bytes.iter().skip(guard).map(|byte| byte.unwrap_or(b.zero())).collect();
    b.add(&VALUE, &whole, b.zero());
    Ok(())
}

fn multiply(
    b: &mut Builder,
    free: &mut FreeRegisters,
    terms: &[(Term, Number)],
    guard: usize,
    sum: &mut Sum,
) -> Result<(), TooFewRegisters> {
    let mut partials: Vec<(isize, u8, R, u128)> = Vec::new();
    for (term, number) in terms {
        for (position, digit) in term.digits() {
            for (at, r) in number.registers.iter().enumerate() {
                let position = (position + at + guard) as isize - term.places as isize;
                partials.push((position, digit, *r, (number.max >> (8 * at)).min(255) * u128::from(digit)));
            }
        }
    }
    // From the lowest up, so that carries have no far way to go.
    partials.sort();
    let factor = free.upper()?;
    let mut loaded = None;
    for (position, digit, r, max) in partials {
        let dropped = position.min(0).unsigned_abs();
        if dropped >= bytes_for(max) {
            continue;
        }
        let mut bytes = vec![r];
        if digit != 1 {
            if loaded.replace(digit) != Some(digit) {
                b.imm(Ldi, factor, digit);
            }
            b.two(Mul, r, factor);
            bytes = vec![LOW, HIGH];
        }
        let product =
            Number { registers: bytes[dropped..bytes_for(max)].to_vec(), max: max >> (8 * dropped) };
        sum.add(b, free, position.max(0) as usize, &product)?;
    }
    if loaded.is_some() {
        b.clear(b.zero());
    }
    Ok(())
}

/// Doubles each operand seven times at most, adding it for every byte of the factor that has that bit.
fn shift_and_add(
    b: &mut Builder,
    free: &mut FreeRegisters,
    terms: Vec<(Term, Number)>,
    guard: usize,
    sum: &mut Sum,
) -> Result<(), TooFewRegisters> {
    for (term, mut number) in terms {
        let used = term.digits().fold(0, |all, (_, digit)| all | digit);
        for bit in 0..8 - used.leading_zeros() {
            if bit > 0 {
                number.double(b, free)?;
            }
            for (position, _) in term.digits().filter(|(_, digit)| digit >> bit & 1 == 1) {
                sum.add(b, free, position + guard - term.places, &number)?;
            }
        }
        free.release(&number.registers);
    }
    Ok(())
}

/// Registers that hold at most `max`.
struct Number {
    registers: Vec<R>,
    max: u128,
}

impl Number {
    fn double(&mut self, b: &mut Builder, free: &mut FreeRegisters) -> Result<(), TooFewRegisters> {
        self.max *= 2;
        if bytes_for(self.max) > self.registers.len() {
            let extra = free.one()?;
            b.clear(extra);
            self.registers.push(extra);
        }
        b.double(&self.registers);
        Ok(())
    }
}

/// A running total. A byte gets its register when something is first added to it.
struct Sum {
    bytes: Vec<Option<R>>,
    /// The most that it can hold so far, which tells how far a carry can go.
    bound: u128,
    /// `mul` overwrites the usual zero register.
    zero: Option<R>,
}

impl Sum {
    fn add(
        &mut self,
        b: &mut Builder,
        free: &mut FreeRegisters,
        position: usize,
        addend: &Number,
    ) -> Result<(), TooFewRegisters> {
        self.bound += addend.max << (8 * position);
        let mut carry = false;
        for at in position..bytes_for(self.bound).min(self.bytes.len()) {
            let from = addend.registers.get(at - position).copied();
            if from.is_none() && !carry {
                break;
            }
            if let Some(to) = self.bytes[at] {
                let from = from.map_or_else(|| self.zero(b, free), Ok)?;
                b.two(if carry { Adc } else { Add }, to, from);
                carry = true;
                continue;
            }
            let to = *self.bytes[at].insert(free.one()?);
            match from {
                Some(from) if !carry => b.two(Mov, to, from),
                _ => {
                    b.clear(to);
                    b.two(Adc, to, from.unwrap_or(to));
                    carry = from.is_some();
                }
            }
        }
        Ok(())
    }

    fn zero(&mut self, b: &mut Builder, free: &mut FreeRegisters) -> Result<R, TooFewRegisters> {
        if let Some(zero) = self.zero {
            return Ok(zero);
        }
        let zero = *self.zero.insert(free.one()?);
        b.clear(zero);
        Ok(zero)
    }
}
