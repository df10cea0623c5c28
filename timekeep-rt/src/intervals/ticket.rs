//! Keeps a sleep that came before an interval out of it.
//!
//! With a `sleep_timer`, the readings are behind after an early wake, and jump when they catch up. An interval that
//! begins in between must leave that jump out. Without a `sleep_timer` all of this comes to nothing.

use super::Unit;
use crate::backend::{catch_up_ticket, caught_up_ms};

/// Stands for the catch-up that was still to come when an interval began.
#[derive(Clone, Copy, Debug)]
pub struct Ticket(u8);

impl Ticket {
    /// The reading now, and its ticket. It is read again if the catch-up came meanwhile.
    #[inline]
    pub fn take<U: Unit>() -> (u32, Ticket) {
        loop {
            let ticket = catch_up_ticket();
            let now = U::now();
            if catch_up_ticket() == ticket {
                return (now, Ticket(ticket));
            }
        }
    }

    /// The reading now, and how much of it the interval must leave out. Once it has given that, the ticket is spent.
    #[inline]
    pub fn redeem<U: Unit>(&mut self) -> (u32, u32) {
        loop {
            let before = caught_up_ms(self.0);
            let now = U::now();
            if let Some(ms) = before {
                self.0 = 0;
                return (now, u32::from(ms) * (1000 / U::MICROS));
            }
            if caught_up_ms(self.0).is_none() {
                return (now, 0);
            }
        }
    }
}
