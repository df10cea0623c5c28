//! Instants, time-outs, periods and stopwatches.

mod every;
mod stopwatch;
mod ticket;
mod timeout;

use fugit::WrappingTimerInstantU32;

pub use {every::Every, stopwatch::Stopwatch, timeout::Timeout};

use crate::{micros, millis};

/// [`millis`] as an instant. Comparing two gives the right answer if they are less than 24 days apart.
#[inline]
pub fn now_ms() -> WrappingTimerInstantU32<1_000> {
    WrappingTimerInstantU32::from_ticks(millis())
}

/// [`micros`] as an instant. Comparing two gives the right answer if they are less than 35 minutes apart.
#[inline]
pub fn now_us() -> WrappingTimerInstantU32<1_000_000> {
    WrappingTimerInstantU32::from_ticks(micros())
}

/// The unit of an [`Every`], a [`Timeout`] or a [`Stopwatch`]: [`Millis`] or [`Micros`].
pub trait Unit: sealed::Reading {}

/// The unit of what `ms` makes. It follows [`millis`], and so wraps after 49.7 days.
#[derive(Clone, Copy, Debug)]
pub enum Millis {}

/// The unit of what `us` makes, as in `Every<Micros>`. It follows [`micros`], and so wraps after 71.6 minutes.
#[derive(Clone, Copy, Debug)]
pub enum Micros {}

impl Unit for Millis {}
impl Unit for Micros {}

mod sealed {
    pub trait Reading {
        const MICROS: u32;

        fn now() -> u32;
        fn delay(units: u32);
    }

    impl Reading for super::Millis {
        const MICROS: u32 = 1000;

        #[inline(always)]
        fn now() -> u32 {
            super::millis()
        }

        #[inline(always)]
        fn delay(units: u32) {
            crate::delay_ms(units)
        }
    }

    impl Reading for super::Micros {
        const MICROS: u32 = 1;

        #[inline(always)]
        fn now() -> u32 {
            super::micros()
        }

        #[inline(always)]
        fn delay(units: u32) {
            crate::delay_us(units)
        }
    }
}
