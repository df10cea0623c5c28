//! Sleeping to a deadline, and until an event.

use timekeep_sim::promises::Judge;
use timekeep_sim::Simulator::{self, *};
use timekeep_sim::{pin, Call, Firmware, Run, Script, Wave};

use crate::build;

/// `until` sleeps until a change of PD2, on an ATmega328P. `beat` observes each of eight periods.
pub const SLEEPER: &str = r#"
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
static PRESSED: AtomicBool = AtomicBool::new(false);
#[unsafe(no_mangle)] extern "avr-interrupt" fn __vector_5() { PRESSED.store(true, Relaxed) }
functions! {
    fn until(ms) { PRESSED.store(false, Relaxed); u32::from(timekeep_rt::sleep_ms_until(ms, || PRESSED.load(Relaxed))) }
    fn beat(ms) { let mut every = timekeep_rt::Every::ms(ms); for n in 0..8 { every.sleep(); observe(n) } }
}"#;

pub const BUTTON: &[(u16, u8)] = &[(0x6d, 4), (0x68, 4)];

pub fn sleeper(arguments: &str) -> Firmware {
    Firmware::new(arguments).with(&["sleep_ms", "until", "beat", "poke", "pause"]).items(SLEEPER)
}

/// The button changes twice in each period, a cycle apart, which makes one press.
pub fn pressed_every(period: u64) -> Wave {
    Wave { pin: pin('D', 2), period: period as f64, high: 2.0 }
}

fn over(run: &Run, call: &Call) -> f64 {
    (call.end - call.start) as f64 - f64::from(call.argument) * f64::from(run.f_cpu) / 1000.0
}

const ALARMED: &[(&str, Simulator, &str, Option<u32>)] = &[
    ("atmega328p", Simavr, "16MHz", None),
    ("atmega328p", Simavr, "16MHz, timer = TC1, resolution = 4us", None),
    ("atmega328p", Simavr, "16MHz, tick = 10ms", None),
    ("atmega328p", Simavr, "14.7456MHz, timer = TC1, prescaler = 8, tick = 20ms", None),
    ("atmega328p", Simavr, "1MHz, timer = TC2", None),
    ("atmega328p", Simavr, "8_388_608, source = crystal, prescaler = 8", Some(32_768)),
    ("atmega328p", Yasimavr, "16MHz", None),
    ("attiny85", Simavr, "8MHz", None),
    ("atmega4809", Yasimavr, "4MHz, tick = 16ms, prescaler = 16", None),
];

#[test]
fn an_alarm_is_on_time_wherever_it_falls_in_the_tick() {
    let firmware = ALARMED.iter().map(|(chip, _, plan, _)| {
        Firmware::new(format!("f_cpu = {plan}, alarm")).on(chip).with(&["sleep_ms"])
    });
    for (image, (_, simulator, _, source)) in build(firmware).iter().zip(ALARMED) {
        let run = image.on(*simulator).counting(source.unwrap_or(image.plan.f_cpu));
        let (judge, mut script, mut tick) = (Judge::new(run), Script::default(), 0);
        // The start, and then the deadline, pass through the wrap in small steps.
        let reach = 4 * run.count() as u64 + 2000;
        let step = reach as usize / if *simulator == Simavr { 150 } else { 20 };
        for (before, ms) in (0..2 * reach).step_by(step).flat_map(|before| [(before, 1), (before, 7)]) {
            for lead in [0, run.cycles(f64::from(ms) * 1000.0)] {
                tick += 4;
                script.at(judge.wrap(tick) + reach - before - lead).call("sleep_ms", ms).read();
            }
        }
        let trace = run.script(&script).unwrap();
        judge.check(&trace).unwrap();
        for call in trace.calls_of("sleep_ms") {
            let wakes = trace
                .sleeps
                .iter()
                .filter(|(sleep, _)| (call.start..call.end).contains(&sleep.start))
                .count();
            let over = over(&run, call);
            // Across clock domains each read waits for an edge or two, and at the wrap for a count or two.
            let crossing = run.edge().map_or(0.0, |edge| 6.0 * edge as f64 + 2.0 * run.count());
            assert!(
                (0.0..=2.0 * run.count() + 500.0 + crossing).contains(&over) && wakes <= 2,
                "{}: {over}, {wakes}: {call:?}",
                image.name
            );
        }
        assert!(trace.sleeps.len() >= trace.calls_of("sleep_ms").count() / 2, "{}", image.name);
    }
}

#[test]
fn ten_seconds_on_timer_1_take_three_wakes() {
    let image = sleeper("f_cpu = 16MHz, timer = TC1, alarm").build().unwrap();
    let run = image.on(Simavr);
    let trace = run
        .script_within(Script::default().call("sleep_ms", 10_000).call("sleep_ms", 200_000), 220.0)
        .unwrap();
    assert_eq!(trace.sleeps.iter().filter(|(sleep, _)| sleep.end < trace.calls[0].end).count(), 3);
    assert!(trace.calls.iter().all(|call| (0.0..2548.0).contains(&over(&run, call))), "{:?}", trace.calls);
}

#[test]
fn every_keeps_its_beat_asleep_on_every_source() {
    // The plan, its source, the period, and the most milliseconds by which a beat is late.
    let cases = [
        ("16MHz", None, 250, 1.1),
        ("16MHz, alarm", None, 250, 0.5),
        ("16MHz, polled", None, 25, 0.4),
        ("16MHz, timer = TC1, alarm", None, 5000, 0.5),
        ("8MHz, timer = WDT, tick = 1s", Some(128_000), 1024, 0.3),
        ("8MHz, timer = WDT", Some(128_000), 100, 16.3),
        ("8_388_608, source = crystal", Some(32_768), 500, 2.3),
        ("8_388_608, source = crystal, alarm", Some(32_768), 333, 3.3),
        ("16MHz, sleep_timer = WDT", None, 3000, 25.0),
    ];
    let images = build(cases.map(|(plan, ..)| sleeper(&format!("f_cpu = {plan}"))));
    for (image, (plan, source, ms, most)) in images.iter().zip(cases) {
        let run = image.on(Simavr).counting(source.unwrap_or(image.plan.f_cpu));
        let trace = run.script_within(Script::default().call("beat", ms), 50.0).unwrap();
        let late =
            |(cycle, n): &(u64, u32)| run.micros(cycle - trace.origin) / 1000.0 - f64::from((n + 1) * ms);
        let late: Vec<f64> = trace.observed.iter().map(late).collect();
        let least = if plan.contains("sleep_timer") { -most } else { -0.1 };
        assert!(late.len() == 8 && late.iter().all(|late| (least..most).contains(late)), "{plan}: {late:?}");
        assert!(plan.contains("polled") || trace.sleeps.len() >= 8, "{plan}");
    }
}

#[test]
fn every_waits_a_period_at_a_time_while_the_clock_stands() {
    let image = sleeper("f_cpu = 16MHz").build().unwrap();
    let call =
        image.on(Simavr).script(Script::default().call("pause", 0).call("beat", 5)).unwrap().calls.remove(1);
    assert!((640_000..650_000).contains(&call.cycles()), "{call:?}");
}

#[test]
fn an_event_at_any_cycle_ends_the_sleep_within_200_us() {
    let plans = [
        ("16MHz", None),
        ("16MHz, timer = TC1, tick = 20ms", None),
        ("16MHz, alarm", None),
        ("16MHz, sleep_timer = WDT", None),
        ("16MHz, timer = WDT", Some(128_000)),
        ("16_777_216, source = crystal", Some(32_768)),
        ("16MHz, start = manual", None),
        ("16MHz, polled", None),
    ];
    for (image, (plan, source)) in
        build(plans.map(|(plan, _)| sleeper(&format!("f_cpu = {plan}")))).iter().zip(plans)
    {
        const PERIOD: u64 = 50_021;
        let run = Run {
            wave: pressed_every(PERIOD),
            ..image.on(Simavr).counting(source.unwrap_or(image.plan.f_cpu))
        };
        let mut script = Script::default();
        script.poke(BUTTON).call("interrupts_on", 0);
        let origin = run.script(&script).unwrap().origin;
        // The press comes at each cycle of going to sleep, and then at longer and longer times into it.
        let leads: Vec<u64> = (60..600).chain((600..50_000).step_by(311)).collect();
        (1..).zip(&leads).for_each(|(n, lead)| _ = script.at(n * PERIOD - lead - origin).call("until", 100));
        let trace = run.script(&script).unwrap();
        for (n, call) in (1..).zip(trace.calls_of("until")) {
            assert!(
                call.result == 1 && call.end - n * PERIOD < 3200,
                "{plan}: {} late: {call:?}",
                call.end - n * PERIOD
            );
        }
        let call = Run { wave: Wave::default(), ..run }
            .script(Script::default().call("interrupts_on", 0).call("until", 100))
            .unwrap()
            .calls
            .remove(1);
        let most = 2.0 * run.tick().max(32_000.0);
        assert!(call.result == 0 && (-8000.0..most).contains(&over(&run, &call)), "{plan}: {call:?}");
    }
}

#[test]
fn every_waits_all_of_a_long_period_while_the_clock_stands() {
    let items = "functions! { fn hour(_) { timekeep_rt::Every::ms(3_600_000).sleep() } }";
    let image =
        Firmware::new("f_cpu = 32768, tick = 250ms").with(&["pause", "hour"]).items(items).build().unwrap();
    let run = image.on(Simavr);
    let trace = run.script_within(Script::default().call("pause", 0).call("hour", 0), 3700.0).unwrap();
    let seconds = run.micros(trace.calls[1].cycles()) / 1e6;
    // It waits in pieces, and at this speed the steps between them take about a second and a half in all.
    assert!((3600.0..3602.0).contains(&seconds), "{seconds}");
}

#[test]
fn moving_the_readings_from_a_handler_does_not_change_a_sleeps_length() {
    let items = "use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
    static SHIFT: AtomicU8 = AtomicU8::new(0);
    #[unsafe(no_mangle)] extern \"avr-interrupt\" fn __vector_5() { timekeep_rt::advance_ms(3_600_000 >> SHIFT.load(Relaxed)) }
    functions! { fn shift(by) { SHIFT.store(by as u8, Relaxed) } fn beat(ms) { timekeep_rt::Every::ms(ms).sleep() } }";
    let plans = ["timer = TC1, alarm", "tick = 2ms", "sleep_timer = WDT"];
    let firmware = |plan| {
        Firmware::new(format!("f_cpu = 1MHz, {plan}"))
            .with(&["sleep_ms", "shift", "beat", "poke"])
            .items(items)
    };
    for image in build(plans.map(firmware)) {
        for (shift, function, expected) in
            [(0, "sleep_ms", 100), (16, "sleep_ms", 100), (0, "beat", 30), (16, "beat", 46)]
        {
            let run = Run { edges: &[(30_000, pin('D', 2), true)], ..image.on(Model) };
            let trace =
                run.script(Script::default().poke(BUTTON).call("shift", shift).call(function, 100)).unwrap();
            let ms = (trace.calls[3].end - trace.calls[3].start) / 1000;
            assert!((expected - 1..expected + 6).contains(&ms), "{}: {function} took {ms}", image.name);
        }
    }
}

#[test]
fn with_no_clock_a_wait_for_an_event_is_within_a_percent() {
    let items = "functions! { fn never(ms) { u32::from(timekeep_rt::sleep_ms_until(ms, || false)) } }";
    let cases = [
        ("atmega328p", 16_000_000),
        ("atmega328p", 128_000),
        ("attiny85", 1_000_000),
        ("atmega4809", 3_333_333),
    ];
    let firmware = |(chip, hertz)| {
        Firmware::clockless(&format!("f_cpu = {hertz}")).on(chip).with(&["never"]).items(items)
    };
    let flagged = Firmware::clockless("f_cpu = 16MHz")
        .with(&["until"])
        .items(&SLEEPER.replace("fn beat", "#[cfg(any())] fn beat"));
    let images = build(cases.map(firmware).into_iter().chain([flagged]));
    for (image, hertz) in images.iter().zip(cases.map(|it| it.1).into_iter().chain([16_000_000])) {
        let (run, function) =
            (image.at(Model, hertz), if image.function("never").is_some() { "never" } else { "until" });
        let call = run.script(Script::default().call(function, 1000)).unwrap().calls.remove(0);
        let share = call.cycles() as f64 / f64::from(hertz);
        assert!((1.0..1.01).contains(&share), "{}: {share}", image.name);
    }
}
