//! The chip table is what the generator makes, and a second source agrees with it.

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use timekeep_chips::model::{Family, Source};
use timekeep_chips::packages::{descriptions, root};
use timekeep_chips::{describe_all, files, Described, Fact};
use timekeep_sim::toolchain::{output, scratch, write};

static CHIPS: LazyLock<Vec<Described>> = LazyLock::new(|| describe_all(&descriptions().unwrap()).unwrap());

/// Where the datasheet is on the table's side.
const WRONG_IN_THE_HEADERS: &[(&[&str], &str)] = &[
    (&["atmega164a", "atmega324a", "atmega328"], "HAS_BODS"),
    (&["atmega32a"], "PSR2"),
    (&["attiny261a", "attiny461a"], "PWM1X"),
    // The chip has the registers of ports A and C, and no pins for them.
    (&["atmega128rfa1"], "PINS_OF_A"),
    (&["atmega128rfa1"], "PINS_OF_C"),
];

#[test]
fn the_generated_files_are_up_to_date() {
    for (path, text) in files(&CHIPS) {
        assert!(fs::read_to_string(root().join(path)).unwrap() == text, "`./run chips` changes {path}");
    }
}

#[test]
fn avr_libc_agrees_on_each_classic_chip() {
    let classic = CHIPS.iter().filter(|it| !matches!(it.chip.core.family, Family::Xt(_)));
    let faults: Vec<String> = classic.flat_map(against_avr_libc).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Has the preprocessor judge each fact.
fn against_avr_libc(Described { chip, facts, .. }: &Described) -> Vec<String> {
    let mut compiler = Command::new("avr-gcc");
    compiler.arg("-E").arg("-I").arg(root().join("target/tools/avr-libc/include"));
    match chip.name {
        // Older releases of the compiler know only its relative, which has the same core.
        "atmega324pb" => {
            compiler.args(["-mmcu=atmega324pa", "-U__AVR_ATmega324PA__", "-D__AVR_ATmega324PB__"])
        }
        name => compiler.arg(format!("-mmcu={name}")),
    };

    let mut claims: Vec<(Vec<String>, u32)> = facts.iter().map(macros).collect();
    let has = |feature: &str| vec![format!("HAS_{feature}")];
    let core = chip.core;
    claims.extend([(has("MUL"), core.mul), (has("MOVW"), core.movw)].map(|(name, is)| (name, is.into())));
    claims.extend([(has("JMP_CALL"), core.jmp.into()), (vec!["PC_BYTES".into()], core.pc_bytes.into())]);
    // The ATtiny87's header leaves out power-save, which the ATtiny167's has.
    let inputs = chip.timers.iter().flat_map(|timer| timer.inputs);
    for input in inputs.filter(|input| chip.name != "attiny87" || input.asynchronous.is_none()) {
        let mode = match (input.source, input.asynchronous) {
            (Source::Cpu | Source::Pin, _) => "IDLE",
            (_, Some(_)) => "PWR_SAVE",
            (_, None) => "PWR_DOWN",
        };
        claims.push((vec![format!("SLEEP_{mode}")], input.sleep.into()));
    }

    let mut source = String::from("#define _SFR_ASM_COMPAT 1\n#include <avr/io.h>\n");
    for feature in ["MUL", "MOVW", "JMP_CALL"] {
        source += &format!("#define HAS_{feature} (__AVR_HAVE_{feature}__ == 1)\n");
    }
    let mut count = |name: String, macros: Vec<(String, u32)>, value: usize| {
        let terms = macros.iter().map(|(names, weight)| format!("({}) * {weight}", names));
        source += &format!("#define {name} ({})\n", terms.collect::<Vec<_>>().join(" + "));
        claims.push((vec![name], value as u32));
    };
    for letter in "ABCDEFGHJKL".chars() {
        let pin = |bit: u32| (format!("defined(P{letter}{bit}) || defined(PORT{letter}{bit})"), 1 << bit);
        let mask = chip.pins.ports.iter().find(|port| port.letter == letter).map_or(0, |port| port.mask);
        count(format!("PINS_OF_{letter}"), (0..8).map(pin).collect(), mask.into());
    }
    let uarts = [
        "defined(UCSRA) || defined(UCSR0A)",
        "defined(UCSR1A)",
        "defined(UCSR2A)",
        "defined(UCSR3A)",
        "defined(LINCR)",
    ];
    count("UARTS".into(), uarts.map(|it| (it.into(), 1)).into(), chip.power.uarts.len());
    count("HAS_BODS".into(), vec![("defined(BODS)".into(), 1)], chip.power.brown_out.is_some().into());
    claims.retain(|(names, _)| {
        !WRONG_IN_THE_HEADERS.iter().any(|(chips, name)| chips.contains(&chip.name) && names[0] == *name)
    });
    source += "#define PC_BYTES (2 + __AVR_3_BYTE_PC__)\n";
    for mode in ["IDLE", "PWR_SAVE", "PWR_DOWN"] {
        source += &format!("#define SLEEP_{mode} (SLEEP_MODE_{mode} | 1 << SE)\n");
    }
    for (names, value) in &claims {
        source += "#if 0\n";
        for name in names {
            source += &format!(
                "#elif defined({name})\n#if {name} != {value}\n\"@{name} is not {value:#x}\"\n#endif\n"
            );
        }
        source += &format!("#else\n\"@{} is unknown\"\n#endif\n", names[0]);
    }
    let path = scratch("headers").unwrap().join(format!("{}.c", chip.name));
    write(&path, &source).unwrap();
    let text = output(compiler.arg(path)).unwrap();
    text.lines().filter_map(|line| Some(format!("{}: {}", chip.name, line.strip_prefix("\"@")?))).collect()
}

/// The names that avr-libc's headers may have for a fact, and its value.
fn macros(fact: &Fact) -> (Vec<String>, u32) {
    const ALIASES: [(&str, &str); 4] =
        [("PCMSK0", "PCMSK"), ("PRR", "PRR0"), ("WDTCR", "WDTCSR"), ("WDT", "WATCHDOG")];
    let (name, suffix, value) = match fact {
        Fact::Address(name, address) => (name, "", (*address).into()),
        Fact::Bit(name, bit) => (name, "", (*bit).into()),
        Fact::Mask(name, mask) => (name, "_bm", (*mask).into()),
        Fact::Vector(name, number) => (name, "_vect_num", (*number).into()),
    };
    let aliases = ALIASES.iter().filter(|(ours, _)| ours == name).map(|(_, theirs)| *theirs);
    ([name.as_str()].into_iter().chain(aliases).map(|name| format!("{name}{suffix}")).collect(), value)
}
