//! `explain = code` prints the instructions that are built, and cycles that the simulator bears out.

use timekeep_sim::Simulator::Model;
use timekeep_sim::{Firmware, Script};

/// The lines under the title that begins like this.
fn routine<'a>(log: &'a str, title: &str) -> (u64, Vec<&'a str>) {
    let text = log.split(title).nth(1).unwrap_or_else(|| panic!("no {title} in {log}"));
    let cycles = text.split("at most ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    (cycles, text.lines().skip(1).take_while(|line| !line.is_empty()).map(str::trim).collect())
}

#[test]
fn the_listing_is_what_was_built() {
    let arguments = "board = uno, explain = code, tone(t, pin = D8, rate = 440Hz), servo(s, pin = D7)";
    let firmware = Firmware { body: "timekeeper::t::start();", ..Firmware::new(arguments) };
    let image = firmware.build().unwrap();
    let trace = image.on(Model).script(Script::default().at(10_000_000).call("nothing", 0)).unwrap();
    for owner in ["the clock", "`t`", "`s`"] {
        let title = format!("\n{owner}: the handler of vector ");
        let vector = image.log.split(&title).nth(1).unwrap().split(',').next().unwrap();
        let address = image.symbol(&format!("__vector_{vector}"));
        let (cycles, lines) = routine(&image.log, &title);

        let mnemonic = |line: &str| line.split(' ').next().unwrap().to_owned();
        let listed: Vec<String> =
            lines.iter().filter(|it| !it.ends_with(':')).map(|it| mnemonic(it)).collect();
        let built: Vec<String> = image.disassemble(address).unwrap().iter().map(|it| mnemonic(it)).collect();
        // The compiler ends the function around a handler with a `ret`, which is never reached.
        assert_eq!(listed, built[..built.len() - 1], "{owner}");
        for jump in lines.iter().filter(|it| it.starts_with("br") || it.starts_with("rjmp")) {
            let label = format!("{}:", jump.split(' ').nth(1).unwrap());
            assert!(lines.contains(&&*label), "{jump}");
        }
        let runs = trace.handlers.iter().filter(|it| Some(it.address) == address);
        let worst = runs.map(|it| it.cycles()).max().unwrap();
        assert!((cycles * 3 / 4..=cycles).contains(&worst), "{owner} took {worst} of {cycles}");
    }
    assert!(routine(&image.log, "\n`s`: set").1.len() > 3);
}
