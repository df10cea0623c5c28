//! All that deals with the user's own tokens: the function under the attribute, and the errors and warnings on it.

pub mod advice;
mod body;
mod edits;
pub mod entry;
pub mod expansion;
pub mod help;
pub mod invocation;
mod last_resort;
mod shared_pins;
mod taken_timers;
pub mod warnings;
