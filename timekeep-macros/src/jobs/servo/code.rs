//! The routines of a chain of servos.

use super::looks::Looks;
use super::slots::{word, Ram, Slots, PULSES, TEMP};
use super::{guarded, plain, Chain};
use crate::asm::ImmOp::Andi;
use crate::asm::TwoOp::{Or, Sbc, Sub};
use crate::asm::{Builder, Function, Instr, Vectored, R, VALUE};
use crate::chip::Core;
use crate::clock::solve::READ_MARGIN;
use crate::clock::Plan;
use crate::jobs::kind::{Routines, Surroundings};
use crate::jobs::kind_of;
use crate::jobs::layout::{Layout, Placed};
use crate::numbers::Cycles;
use crate::timer::Setting;

const POINTER: [R; 2] = [R(30), R(31)];

/// The instruction that an interrupt breaks into, and the one that runs between two handlers.
const INSTRUCTIONS: Cycles = 4;

/// The longest that a tick is waited out for. One with much work in it is left to move the edges.
const LONGEST_TICK: Cycles = 220;

/// More cycles than a change of pitch or of period keeps interrupts off for.
const GAP_CYCLES: u32 = 384;

/// The cycles by which the handler may be kept waiting with no edge moved.
pub fn cover(setting: &Setting, layout: &Layout, plan: Option<&Plan>) -> Cycles {
    let cycles = |is_it: &dyn Fn(&Placed) -> bool| {
        layout
            .jobs
            .iter()
            .filter(|it| is_it(it))
            .filter_map(|it| it.handlers.last())
            .map(|it| it.cost.cycles as Cycles)
            .sum::<Cycles>()
    };
    let riders = cycles(&|it| it.output.is_none() && layout.is_the_clocks(it.setting.timer));
    let tick = plan.map_or(0, |plan| plan.worst_cycles.saturating_add(riders).min(LONGEST_TICK));
    // A read of the clock has interrupts off. The tick can only follow that if its vector comes first.
    let is_first = plan.is_some_and(|plan| plan.mode.vector < setting.mode.vector);
    let clock = if is_first { tick + READ_MARGIN } else { tick.max(READ_MARGIN) };
    clock + cycles(&|it| kind_of(&it.job).is_allowed_for()) + INSTRUCTIONS
}

pub(super) fn handler(setting: &Setting, chain: &Chain, cover: Cycles, core: Core) -> Vectored {
    let slots = Slots { setting, chain, ram: &Ram::new(setting, chain), edge_count: 0 };
    match chain.guard {
        Some(guard) => guarded::handler(slots, guard, cover, core),
        None => plain::handler(slots, cover, core),
    }
}

/// All need interrupts off.
///
/// - `init` starts the timer, with no pulses. `set` takes a servo's word, and above it the word's address in the RAM.
/// - `is_at_work` returns other than zero while a servo has pulses, or its last one has not ended.
/// - `is_near` returns other than zero if a lap will end within [`GAP_CYCLES`].
/// - A guarded chain has [`Looks::mark`] and [`Looks::look_again`] too.
pub(super) fn routines(setting: &Setting, chain: &Chain, around: &Surroundings) -> Routines {
    let core = around.layout.request.chip.core;
    let cover = cover(setting, around.layout, around.plan);
    let slots = Slots { setting, chain, ram: &Ram::new(setting, chain), edge_count: 0 };
    let looks = chain.guard.map(|guard| Looks::new(slots, guard, cover, core));
    let [mut init, mut set, mut is_at_work, mut is_near] = [(); 4].map(|()| Builder::new(core));
    set.copy_pair(POINTER[0], VALUE[2]);
    set.emit(Instr::AddState(0));
    set.emit(Instr::St(VALUE[0]));
    set.add_value(&POINTER, 1);
    set.emit(Instr::St(VALUE[1]));

    is_at_work.clear(VALUE[0]);
    for (number, member) in chain.members.iter().enumerate() {
        member.pin.drive_low(&mut init, TEMP);
        is_at_work.load(TEMP, word(number)[1]);
        is_at_work.imm(Andi, TEMP, (PULSES >> 8) as u8);
        is_at_work.two(Or, VALUE[0], TEMP);
        is_at_work.test(member.pin.level(), TEMP);
        is_at_work.two(Or, VALUE[0], TEMP);
    }
    // A count that a bootloader left can only make the first period late, by one lap.
    let first_lap = Setting { top: setting.steps() / 4, ..*setting };
    let top = setting.word(&VALUE[2..]);
    let count = setting.word(&VALUE);
    if let Some(looks) = &looks {
        init.load_value(top, first_lap.top.into());
        init.store_all(&looks.ram.end, top);
        first_lap.run_freely(&mut init);
        is_near.load_all(top, &looks.ram.end);
    } else {
        first_lap.set_up_unbuffered(&mut init, true);
        init.steps(&[setting.mode.start(setting.timer, setting.run_value)]);
        setting.load_top(&mut is_near, top);
    }
    setting.load_counter(&mut is_near, count);
    is_near.chain([Sub, Sbc], top, count, TEMP);
    is_near.subtract(top, (GAP_CYCLES / setting.prescaler).into(), false);
    is_near.two(Sbc, VALUE[0], VALUE[0]);

    let init = <Function>::from(init.without_repeated_loads());
    let mut methods = vec![init.named("init"), Function::<u32>::from(set).named("set")];
    methods.extend(
        [("is_at_work", is_at_work), ("is_near", is_near)]
            .map(|(name, b)| Function::<(), u8>::from(b).named(name)),
    );
    if let Some(looks) = &looks {
        let [mut mark, mut look_again] = [(); 2].map(|()| Builder::new(core));
        looks.mark(&mut mark);
        looks.look_again(&mut look_again);
        methods.push(Function::<(), u8>::from(mark).named("mark"));
        methods.push(Function::<u8>::from(look_again).named("look_again"));
    }
    let ram_bytes = looks.map_or(slots.ram.bytes, |looks| looks.ram.bytes).into();
    Routines { methods, handlers: vec![handler(setting, chain, cover, core)], ram_bytes }
}

/// The counts to add to a servo's length. Its pin rises a few cycles after the one before it has fallen.
pub(super) fn delay_in_counts(setting: &Setting, chain: &Chain, number: usize, core: Core) -> u32 {
    let edge = |number: usize, is_high: bool| {
        Builder::for_a_handler(core).timed(|b| chain.members[number].pin.set_level(b, is_high, TEMP))
    };
    let choice = if Builder::new(core).is_near(chain.members[number].pin.level()) { 1 } else { 2 };
    let before = number.checked_sub(1).map_or(0, |before| edge(before, false));
    let cycles = before + choice + edge(number, true) - edge(number, false);
    (cycles + setting.prescaler / 2) / setting.prescaler
}
