//! All that deals with the user's own tokens: the function under the attribute, and the errors and warnings on it.

pub mod advice;
mod body;
pub mod entry;
pub mod invocation;
mod shared_pins;
mod taken_timers;
pub mod warnings;
