//! The flash of each public call.

use anyhow::Result;
use timekeep_sim::each_call::{build, CALLS};

pub fn table() -> Result<String> {
    let mut table = String::from("| with | call | flash, B |\n| --- | --- | ---: |\n");
    for ((_, bytes), (job, call)) in build(CALLS)?.iter().zip(CALLS) {
        let job = if job.is_empty() { String::new() } else { format!("`{job}`") };
        table += &format!("| {job} | `{}` | {bytes} |\n", call.replace('|', "\\|"));
    }
    Ok(table)
}
