//! Waiting by counting cycles, where a sleep is not possible or not worth it.

use super::{Clock, Done};
use crate::cpu::{critical, difference, is_less};

/// Returns whether it ended early.
#[inline(always)]
pub fn wait<C: Clock>(us: u32, done: &mut Done) -> bool {
    match done {
        Some(done) => wait_and_ask::<C>(us, *done),
        None => {
            spin::<C>(us);
            false
        }
    }
}

/// A handler may start a polled clock meanwhile. Only a delay would then count its ticks.
#[inline(always)]
pub fn spin<C: Clock>(us: u32) {
    if C::POLLED {
        C::delay_micros(us);
    } else {
        C::spin_micros(us);
    }
}

/// A chunk is shorter than its time by the fewest cycles that this loop can take. Its arithmetic is in assembly,
/// so the compiler cannot make that shorter still.
#[inline(always)]
fn wait_and_ask<C: Clock>(mut us: u32, done: &mut dyn FnMut() -> bool) -> bool {
    while !critical(&mut *done) {
        if is_less(us, C::CHUNK_MICROS) {
            spin::<C>(us);
            return false;
        }
        C::spin_chunk();
        C::keep_polled();
        us = difference(us, C::CHUNK_MICROS);
    }
    true
}
