//! The chip table is what the generator makes, and a second source agrees with it.

use std::collections::{BTreeSet, HashMap};
use std::process::Command;
use std::sync::LazyLock;
use std::{fs, thread};

use timekeep_chips::model::{Family, Source};
use timekeep_chips::packages::{descriptions, package, root};
use timekeep_chips::{describe_all, files, Described, Fact};
use timekeep_sim::toolchain::{attempt, output, scratch, write};
use timekeep_sim::Project;

static CHIPS: LazyLock<Vec<Described>> = LazyLock::new(|| describe_all(&descriptions().unwrap()).unwrap());

#[test]
fn the_generated_files_are_up_to_date() {
    for (path, text) in files(&CHIPS) {
        assert!(fs::read_to_string(root().join(path)).unwrap() == text, "`./run chips` changes {path}");
    }
}

#[test]
fn a_second_source_agrees() {
    let (mut faults, mut without_header) = (Vec::new(), Vec::new());
    for described in CHIPS.iter() {
        match against_avr_libc(described) {
            Some(found) => faults.extend(found),
            None => without_header.push(described),
        }
    }
    assert!(CHIPS.len() - without_header.len() > 80, "avr-libc is missing");
    // Neither source has this chip, and avr-device has the AVR DA and DD only as the DB that they differ from.
    without_header.retain(|described| {
        !["atmega324pb", "da", "dd"].iter().any(|part| described.chip.name.contains(part))
    });
    faults.extend(against_avr_device(&without_header));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Has the preprocessor judge each fact. `None` if avr-libc has no header for the chip.
fn against_avr_libc(Described { chip, facts, .. }: &Described) -> Option<Vec<String>> {
    let compiler = || {
        let mut command = Command::new("avr-gcc");
        command.args([&format!("-mmcu={}", chip.name), "-E"]);
        command
    };
    let header = ["-Werror", "-include", "avr/io.h", "-xc", "/dev/null"];
    if matches!(chip.core.family, Family::Xt(_))
        || !attempt(compiler().args(header)).unwrap().status.success()
    {
        return None;
    }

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
    let text = output(compiler().arg(path)).unwrap();
    Some(
        text.lines()
            .filter_map(|line| Some(format!("{}: {}", chip.name, line.strip_prefix("\"@")?)))
            .collect(),
    )
}

/// The names that avr-libc's headers may have for a fact, and its value.
fn macros(fact: &Fact) -> (Vec<String>, u32) {
    const ALIASES: [(&str, &str); 4] =
        [("PCMSK0", "PCMSK"), ("PRR", "PRR0"), ("WDTCR", "WDTCSR"), ("WDT", "WATCHDOG")];
    let (name, suffix, value) = match fact {
        Fact::Address(name, address) => (name, "", (*address).into()),
        Fact::Bit(name, bit) => (name, "", (*bit).into()),
        Fact::Vector(name, number) => (name, "_vect_num", (*number).into()),
    };
    let aliases = ALIASES.iter().filter(|(ours, _)| ours == name).map(|(_, theirs)| *theirs);
    ([name.as_str()].into_iter().chain(aliases).map(|name| format!("{name}{suffix}")).collect(), value)
}

/// Runs avr-device's own generator, which shares no code with ours, and reads the Rust that it writes.
fn against_avr_device(chips: &[&Described]) -> Vec<String> {
    let messages = output(
        Project::at(root().join("examples")).cargo("build").unwrap().args(["--lib", "--message-format=json"]),
    );
    let messages = messages.unwrap();
    let mut strings = messages.split('"');
    let generator =
        strings.find(|s| s.contains("/avr-device-") && s.ends_with("build-script-build")).unwrap();

    let package = package("avr-device").unwrap();
    let generate = |description: &String| {
        let folder = scratch(&format!("avr-device/{description}")).unwrap();
        let path = folder.join(format!("pac/{description}.rs"));
        if !path.exists() {
            let mut command = Command::new(generator);
            command.env("OUT_DIR", folder).env("CARGO_MANIFEST_DIR", &package);
            output(command.env(format!("CARGO_FEATURE_{}", description.to_uppercase()), "1")).unwrap();
        }
        generated(&fs::read_to_string(path).unwrap())
    };
    let descriptions: BTreeSet<&String> = chips.iter().map(|it| &it.description).collect();
    let (descriptions, mut all) = (Vec::from_iter(descriptions), HashMap::new());
    for batch in descriptions.chunks(thread::available_parallelism().unwrap().get()) {
        thread::scope(|scope| {
            let running: Vec<_> = batch.iter().map(|&it| scope.spawn(move || (it, generate(it)))).collect();
            all.extend(running.into_iter().map(|thread| thread.join().unwrap()));
        });
    }

    let mut faults = Vec::new();
    for Described { chip, description, facts } in chips {
        let known = &all[description];
        for fact in facts {
            let (name, value) = match fact {
                Fact::Address(name, address) => (name.clone(), u32::from(*address)),
                Fact::Vector(name, number) => (format!("{name} vector"), u32::from(*number)),
                Fact::Bit(..) => continue,
            };
            // avr-device leaves TCA out for most chips, and has a gap at address 0 of the ATtiny1626.
            let is_left_out = name.starts_with("TCA") || value == 0 && description == "attiny1626";
            if known.get(&name).map_or(!is_left_out, |known| *known != value) {
                faults.push(format!("{}: {fact:x?} against {:x?}", chip.name, known.get(&name)));
            }
        }
    }
    faults
}

/// Each vector's number, and each register's address with and without its peripheral's name.
fn generated(code: &str) -> HashMap<String, u32> {
    let hex = |text: &str| u32::from_str_radix(text.split([' ', '>']).next()?, 16).ok();
    let (mut known, mut peripheral, mut offset) = (HashMap::new(), None, None);
    for line in code.lines().map(str::trim) {
        if let Some((name, rest)) =
            line.strip_prefix("pub type ").and_then(|l| l.split_once(" = crate::Periph<"))
        {
            peripheral =
                rest.split_once(", ").and_then(|(_, base)| Some((name, hex(base.trim_start_matches("0x"))?)));
        } else if let Some(comment) = line.strip_prefix("///") {
            offset = comment.strip_prefix("0x").and_then(|text| hex(&text.replace("..", " ")));
        } else if let (Some((owner, base)), Some(offset), Some(getter)) =
            (peripheral, offset, line.strip_prefix("pub const fn "))
        {
            let name = getter.split('(').next().unwrap().trim_start_matches("single_");
            let name = name.trim_end_matches('_').to_uppercase();
            if getter.contains("n: usize") {
                known.extend((0..16).map(|n| (format!("{owner}_{name}{n}"), base + offset + n)));
            }
            known.extend([format!("{owner}_{name}"), name].map(|name| (name, base + offset)));
        } else if let (None, Some((name, number))) = (peripheral, line.split_once(" = ")) {
            // One vector serves TCA whole and split.
            known.extend(
                number
                    .trim_end_matches(',')
                    .parse()
                    .map(|number| (name.replace("LUNF_", "") + " vector", number)),
            );
        }
    }
    known
}
