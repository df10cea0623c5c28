//! How often each way to sleep wakes the chip, and how deep it sleeps.

use anyhow::Result;
use timekeep_sim::Simulator::Simavr;
use timekeep_sim::{build_all, Firmware, Run, Script};

/// Each plan, and its source if that is not the CPU's clock.
const WAYS: [(&str, Option<u32>); 8] = [
    ("f_cpu = 16MHz", None),
    ("f_cpu = 16MHz, alarm = true", None),
    ("f_cpu = 16MHz, alarm = true, timer = TC1", None),
    ("f_cpu = 8_388_608, source = crystal", Some(32_768)),
    ("f_cpu = 8_388_608, source = crystal, alarm = true", Some(32_768)),
    ("f_cpu = 16MHz, timer = WDT, tick = 1s", Some(128_000)),
    ("f_cpu = 16MHz, sleep_timer = WDT, wake_time = 1ms", None),
    ("f_cpu = 16MHz, sleep_timer = WDT, wake_time = 1ms, bod_off = true", None),
];

/// The values of SMCR for idle, power-save and power-down.
const MODES: [u8; 3] = [0b0001, 0b0111, 0b0101];

pub fn table() -> Result<String> {
    let firmware = |plan: &str, functions: &[&'static str]| Firmware {
        functions: functions.into(),
        ..Firmware::new(plan)
    };
    let mut table = String::from(
        "| arguments | wakes | awake, % | idle | power-save | power-down | over, ms | flash, B |\n",
    );
    table += &format!("| --- |{}\n", " ---: |".repeat(7));
    for (plan, source) in WAYS {
        let images = build_all(&[firmware(plan, &["sleep_ms"]), firmware(plan, &[])])?;
        let wake_time = if plan.contains("wake_time") { 0.001 } else { 0.0 };
        let run = Run { wake_time, ..images[0].on(Simavr).counting(source.unwrap_or(images[0].plan.f_cpu)) };
        let trace = run.script_within(Script::default().call("sleep_ms", 60_000), 70.0)?;
        let shares = MODES.map(|mode| 100.0 * trace.share_asleep(mode));
        let cells = [100.0 - shares.iter().sum::<f64>()]
            .into_iter()
            .chain(shares)
            .map(|share| format!(" {share:.3} |"));
        let over = run.micros(trace.calls[0].end - trace.calls[0].start) / 1000.0 - 60_000.0;
        let (wakes, flash) = (trace.sleeps.len(), images[0].flash_bytes - images[1].flash_bytes);
        table += &format!("| `{plan}` | {wakes} |{} {over:.2} | {flash} |\n", cells.collect::<String>());
    }
    Ok(table)
}
