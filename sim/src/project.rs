//! Cargo projects for AVR. All share one target folder, and most share one `core`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use anyhow::{bail, ensure, Result};

use crate::toolchain::{self, root, scratch, write};
use crate::Image;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Profile {
    /// LTO and `opt-level = "s"`: what the figures are measured with.
    #[default]
    Release,
    ReleaseNoLto,
    Dev,
    DevLto,
}

const PROFILES: &str = r#"
[profile.release]
panic = "abort"
lto = true
opt-level = "s"
codegen-units = 1

[profile.release-no-lto]
inherits = "release"
lto = false

[profile.dev]
panic = "abort"
build-override.debug = false

[profile.dev-lto]
inherits = "dev"
lto = true
"#;

/// Unoptimised, `compiler_builtins` does not build for AVR.
const DEV_BUILTINS: &str = r#"profile.dev.package.compiler_builtins.opt-level="s""#;

impl Profile {
    pub const ALL: [Profile; 4] = [Profile::Release, Profile::ReleaseNoLto, Profile::Dev, Profile::DevLto];

    fn name(self) -> &'static str {
        match self {
            Profile::Release => "release",
            Profile::ReleaseNoLto => "release-no-lto",
            Profile::Dev => "dev",
            Profile::DevLto => "dev-lto",
        }
    }
}

pub struct Project {
    pub folder: PathBuf,
    pub chip: String,
    pub profile: Profile,
    /// Built by Rust 1.85, for an ATmega328.
    pub is_oldest: bool,
}

impl Project {
    /// An existing project, for an ATmega328P.
    pub fn at(folder: impl Into<PathBuf>) -> Project {
        Project {
            folder: folder.into(),
            chip: "atmega328p".into(),
            profile: Profile::Release,
            is_oldest: false,
        }
    }

    /// Writes a manifest into `folder`. In `dependencies`, `{root}` stands for the repository.
    pub fn create(folder: impl Into<PathBuf>, edition: u32, dependencies: &str) -> Result<Project> {
        let project = Project::at(folder);
        let dependencies = dependencies.replace("{root}", &root().to_string_lossy());
        let package =
            format!("[package]\nname = \"firmware\"\nversion = \"0.0.0\"\nedition = \"{edition}\"\n");
        write(
            &project.folder.join("Cargo.toml"),
            &format!("{package}\n[workspace]\n{PROFILES}\n[dependencies]\n{dependencies}\n"),
        )?;
        // The examples' versions, so that the tests do not change with the registry.
        let lock = project.folder.join("Cargo.lock");
        if !lock.exists() {
            write(&lock, &std::fs::read_to_string(root().join("examples/Cargo.lock"))?)?;
        }
        Ok(project)
    }

    /// With the dependencies that the manual names, and what the examples share.
    pub fn of_a_user() -> Result<Project> {
        let dependencies = r#"timekeep-rt = { path = "{root}/timekeep-rt", features = ["ufmt"] }
avr-device = { version = "0.9", features = ["atmega328p", "rt"] }
embedded-hal = "1"
panic-halt = "1"
timekeep-examples = { path = "{root}/examples" }
ufmt = "0.2""#;
        Project::create(scratch("firmware/user")?, 2021, dependencies)
    }

    /// As one from avr-hal's template, with `sim/stand_in` for arduino-hal.
    pub fn from_the_template() -> Result<Project> {
        let dependencies = r#"timekeep-rt = { path = "{root}/timekeep-rt", features = ["ufmt"] }
arduino-hal = { path = "{root}/sim/stand_in" }
embedded-hal = "1"
panic-halt = "1"
ufmt = "0.2""#;
        Project::create(scratch("firmware/template")?, 2021, dependencies)
    }

    pub fn add(&self, name: &str, source: &str) -> Result<()> {
        write(&self.folder.join(format!("src/bin/{name}.rs")), source)
    }

    /// A cargo subcommand, aimed at the chip.
    pub fn cargo(&self, subcommand: &str) -> Result<Command> {
        let mut command = if self.is_oldest { toolchain::oldest_cargo() } else { toolchain::cargo() };
        command.current_dir(&self.folder).env("CARGO_TARGET_DIR", target());
        command.args([subcommand, "--target", self.triple(), "--profile", self.profile.name()]);
        // Spelt as the README has it, since cargo builds all again for another spelling.
        let mut flags = vec!["-C".into(), format!("target-cpu={}", self.chip)];
        if self.builds_core() {
            command.arg("-Zbuild-std=core");
        } else {
            flags.extend_from_slice(toolchain::shared_core()?);
        }
        command
            .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
            .env("CARGO_ENCODED_RUSTDOCFLAGS", flags.join("\x1f"));
        if self.profile == Profile::Dev {
            command.args(["--config", DEV_BUILTINS]);
        }
        Ok(command)
    }

    /// As a user's project does: on the usual chip, and on the smallest, where every byte of it counts.
    fn builds_core(&self) -> bool {
        let is_usual = self.chip == "atmega328p" && self.profile != Profile::DevLto;
        is_usual || self.is_oldest || ["attiny10", "attiny13a"].contains(&&*self.chip)
    }

    fn triple(&self) -> &'static str {
        if self.is_oldest {
            "avr-unknown-gnu-atmega328"
        } else {
            "avr-none"
        }
    }

    /// Builds these programs. A warning about them is an error.
    pub fn build(&self, names: &[&str], variables: &[(&str, &str)]) -> Result<Vec<Image>> {
        // Another build of the same name would overwrite the file before it is read.
        static BUILDING: Mutex<()> = Mutex::new(());
        let _alone = BUILDING.lock();
        let (built, log) = self.try_build(names, variables)?;
        if !built || log.contains("generated") && log.contains("warning") {
            bail!("the build in {} is not clean:\n{log}", self.folder.display());
        }
        let folder = target().join(self.triple()).join(if self.profile == Profile::Dev {
            "debug"
        } else {
            self.profile.name()
        });
        names.iter().map(|name| Image::load(&folder.join(format!("{name}.elf")), &self.chip, &log)).collect()
    }

    /// Adds these programs, under names that stand for their text, and builds them.
    pub fn build_sources(&self, sources: &[String]) -> Result<Vec<Image>> {
        let mut names = Vec::new();
        for source in sources {
            let mut hasher = DefaultHasher::new();
            (source, &self.folder).hash(&mut hasher);
            let name = format!("f{:016x}", hasher.finish());
            self.add(&name, source)?;
            names.push(name);
        }
        self.build(&names.iter().map(String::as_str).collect::<Vec<_>>(), &[])
    }

    /// What the build of a program prints, which must fail.
    pub fn failure(&self, name: &str) -> Result<String> {
        let (built, log) = self.try_build(&[name], &[])?;
        ensure!(!built, "`{name}` in {} builds", self.folder.display());
        Ok(log)
    }

    /// Whether the build succeeded, and what it printed.
    fn try_build(&self, names: &[&str], variables: &[(&str, &str)]) -> Result<(bool, String)> {
        let bins = names.iter().map(|name| format!("--bin={name}"));
        let mut command = self.cargo("build")?;
        let purpose = format!("the {}, in the {} profile", self.chip, self.profile.name());
        let (built, _, log) = toolchain::build(command.args(bins).envs(variables.iter().copied()), &purpose)?;
        Ok((built, log))
    }
}

/// Builds one of the programs in `examples/`.
pub fn example(name: &str, variables: &[(&str, &str)]) -> Result<Image> {
    let own = root().join("examples").join(name);
    let folder: &Path = if own.is_dir() { &own } else { &root().join("examples") };
    Ok(Project::at(folder).build(&[name], variables)?.remove(0))
}

/// Builds one of them with a piece of its text replaced.
pub fn changed_example(name: &str, from: &str, to: &str) -> Result<Image> {
    let source = std::fs::read_to_string(root().join(format!("examples/src/bin/{name}.rs")))?;
    ensure!(source.contains(from), "`{name}` has no `{from}`");
    Ok(Project::of_a_user()?.build_sources(&[source.replace(from, to)])?.remove(0))
}

fn target() -> PathBuf {
    scratch("avr").expect("target/ is writable")
}
