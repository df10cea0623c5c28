//! The handler of a chain of servos.
//!
//! # Why the tick cannot move an edge
//!
//! The timer wraps once for each *slot*: a servo's pulse, or the gap after them all. The edges are not made at the
//! wrap, but at a fixed count after it. That count is far enough on for the handler to be there in time, even if it
//! had to wait for the tick and for each tone. The handler watches the counter for the rest of the way.
//!
//! If something longer kept it waiting, the pulse that ends is that much too long. The counter is then put back to
//! where it should be, so the next pulse is right.
//!
//! A slot that is longer than the timer can count is made of several laps.

use super::Chain;
use crate::asm::ImmOp::{Cpi, Ldi, Subi};
use crate::asm::TwoOp::{Adc, Add, Or, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Instr, Label, Vectored, R};
use crate::chip::{Core, Family};
use crate::clock::bytes_for;
use crate::numbers::Cycles;
use crate::timer::Setting;

/// The handler must be done well within the shortest time between two of its interrupts.
pub const SHORTEST_CYCLES: u32 = 400;

/// A slot's counts, less one.
const LENGTH: [R; 3] = [R(22), R(23), R(20)];
const SLOT: R = R(24);
pub const TEMP: R = R(25);

/// In a servo's word of RAM, this bit says that its slot has a pulse. The rest is its [`LENGTH`]. A slot with
/// no pulse is as long as the chain's shortest pulse.
pub const PULSES: u16 = 0x8000;

pub struct Ram {
    slot: Address,
    /// The [`LENGTH`]s of the period so far.
    used: Vec<Address>,
    /// The counts of the slot that come after this lap. Empty where no slot needs more than one.
    left: Vec<Address>,
    /// Of the registers for a slot's counts.
    length: &'static [R],
    pub bytes: u16,
}

impl Ram {
    /// The servos' words come first.
    pub(super) fn new(setting: &Setting, chain: &Chain) -> Ram {
        let (first, bytes) = (2 * chain.members.len() as u16, bytes_for(chain.frame.into()).max(2) as u16);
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

/// Its `cycles` include the longest wait for the counter.
pub(super) fn handler(setting: &Setting, chain: &Chain, cover: Cycles, core: Core) -> Vectored {
    let draft = Handler { setting, chain, ram: Ram::new(setting, chain), edge_count: 0 };
    let mut to_the_wait = Builder::for_a_handler(core);
    let (lap, end) = (to_the_wait.label(), to_the_wait.label());
    draft.find_the_slot(&mut to_the_wait, lap, &|b, _| b.jump(end));
    let (drafted, before) = (draft.build(core), to_the_wait.finish().longest_path(core));
    let edge_count = (drafted.cycles_to_enter + before + cover).div_ceil(setting.prescaler);
    let built = Handler { edge_count, ..draft }.build(core);
    Vectored {
        cycles: built.cycles - built.cycles_to_enter - before + (edge_count + 1) * setting.prescaler,
        ..built
    }
}

struct Handler<'a> {
    setting: &'a Setting,
    chain: &'a Chain,
    ram: Ram,
    /// The count at which edges are made.
    edge_count: u32,
}

impl Handler<'_> {
    fn build(&self, core: Core) -> Vectored {
        let (mut b, Handler { setting, chain, ram, .. }) = (Builder::for_a_handler(core), self);
        let [lap, pulse, begin, end] = [(); 4].map(|()| b.label());
        self.find_the_slot(&mut b, lap, &|b, slot| {
            self.make_the_edges(b, slot);
            if slot < chain.members.len() {
                return b.jump(pulse);
            }
            self.begin_the_gap(b);
            b.jump(begin);
        });
        if !ram.left.is_empty() {
            b.place(lap);
            b.subtract(ram.length, 1, false);
            self.set_the_top(&mut b);
            self.stay_below_the_top(&mut b);
            b.jump(end);
        }
        b.place(pulse);
        self.begin_a_pulse(&mut b);
        b.place(begin);
        b.store(ram.slot, SLOT);
        self.set_the_top(&mut b);
        self.make_up_for_lateness(&mut b);
        b.place(end);
        b.strobe(setting.mode.flag, TEMP);
        b.into_handler(setting.mode.vector)
    }

    /// Goes to `lap` within a slot. Otherwise it runs `arm` for the slot that begins, with a servo's word loaded.
    fn find_the_slot(&self, b: &mut Builder, lap: Label, arm: &dyn Fn(&mut Builder, usize)) {
        if !self.ram.left.is_empty() {
            b.load_all(self.ram.length, &self.ram.left);
            b.copy(&[TEMP], self.ram.length);
            self.ram.length[1..].iter().for_each(|r| b.two(Or, TEMP, *r));
            b.unless(Condition::Eq, |b| b.jump(lap));
        }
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
        let (middle, [below, above]) = ((first + last).div_ceil(2), [(); 2].map(|()| b.label()));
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

    /// A handler that is late may find the count's low byte small again. It then only waits a little longer.
    fn make_the_edges(&self, b: &mut Builder, slot: usize) {
        let Some(counter) = self.setting.timer.counter else { return };
        let again = b.here();
        b.load(TEMP, counter.reg);
        b.imm(Cpi, TEMP, self.edge_count.min(250) as u8);
        b.branch(Condition::Cs, again);
        let members = &self.chain.members;
        slot.checked_sub(1)
            .into_iter()
            .for_each(|before| b.set_bit(members[before].pin.output(), false, TEMP));
        let Some(pin) = members.get(slot).map(|member| member.pin.output()) else { return };
        let off = b.label();
        match b.is_near(pin) {
            true => b.emit(Instr::SkipReg(LENGTH[1], 7, false)),
            false => b.jump_if_held(LENGTH[1], 0x80, false, off),
        }
        b.set_bit(pin, true, TEMP);
        b.place(off);
    }

    fn begin_a_pulse(&self, b: &mut Builder) {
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
    fn begin_the_gap(&self, b: &mut Builder) {
        let (length, shortest) = (self.ram.length, SHORTEST_CYCLES.div_ceil(self.setting.prescaler));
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

    fn set_the_top(&self, b: &mut Builder) {
        let (Handler { setting, ram, .. }, fits, end) = (self, b.label(), b.label());
        if !ram.left.is_empty() {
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
        setting.store_top(b, &LENGTH);
    }

    /// A late handler may find the counter past a short lap's TOP. It would then run on to its end, so it is put back.
    fn stay_below_the_top(&self, b: &mut Builder) {
        /// More cycles than there are from reading the counter to lowering the flag.
        const TO_THE_END: Cycles = 20;
        let (setting, latest, count) =
            (self.setting, self.setting.word(&LENGTH), self.setting.word(&[SLOT, TEMP]));
        b.subtract(latest, (TO_THE_END.div_ceil(setting.prescaler) + 1).into(), false);
        setting.load_counter(b, count);
        b.chain([Sub, Sbc], count, latest, b.zero());
        b.unless(Condition::Cs, |b| setting.store_counter(b, latest));
    }

    /// The counter is read at most `most` cycles after the edges.
    fn make_up_for_lateness(&self, b: &mut Builder) {
        let (setting, count) = (self.setting, self.setting.word(&LENGTH));
        let mut before = Builder::for_a_handler(b.core);
        self.begin_a_pulse(&mut before);
        self.set_the_top(&mut before);
        let (usual, edge) = (before.finish().longest_path(b.core) + 12, self.edge_count.min(250));
        let most = usual + if let Family::Xt(_) = b.core.family { 18 } else { 14 };
        setting.load_counter(b, count);
        b.subtract(count, edge.into(), false);
        b.subtract(count, (most.div_ceil(setting.prescaler) + 1).into(), false);
        b.unless(Condition::Cs, |b| {
            b.load_value(count, (edge + (usual + 12) / setting.prescaler).into());
            setting.store_counter(b, count);
        });
    }
}
