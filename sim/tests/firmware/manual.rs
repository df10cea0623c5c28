//! The code in the README and the manual builds, and says what the compiler says.

use std::fs;
use std::process::Command;

use timekeep_sim::toolchain::{cargo, output, root, scratch, write};
use timekeep_sim::Simulator::Simavr;
use timekeep_sim::{pin, refusal, Firmware, Image, Project};

use crate::build;

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn pages() -> Vec<String> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let docs = docs.map(|path| fs::read_to_string(path).unwrap());
    docs.chain(["README.md", "timekeep-rt/README.md"].map(read)).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter(move |block| block.starts_with(language)).map(|block| block.split_once('\n').unwrap().1)
}

/// Builds the first program after a heading.
pub fn program(page: &str, heading: &str, project: Project) -> Image {
    let page = read(&format!("docs/{page}.md"));
    let source = blocks(page.split_once(heading).unwrap().1, "rust").next().unwrap();
    project.build_sources(&[source.into()]).unwrap().remove(0)
}

#[test]
fn each_program_builds() {
    let pages = pages();
    // The stand-in for arduino-hal has no PWM of its own.
    let programs = pages.iter().flat_map(|page| blocks(page, "rust"));
    let programs = programs.filter(|code| code.contains("#![no_main]") && !code.contains("simple_pwm"));
    let (with_the_hal, without): (Vec<String>, Vec<String>) =
        programs.map(String::from).partition(|code| code.contains("arduino_hal::Peri"));
    assert!(Project::from_the_template().unwrap().build_sources(&with_the_hal).unwrap().len() >= 7);
    assert!(Project::of_a_user().unwrap().build_sources(&without).unwrap().len() >= 7);
}

#[test]
fn each_attribute_in_the_text_builds() {
    let pages = pages();
    let quoted = pages.iter().flat_map(|page| page.split("`#[timekeeper(").skip(1));
    let mut all: Vec<&str> = quoted.map(|rest| rest.split_once(")]`").unwrap().0).collect();
    all.retain(|arguments| *arguments != "...");
    all.sort();
    all.dedup();
    let firmware = |arguments| Firmware::new(arguments).items("#[allow(dead_code)] fn sample() {}");
    assert!(build(all.into_iter().map(firmware)).len() > 15);
}

#[test]
fn the_readme_quotes_the_real_error() {
    let (readme, error) = (read("README.md"), refusal(r#"f_cpu = 16_000_000, tick = "1us""#).unwrap());
    assert!(error.starts_with(blocks(&readme, "text").next().unwrap()), "{error}");
}

#[test]
fn a_new_project_works_as_the_readme_has_it() {
    let (readme, folder) = (read("README.md"), scratch("firmware/blinky").unwrap());
    write(&folder.join("src/main.rs"), blocks(&readme, "rust\n").next().unwrap()).unwrap();
    for block in blocks(&readme, "toml") {
        let name = block.lines().next().unwrap().trim_start_matches("# ");
        write(&folder.join(name), &block.replace("../timekeep", &root().to_string_lossy())).unwrap();
    }
    fs::copy(root().join("examples/Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let target = scratch("avr").unwrap();
    output(cargo().current_dir(folder).args(["build", "--release", "--target-dir"]).arg(&target)).unwrap();

    let image = Image::load(&target.join("avr-none/release/blinky.elf"), "atmega328p", "").unwrap();
    let edges = image.at(Simavr, 16_000_000).for_seconds(1.1).unwrap().edges(pin('B', 5));
    assert_eq!(edges.iter().map(|cycle| cycle / 16_000).collect::<Vec<_>>(), [0, 512, 1024]);
}

#[test]
fn host_tests_run_in_a_firmware_project_as_the_manual_has_it() {
    let (page, readme, above) =
        (read("docs/testing.md"), read("README.md"), scratch("firmware/tested").unwrap());
    let dependencies =
        blocks(&page, "toml").next().unwrap().replace("../timekeep", &root().to_string_lossy());
    let package =
        "[package]\nname = \"blinky\"\nedition = \"2024\"\n[workspace]\n[profile.dev]\npanic = \"abort\"";
    let files = [
        ("Cargo.toml", &*format!("{package}\n{dependencies}")),
        (".cargo/config.toml", blocks(&readme, "toml").find(|block| block.contains("build-std")).unwrap()),
        ("src/lib.rs", &blocks(&page, "rust").collect::<String>()),
        ("src/main.rs", blocks(&readme, "rust\n").next().unwrap()),
    ];
    files.iter().for_each(|(name, text)| write(&above.join("blinky").join(name), text).unwrap());
    fs::copy(root().join("Cargo.lock"), above.join("blinky/Cargo.lock")).unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", blocks(&page, "sh").next().unwrap()]).current_dir(above.join("blinky"));
    assert!(output(&mut shell).unwrap().contains("ok. 2 passed"));
}
