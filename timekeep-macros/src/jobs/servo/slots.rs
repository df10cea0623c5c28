//! What both handlers of a chain of servos do.
//!
//! # Why the tick cannot move an edge
//!
//! A period is made of *slots*: one for each servo's pulse, and the gap after them all. The timer interrupts at the
//! end of each. The edges are not made then, but at a fixed count after it. That count is far enough on for the
//! handler to be there in time, even if it had to wait for the tick and for each tone. The handler watches the
//! counter for the rest of the way.
//!
//! If something longer kept it waiting, the pulse that ends is that much too long. The next slot then begins that
//! much later, so the next pulse is right.
//!
//! A slot that is longer than the timer can count is made of several *laps*.

use super::Chain;
use crate::asm::ImmOp::{Cpi, Ldi, Subi};
use crate::asm::TwoOp::{Adc, Add, Or, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Instr, Label, Vectored, R};
use crate::chip::Core;
use crate::clock::bytes_for;
use crate::numbers::Cycles;
use crate::timer::Setting;

/// The handler must be done well within the shortest time between two of its interrupts.
pub const SHORTEST_CYCLES: u32 = 400;

/// A slot's counts, less one.
pub const LENGTH: [R; 3] = [R(22), R(23), R(20)];
pub const SLOT: R = R(24);
pub const TEMP: R = R(25);

/// In a servo's word of RAM, this bit says that its slot has a pulse. The rest is its [`LENGTH`]. A slot with
/// no pulse is as long as the chain's shortest pulse.
pub const PULSES: u16 = 0x8000;

pub struct Ram {
    pub slot: Address,
    /// The [`LENGTH`]s of the period so far.
    used: Vec<Address>,
    /// The counts of the slot that come after this lap. Empty where no slot needs more than one.
    left: Vec<Address>,
    /// Of the registers for a slot's counts.
    pub length: &'static [R],
    pub bytes: u16,
}

impl Ram {
    /// The servos' words come first.
    pub(super) fn new(setting: &Setting, chain: &Chain) -> Ram {
        let first = 2 * chain.members.len() as u16;
        let bytes = bytes_for(chain.frame.into()).max(2) as u16;
        let laps = if chain.frame > setting.steps() { bytes } else { 0 };
        let at = |from: u16, bytes: u16| (first + from..).take(bytes.into()).map(Address::State).collect();
        Ram {
            slot: Address::State(first),
            used: at(1, bytes),
            left: at(1 + bytes, laps),
            length: &LENGTH[..bytes.into()],
            bytes: first + 1 + bytes + laps,
        }
    }
}

pub fn word(number: usize) -> [Address; 2] {
    [0, 1].map(|byte| Address::State(2 * number as u16 + byte))
}

#[derive(Clone, Copy)]
pub(super) struct Slots<'a> {
    pub setting: &'a Setting,
    pub chain: &'a Chain,
    pub ram: &'a Ram,
    /// The counts from a slot's end to its edges.
    pub edge_count: u32,
}

impl Slots<'_> {
    /// Builds a handler that is at its edges in time, after a wait of `cover` cycles. `to_the_wait` are those of its
    /// body before it looks at the counter. The result's `cycles` include the longest wait for that.
    pub fn in_time(self, cover: Cycles, to_the_wait: Cycles, build: impl Fn(Slots) -> Vectored) -> Vectored {
        let prescaler = self.setting.prescaler;
        let before = build(self).cycles_to_enter + to_the_wait;
        let edge_count = (before + cover).div_ceil(prescaler);
        let built = build(Slots { edge_count: edge_count.min(249), ..self });
        Vectored { cycles: built.cycles - before + (edge_count + 1) * prescaler, ..built }
    }

    /// The most cycles from [`Slots::within_a_slot`] to the start of an arm of [`Slots::each_slot`].
    pub fn cycles_to_find_the_slot(&self, core: Core) -> Cycles {
        let mut b = Builder::for_a_handler(core);
        let end = b.label();
        self.within_a_slot(&mut b, end);
        self.each_slot(&mut b, &|b, _| b.jump(end));
        b.finish().longest_path(core)
    }

    pub fn has_laps(&self) -> bool {
        !self.ram.left.is_empty()
    }

    /// Goes to `lap` if the slot has more laps, with their counts in [`LENGTH`].
    pub fn within_a_slot(&self, b: &mut Builder, lap: Label) {
        if self.has_laps() {
            b.load_all(self.ram.length, &self.ram.left);
            b.copy(&[TEMP], self.ram.length);
            self.ram.length[1..].iter().for_each(|r| b.two(Or, TEMP, *r));
            b.unless(Condition::Eq, |b| b.jump(lap));
        }
    }

    /// Runs `arm` for the slot that begins, with a servo's word loaded.
    pub fn each_slot(&self, b: &mut Builder, arm: &dyn Fn(&mut Builder, usize)) {
        b.load(SLOT, self.ram.slot);
        self.choose(b, 0, self.chain.members.len(), arm);
    }

    fn choose(&self, b: &mut Builder, first: usize, last: usize, arm: &dyn Fn(&mut Builder, usize)) {
        if first == last {
            if first < self.chain.members.len() {
                b.load_all(&LENGTH, &word(first));
            }
            return arm(b, first);
        }
        let middle = (first + last).div_ceil(2);
        let [below, above] = [(); 2].map(|()| b.label());
        b.imm(Cpi, SLOT, middle as u8);
        b.branch(Condition::Cs, below);
        if middle < last {
            b.branch(Condition::Ne, above);
        }
        self.choose(b, middle, middle, arm);
        b.place(below);
        self.choose(b, first, middle - 1, arm);
        if middle < last {
            b.place(above);
            self.choose(b, middle + 1, last, arm);
        }
    }

    /// Ends the pulse of the slot before, and begins this slot's.
    pub fn make_the_edges(&self, b: &mut Builder, slot: usize) {
        let members = &self.chain.members;
        if let Some(before) = slot.checked_sub(1) {
            members[before].pin.set_level(b, false, TEMP);
        }
        let Some(pin) = members.get(slot).map(|member| member.pin) else { return };
        let off = b.label();
        match b.is_near(pin.level()) {
            true => b.emit(Instr::SkipReg(LENGTH[1], 7, false)),
            false => b.jump_if_held(LENGTH[1], 0x80, false, off),
        }
        pin.set_level(b, true, TEMP);
        b.place(off);
    }

    pub fn begin_a_pulse(&self, b: &mut Builder) {
        b.imm(Subi, LENGTH[1], (PULSES >> 8) as u8);
        b.unless(Condition::Cc, |b| b.load_value(&LENGTH[..2], (self.chain.shortest() - 1).into()));
        self.ram.length[2..].iter().for_each(|r| b.imm(Ldi, *r, 0));
        for (at, (used, r)) in self.ram.used.iter().zip(self.ram.length).enumerate() {
            b.load(TEMP, *used);
            b.two(if at == 0 { Add } else { Adc }, TEMP, *r);
            b.store(*used, TEMP);
        }
        b.add_value(&[SLOT], 1);
    }

    /// If the pulses fill the period, it grows by the shortest gap.
    pub fn begin_the_gap(&self, b: &mut Builder) {
        let length = self.ram.length;
        let shortest = SHORTEST_CYCLES.div_ceil(self.setting.prescaler);
        b.load_value(
            length,
            self.chain.frame.saturating_sub(self.chain.members.len() as u32 + 1 + shortest).into(),
        );
        b.imm(Ldi, SLOT, 0);
        for (at, (used, r)) in self.ram.used.iter().zip(length).enumerate() {
            b.load(TEMP, *used);
            b.store(*used, SLOT);
            b.two(if at == 0 { Sub } else { Sbc }, *r, TEMP);
        }
        b.unless(Condition::Cc, |b| b.load_value(length, 0));
        b.add_value(length, shortest.into());
    }

    /// Takes the next lap from the counts in [`LENGTH`], and leaves the lap's own there, less one.
    pub fn cut_a_lap(&self, b: &mut Builder) {
        let Slots { setting, ram, .. } = self;
        let fits = b.label();
        let end = b.label();
        if !self.has_laps() {
            return;
        }
        let top = setting.long_lap() - 1;
        b.compare(ram.length, setting.steps().into(), TEMP);
        b.branch(Condition::Cs, fits);
        b.subtract(ram.length, top.into(), false);
        b.store_all(&ram.left, ram.length);
        b.load_value(setting.word(&LENGTH), top.into());
        b.jump(end);
        b.place(fits);
        b.imm(Ldi, TEMP, 0);
        ram.left.iter().for_each(|left| b.store(*left, TEMP));
        b.place(end);
    }
}
