//! Each rule of `sim/src/rules.rs` can fail, and what timekeep does in its place keeps it.

use timekeep_sim::promises::Judge;
use timekeep_sim::Simulator::{self, *};
use timekeep_sim::{Firmware, Script};

use crate::{build, other_handler, start_other, POWER_SAVE};

/// Direct loads and stores, and a sleep in power-save.
const TOOLS: &str = "
    macro_rules! put { ($($address:literal = $value:literal),*) => { $(direct!(store $address, $value);)* } }
    #[allow(dead_code)] fn wait(cycles: u16) { for _ in 0..cycles / 4 { core::hint::black_box(()) } }";

/// A program's chip, simulator and body, and some words of the rule that it breaks.
const OFFENDERS: &[(&str, Simulator, &str, &str)] = &[
    ("atmega328p", Simavr, "put!(0x87 = 0, 0x86 = 99, 0x80 = 2, 0x81 = 0x19)", "ICRn"),
    ("atmega328p", Avr8js, "put!(0x87 = 0, 0x86 = 99, 0x80 = 2, 0x81 = 0x19)", "ICRn"),
    ("atmega328p", Simavr, "put!(0x60 = 0x18); wait(40); put!(0x60 = 0)", "watchdog's timed"),
    ("atmega328p", Simavr, "put!(0x61 = 0x80); wait(40); put!(0x61 = 3)", "CLKPR's timed"),
    ("atmega4809", Yasimavr, "put!(0x34 = 0xd8); wait(40); put!(0x61 = 0)", "CCP's timed"),
    ("atmega328p", Simavr, "put!(0xb6 = 0x20, 0xb4 = 1, 0xb4 = 2)", "update-busy"),
    ("atmega4809", Yasimavr, "put!(0x14c = 1, 0x14d = 0, 0x14c = 2, 0x14d = 0)", "update-busy"),
    ("atmega328p", Simavr, "put!(0xb6 = 0x20, 0x70 = 1, 0x53 = 7, 0xb1 = 1); nap()", "update-busy"),
    ("atmega328p", Simavr, "put!(0xb6 = 0x20, 0xb1 = 7); wait(4000); put!(0xb0 = 0)", "at its wrap"),
    (
        "atmega328p",
        Simavr,
        "put!(0xb6 = 0x20, 0x70 = 1, 0x53 = 7, 0xb1 = 1); wait(4000); nap(); direct!(load 0xb2)",
        "stale",
    ),
    (
        "atmega328p",
        Simavr,
        "put!(0xb6 = 0x20, 0x70 = 1, 0x53 = 7, 0xb1 = 1); wait(4000); nap(); nap()",
        "within a cycle",
    ),
    ("atmega4809", Yasimavr, "put!(0x150 = 0x21, 0x140 = 1)", "beside the PIT"),
];

#[test]
fn a_program_that_breaks_a_rule_fails_with_its_name() {
    let firmware = OFFENDERS.iter().map(|(chip, _, body, _)| {
        let items =
            format!("{TOOLS} empty_handler!(__vector_9); functions! {{ fn offend(_) {{ {body}; }} }}");
        Firmware::bare().on(chip).with(&["offend"]).items(&items)
    });
    for (image, (_, simulator, body, rule)) in build(firmware).iter().zip(OFFENDERS) {
        let outcome =
            image.at(*simulator, 8_388_608).counting(32_768).script(Script::default().call("offend", 0));
        let error = format!("{:#}", outcome.err().unwrap_or_else(|| panic!("{body} passes")));
        assert!(error.contains("breaks the rule") && error.contains(rule), "{body}: {error}");
    }
}

#[test]
fn a_read_in_a_handler_puts_temp_back_where_the_timer_is_shared() {
    let writer = "functions! { fn write(_) { for _ in 0..3000u16 { put!(0x89 = 1, 0x88 = 2); } } }";
    let handler =
        other_handler("observe(timekeep_rt::micros()); timekeep_rt::delay_us(core::hint::black_box(20));");
    let images = build(["pwm = true", "pwm = false"].map(|pwm| {
        let firmware = Firmware::new(format!("f_cpu = 16MHz, timer = TC1, {pwm}")).with(&["poke", "write"]);
        firmware.items(&format!("{TOOLS} {writer} {handler}"))
    }));
    let run =
        |at: usize| images[at].on(Simavr).script(Script::default().poke(&start_other(2)).call("write", 0));
    assert!(run(0).unwrap().observed.len() > 10);
    assert!(format!("{:#}", run(1).err().unwrap()).contains("puts TEMP back"));
}

#[test]
fn a_duty_is_set_on_a_crystal_at_every_count_but_those_of_the_wrap() {
    let duty = "functions! { fn duty(n) { let Ok(()) = timekeeper::pwm_a().set_duty_cycle(n as u16); } }";
    let firmware = Firmware::new("f_cpu = 1_048_576, source = crystal, pwm = true, prescaler = 8");
    let image = firmware.with(&["duty"]).items(duty).build().unwrap();
    let (run, mut script) = (image.on(Simavr).counting(32_768), Script::default());
    for step in 1..60 {
        script.at(step * (run.tick() as u64 + 32) - 1200).call("duty", step as u32 % 3).read();
    }
    Judge::new(run).check(&run.script(&script).unwrap()).unwrap();
}

/// "The user must wait until the written register has been updated" before power-save.
#[test]
fn a_sleep_on_a_crystal_waits_for_a_duty_that_was_set_at_the_last_moment() {
    let nap = "functions! { fn nap(_) {
        let mut duty = 9;
        timekeep_rt::sleep_ms_until(30, || { duty += 1; let Ok(()) = timekeeper::pwm_a().set_duty_cycle(duty); false });
    } }";
    let firmware = Firmware::new("f_cpu = 16MHz, source = crystal, pwm = true, prescaler = 1");
    let image = firmware.with(&["nap"]).items(nap).build().unwrap();
    let trace = image.on(Model).counting(32_768).script(Script::default().call("nap", 0)).unwrap();
    assert!(trace.share_asleep(POWER_SAVE) > 0.3, "{}", trace.share_asleep(POWER_SAVE));
}
