//! Builds firmware, runs it in a simulator, and holds what it reads against the simulator's cycles.

pub mod by_hand;
pub mod costs;
pub mod each_call;
pub mod everyday;
mod facts;
mod firmware;
mod image;
mod linker;
pub mod measure;
pub mod programs;
mod project;
pub mod promises;
mod rules;
mod script;
mod signal;
mod simulator;
mod taps;
pub mod toolchain;
mod trace;

pub use firmware::{build_all, refusal, Firmware};
pub use image::{Image, Plan};
pub use project::{changed_example, example, Profile, Project};
pub use script::Script;
pub use signal::{Signal, Stretch};
pub use simulator::{Run, Sensor, Simulator, Watchdog, Wave};
pub use taps::Access;
pub use trace::{pin, pin_named, Call, Handler, Trace};
