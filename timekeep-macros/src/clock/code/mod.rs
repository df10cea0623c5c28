//! The clock's routines, as lists of instructions.

pub mod asynchronous;
pub mod boot;
mod control;
mod handler;
mod precision;
pub mod pwm;
mod read;
mod scale;
mod snapshot;
mod state;
mod update;

pub use handler::{handler, HandlerShape};
pub use state::State;
pub use update::count_waiting_tick;

use super::Plan;
use crate::asm::{Builder, Function, TooFewRegisters};
use crate::interface::{Control, Readings};

pub fn readings(plan: &Plan, state: &State) -> Result<Readings, TooFewRegisters> {
    Ok(Readings {
        has_clock: true,
        has_counter: plan.setup.timer.counter.is_some(),
        lag_micros: plan.count().micros().ceil() as u32 + 2,
        millis: read::millis(plan, state)?.into(),
        micros: read::micros(plan, state)?.into(),
        stored_millis: read::stored_millis(plan, state).into(),
        wraps: Function::loading(plan.setup.core(), &state.millis[4..]),
        poll: update::poll(plan, state)?,
        synchronize: asynchronous::synchronize(plan),
        add_millis: update::advance(plan, &state.millis, state.generation),
        add_micros: update::advance(plan, &state.micros, None),
    })
}

/// `start_others` starts whatever must run from the same moment as the clock.
pub fn control(plan: &Plan, state: &State, start_others: impl FnOnce(&mut Builder)) -> Control {
    let setup = plan.setup;
    Control {
        manual: setup.request.manual,
        polled: setup.request.polled,
        can_mask: control::can_mask(plan),
        init: boot::init(plan, state),
        halt: control::halt(plan),
        start: control::start(plan, state, start_others),
        started: Function::loading(plan.setup.core(), state.started.as_slice()),
        stop: control::stop(plan),
        run: control::run(plan),
        mask: control::mask(plan, true),
        unmask: control::mask(plan, false),
        running: Function::testing(setup.core(), setup.timer.run),
    }
}

/// What the reads cost, for comparing plans that are otherwise equal.
pub fn read_weight(plan: &Plan) -> u64 {
    let setup = plan.setup;
    let state = State::new(plan.setup, plan.tick, plan.style);
    let weigh = |read: Result<Builder, TooFewRegisters>| {
        read.map_or(u32::MAX, |read| read.finish().weight(setup.core()))
    };
    // Across clock domains a read may have to wait for a count.
    let wait = setup.input.asynchronous.map_or(0, |_| setup.request.f_cpu.cycles(plan.count()).ceil() as u64);
    u64::from(weigh(read::millis(plan, &state))) + u64::from(weigh(read::micros(plan, &state))) + wait
}
