//! Builds a routine, picking the shortest instruction that the core has for each job.

use super::ImmOp::*;
use super::TwoOp::*;
use super::{Address, Condition, ImmOp, Instr, Label, Odds, OneOp, PlainOp, Routine, TwoOp, R};
use crate::chip::{Bits, Core, Family, Reg};
use crate::numbers::Cycles;
use crate::steps;

/// The I/O address of the status register.
pub const SREG: u8 = 0x3f;

#[derive(Clone)]
pub struct Builder {
    pub core: Core,
    instrs: Vec<Instr>,
    labels: u16,
    /// An interrupt can come just after a multiplication, which has its product in the zero register.
    has_zero: bool,
}

impl From<Reg> for Address {
    fn from(reg: Reg) -> Address {
        Address::Register(reg.0)
    }
}

impl Builder {
    pub fn new(core: Core) -> Builder {
        Builder { core, instrs: Vec::new(), labels: 0, has_zero: true }
    }

    /// For code that cannot rely on the zero register.
    pub fn for_a_handler(core: Core) -> Builder {
        Builder { has_zero: false, ..Builder::new(core) }
    }

    pub fn finish(self) -> Routine {
        Routine { instrs: self.instrs }
    }

    /// A register that any routine may use. Turning the builder into a `Function` makes that safe.
    pub fn scratch(&self) -> R {
        super::registers::scratch(self.core)
    }

    /// The register that compiled code expects to hold zero.
    pub fn zero(&self) -> R {
        R(self.scratch().0 + 1)
    }

    pub fn emit(&mut self, instr: Instr) {
        steps::take(6);
        self.instrs.push(instr);
    }

    pub fn imm(&mut self, op: ImmOp, r: R, value: u8) {
        self.emit(Instr::Imm(op, r, value));
    }

    pub fn two(&mut self, op: TwoOp, to: R, from: R) {
        self.emit(Instr::Two(op, to, from));
    }

    pub fn plain(&mut self, op: PlainOp) {
        self.emit(Instr::Plain(op));
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub fn place(&mut self, label: Label) {
        self.emit(Instr::Here(label));
    }

    /// A new label, placed here.
    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub fn branch(&mut self, condition: Condition, to: Label) {
        self.emit(Instr::Branch(condition, to, Odds::Unneeded));
    }

    pub fn jump(&mut self, to: Label) {
        self.emit(Instr::Rjmp(to));
    }

    /// Runs `body` unless the condition holds.
    pub fn unless(&mut self, condition: Condition, body: impl FnOnce(&mut Builder)) {
        let end = self.label();
        self.branch(condition, end);
        body(self);
        self.place(end);
    }

    /// Runs `body` as often as `times` says, which must not be zero. Each pass takes 3 cycles more than the body,
    /// but the last only 2. The carry flag goes from one pass to the next.
    pub fn repeat(&mut self, times: R, body: impl FnOnce(&mut Builder)) {
        let again = self.here();
        body(self);
        self.emit(Instr::One(OneOp::Dec, times));
        self.branch(Condition::Ne, again);
    }

    /// The cycles of what `body` emits, with each instruction run once and no branch taken.
    pub fn timed(&mut self, body: impl FnOnce(&mut Builder)) -> Cycles {
        let first = self.instrs.len();
        body(self);
        self.instrs[first..].iter().map(|instr| instr.cycles(self.core)).sum()
    }

    /// Takes exactly this many cycles, counting them in as few of `counter`'s registers as will do.
    pub fn pad(&mut self, mut cycles: Cycles, counter: &[R]) {
        // With `n` bytes, each pass takes n + 2 cycles, and loading them n more, less the last branch.
        let passes = |bytes: Cycles| cycles.saturating_sub(bytes - 1) / (bytes + 2);
        let bytes = (1..4).find(|bytes| passes(*bytes) <= 1 << (8 * bytes)).unwrap_or(3);
        if cycles > 6 {
            let counter = &counter[..bytes as usize];
            let passes = passes(bytes);
            self.load_value(counter, (passes - 1).into());
            let again = self.here();
            self.subtract(counter, 1, false);
            self.branch(Condition::Cc, again);
            cycles -= passes * (bytes + 2) + bytes - 1;
        }
        for _ in 0..cycles / 2 {
            let next = self.label();
            self.jump(next);
            self.place(next);
        }
        (0..cycles % 2).for_each(|_| self.plain(PlainOp::Nop));
    }

    pub fn push_all(&mut self, registers: &[R]) {
        registers.iter().for_each(|r| self.emit(Instr::Push(*r)));
    }

    /// Undoes [`Builder::push_all`] of the same list.
    pub fn pop_all(&mut self, registers: &[R]) {
        registers.iter().rev().for_each(|r| self.emit(Instr::Pop(*r)));
    }

    pub fn load_value(&mut self, registers: &[R], value: u64) {
        registers.iter().zip(value.to_le_bytes()).for_each(|(r, byte)| self.imm(Ldi, *r, byte));
    }

    /// Sets the carry flag if the registers hold less than `value`.
    pub fn compare(&mut self, registers: &[R], value: u64, temp: R) {
        self.imm(Cpi, registers[0], value as u8);
        for (r, byte) in registers.iter().zip(value.to_le_bytes()).skip(1) {
            let is_at_hand = byte == 0 && self.has_zero;
            if !is_at_hand {
                self.imm(Ldi, temp, byte);
            }
            self.two(Cpc, *r, if is_at_hand { self.zero() } else { temp });
        }
    }

    pub fn clamp(&mut self, registers: &[R], least: u64, most: u64, temp: R) {
        for (end, is_within) in [(least, Condition::Cc), (most, Condition::Cs)] {
            self.compare(registers, end, temp);
            self.unless(is_within, |b| b.load_value(registers, end));
        }
    }

    /// Leaves the carry flag alone.
    pub fn clear(&mut self, r: R) {
        self.two(Eor, r, r);
    }

    pub fn load(&mut self, r: R, from: impl Into<Address>) {
        let from = from.into();
        self.emit(self.io(from).map_or(Instr::Lds(r, from), |io| Instr::In(r, io)));
    }

    pub fn store(&mut self, to: impl Into<Address>, r: R) {
        let to = to.into();
        self.emit(self.io(to).map_or(Instr::Sts(to, r), |io| Instr::Out(io, r)));
    }

    pub fn load_all(&mut self, registers: &[R], from: &[Address]) {
        registers.iter().zip(from).for_each(|(r, from)| self.load(*r, *from));
    }

    pub fn store_all(&mut self, to: &[Address], registers: &[R]) {
        to.iter().zip(registers).for_each(|(to, r)| self.store(*to, *r));
    }

    /// Stores a constant, through `temp` unless it is zero.
    pub fn store_value(&mut self, to: impl Into<Address>, value: u8, temp: R) {
        if value == 0 && self.has_zero {
            return self.store(to, self.zero());
        }
        self.imm(Ldi, temp, value);
        self.store(to, temp);
    }

    /// Stores to an 8-bit or a 16-bit register, in the order that its shared high byte demands.
    pub fn store_register(&mut self, to: Reg, bytes: &[R]) {
        let mut order: Vec<(u16, R)> = (to.0..).zip(bytes.iter().copied()).collect();
        if !matches!(self.core.family, Family::Xt(_)) {
            order.reverse();
        }
        for (address, r) in order {
            self.store(Reg(address), r);
        }
    }

    /// Loads the low byte first, which latches the high one.
    pub fn load_register(&mut self, bytes: &[R], from: Reg) {
        bytes.iter().zip(from.0..).for_each(|(r, address)| self.load(*r, Reg(address)));
    }

    /// As [`Builder::load_register`], where a handler could otherwise overwrite the latched byte.
    pub fn load_counter(&mut self, bytes: &[R], from: Reg) {
        if bytes.len() == 1 {
            return self.load_register(bytes, from);
        }
        self.disable_interrupts();
        self.load_register(bytes, from);
        self.restore_interrupts();
    }

    /// Clears some bits of a register and sets some.
    pub fn modify(&mut self, reg: Reg, clear: u8, set: u8, temp: R) {
        self.load(temp, reg);
        if clear & !set != 0 {
            self.imm(Andi, temp, !clear);
        }
        if set != 0 {
            self.imm(Ori, temp, set);
        }
        self.store(reg, temp);
    }

    /// Gives one bit of a port this value.
    pub fn set_bit(&mut self, bit: Bits, value: bool, temp: R) {
        match self.io(bit.reg().into()) {
            Some(io @ 0..32) => self.emit(Instr::SetIo(io, bit.mask().trailing_zeros() as u8, value)),
            _ => self.modify(bit.reg(), bit.mask(), if value { bit.mask() } else { 0 }, temp),
        }
    }

    pub fn flip_bit(&mut self, bit: Bits, temp: R) {
        let was_set = self.label();
        let end = self.label();
        self.jump_if(bit, true, temp, was_set);
        self.set_bit(bit, true, temp);
        self.jump(end);
        self.place(was_set);
        self.set_bit(bit, false, temp);
        self.place(end);
    }

    /// Writes a one to this bit, and zeros to the rest of its register. That lowers a flag, or toggles a pin.
    pub fn strobe(&mut self, bit: Bits, temp: R) {
        self.store_value(bit.reg(), bit.mask(), temp);
    }

    /// Whether one instruction can set the bit.
    pub fn is_near(&self, bit: Bits) -> bool {
        matches!(self.io(bit.reg().into()), Some(0..32))
    }

    /// Leaves out each `ldi` of a value that its register holds already. That changes the routine's cycles.
    pub fn without_repeated_loads(mut self) -> Builder {
        let mut held: Vec<Instr> = Vec::new();
        self.instrs.retain(|instr| {
            let is_repeated = held.contains(instr);
            match *instr {
                Instr::Sts(..) | Instr::Out(..) | Instr::SetIo(..) => {}
                Instr::Imm(Ldi, r, _) => {
                    held.retain(|load| !matches!(load, Instr::Imm(_, other, _) if *other == r));
                    held.push(*instr);
                }
                _ => held.clear(),
            }
            !is_repeated
        });
        self
    }

    /// Jumps if one bit of a register has this value. Leaves the flags alone.
    pub fn jump_if(&mut self, bit: Bits, value: bool, temp: R, to: Label) {
        self.skip_if(bit, !value, temp);
        self.jump(to);
    }

    /// The same for a bit of one of the CPU's registers.
    pub fn jump_if_held(&mut self, r: R, mask: u8, value: bool, to: Label) {
        self.emit(Instr::SkipReg(r, mask.trailing_zeros() as u8, !value));
        self.jump(to);
    }

    /// Skips the next instruction if one bit of a register has this value.
    pub fn skip_if(&mut self, bit: Bits, value: bool, temp: R) {
        let index = bit.mask().trailing_zeros() as u8;
        match self.io(bit.reg().into()) {
            Some(io @ 0..32) => self.emit(Instr::SkipIo(io, index, value)),
            _ => {
                self.load(temp, bit.reg());
                self.emit(Instr::SkipReg(temp, index, value));
            }
        }
    }

    /// Loads some bits of a register, and sets the zero flag if none of them is set.
    pub fn test(&mut self, bits: Bits, temp: R) {
        self.load(temp, bits.reg());
        self.imm(Andi, temp, bits.mask());
    }

    pub fn wait_until_clear(&mut self, bits: Bits, temp: R) {
        let again = self.here();
        self.test(bits, temp);
        self.branch(Condition::Ne, again);
    }

    pub fn disable_interrupts(&mut self) {
        self.emit(Instr::In(self.scratch(), SREG));
        self.plain(PlainOp::Cli);
    }

    pub fn restore_interrupts(&mut self) {
        self.emit(Instr::Out(SREG, self.scratch()));
    }

    /// Copies an aligned pair of registers.
    pub fn copy_pair(&mut self, to: R, from: R) {
        if self.core.movw {
            return self.two(Movw, to, from);
        }
        self.two(Mov, to, from);
        self.two(Mov, R(to.0 + 1), R(from.0 + 1));
    }

    /// Subtracts a constant, and the carry if `borrow`. Carry is set afterwards on a borrow.
    pub fn subtract(&mut self, registers: &[R], value: u64, borrow: bool) {
        for (at, (r, byte)) in registers.iter().zip(value.to_le_bytes()).enumerate() {
            self.imm(if at == 0 && !borrow { Subi } else { Sbci }, *r, byte);
        }
    }

    /// As [`Builder::subtract`], on memory, through one register.
    pub fn subtract_in_place(&mut self, bytes: &[Address], value: u64, borrow: bool, temp: R) {
        for (at, address) in bytes.iter().enumerate() {
            self.load(temp, *address);
            self.subtract(&[temp], value >> (8 * at), borrow || at > 0);
            self.store(*address, temp);
        }
    }

    /// Adds a constant. Carry is clear afterwards if the sum overflowed.
    pub fn add_value(&mut self, registers: &[R], value: u64) {
        self.subtract(registers, value.wrapping_neg(), false);
    }

    /// Adds `from` to `to`, carrying through all of `to` by way of `zero`.
    pub fn add(&mut self, to: &[R], from: &[R], zero: R) {
        self.chain([Add, Adc], to, &from[..from.len().min(to.len())], zero);
    }

    /// One operation on the lowest bytes, and its form with carry on the rest. `zero` pads the narrower side.
    pub fn chain(&mut self, [first, with_carry]: [TwoOp; 2], to: &[R], from: &[R], zero: R) {
        for at in 0..to.len().max(from.len()) {
            let [to, from] = [to, from].map(|bytes| *bytes.get(at).unwrap_or(&zero));
            self.two(if at == 0 { first } else { with_carry }, to, from);
        }
    }

    pub fn double(&mut self, registers: &[R]) {
        self.add(registers, registers, self.zero());
    }

    pub fn halve(&mut self, registers: &[R]) {
        for (at, r) in registers.iter().rev().enumerate() {
            self.emit(Instr::One(if at == 0 { OneOp::Lsr } else { OneOp::Ror }, *r));
        }
    }

    pub fn copy(&mut self, to: &[R], from: &[R]) {
        to.iter().zip(from).for_each(|(to, from)| self.two(Mov, *to, *from));
    }

    fn io(&self, address: Address) -> Option<u8> {
        // Only the classic core maps its 32 registers below the I/O space.
        let base = if self.core.family == Family::Classic { 0x20 } else { 0 };
        match address {
            Address::Register(at) if (base..base + 64).contains(&at) => Some((at - base) as u8),
            _ => None,
        }
    }
}
