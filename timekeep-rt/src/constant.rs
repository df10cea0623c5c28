//! Short delays whose length the optimiser knows. They fold to a counted loop where they are called.
//!
//! The CPU's frequency is in a static that the attribute defines. The compiler only knows its value here if LTO is
//! on. So asking whether the number of cycles is a constant also finds out whether LTO is on.

use core::intrinsics::is_val_statically_known;

use crate::{backend, cpu};

/// The constants of `Delays`.
pub struct Spin {
    pub(crate) hz: u32,
    pub(crate) longest: u16,
    pub(crate) keep_cycles: u16,
}

// SAFETY: `__link!` defines the symbol with this type, and nothing writes to it.
unsafe extern "Rust" {
    #[link_name = crate::__symbol!(spin)]
    safe static SPIN: Spin;
}

/// Whether the optimiser knows the value, so that arithmetic on it costs nothing.
#[inline(always)]
pub fn is_constant(value: u32) -> bool {
    cfg!(folds_constants) && is_val_statically_known(value)
}

/// Waits and returns true, or returns false at no cost.
#[inline(always)]
pub fn spin_if_constant(units: u32, per_second: u32) -> bool {
    if !is_val_statically_known(units) {
        return false;
    }
    if !is_val_statically_known(SPIN.hz) {
        return false;
    }
    let cycles = (u64::from(units) * u64::from(SPIN.hz)).div_ceil(per_second.into());
    if cycles > SPIN.longest.into() {
        return false;
    }
    backend::keep_polled();
    cpu::spin((cycles as u16).saturating_sub(SPIN.keep_cycles));
    true
}
