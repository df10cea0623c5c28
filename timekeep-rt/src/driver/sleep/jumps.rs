//! A clock for timing sleeps, which does not jump when the readings do.
//!
//! The readings jump with `advance_ms`, and when they catch up with an earlier sleep. Neither is time that the
//! sleep under way has lasted.

use super::Clock;
use crate::cpu::{critical, peek, Shared};

/// What to add to `micros()` for the steady clock.
static OFFSET: Shared<u32> = Shared::new(0);

/// Changes with the offset.
static JUMPS: Shared<u8> = Shared::new(0);

#[inline(always)]
pub fn offset() -> u32 {
    critical(|| OFFSET.get())
}

/// The readings have moved forward by this much. Needs interrupts off.
#[inline(always)]
pub fn note(us: u32) {
    add_sleep(us.wrapping_neg());
}

/// The sleep under way has lasted this much longer than the clock counted. Needs interrupts off.
#[inline(always)]
pub fn add_sleep(us: u32) {
    OFFSET.set(OFFSET.get().wrapping_add(us));
    JUMPS.set(JUMPS.get().wrapping_add(1));
}

/// It has a copy of the reading to itself. As a second caller of [`crate::micros`], it would keep that from being
/// inlined even in firmware that never sleeps.
#[inline(never)]
pub fn steady_micros<C: Clock>() -> u32 {
    loop {
        let before = peek!(JUMPS);
        let reading = crate::driver::micros::<C>();
        let steady = critical(|| reading.wrapping_add(OFFSET.get()));
        if peek!(JUMPS) == before {
            return steady;
        }
    }
}
