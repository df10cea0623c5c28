//! What was written for a host against a release still builds and passes.

#[path = "../../sim/releases/8e14070-host.rs"]
mod against_8e14070;
