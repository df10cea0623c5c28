//! Sleeping. The calls here work out a deadline, and [`deadline`] sleeps until it.
//!
//! With a `sleep_timer`, [`periods`] keeps time through power-down, [`measurement`] finds out how long that
//! timer's periods are, and [`catch_up`] keeps intervals right when the time slept is added late.

pub(super) mod alarm;
mod busy;
mod catch_up;
mod deadline;
pub(super) mod jumps;
mod measurement;
pub(super) mod periods;

pub use alarm::{ring_again, serve_alarm, wake_at, SECOND_RING_MICROS};
pub use catch_up::caught_up_ms;
pub use periods::{catch_up_ticket, end_period};

use super::clock::is_running;
use super::Clock;
use crate::cpu::{critical, interrupts_enabled, last_micro};
use deadline::{sleep_until, Deadline, End};

/// A long sleep is made in laps of 65,536 ms, which keeps its deadline within half the range of `micros()`.
const LAP_US: u32 = 1000 << 16;

/// The closure of `sleep_ms_until`, if there is one.
type Done<'a> = Option<&'a mut dyn FnMut() -> bool>;

#[inline(always)]
pub fn sleep_ms<C: Clock>(ms: u32) {
    sleep_for::<C, false>(ms, None);
}

#[inline(always)]
pub fn sleep_ms_until<C: Clock>(ms: u32, done: &mut dyn FnMut() -> bool) -> bool {
    sleep_for::<C, true>(ms, Some(done)) || critical(done)
}

/// Sleeps until `micros()` is at this reading, which was at most `ahead` away, or until the readings jump. If the
/// clock cannot get there, this waits for as long and returns false.
#[inline(always)]
pub fn sleep_to<C: Clock>(reading: u32, ahead: u32) -> bool {
    let deadline = Deadline::at_reading(reading);
    let left = deadline.left::<C>();
    // Otherwise it has passed, or the readings have jumped since the caller looked.
    let is_ahead = left < ahead;
    if clock_will_tell::<C>(true) {
        return !is_ahead || sleep_and_tidy_up::<C>(deadline, &mut None) == End::OnTime;
    }
    if is_ahead {
        busy::spin::<C>(left + 1);
    }
    false
}

/// A byte that each tick changes, where only a tick can end a sleep. A sleep then needs no deadline.
#[inline(always)]
pub fn tick_mark<C: Clock>() -> Option<u8> {
    (C::HAS_CLOCK && !C::POLLED && !C::HAS_ALARM && !C::HAS_SLEEP_TIMER).then(C::tick_byte)
}

/// Sleeps until some interrupt, unless there has been a tick since the mark. Returns false if none would come.
#[inline(always)]
pub fn sleep_unless_ticked<C: Clock>(mark: u8) -> bool {
    interrupts_enabled() && deadline::sleep_unless_ticked::<C>(mark)
}

/// Returns whether it ended early.
#[inline(always)]
fn sleep_for<C: Clock, const ASKS: bool>(ms: u32, mut done: Done) -> bool {
    let mut laps = (ms >> 16) as u16;
    let mut rest = ms as u16;
    // A sleep of no length lasts as long as a reading may lag. That is only worth a test where it is long.
    let is_empty = (ASKS || C::LAG_MICROS > 16 || C::HAS_ALARM || C::HAS_SLEEP_TIMER) && laps | rest == 0;
    if C::HAS_CLOCK && !is_empty && clock_will_tell::<C>(ASKS) {
        if C::WAITS_AT_THE_WRAP && deadline::is_done::<C>(&mut done) {
            return true;
        }
        let mut last = last_micro(jumps::steady_micros::<C>(), rest);
        rest = 0;
        loop {
            let deadline = Deadline::after_length(last, laps != 0);
            let end = if const { ASKS || C::HAS_ALARM || C::HAS_SLEEP_TIMER } {
                sleep_and_tidy_up::<C>(deadline, &mut done)
            } else {
                // Inlined, all that a plain sleep has no use for folds away.
                sleep_until::<C>(deadline, &mut done)
            };
            match end {
                End::OnTime if laps == 0 => return false,
                End::OnTime => (laps, last) = (laps - 1, last.wrapping_add(LAP_US)),
                End::Early => return true,
                End::ClockStopped => break,
            }
        }
    }
    if !ASKS {
        crate::delay_ms(u32::from(laps) << 16 | u32::from(rest));
        return false;
    }
    let mut us = last_micro(1, rest);
    while !busy::wait::<C>(us, &mut done) {
        if laps == 0 {
            return false;
        }
        (laps, us) = (laps.wrapping_sub(1), LAP_US);
    }
    true
}

/// Whether the clock will tell when the time is up. A polled one does only if it is read all the while.
#[inline(always)]
fn clock_will_tell<C: Clock>(will_poll: bool) -> bool {
    if C::POLLED {
        return will_poll && is_running::<C>();
    }
    interrupts_enabled() && C::can_wake() != 0
}

/// The one copy of the loop that all but the plainest sleeps share.
#[inline(never)]
fn sleep_and_tidy_up<C: Clock>(deadline: Deadline, done: &mut Done) -> End {
    let end = sleep_until::<C>(deadline, done);
    if C::HAS_SLEEP_TIMER && !(deadline.has_more_laps && end == End::OnTime) {
        periods::leave();
    }
    alarm::rearm();
    end
}
