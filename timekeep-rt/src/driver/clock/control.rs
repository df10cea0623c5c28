//! Starting, pausing and masking. Each flag here takes RAM only if firmware calls what uses it.

use crate::cpu::{critical, disable_interrupts, enable_interrupts, interrupts_enabled, Shared};
use crate::driver::Clock;

static PAUSED: Shared<bool> = Shared::new(false);
/// Inside `without_tick`.
static HELD: Shared<bool> = Shared::new(false);

/// Runs before the body of the entry function. `jobs` starts the other timers, of which some may make calls.
#[inline(always)]
pub fn boot<C: Clock>(has_calls: bool, jobs: impl FnOnce()) {
    let set_up = || {
        C::init();
        if C::MANUAL {
            C::halt()
        } else {
            C::start()
        }
        jobs();
    };
    // The start-up code has turned interrupts off, and with no clock and no calls they stay off.
    if !C::HAS_CLOCK && !has_calls {
        return set_up();
    }
    if C::MANUAL || (C::POLLED && !has_calls) {
        return critical(set_up);
    }
    disable_interrupts();
    set_up();
    // SAFETY: none of the program has run yet, so it is in no critical section.
    unsafe { enable_interrupts() };
}

#[inline(always)]
pub fn start<C: Clock>() {
    critical(|| {
        if !has_started::<C>() {
            C::start();
            C::note_a_break();
            update_mask::<C>();
        }
    });
}

/// `once_stopped` runs with interrupts off, unless the clock was stopped already.
///
/// A timer that stands leaves its pins as they are, so a servo's pulse is waited out first. The looks are counted,
/// since the pin may be held high from outside.
#[inline(always)]
pub(in crate::driver) fn stop_running<C: Clock>(once_stopped: impl Fn()) {
    let try_to_stop = |may_wait: bool| {
        let must_wait = || may_wait && C::is_in_a_pulse();
        if !is_running::<C>() {
            return true;
        }
        if must_wait() {
            return false;
        }
        // A tick that is already waiting keeps its flag, and is counted after `resume`.
        C::stop();
        if must_wait() {
            C::run();
            return false;
        }
        C::mask();
        C::note_a_break();
        PAUSED.set(true);
        once_stopped();
        true
    };
    let mut looks = C::LOOKS_IN_A_PULSE;
    while !critical(|| try_to_stop(looks != 0)) {
        looks -= 1;
    }
}

#[inline(always)]
pub fn resume<C: Clock>() {
    critical(|| {
        if PAUSED.replace(false) {
            C::run();
            C::note_a_break();
            update_mask::<C>();
        }
    });
}

/// Returns whether the tick was held already.
#[inline(always)]
pub fn hold_tick<C: Clock>() -> bool {
    if !C::CAN_MASK {
        let was_held = !interrupts_enabled();
        disable_interrupts();
        return was_held;
    }
    critical(|| {
        C::mask();
        HELD.replace(true)
    })
}

#[inline(always)]
pub fn release_tick<C: Clock>(was_held: bool) {
    if C::CAN_MASK {
        critical(|| {
            HELD.set(was_held);
            update_mask::<C>();
        });
    } else if !was_held {
        // SAFETY: interrupts were on before `hold_tick`.
        unsafe { enable_interrupts() };
    }
}

fn update_mask<C: Clock>() {
    if is_running::<C>() && !HELD.get() {
        C::unmask();
    } else {
        C::mask();
    }
}

pub(in crate::driver) fn is_running<C: Clock>() -> bool {
    has_started::<C>() && C::running() != 0
}

/// Before a manual start, the firmware may be using the timer for something else.
#[inline(always)]
fn has_started<C: Clock>() -> bool {
    !C::MANUAL || C::started() != 0
}
