//! The handler of a chain that guards its pins against the program's writes to their ports.
//!
//! A program sets a pin by reading the port and writing it back. If an edge comes in between, the write undoes it.
//! So the handler comes again after each edge, *looks* at the ports, and mends what is wrong. [`super::looks`] says
//! when. It has only one vector for the laps and the looks. So the timer runs freely, and the handler moves its
//! compare value to whichever comes next. A lap's end is a count in RAM, which a look cannot disturb.

use super::looks::{self, Guard, Looks, IS_A_LOOK};
use super::slots::{Slots, LENGTH, SLOT, TEMP};
use crate::asm::ImmOp::Cpi;
use crate::asm::TwoOp::{Adc, Add, Sbc, Sub};
use crate::asm::{Address, Builder, Condition, Label, PlainOp, TwoOp, Vectored, R};
use crate::chip::Core;
use crate::numbers::Cycles;

/// The low byte of the count at which the slot ended. A servo's word leaves this register free.
const ENDED: R = LENGTH[2];

pub(super) fn handler(slots: Slots, guard: Guard, cover: Cycles, core: Core) -> Vectored {
    let looks = Looks::new(slots, guard, cover, core);
    let mut b = Builder::for_a_handler(core);
    let [step, plan] = [(); 2].map(|()| b.label());
    enter(&looks, &mut b, step, plan);
    // The flag is raised a count after the match.
    let to_the_wait = b.finish().longest_path(core) + slots.cycles_to_find_the_slot(core);
    slots.in_time(cover + slots.setting.prescaler, to_the_wait, |slots| build(&slots, &looks, core))
}

/// The most cycles of a look that mends a pin, and of a step.
pub(super) fn cycles_of_looks(slots: Slots, guard: Guard, cover: Cycles, core: Core) -> [Cycles; 2] {
    let looks = Looks::new(slots, guard, cover, core);
    let [mut look, mut step] = [(); 2].map(|()| Builder::for_a_handler(core));
    let [elsewhere, plan] = [(); 2].map(|()| look.label());
    enter(&looks, &mut look, elsewhere, plan);
    look.place(plan);
    looks.plan(&mut look);
    look.pop_all(&LENGTH);
    looks.check_the_ports(&mut step);
    looks.step(&mut step);
    [look.into_handler(0).cycles, step.into_handler(0).cycles + looks::CYCLES_TO_A_STEP]
}

/// Goes on only at a lap's end. A step needs just two registers, so the others are saved after it is ruled out.
fn enter(looks: &Looks, b: &mut Builder, step: Label, plan: Label) {
    looks.look(b, step);
    b.push_all(&LENGTH);
    b.load(ENDED, looks.ram.owed);
    b.jump_if_held(ENDED, IS_A_LOOK, true, plan);
}

fn build(slots: &Slots, looks: &Looks, core: Core) -> Vectored {
    let mut b = Builder::for_a_handler(core);
    let Slots { setting, chain, ram, .. } = slots;
    let [step, plan, lap, edges_made, gap, begin, cut, end] = [(); 8].map(|()| b.label());
    enter(looks, &mut b, step, plan);
    slots.within_a_slot(&mut b, lap);
    b.load(ENDED, looks.ram.end[0]);
    slots.each_slot(&mut b, &|b, slot| {
        wait_for_the_count(slots, b);
        slots.make_the_edges(b, slot);
        b.jump(edges_made);
    });
    if slots.has_laps() {
        b.place(lap);
        b.subtract(ram.length, 1, false);
        b.jump(cut);
    }
    b.place(edges_made);
    make_up_for_lateness(slots, &looks.ram.end, &mut b);
    looks.begin(&mut b);
    b.load(SLOT, ram.slot);
    b.imm(Cpi, SLOT, chain.members.len() as u8);
    b.branch(Condition::Eq, gap);
    slots.begin_a_pulse(&mut b);
    b.jump(begin);
    b.place(gap);
    slots.begin_the_gap(&mut b);
    b.place(begin);
    b.store(ram.slot, SLOT);

    b.place(cut);
    slots.cut_a_lap(&mut b);
    b.store_all(&looks.ram.lap, &LENGTH);
    b.plain(PlainOp::Sec);
    add_to(&looks.ram.end, &LENGTH, Adc, &mut b);
    b.place(plan);
    looks.plan(&mut b);
    b.pop_all(&LENGTH);
    b.jump(end);
    b.place(step);
    looks.step(&mut b);
    b.place(end);
    b.into_handler(setting.mode.vector)
}

/// A handler that is late may find the low byte small again. It then only waits a little longer.
fn wait_for_the_count(slots: &Slots, b: &mut Builder) {
    let again = b.here();
    slots.setting.load_low_count(b, TEMP);
    b.two(Sub, TEMP, ENDED);
    b.imm(Cpi, TEMP, slots.edge_count as u8);
    b.branch(Condition::Cs, again);
}

/// If the edges were late, the slot that has ended is taken to have been that much longer.
fn make_up_for_lateness(slots: &Slots, end: &[Address], b: &mut Builder) {
    /// The cycles of one pass of the wait, and those from its last read of the counter to the read here.
    const PASS: Cycles = 6;
    const AFTER_THE_WAIT: Cycles = 7;
    let setting = slots.setting;
    let late = slots.setting.word(&[ENDED, TEMP]);
    let edges = (0..=slots.chain.members.len())
        .map(|slot| Builder::for_a_handler(b.core).timed(|b| slots.make_the_edges(b, slot)));
    let usual = AFTER_THE_WAIT + edges.max().unwrap_or(0);
    let too_late = slots.edge_count + (usual + PASS - 1) / setting.prescaler + 1;
    setting.load_counter(b, late);
    for (at, (r, end)) in late.iter().zip(end).enumerate() {
        b.load(SLOT, *end);
        b.two(if at == 0 { Sub } else { Sbc }, *r, SLOT);
    }
    b.subtract(late, too_late.into(), false);
    b.unless(Condition::Cs, |b| {
        b.add_value(late, (too_late - slots.edge_count - usual / setting.prescaler).into());
        add_to(end, late, Add, b);
    });
}

/// `first` is the operation on the lowest bytes.
fn add_to(sum: &[Address], more: &[R], first: TwoOp, b: &mut Builder) {
    for (at, (sum, r)) in sum.iter().zip(more).enumerate() {
        b.load(SLOT, *sum);
        b.two(if at == 0 { first } else { Adc }, SLOT, *r);
        b.store(*sum, SLOT);
    }
}
