//! With the `mock` feature, an `input(...)` times the levels that a test gives its pin, on the mock clock.

extern crate std;

use core::cell::RefCell;
use std::collections::{HashMap, VecDeque};

/// The argument `measure`.
#[derive(Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Measure {
    High,
    Low,
    Both,
    Period,
}

/// What the attribute knows of an input. Its times are in counts.
#[allow(missing_docs)]
pub struct MockInput {
    pub name: &'static str,
    pub measure: Measure,
    pub counts_per_micro: (u128, u128),
    pub range: (u64, u64),
    pub timeout: u64,
    pub queue: u8,
    pub is_manual: bool,
    pub begins_high: bool,
}

#[derive(Default)]
struct State {
    is_high: bool,
    is_running: bool,
    began: Option<u64>,
    unread: VecDeque<u32>,
    /// With the time of its end.
    latest: Option<(u32, u64)>,
    lost: u8,
}

std::thread_local! {
    static INPUTS: RefCell<HashMap<&'static str, State>> = RefCell::default();
}

/// Spans are packed as the generated routines return them.
#[allow(missing_docs)]
impl MockInput {
    pub fn set_level(&self, is_high: bool) {
        self.with(|state, now| {
            let has_changed = core::mem::replace(&mut state.is_high, is_high) != is_high;
            if !has_changed || !state.is_running || self.measure == Measure::Period && !is_high {
                return;
            }
            let unwanted = if is_high { Measure::High } else { Measure::Low };
            let counts =
                state.began.replace(now).map(|began| now - began).filter(|_| self.measure != unwanted);
            let Some(counts) = counts.filter(|counts| (self.range.0..=self.range.1).contains(counts)) else {
                return;
            };
            let span = counts as u32 | u32::from(self.measure == Measure::Both && !is_high) << 31;
            if state.unread.len() == self.queue.into() {
                state.unread.pop_front();
                state.lost = state.lost.saturating_add(1);
            }
            state.unread.push_back(span);
            state.latest = Some((span, now));
        })
    }

    pub fn take(&self) -> u32 {
        self.with(|state, _| state.unread.pop_front().unwrap_or(0))
    }

    pub fn latest(&self) -> u32 {
        self.with(|state, now| {
            state.latest.filter(|(_, ended)| now - ended < self.timeout).map_or(0, |it| it.0)
        })
    }

    pub fn lost(&self) -> u8 {
        self.with(|state, _| core::mem::take(&mut state.lost))
    }

    pub fn start(&self) {
        self.with(|state, _| *state = State { is_high: state.is_high, is_running: true, ..State::default() })
    }

    pub fn stop(&self) {
        self.with(|state, _| state.is_running = false)
    }

    fn with<R>(&self, act: impl FnOnce(&mut State, u64) -> R) -> R {
        let now = u128::from(crate::backend::uptime_us()) * self.counts_per_micro.0 / self.counts_per_micro.1;
        let first = || State { is_high: self.begins_high, is_running: !self.is_manual, ..State::default() };
        INPUTS.with_borrow_mut(|inputs| act(inputs.entry(self.name).or_insert_with(first), now as u64))
    }
}
