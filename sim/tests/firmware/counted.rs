//! Periodic calls that count in software: long periods, shared timers and the clock's tick.

use timekeep_sim::promises::Judge;
use timekeep_sim::Simulator::Model;
use timekeep_sim::{Firmware, Script, Trace};

use crate::{build, jitter, POWER_DOWN};

/// A call `f0`, `f1` and so on for each period in ms, which observes its own number.
fn firmware(chip: &'static str, others: &str, periods: &[u64]) -> Firmware {
    let numbered = || periods.iter().enumerate();
    let jobs: String = numbered().map(|(n, ms)| format!(", periodic(f{n}, period = {ms}ms)")).collect();
    let items: String = numbered().map(|(n, _)| format!("fn f{n}() {{ observe({n}) }}\n")).collect();
    Firmware::new(format!("{others}{jobs}")).on(chip).with(&["sleep_ms"]).items(&items)
}

/// None is missing, and all are within 1 % of a period from one beat. That may begin a count of the timer late.
#[track_caller]
fn assert_on_time(trace: &Trace, number: usize, period: u64) {
    let times = trace.times_of(number as u32);
    assert!((times.len() as u64).abs_diff((trace.end - trace.origin) / period) <= 1, "{period}: {times:?}");
    assert!(jitter(&times, period as f64) <= period as f64 / 100.0, "{period}: {times:?}");
    for (time, n) in times.iter().zip(1..) {
        assert!(
            (time - trace.origin).abs_diff(n * period) <= period / 100 + 1024,
            "{period}: call {n} at {time}"
        );
    }
}

#[test]
fn any_number_of_calls_keep_their_periods_beside_the_clock() {
    let cases: [(&str, &str, &[u64]); 7] = [
        ("atmega328p", "f_cpu = 16MHz, output(arm, pin = PB1, rate = 50Hz)", &[100]),
        ("atmega328p", "f_cpu = 16MHz", &[1000, 500]),
        ("atmega328p", "f_cpu = 16MHz", &[10, 20, 33, 100, 250, 1000]),
        ("atmega328p", "f_cpu = 16MHz", &[10]),
        (
            "atmega328p",
            "f_cpu = 16MHz, output(a, pin = PB1, rate = 50Hz), output(b, pin = PD3, rate = 38kHz)",
            &[100, 70],
        ),
        ("attiny85", "f_cpu = 16MHz", &[1000]),
        ("atmega4809", "f_cpu = 16MHz", &[10, 20, 33, 100, 250, 500, 1000]),
    ];
    let images = build(cases.map(|(chip, others, periods)| firmware(chip, others, periods)));
    for (image, (.., periods)) in images.iter().zip(cases) {
        let run = image.on(Model);
        let trace = run.script(Script::default().at(16_000 * 4100).read()).unwrap();
        // The jobs are set up after the clock has started.
        Judge { head_start: 200, ..Judge::new(run) }.check(&trace).unwrap();
        periods.iter().enumerate().for_each(|(n, ms)| assert_on_time(&trace, n, ms * 16_000));
    }
}

#[test]
fn max_blackout_keeps_counted_calls_from_falling_behind() {
    let block = "functions! { fn block(us) { timekeep_rt::__private::critical(|| delay_us(us)) } }";
    let others = "f_cpu = 16MHz, max_blackout = 9ms, output(arm, pin = PB1, rate = 50Hz)";
    let image = firmware("atmega328p", others, &[160, 400]).with(&["block"]).items(block).build().unwrap();
    let mut script = Script::default();
    (1..200).for_each(|n| _ = script.at(n * 400_003).call("block", 8900));
    let trace = image.on(Model).script(&script).unwrap();
    for (number, period) in [(0, 2_560_000), (1, 6_400_000)] {
        let times = trace.times_of(number);
        assert!(times.len() >= 12 && jitter(&times, period.into()) < 9000.0 * 16.0, "{times:?}");
    }
}

#[test]
fn long_periods_are_exact() {
    // A slow CPU keeps the hours quick to simulate.
    let cases = [(1_000_000, 10_000), (1_000_000, 60_000), (32_768, 3_600_000)];
    let images = build(cases.map(|(hz, ms)| firmware("atmega328p", &format!("f_cpu = {hz}"), &[ms])));
    for (image, (hz, ms)) in images.iter().zip(cases) {
        let script = Script::default().call("sleep_ms", ms as u32 * 3 + 5000).read().clone();
        let trace = image.on(Model).script_within(&script, ms as f64 / 100.0).unwrap();
        assert_on_time(&trace, 0, hz * ms / 1000);
        // Each call is within a ten-thousandth of a period from the beat.
        let cycles = jitter(&trace.times_of(0), (hz * ms / 1000) as f64);
        assert!(cycles < (hz * ms / 10_000_000) as f64, "{}: {cycles}", image.name);
    }
}

#[test]
fn a_counted_call_keeps_sleeps_in_idle_only_while_it_runs() {
    // The first call has a timer. The second rides on the clock's tick.
    let outputs = "output(a, pin = PB1, rate = 50Hz), output(b, pin = PD3, rate = 38kHz)";
    let items = "functions! { fn halt(_) { timekeeper::f0::stop() } fn go(_) { timekeeper::f0::start() } }";
    let cases = [("", 5000), (outputs, 100)];
    let images = build(cases.map(|(others, ms)| {
        let others = format!("f_cpu = 16MHz, sleep_timer = WDT, {others}");
        firmware("atmega328p", &others, &[ms]).with(&["halt", "go"]).items(items)
    }));
    for (image, (_, ms)) in images.iter().zip(cases) {
        let mut script = Script::default();
        for function in ["nothing", "halt", "go"] {
            script.call(function, 0).call("sleep_ms", 5080);
        }
        let trace = image.on(Model).script(&script).unwrap();
        let powered_down = trace.calls_of("sleep_ms").map(|call| {
            let inside =
                trace.sleeps.iter().filter(|(sleep, _)| (call.start..call.end).contains(&sleep.start));
            let deep =
                inside.filter(|(_, mode)| *mode == POWER_DOWN).map(|(sleep, _)| sleep.end - sleep.start);
            (deep.sum::<u64>() * 10).div_ceil(call.end - call.start)
        });
        assert_eq!(powered_down.collect::<Vec<_>>(), [0, 10, 0], "{}", image.name);
        assert_eq!(trace.times_of(0).len() as u64, 2 * (5080 / ms), "{}", image.name);
    }
}
