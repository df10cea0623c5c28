//! The handler of a chain whose timer wraps at the end of each lap. It does not look at its pins again.

use super::slots::{Slots, LENGTH, SLOT, TEMP};
use crate::asm::ImmOp::Cpi;
use crate::asm::TwoOp::{Sbc, Sub};
use crate::asm::{Builder, Condition, Vectored};
use crate::chip::{Core, Family};
use crate::numbers::Cycles;

pub(super) fn handler(slots: Slots, cover: Cycles, core: Core) -> Vectored {
    slots.in_time(cover, slots.cycles_to_find_the_slot(core), |slots| build(&slots, core))
}

fn build(slots: &Slots, core: Core) -> Vectored {
    let mut b = Builder::for_a_handler(core);
    let Slots { setting, chain, ram, .. } = slots;
    let [lap, pulse, begin, end] = [(); 4].map(|()| b.label());
    slots.within_a_slot(&mut b, lap);
    slots.each_slot(&mut b, &|b, slot| {
        wait_for_the_count(slots, b);
        slots.make_the_edges(b, slot);
        if slot < chain.members.len() {
            return b.jump(pulse);
        }
        slots.begin_the_gap(b);
        b.jump(begin);
    });
    if slots.has_laps() {
        b.place(lap);
        b.subtract(ram.length, 1, false);
        set_the_top(slots, &mut b);
        stay_below_the_top(slots, &mut b);
        b.jump(end);
    }
    b.place(pulse);
    slots.begin_a_pulse(&mut b);
    b.place(begin);
    b.store(ram.slot, SLOT);
    set_the_top(slots, &mut b);
    make_up_for_lateness(slots, &mut b);
    b.place(end);
    b.strobe(setting.mode.flag, TEMP);
    b.into_handler(setting.mode.vector)
}

/// A handler that is late may find the count's low byte small again. It then only waits a little longer.
fn wait_for_the_count(slots: &Slots, b: &mut Builder) {
    let again = b.here();
    slots.setting.load_low_count(b, TEMP);
    b.imm(Cpi, TEMP, slots.edge_count as u8);
    b.branch(Condition::Cs, again);
}

fn set_the_top(slots: &Slots, b: &mut Builder) {
    slots.cut_a_lap(b);
    slots.setting.store_top(b, &LENGTH);
}

/// A late handler may find the counter past a short lap's TOP. It would then run on to its end, so it is put back.
fn stay_below_the_top(Slots { setting, .. }: &Slots, b: &mut Builder) {
    /// More cycles than there are from reading the counter to lowering the flag.
    const TO_THE_END: Cycles = 20;
    let latest = setting.word(&LENGTH);
    let count = setting.word(&[SLOT, TEMP]);
    b.subtract(latest, (TO_THE_END.div_ceil(setting.prescaler) + 1).into(), false);
    setting.load_counter(b, count);
    b.chain([Sub, Sbc], count, latest, b.zero());
    b.unless(Condition::Cs, |b| setting.store_counter(b, latest));
}

/// Puts the counter back to where it should be. It is read at most `most` cycles after the edges.
fn make_up_for_lateness(slots: &Slots, b: &mut Builder) {
    let setting = slots.setting;
    let count = slots.setting.word(&LENGTH);
    let edge = slots.edge_count;
    let mut before = Builder::for_a_handler(b.core);
    slots.begin_a_pulse(&mut before);
    set_the_top(slots, &mut before);
    let usual = before.finish().longest_path(b.core) + 12;
    let most = usual + if let Family::Xt(_) = b.core.family { 18 } else { 14 };
    setting.load_counter(b, count);
    b.subtract(count, edge.into(), false);
    b.subtract(count, (most.div_ceil(setting.prescaler) + 1).into(), false);
    b.unless(Condition::Cs, |b| {
        b.load_value(count, (edge + (usual + 12) / setting.prescaler).into());
        setting.store_counter(b, count);
    });
}
