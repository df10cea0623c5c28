//! The boards, and the manual's tables of their pins.

use super::{arguments, target};
use crate::chip::{Board, Chip, Detector, EdgeSource, Route, BOARDS};
use crate::pipeline;

#[test]
fn the_manual_has_the_pwm_pins_of_each_board_and_each_is_an_output() {
    assert_is_in_the_manual(|board, chip| {
        let mut timers = Vec::new();
        for timer in chip.timers {
            let label = |route| if let Route::At(pin, ..) = route { board.label(pin) } else { None };
            let is_output = |label: &String| {
                let periods = if timer.name.starts_with("TCB") { "200cycles" } else { "2048cycles" };
                let job = format!("output(out, pin = {label}, period = {periods})");
                let attribute = format!("board = {}, timer = none, {job}", board.literal());
                pipeline::check(&arguments(&attribute), &target(chip.name)).is_ok()
            };
            let pins: Vec<_> =
                timer.outputs.iter().chain(timer.rerouted).filter_map(|it| label(it.route)).collect();
            assert!(pins.iter().all(is_output), "{}: {pins:?}", board.name);
            timers.extend((!pins.is_empty()).then(|| format!("{}: {}", timer.name, pins.join(" "))));
        }
        timers
    });
}

#[test]
fn the_manual_has_the_capture_pins_of_each_classic_board() {
    let pins = |board: &Board, chip: &Chip| {
        let label = |detector: &Detector| match (detector.capture, detector.source) {
            (Some((timer, _)), EdgeSource::Wired(pin)) => Some(format!("{timer}: {}", board.label(pin)?)),
            _ => None,
        };
        Vec::from_iter(chip.pins.detectors.iter().filter_map(label))
    };
    assert_is_in_the_manual(pins);
}

/// Boards with the same pins share a row, and those with none have no row.
fn assert_is_in_the_manual(timers: impl Fn(&Board, &Chip) -> Vec<String>) {
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/boards.md")).unwrap();
    let mut rows: Vec<(Vec<String>, String)> = Vec::new();
    for (board, chip) in BOARDS.iter().filter_map(|board| Some((board, Chip::find(board.chip)?))) {
        let (name, timers) = (format!("`{}`", board.literal()), timers(board, chip).join("; "));
        match rows.iter_mut().find(|row| row.1 == timers) {
            Some(row) => row.0.push(name),
            None => rows.extend((!timers.is_empty()).then(|| (vec![name], timers))),
        }
    }
    let table: String =
        rows.iter().map(|(names, pins)| format!("| {} | {pins} |\n", names.join(", "))).collect();
    assert!(!table.is_empty() && manual.contains(&table), "docs/boards.md needs:\n{table}");
}
