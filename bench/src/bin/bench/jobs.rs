//! What a periodic call and an output cost, beside the same written by hand in Rust and in C.

use std::process::Command;

use anyhow::Result;
use timekeep_sim::toolchain::{output, root, scratch};
use timekeep_sim::Simulator::Simavr;
use timekeep_sim::{by_hand, measure, Image};

use crate::summary::Row;

/// The worst cycles of its handler, and its bytes.
type Cost = (u64, u64);

pub fn table(summary: &mut Vec<Row>) -> Result<String> {
    let mut table =
        String::from("| job | timekeep, cycles | avr-device | C | timekeep, B | avr-device | C |\n");
    table += &format!("| --- |{}\n", " ---: |".repeat(6));
    for (at, (name, rust, c)) in by_hand::BODIES.into_iter().enumerate() {
        let costs = costs(by_hand::calls(rust)?, &format!("CALL={c}"))?;
        table += &row(&format!("8 kHz, and {name}"), &costs);
        if at == 0 {
            summary.push(beside_the_best("`periodic`", "a call that toggles a pin", &costs));
        }
    }
    let costs = costs(by_hand::pulses()?, "PULSES")?;
    summary.push(beside_the_best("`output`", "a period", &costs));
    Ok(table + &row("a servo's pulses", &costs))
}

fn beside_the_best(job: &'static str, work: &'static str, costs: &[Cost]) -> Row {
    let (peer, (peer_cycles, peer_flash)) =
        if costs[1] <= costs[2] { ("Rust by hand", costs[1]) } else { ("C by hand", costs[2]) };
    let (cycles, flash) = costs[0];
    Row {
        job,
        work,
        cycles: cycles.to_string(),
        flash,
        peer,
        peer_cycles: peer_cycles.to_string(),
        peer_flash,
    }
}

pub fn options() -> Result<String> {
    let mut table = String::from("| arguments | interrupts a second | mean cycles | worst | B |\n");
    table += &format!("| --- |{}\n", " ---: |".repeat(4));
    let options = ["", ", state = u8", ", interruptible = true"].map(|more| format!("rate = 8kHz{more}"));
    for arguments in
        options.iter().map(String::as_str).chain(["period = 10ms", "period = 10s", "period = 1h"])
    {
        let image = by_hand::call_with(arguments)?;
        let trace = image.at(Simavr, 16_000_000).for_seconds(20.01)?;
        let (handlers, each_second) = (measure::handlers(&trace), trace.handlers.len() as f64 / 20.01);
        let bytes = image.flash_bytes - by_hand::idle()?.flash_bytes;
        table += &format!(
            "| `{arguments}` | {each_second:.1} | {:.0} | {} | {bytes} |\n",
            handlers.mean, handlers.worst
        );
    }
    Ok(table)
}

/// With the attribute, with avr-device, and in C.
fn costs(mut images: Vec<Image>, definition: &str) -> Result<Vec<Cost>> {
    images.push(in_c(definition)?);
    let rust = by_hand::idle()?.flash_bytes;
    let c = in_c("IDLE")?.flash_bytes;
    let cost = |(image, base): (&Image, u64)| {
        let trace = image.at(Simavr, 16_000_000).for_seconds(0.1)?;
        Ok((measure::handlers(&trace).worst, image.flash_bytes - base))
    };
    images.iter().zip([rust, rust, c]).map(cost).collect()
}

fn row(name: &str, costs: &[Cost]) -> String {
    let cycles: String = costs.iter().map(|(cycles, _)| format!(" {cycles} |")).collect();
    let bytes: String = costs.iter().map(|(_, bytes)| format!(" {bytes} |")).collect();
    format!("| {name} |{cycles}{bytes}\n")
}

fn in_c(definition: &str) -> Result<Image> {
    let (source, elf) = (root().join("bench/firmware/by_hand.c"), scratch("by-hand")?.join("by_hand.elf"));
    let options = ["-mmcu=atmega328p", "-Os", "-D", definition, "-o"];
    output(Command::new("avr-gcc").args(options).args([&elf, &source]))?;
    Image::load(&elf, "atmega328p", "")
}
