//! Jobs beside each other, and beside a program that is rude to them.

use timekeep_sim::Simulator::Model;
use timekeep_sim::{pin_named, Firmware, Run, Script, Signal};

use crate::{build, gaps};

const SECOND: u64 = 16_000_000;

/// Leaves an ATmega328P no timer but the clock's.
const ONLY_THE_TICK: &str = "f_cpu = 16MHz, keep = [TC1, TC2]";

#[test]
fn a_slow_interruptible_call_costs_a_quick_one_no_call() {
    let items = "fn quick() { observe(1); timekeep_rt::delay_us(100) }
        #[allow(dead_code)] fn slow() { observe(2); timekeep_rt::delay_ms(20) }
        #[allow(dead_code)] fn overrun() { if timekeep_rt::millis() % 100 == 7 { slow() } }";
    let (quick, slow) =
        ("periodic(quick, rate = 1kHz", "periodic(slow, rate = 10.1Hz, tolerance = 5%, interruptible");
    let cases = [
        ("atmega328p", format!("f_cpu = 16MHz, {quick}, interruptible), {slow})")),
        ("atmega4809", format!("f_cpu = 16MHz, {quick}, interruptible), {slow}, takes = 20ms)")),
        ("atmega328p", format!("{ONLY_THE_TICK}, {quick}, interruptible), {slow})")),
        // This one is plain, and comes after the other in the handler that they share.
        ("atmega328p", format!("{ONLY_THE_TICK}, {quick}), periodic(overrun, rate = 1kHz, interruptible)")),
    ];
    for image in build(cases.map(|(chip, arguments)| Firmware::new(arguments).on(chip).items(items))) {
        let trace = image.on(Model).script(Script::default().at(4 * SECOND + 1_000_000).read()).unwrap();
        let within =
            |job| trace.times_of(job).iter().filter(|at| **at < trace.origin + 4 * SECOND + 8000).count();
        assert_eq!([1, 2].map(within), [4000, 40], "{}", image.name);
    }
}

#[test]
fn a_call_that_a_short_period_made_due_stays_due() {
    let items = "fn f() { observe(0) }
        functions! { fn both(_) { timekeeper::f::set_period_us(50_000); timekeeper::f::set_period_us(1_000_000) } }";
    let firmware = ["f_cpu = 16MHz", ONLY_THE_TICK].map(|clock| {
        let arguments = format!("{clock}, periodic(f, rate = 1Hz..=20Hz, tolerance = 5%)");
        Firmware { body: "timekeeper::f::start();", ..Firmware::new(arguments).items(items).with(&["both"]) }
    });
    for image in build(firmware) {
        let trace =
            image.on(Model).script(Script::default().at(SECOND / 2).call("both", 0).at(2 * SECOND).read());
        let trace = trace.unwrap();
        let ms: Vec<u64> = trace.times_of(0).iter().map(|cycle| (cycle - trace.origin) / 16_000).collect();
        assert!(matches!(ms[..], [500 | 501, 1500 | 1501]), "{}: {ms:?}", image.name);
    }
}

#[test]
fn a_pause_leaves_a_servo_on_the_clocks_timer_only_whole_pulses() {
    let arguments =
        "board = uno, servo(s, pin = D9), tone(t, pin = D3, rate = 1kHz), periodic(f, rate = 1kHz)";
    let firmware = Firmware { body: "timekeeper::s::set_high_us(1600);", ..Firmware::new(arguments) };
    let image = firmware.items("fn f() {}").with(&["pause", "resume", "delay_ms"]).build().unwrap();
    assert_eq!(image.on(Model).tick(), 320_000.0);
    let mut script = Script::default();
    for round in 0..400 {
        script.at(round * 1_003_001).call("pause", 0).call("delay_ms", 5).call("resume", 0);
    }
    let trace = image.on(Model).script(&script).unwrap();
    let pulses: Vec<u64> = gaps(&trace.edges(pin_named("PB1"))).into_iter().step_by(2).collect();
    assert!(pulses.len() > 1000 && pulses.iter().all(|it| it.abs_diff(25_600) <= 64), "{pulses:?}");
    let waits = trace.calls_of("pause").filter(|it| it.cycles() > 1000).count();
    assert!((10..100).contains(&waits), "{waits}");
}

#[test]
fn a_tone_that_is_set_to_two_pitches_in_turn_sounds_between_them() {
    let items = "functions! { fn warble(it) {
        timekeeper::t::start();
        for n in 0..(it >> 16) as u16 {
            timekeeper::t::set_hz(core::hint::black_box(if n % 2 == 0 { 100 } else { 130 }));
            (0..it as u8).for_each(|n| _ = core::hint::black_box(n));
        }
    } }";
    let cases = [("atmega328p", "PB3"), ("atmega328p", "PB1"), ("attiny85", "PB4")];
    let images = build(cases.map(|(chip, pin)| {
        let arguments = format!("f_cpu = 16MHz, tone(t, pin = {pin}, rate = 31Hz..=8kHz)");
        Firmware::new(arguments).on(chip).items(items).with(&["warble"])
    }));
    for (image, (_, pin)) in images.iter().zip(cases) {
        for wait in [0, 7, 20, 33, 50, 90, 200] {
            let trace = image
                .on(Model)
                .script_within(Script::default().call("warble", 8000 << 16 | wait), 9.0)
                .unwrap();
            let edges = trace.edges(pin_named(pin));
            let hz = (edges.len() - 1) as f64 * 8e6 / (edges[edges.len() - 1] - edges[0]) as f64;
            assert!((99.0..=131.3).contains(&hz), "{}: {hz} Hz with {wait}", image.name);
        }
    }
}

const READ: &str = "functions! {
    fn block_and_read(us) {
        timekeep_rt::__private::critical(|| delay_us(us));
        while let Some(span) = timekeeper::x::read() { observe(span.cycles()) }
    }
}";

fn spans(firmware: Firmware, signal: &Signal, script: &Script) -> Vec<u64> {
    let image = firmware.items(READ).with(&["block_and_read"]).build().unwrap();
    let edges = Signal::merge(std::slice::from_ref(signal));
    let trace = Run { edges: &edges, ..image.on(Model) }.script(script).unwrap();
    trace.observed.iter().map(|it| it.1.into()).collect()
}

#[test]
fn a_capture_is_right_under_blackouts_of_most_of_a_lap() {
    let input = "input(x, pin = PB0, measure = period, range = 10ms..=1s, resolution = 63ns)";
    let (signal, mut script) = (Signal::new(pin_named("PB0"), 100_000, [160_024; 400]), Script::default());
    for (rise, n) in signal.changes.iter().step_by(2).zip(0..) {
        script.at(rise - 100 - n * 997 % 40_000).call("block_and_read", 2990);
    }
    let firmware = Firmware::new(format!("f_cpu = 16MHz, max_blackout = 3ms, {input}"));
    assert_eq!(spans(firmware, &signal, script.call("block_and_read", 0)), [320_048; 200]);
}

#[test]
fn a_bounce_never_costs_the_clean_pulse_after_it() {
    for (chip, pin) in
        [("atmega328p", "PB0"), ("atmega328p", "PD2"), ("atmega328p", "PD7"), ("atmega4809", "PC2")]
    {
        // A pulse, a bounce after its end, and a millisecond of quiet, and a clean pulse.
        let bounces =
            (2..100).step_by(4).flat_map(|gap| (2..100).step_by(3).map(move |length| (gap, length)));
        let signal = Signal::new(
            pin_named(pin),
            9000,
            bounces.flat_map(|(gap, length)| [5000, gap, length, 16_000, 8000, 9000]),
        );
        let mut script = Script::default();
        signal
            .changes
            .iter()
            .skip(5)
            .step_by(6)
            .for_each(|end| _ = script.at(end + 3000).call("block_and_read", 0));
        let input =
            format!("f_cpu = 16MHz, input(x, pin = {pin}, measure = high, range = 100us..=30ms, queue = 3)");
        let spans = spans(Firmware::new(input).on(chip), &signal, &script);
        let clean = spans.iter().filter(|it| it.abs_diff(8000) < 60).count();
        assert_eq!(clean, signal.changes.len() / 6, "{chip} {pin}");
    }
}
