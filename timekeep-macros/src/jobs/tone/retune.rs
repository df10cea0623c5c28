//! Changes a tone's pitch while it sounds.
//!
//! # Why no half-wave is too long or too short
//!
//! The half-wave under way ends the new length after it began, or at once if that is past.
//!
//! Mostly the prescaler stays, and the counter is well short of the new TOP. Then writing TOP is all it takes.
//!
//! Otherwise the timer is stopped, and its count is turned into cycles. The cycles for which it stands are known,
//! so they are added, and the sum is turned into the new prescaler's counts. Count 100 with a prescaler of 8 is 804
//! cycles, taken at its middle. With 70 more for the stop, that is count 13 with a prescaler of 64. An edge that
//! would fall due during the stop is waited for first.
//!
//! With long counts, taking the middle each time would add up in a tight loop of changes. So there the part of a count
//! that one change leaves over is kept, and the next begins with that.

use super::toggle::TEMP;
use super::Wave;
use crate::asm::ImmOp::{Andi, Cpi, Ldi};
use crate::asm::TwoOp::{Adc, Add, Cp, Cpc, Mov, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Instr, Label, OneOp, PlainOp, R, VALUE};
use crate::chip::Core;
use crate::clock::bytes_for;
use crate::numbers::Cycles;
use crate::timer::Setting;

/// The timer's `run` register while the tone sounds, and the prescaler's [`shift`].
pub const CONTROL: Address = Address::State(0);
pub const SHIFT: Address = Address::State(1);
/// The part of a count that the last change left over, in 256ths.
pub const LEFT_OVER: Address = Address::State(2);

/// The routine's argument.
pub const NEW_TOP: [R; 2] = [VALUE[0], VALUE[1]];
pub const NEW_CONTROL: R = VALUE[2];
pub const NEW_SHIFT: R = VALUE[3];

const COUNT: [R; 4] = [R(18), R(19), R(20), R(21)];
const OLD_TOP: [R; 2] = [R(30), R(31)];
/// The cycles for which the timer stands.
const STOP: R = R(27);
/// What the `run` register is to hold in the end. It is not needed at the same time as [`STOP`].
const RUN: R = STOP;

/// More cycles than there are from reading the counter to writing the last TOP.
const TO_THE_WRITE: u64 = 28;

/// Up to this prescaler, waiting two counts for the timer to make an edge is truer than making it at once.
const SHORT_COUNT: u32 = 8;

/// More cycles than there are from the last look at the counter to the stop, and those two counts.
const TO_THE_STOP: Cycles = 24 + 2 * SHORT_COUNT;

/// Twice the prescaler, as a power of two.
pub fn shift(setting: &Setting) -> u8 {
    setting.prescaler.trailing_zeros() as u8 + 1
}

/// A half-wave must have room for the stop, and for the loop that waits for that room.
pub(super) fn shortest_half_wave(wave: &Wave, core: Core) -> Cycles {
    let shifts = [0, wave.prescalers.len() - 1].map(|at| Cycles::from(shift(&wave.prescalers[at])));
    stop_cycles(wave, core) + shift_cycles(wave) * (shifts[0] + shifts[1]) + TO_THE_STOP + 20
}

/// Takes TOP in the lower half of its argument, and then the values for [`CONTROL`] and [`SHIFT`].
pub(super) fn retune(wave: &Wave, core: Core) -> Builder {
    let mut b = Builder::new(core);
    let setting = &wave.prescalers[0];
    let count = setting.word(&COUNT);
    let old_top = setting.word(&OLD_TOP);
    let new_top = setting.word(&NEW_TOP);
    let [no_time, other_prescaler, write, past, keep, end] = [(); 6].map(|()| b.label());
    setting.load_top(&mut b, old_top);
    b.load(RUN, setting.timer.run.reg());
    b.two(Cp, RUN, NEW_CONTROL);
    b.branch(Condition::Ne, other_prescaler);
    setting.load_counter(&mut b, count);
    b.add_value(count, TO_THE_WRITE / u64::from(setting.prescaler) + 2);
    b.branch(Condition::Cc, no_time);
    for top in [new_top, old_top] {
        b.chain([Cp, Cpc], count, top, TEMP);
        b.branch(Condition::Cc, no_time);
    }
    b.place(write);
    write_the_setting(&mut b, wave);
    let done = b.here();
    b.jump(end);

    b.place(no_time);
    b.chain([Cp, Cpc], old_top, new_top, TEMP);
    b.branch(Condition::Eq, done);
    b.place(other_prescaler);
    b.two(Mov, TEMP, RUN);
    b.imm(Andi, TEMP, setting.timer.run.mask());
    b.branch(Condition::Eq, write);
    wait_for_room(&mut b, wave);
    b.store(setting.timer.run.reg(), TEMP);
    while_stopped(&mut b, wave, [past, keep, write]);

    b.place(past);
    end_the_half_wave(&mut b, wave, keep);
    b.place(end);
    b
}

/// For a count that is not below the new TOP, which it has just been compared with. A count of TOP itself would make
/// no match, so the timer goes on from the one before. Where that is too long to wait, the edge is made here.
fn end_the_half_wave(b: &mut Builder, wave: &Wave, keep: Label) {
    let setting = &wave.prescalers[0];
    let by_the_timer = b.label();
    let count = setting.word(&COUNT);
    if let Some(first_long) = wave.prescalers.iter().find(|it| it.prescaler > SHORT_COUNT) {
        b.branch(Condition::Eq, by_the_timer);
        b.imm(Cpi, NEW_SHIFT, shift(first_long));
        b.branch(Condition::Cs, by_the_timer);
        wave.toggle(b);
        b.load_value(count, 0);
        b.jump(keep);
    }
    b.place(by_the_timer);
    b.copy(count, &NEW_TOP);
    b.subtract(count, 1, false);
    b.jump(keep);
}

fn write_the_setting(b: &mut Builder, wave: &Wave) {
    let setting = &wave.prescalers[0];
    for reg in wave.top_registers(setting) {
        b.store_register(reg, setting.word(&NEW_TOP));
    }
    b.store(CONTROL, NEW_CONTROL);
    b.store(SHIFT, NEW_SHIFT);
    b.store(setting.timer.run.reg(), RUN);
}

/// Works out [`STOP`], and waits until no edge is due within that. It leaves the value that stops the timer in [`TEMP`].
fn wait_for_room(b: &mut Builder, wave: &Wave) {
    let setting = &wave.prescalers[0];
    let room = COUNT[2];
    let count = setting.word(&COUNT);
    let last_safe = setting.word(&OLD_TOP);
    b.load(TEMP, SHIFT);
    b.two(Add, TEMP, NEW_SHIFT);
    b.imm(Ldi, STOP, stop_cycles(wave, b.core) as u8);
    b.repeat(TEMP, |b| b.add_value(&[STOP], shift_cycles(wave).into()));
    b.two(Mov, room, STOP);
    b.add_value(&[room], TO_THE_STOP.into());
    b.load(TEMP, SHIFT);
    let halve = b.here();
    b.emit(Instr::One(OneOp::Dec, TEMP));
    b.unless(Condition::Eq, |b| {
        b.halve(&[room]);
        b.jump(halve);
    });
    // There the edge is made as the counter gets to TOP.
    if setting.mode.early_flag {
        b.add_value(&[room], 2);
    }
    b.chain([Sub, Sbc], last_safe, &[room], b.zero());
    let again = b.here();
    setting.load_counter(b, count);
    b.chain([Cp, Cpc], last_safe, count, TEMP);
    b.branch(Condition::Cs, again);
    // The handler cannot come just now, so an edge that is waiting for it is made here.
    if wave.output.is_none() {
        let none = b.label();
        b.jump_if(setting.mode.flag, false, TEMP, none);
        wave.toggle(b);
        b.strobe(setting.mode.flag, TEMP);
        b.place(none);
    }
    b.load(TEMP, CONTROL);
    b.imm(Andi, TEMP, !setting.timer.run.mask());
}

/// From just after the stop to [`write_the_setting`]. The count is kept doubled, so that it can be taken at its middle.
fn while_stopped(b: &mut Builder, wave: &Wave, [past, keep, write]: [Label; 3]) {
    let setting = &wave.prescalers[0];
    let all = wide_count(wave);
    let count = setting.word(&COUNT);
    setting.load_counter(b, count);
    all[count.len()..].iter().for_each(|r| b.clear(*r));
    b.load(TEMP, SHIFT);
    let shifted = shifted(wave);
    if wave.keeps_the_remainder {
        b.load(shifted[0], LEFT_OVER);
        b.repeat(TEMP, |b| b.double(&shifted));
    } else {
        b.plain(PlainOp::Sec);
        b.repeat(TEMP, |b| b.chain([Adc, Adc], all, all, TEMP));
    }
    (0..2).for_each(|_| b.add(all, &[STOP], b.zero()));
    b.two(Mov, TEMP, NEW_SHIFT);
    b.repeat(TEMP, |b| b.halve(&shifted));
    if wave.keeps_the_remainder {
        b.store(LEFT_OVER, shifted[0]);
    }
    b.chain([Cp, Cpc], all, setting.word(&NEW_TOP), b.zero());
    b.branch(Condition::Cc, past);
    b.place(keep);
    setting.store_counter(b, count);
    b.two(Mov, RUN, NEW_CONTROL);
    b.jump(write);
}

/// Enough registers for twice the cycles of the longest half-wave and of the stop.
fn wide_count(wave: &Wave) -> &'static [R] {
    let coarsest: &Setting = &wave.prescalers[wave.prescalers.len() - 1];
    &COUNT[..bytes_for(2 * (coarsest.cycles().floor() + 256))]
}

/// Those, and below them one for the part of a count.
fn shifted(wave: &Wave) -> Vec<R> {
    wave.keeps_the_remainder.then_some(COUNT[3]).iter().chain(wide_count(wave)).copied().collect()
}

/// Whether the counts are long enough to need [`LEFT_OVER`], and there is a register for it.
pub(super) fn should_keep_the_rest(wave: &Wave) -> bool {
    wave.prescalers
        .last()
        .is_some_and(|it| it.prescaler > SHORT_COUNT && wide_count(wave).len() < COUNT.len())
}

/// What each step of the old and of the new [`shift`] adds to the stop.
fn shift_cycles(wave: &Wave) -> Cycles {
    3 + shifted(wave).len() as Cycles
}

/// The cycles of the stop, without those.
fn stop_cycles(wave: &Wave, core: Core) -> Cycles {
    let mut b = Builder::new(core);
    let labels = [(); 3].map(|()| b.label());
    b.timed(|b| while_stopped(b, wave, labels)) + b.timed(|b| write_the_setting(b, wave))
        - 2 * shift_cycles(wave)
}
