//! The timer model does what the datasheets say, and agrees with the other simulators where they are right.

use std::process::Command;

use timekeep_sim::toolchain::{output, root};
use timekeep_sim::Simulator::*;
use timekeep_sim::{pin, Firmware, Script};

use crate::assert_pulses_within;

const DDRD: u16 = 0x2a;
const TCCR0A: u16 = 0x44;
const TCCR0B: u16 = 0x45;
const OCR0A: u16 = 0x47;
const OCR0B: u16 = 0x48;

/// Makes each group of writes at its count of a timer that divides by 64. Returns the counts of OC0B's edges.
fn edges(writes: &[(u64, &[(u16, u8)])], end: u64) -> Vec<u64> {
    let image = Firmware::bare().with(&["poke", "nothing"]).build().unwrap();
    let mut script = Script::default();
    script.poke(&[(DDRD, 0xff)]);
    writes.iter().for_each(|(count, writes)| _ = script.at(count * 64).poke(writes));
    let trace = image.at(Model, 16_000_000).script(script.at(end * 64).call("nothing", 0)).unwrap();
    let edges = trace.edges(pin('D', 5));
    edges.iter().map(|edge| (edge - edges[0] + 32) / 64).collect()
}

const FAST_PWM: &[(u16, u8)] = &[(OCR0B, 99), (TCCR0A, 0x23), (TCCR0B, 3)];

#[test]
fn a_compare_value_waits_in_its_buffer() {
    assert_eq!(edges(&[(0, FAST_PWM), (270, &[(OCR0B, 49)])], 600), [0, 100, 256, 306]);
}

#[test]
fn the_latch_keeps_its_level_while_it_is_disconnected() {
    let seen = edges(&[(0, FAST_PWM), (280, &[(TCCR0A, 0x03)]), (450, &[(TCCR0A, 0x23)])], 700);
    // It comes back high although its match is long past, and falls only at the next.
    assert!(matches!(seen[..], [0, 21..=24, 191..=194, 356]), "{seen:?}");
}

#[test]
fn a_forced_compare_moves_the_latch_outside_pwm_only() {
    let force = |mode: u8| edges(&[(0, &[(TCCR0A, mode), (TCCR0B, 0x40)])], 10);
    assert_eq!((force(0x30), force(0x33)), (vec![0], vec![]));
}

#[test]
fn a_counter_runs_on_past_a_lowered_top() {
    let toggling: &[(u16, u8)] = &[(OCR0A, 99), (OCR0B, 5), (TCCR0A, 0x12), (TCCR0B, 3)];
    assert_eq!(edges(&[(0, toggling), (180, &[(OCR0A, 49)])], 430), [0, 100, 356, 406]);
}

#[test]
fn its_pulses_are_those_of_the_other_simulators() {
    let [by_timekeep, by_hand] = &timekeep_sim::by_hand::pulses().unwrap()[..] else { panic!() };
    for image in [by_timekeep, by_hand] {
        let [model, avr8js] = [Model, Avr8js].map(|it| image.at(it, 16_000_000).for_seconds(0.2).unwrap());
        assert_pulses_within(0, &model.edges(pin('B', 1)), 24_000, 320_000);
        // avr8js moves a pin between two instructions.
        assert_pulses_within(4, &avr8js.edges(pin('B', 1)), 24_000, 320_000);
    }
}

#[test]
fn each_of_its_parts_includes_what_it_needs() {
    for part in std::fs::read_dir(root().join("sim/drivers/model")).unwrap() {
        let options = ["-fsyntax-only", "-Werror=implicit-function-declaration", "-x", "c"];
        output(Command::new("cc").args(options).arg(part.unwrap().path())).unwrap();
    }
}
