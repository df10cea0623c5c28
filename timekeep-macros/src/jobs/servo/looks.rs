//! When a [guarded](super::guarded) handler looks at its ports.
//!
//! A write that undoes an edge comes within a few of the program's instructions. So the first look comes soon. Another
//! handler may have taken that time from the program, so a second comes later.
//!
//! When a look mends a pin, a tight loop may have read the wrong level already, and would write it back. So the handler
//! then *steps*: it returns with its flag raised, and the chip runs one instruction before it comes again. If a step
//! finds the pin wrong, that instruction was the write. The program then holds no old level, and the steps end.

use super::slots::{Slots, LENGTH};
use crate::asm::ImmOp::{Andi, Cpi, Ldi, Ori, Subi};
use crate::asm::TwoOp::{Cp, Cpc, Eor, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Label, R, VALUE};
use crate::chip::{Core, Port};
use crate::numbers::Cycles;
use crate::timer::Setting;

/// How a chain guards its pins.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// The steps after a pin has been mended.
    pub steps: u8,
}

/// The looks that are not steps.
pub const TIMED: u8 = 2;

/// In [`Ram::owed`], this bit says that the next interrupt is a look, and not a lap's end.
pub const IS_A_LOOK: u8 = 0x80;

/// The cycles that the program gets before each of the two looks.
const SOON: Cycles = 16;
const LATER: Cycles = 128;

/// From the end of [`Looks::plan`] to the end of the handler, and about the whole of a look.
const CYCLES_TO_LEAVE: Cycles = 19;
const LOOK_CYCLES: Cycles = 130;

/// From the end of [`Looks::check_the_ports`] to [`Looks::step`].
pub const CYCLES_TO_A_STEP: Cycles = 8;

/// A step has only these two.
const OWED: R = R(24);
const PAIR: [R; 2] = [OWED, R(25)];

const COUNT: [R; 2] = [LENGTH[0], LENGTH[1]];
const SPARE: R = LENGTH[2];

pub struct Ram {
    /// The looks that are still to be planned, steps included.
    pub owed: Address,
    /// The count at which the lap ends.
    pub end: Vec<Address>,
    /// The lap's counts, less one.
    pub lap: Vec<Address>,
    /// Each port of the chain with its pins, and what it held after the last edges.
    ports: Vec<(&'static Port, u8, Address)>,
    /// With those of the slots.
    pub bytes: u16,
}

impl Ram {
    pub(super) fn new(slots: Slots) -> Ram {
        let mut next = slots.ram.bytes..;
        let mut take = |bytes: usize| next.by_ref().take(bytes).map(Address::State).collect::<Vec<Address>>();
        let word = slots.setting.word(&PAIR).len();
        let owed = take(1)[0];
        let end = take(word);
        let lap = take(word);
        let mut ports = Vec::new();
        for pin in slots.chain.members.iter().map(|member| member.pin) {
            match ports
                .iter_mut()
                .find(|(port, ..): &&mut (&Port, u8, Address)| port.letter == pin.port.letter)
            {
                Some((_, pins, _)) => *pins |= pin.mask(),
                None => ports.push((pin.port, pin.mask(), take(1)[0])),
            }
        }
        Ram { owed, end, lap, ports, bytes: next.start }
    }
}

pub struct Looks<'a> {
    pub ram: Ram,
    slot: Address,
    setting: &'a Setting,
    guard: Guard,
    /// The cycles by which other handlers may hold a look up.
    cover: Cycles,
    /// The most that [`Looks::plan`] takes.
    to_plan: Cycles,
}

impl<'a> Looks<'a> {
    pub(super) fn new(slots: Slots<'a>, guard: Guard, cover: Cycles, core: Core) -> Looks<'a> {
        let ram = Ram::new(slots);
        let slot = slots.ram.slot;
        let setting = slots.setting;
        let draft = Looks { ram, slot, setting, guard, cover, to_plan: 0 };
        let mut b = Builder::for_a_handler(core);
        draft.plan(&mut b);
        Looks { to_plan: b.finish().longest_path(core), ..draft }
    }

    /// At least these cycles, from any moment within a count.
    fn counts(&self, cycles: Cycles) -> u64 {
        (cycles.div_ceil(self.setting.prescaler) + 1).min(self.setting.top).into()
    }

    /// The counts to a look, after which the program has had these cycles.
    fn delay(&self, cycles: Cycles) -> u64 {
        self.counts(self.to_plan + CYCLES_TO_LEAVE + cycles) - 1
    }

    /// The counts that a lap must have left, for a look to be over before its end.
    fn room(&self) -> u64 {
        self.counts(self.to_plan + CYCLES_TO_LEAVE + LATER + self.cover + LOOK_CYCLES)
    }

    /// Just after the edges.
    pub fn begin(&self, b: &mut Builder) {
        for (port, _, held) in &self.ram.ports {
            b.load(OWED, port.output);
            b.store(*held, OWED);
        }
        b.store_value(self.ram.owed, TIMED, OWED);
    }

    /// Returns where it goes for each port that is wrong, with the wrong pins in [`OWED`].
    pub fn check_the_ports(&self, b: &mut Builder) -> Vec<Label> {
        let check = |(port, pins, held): &(&Port, u8, Address)| {
            let wrong = b.label();
            b.load(OWED, port.output);
            b.load(PAIR[1], *held);
            b.two(Eor, OWED, PAIR[1]);
            b.imm(Andi, OWED, *pins);
            b.branch(Condition::Ne, wrong);
            wrong
        };
        self.ram.ports.iter().map(check).collect()
    }

    /// Mends the first port that is wrong. If a step is to follow, it goes to `step`.
    pub fn look(&self, b: &mut Builder, step: Label) {
        let wrong = self.check_the_ports(b);
        let [mended, end] = [(); 2].map(|()| b.label());
        b.load(OWED, self.ram.owed);
        b.imm(Cpi, OWED, IS_A_LOOK | (TIMED + 1));
        b.branch(Condition::Cs, end);
        b.subtract(&[OWED], 1, false);
        b.jump(step);
        for (at, ((port, ..), wrong)) in self.ram.ports.iter().zip(wrong).enumerate() {
            if at > 0 {
                b.jump(mended);
            }
            b.place(wrong);
            if !port.can_toggle {
                b.load(PAIR[1], port.output);
                b.two(Eor, OWED, PAIR[1]);
            }
            b.store(if port.can_toggle { port.input } else { port.output }, OWED);
        }
        b.place(mended);
        b.load(OWED, self.ram.owed);
        b.jump_if_held(OWED, IS_A_LOOK, false, end);
        if self.guard.steps > 0 {
            b.imm(Cpi, OWED, IS_A_LOOK | TIMED);
            b.imm(Ldi, OWED, IS_A_LOOK | (TIMED + self.guard.steps - 1));
            b.unless(Condition::Cc, |b| b.jump(step));
        }
        b.store_value(self.ram.owed, IS_A_LOOK | TIMED, OWED);
        b.place(end);
    }

    /// Reads the counter into [`COUNT`], and leaves the counts to the lap's end in [`PAIR`].
    fn load_what_is_left(&self, b: &mut Builder) {
        self.setting.load_counter(b, &COUNT);
        b.load_all(&PAIR, &self.ram.end);
        b.chain([Sub, Sbc], self.setting.word(&PAIR), self.setting.word(&COUNT), b.zero());
    }

    /// Sets the next interrupt: a look if one is owed and there is room for it, and otherwise the lap's end. If that
    /// has passed, it comes at once.
    pub fn plan(&self, b: &mut Builder) {
        let count = self.setting.word(&COUNT);
        let left = self.setting.word(&PAIR);
        let [overdue, at_the_end, set] = [(); 3].map(|()| b.label());
        let least = self.counts(self.to_plan);
        self.load_what_is_left(b);
        for (at, (lap, left)) in self.ram.lap.iter().zip(left).enumerate() {
            b.load(SPARE, *lap);
            b.two(if at == 0 { Cp } else { Cpc }, SPARE, *left);
        }
        b.load(SPARE, self.ram.owed);
        b.imm(Andi, SPARE, !IS_A_LOOK);
        b.branch(Condition::Cs, overdue);
        b.subtract(left, least, false);
        b.branch(Condition::Cs, overdue);
        b.subtract(left, self.room().saturating_sub(least), false);
        b.branch(Condition::Cs, at_the_end);
        b.imm(Cpi, SPARE, 0);
        b.branch(Condition::Eq, at_the_end);

        b.add_value(count, self.delay(SOON));
        b.imm(Subi, SPARE, 1);
        b.unless(Condition::Ne, |b| b.add_value(count, self.delay(LATER) - self.delay(SOON)));
        b.imm(Ori, SPARE, IS_A_LOOK);
        b.jump(set);

        b.place(overdue);
        b.add_value(count, least);
        b.jump(set);
        b.place(at_the_end);
        b.load_all(count, &self.ram.end);
        b.place(set);
        // The old compare value may have matched again meanwhile, so the flag is lowered last.
        self.setting.store_compare(b, count);
        b.strobe(self.setting.mode.flag, OWED);
        b.store(self.ram.owed, SPARE);
    }

    /// Takes what is owed in [`OWED`], and sees to it that the flag is up by the handler's end.
    pub fn step(&self, b: &mut Builder) {
        /// From reading the counter to having written the compare value, and from here to the end of `reti`.
        const TO_WRITE: Cycles = 8;
        const TO_LEAVE: Cycles = 11;
        if self.guard.steps == 0 {
            return;
        }
        b.store(self.ram.owed, OWED);
        let count = self.setting.word(&PAIR);
        let ahead = self.counts(TO_WRITE);
        let taken = b.timed(|b| {
            self.setting.load_counter(b, count);
            b.add_value(count, ahead);
            self.setting.store_compare(b, count);
        });
        let to_the_flag = (ahead as Cycles + 1) * self.setting.prescaler + 2;
        b.pad(to_the_flag.saturating_sub(taken + TO_LEAVE), &[OWED]);
    }

    /// Returns what [`Looks::look_again`] needs, before other handlers are let in. That is the slot, unless a look is owed.
    pub fn mark(&self, b: &mut Builder) {
        b.load(VALUE[0], self.ram.owed);
        b.imm(Cpi, VALUE[0], 1);
        b.imm(Ldi, VALUE[0], 0xff);
        b.unless(Condition::Cc, |b| b.load(VALUE[0], self.slot));
    }

    /// While an interruptible call runs, the program stands still, and the looks go by for nothing. So if there has
    /// been an edge since [`Looks::mark`], they are owed again.
    pub fn look_again(&self, b: &mut Builder) {
        let count = self.setting.word(&COUNT);
        let end = b.label();
        b.load(OWED, self.slot);
        b.two(Cp, OWED, VALUE[0]);
        b.branch(Condition::Eq, end);
        b.load(OWED, self.ram.owed);
        b.imm(Andi, OWED, IS_A_LOOK);
        b.imm(Ori, OWED, TIMED);
        b.store(self.ram.owed, OWED);
        b.jump_if_held(OWED, IS_A_LOOK, true, end);
        self.load_what_is_left(b);
        b.jump_if(self.setting.mode.flag, true, SPARE, end);
        b.subtract(self.setting.word(&PAIR), self.room(), false);
        b.branch(Condition::Cs, end);
        b.add_value(count, self.delay(SOON));
        self.setting.store_compare(b, count);
        b.store_value(self.ram.owed, IS_A_LOOK | (TIMED - 1), OWED);
        b.place(end);
    }
}

/// Whether the flag comes soon enough after a write of the compare value, for a step.
pub fn can_step(setting: &Setting) -> bool {
    setting.prescaler <= 16
}
