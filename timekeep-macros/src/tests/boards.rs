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

#[test]
fn each_pin_of_each_board_is_one_of_its_chips() {
    for (board, chip) in BOARDS.iter().filter_map(|board| Some((board, Chip::find(board.chip)?))) {
        let labels = (0..70).flat_map(|number| ['D', 'A', 'P'].map(|letter| format!("{letter}{number}")));
        for label in labels.filter(|label| board.pin(label).is_some()) {
            let attribute =
                format!("board = {}, timer = none, tone(t, pin = {label}, rate = 1kHz)", board.literal());
            assert!(pipeline::run(&arguments(&attribute), &target(chip.name), |_| ()).is_ok(), "{attribute}");
        }
    }
}

#[test]
fn the_tiny_boards_run_on_their_pll() {
    let read = |attribute: &str| {
        let request = super::setup("attiny85", &format!("{attribute}, sleep_timer = WDT")).unwrap().request;
        (
            request.f_cpu.0.floor(),
            request.speed.map(|it| it.divisor),
            request.wake_time.unwrap().millis().floor(),
        )
    };
    assert_eq!(read("board = trinket"), (8_000_000, Some(1), 65));
    assert_eq!(read("board = trinket, f_cpu = 16MHz"), (16_000_000, Some(0), 65));
    assert_eq!(read("board = digispark"), (16_500_000, None, 64));
    assert_eq!(Board::find("digispark").unwrap().pin("P5"), Some("PB5"));
}

#[test]
fn a_ten_bit_timer_has_no_top_under_three() {
    let builds = |rate: &str| {
        let attribute = format!("board = leonardo, tone(t, pin = D6, rate = {rate})");
        pipeline::run(&arguments(&attribute), &target("atmega32u4"), |_| ()).is_ok()
    };
    assert!(builds("2MHz") && !builds("4MHz"));
}
