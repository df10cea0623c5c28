//! `pause`, `resume` and `without_tick`. simavr zeroes a stopped counter, so these run in the others.

use timekeep_sim::promises::Judge;
use timekeep_sim::Simulator::*;
use timekeep_sim::{pin, Firmware, Run, Script};

use crate::{build, other_handler, start_other};

#[test]
fn a_paused_clock_stands_still_and_causes_no_interrupt() {
    let cases = [
        (Avr8js, "atmega328p", "f_cpu = 16MHz"),
        (Avr8js, "atmega328p", "f_cpu = 16MHz, timer = TC1, tick = 4ms"),
        (Avr8js, "atmega328p", "f_cpu = 16MHz, polled = true"),
        (Yasimavr, "atmega328p", "f_cpu = 16MHz, pwm = true"),
        (Yasimavr, "atmega4809", "f_cpu = 16MHz"),
    ];
    let images = build(
        cases.map(|(_, chip, plan)| Firmware::new(plan).on(chip).with(&["pause", "resume", "hold_us"])),
    );
    for (image, (simulator, ..)) in images.iter().zip(cases) {
        let run = image.on(simulator);
        let tick = run.tick() as u64;
        // The last two pause while a tick waits.
        for (at, before) in [
            (tick / 3, "nothing"),
            (tick - 20, "nothing"),
            (tick - 20, "interrupts_off"),
            (tick + 300, "interrupts_off"),
        ] {
            let mut script = Script::default();
            script
                .at(tick / 4)
                .call(before, 0)
                .at(at)
                .call("pause", 0)
                .read()
                .call("interrupts_on", 0)
                .call("hold_us", 1);
            script.call("pause", 0).at(5 * tick).read().call("resume", 0).call("resume", 0);
            (0..12).for_each(|step| _ = script.at(5 * tick + step * tick / 4).read());
            let trace = run.script(&script).unwrap();
            Judge::new(run).check(&trace).unwrap();
            let calls = &trace.calls;
            assert_eq!((calls[2].result, calls[3].result), (calls[7].result, calls[8].result));
            assert!(trace
                .handlers
                .iter()
                .all(|handler| !(calls[1].end..calls[9].start).contains(&handler.start)));
        }
    }
}

#[test]
fn without_tick_masks_the_tick_alone_and_loses_no_time() {
    let image =
        Firmware::new("f_cpu = 16MHz").with(&["hold_us", "poke"]).items(&other_handler("")).build().unwrap();
    let tick_handler = image.symbol("__vector_16").unwrap();
    for simulator in [Avr8js, Yasimavr] {
        let run = image.on(simulator);
        let mut script = Script::default();
        script.poke(&start_other(2));
        // The call adds about 30 µs to its wait, which brings it to the limit.
        (1..17).for_each(|step| {
            _ = script.at(step * 33_000 - 1100).call("hold_us", image.plan.max_blackout_us - 30).read()
        });
        let trace = run.script(&script).unwrap();
        Judge::new(run).check(&trace).unwrap();
        for call in trace.calls_of("hold_us") {
            let within = trace
                .handlers
                .iter()
                .filter(|handler| (call.start + 100..call.end - 150).contains(&handler.start));
            let within: Vec<u32> = within.map(|handler| handler.address).collect();
            assert!(within.len() >= 7 && !within.contains(&tick_handler), "{within:?}");
        }
    }
}

#[test]
fn a_polled_clock_that_is_resumed_during_a_sleep_loses_no_tick() {
    let items = "
        #[unsafe(no_mangle)]
        extern \"avr-interrupt\" fn __vector_5() { timekeep_rt::resume() }
        functions! {
            fn beat(ms) { timekeep_rt::Every::ms(ms).sleep() }
            fn until(ms) { timekeep_rt::sleep_ms_until(ms, || false); }
        }";
    let functions = ["pause", "poke", "interrupts_on", "beat", "until"];
    let image = Firmware::new("f_cpu = 16MHz, polled = true").with(&functions).items(items).build().unwrap();
    for sleep in ["beat", "until"] {
        let mut script = Script::default();
        script
            .call("pause", 0)
            .poke(&[(0x6d, 4), (0x68, 4)])
            .call("interrupts_on", 0)
            .call(sleep, 100)
            .read();
        let edges = [(160_000, pin('D', 2), true)];
        let trace = Run { edges: &edges, ..image.on(Model) }.script(&script).unwrap();
        let reading = trace.calls_of("read_millis").next().unwrap();
        assert!(
            u64::from(reading.result).abs_diff((reading.start - 160_000) / 16_000) <= 1,
            "{sleep}: {reading:?}"
        );
    }
}
