//! Jobs are what the attribute does with timers besides keeping time. Each kind has a folder, and is a [`Kind`].

mod blame;
mod budget;
mod input;
mod kind;
mod layout;
mod named_timers;
mod output;
mod overload;
mod periodic;
mod pin;
mod place;
mod pwm;
mod rate;
mod servo;
mod sharing;
mod tokens;
mod tone;

pub use blame::diagnose;
pub use budget::load;
pub use kind::{Kind, Module, Routines, Surroundings, Written};
pub use layout::{Layout, Placed};
pub use pin::{ideas as pin_ideas, Pin, Role, Wire};
pub use place::{place, Rules};

use crate::arguments::Key;
use crate::request::Job;

/// Within one [`kind::Stage`], they are placed in this order.
pub const KINDS: &[&dyn Kind] =
    &[&periodic::PeriodicKind, &output::OutputKind, &input::InputKind, &tone::ToneKind, &servo::ServoKind];

pub fn kind_of(job: &Job) -> &'static dyn Kind {
    kind(job.kind)
}

/// The key must be one of [`keys`].
pub fn kind(key: Key) -> &'static dyn Kind {
    *KINDS.iter().find(|kind| kind.syntax().key == key).expect("the key names a kind of job")
}

/// The key of each kind, in the order in which messages list them.
pub fn keys() -> Vec<Key> {
    KINDS.iter().map(|kind| kind.syntax().key).collect()
}
