//! The programs in `sim/releases`, each written against a release, still build and do the same.

use std::fs;

use timekeep_sim::toolchain::root;
use timekeep_sim::Simulator::{Avr8js, Model};
use timekeep_sim::{pin, Image, Project, Run, Signal, Wave};

use crate::{assert_pulses, assert_pulses_within, jitter};

fn build(release: &str) -> Image {
    let source = fs::read_to_string(root().join(format!("sim/releases/{release}.rs"))).unwrap();
    Project::of_a_user().unwrap().build_sources(&[source]).unwrap().remove(0)
}

#[test]
fn a_program_written_against_14a1f1a() {
    let (image, wave) = (build("14a1f1a"), Wave { pin: pin('D', 4), period: 64.0, high: 32.0 });
    let lines = Run { wave, ..image.at(Avr8js, 16_000_000) }.for_seconds(0.12).unwrap().printed();
    assert_eq!((&lines[0][..6], &lines[1][..]), (&[16_000_000, 1, 255, 1, 3, 125][..], &[3, 42, 256][..]));
    // 35 ms of looping, 10 of waiting, and a second that was added.
    assert!(lines[2][..3].iter().all(|ms| (1045..=1046).contains(ms)) && lines[2][3] == 44, "{lines:?}");
    assert!(lines[3].iter().all(|us| (1_045_000..1_046_500).contains(us)), "{lines:?}");
}

#[test]
fn a_program_written_against_63fe517() {
    let trace = build("63fe517").at(Avr8js, 16_000_000).for_seconds(0.25).unwrap();
    let lines = trace.printed();
    // The user's handler counts the whole periods of 20 ms in 210 ms.
    assert_eq!(lines[..3], [&[1024, 255, 64, 249, 8, 20_000][..], &[20_000], &[1, 100, 10, 25]]);
    // A hundred calls take 100 ms, and this clock moves in steps of 64 µs.
    assert!(matches!(lines[3][..], [99 | 100, 99 | 100, 0]), "{lines:?}");
    assert!(matches!(lines[4][..], [49 | 50, 74 | 75, 0]), "{lines:?}");
    assert_pulses(&trace.edges(pin('B', 1)), 24_000, 320_000);
    assert_pulses(&trace.edges(pin('B', 2)), 32_000, 320_000);
}

#[test]
fn a_program_with_no_clock_written_against_63fe517() {
    let trace = build("63fe517-clockless").at(Model, 16_000_000).for_seconds(0.25).unwrap();
    assert_pulses(&trace.edges(pin('D', 3)), 64 * 64, 16_384);
    assert_pulses(&trace.edges(pin('B', 1)), 1000, 2000);
    // The period is within the 1 % that the release promised.
    assert!(jitter(&trace.edges(pin('B', 0)), 160_000.0) < 25.0 * 1600.0);
}

#[test]
fn a_program_written_against_8e14070() {
    let pins = [pin('D', 2), pin('B', 4), pin('C', 1), pin('D', 3)];
    let lengths = || [16_000, 48_000].into_iter().cycle().take(9);
    let signals = pins.iter().zip(1..).map(|(pin, at)| Signal::new(*pin, 20_000 + 3000 * at, lengths()));
    let mut edges = Signal::merge(&signals.collect::<Vec<_>>());
    edges.insert(0, (0, pin('B', 4), false));
    let image = build("8e14070");
    let trace = Run { edges: &edges, ..image.at(Model, 16_000_000) }.for_seconds(0.25).unwrap();
    let lines = trace.printed();
    let is_near = |(seen, true_us): (&u64, u64)| seen.abs_diff(true_us) <= 30;
    assert!(lines[0].iter().zip([1000, 1000, 3000, 4000]).all(is_near), "{lines:?}");
    assert_eq!(lines[1], [3, 1, 1]);
    assert!(matches!(lines[2][..], [248..=251, 0]), "{lines:?}");
    assert_eq!(lines[3], [8, 256, 64, 255]);
    assert_pulses_within(400, &trace.edges(pin('D', 7)), 32_000, 320_000);
    let horn = trace.edges(pin('C', 0));
    assert_pulses_within(640, &horn[..horn.len() - 2], 16_000, 32_000);
    assert_pulses(&trace.edges(pin('D', 5))[6..], 192 * 64, 16_384);
}

#[test]
fn a_program_with_calls_written_against_8e14070() {
    let image = build("8e14070-calls");
    let lines = Run { wake_time: 0.001, ..image.at(Model, 16_000_000) }.for_seconds(0.25).unwrap().printed();
    // Steps of 1 ms for 60 ms and of 10 ms for as long again, one ring for each start, and a thought in every 25 ms.
    assert!(matches!(lines.concat()[..], [64..=66, 2, 4, 1, 20]), "{lines:?}");
}
