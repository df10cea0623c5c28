//! A clone works on a system without symbolic links, and the macro's modules depend as `docs/design.md` draws.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let entries = entries.filter(|path| !path.ends_with("target") && !path.ends_with(".git"));
    entries
        .flat_map(|path| if path.is_dir() && !path.is_symlink() { files(&path) } else { vec![path] })
        .collect()
}

#[test]
fn there_are_copies_in_place_of_links_and_they_are_equal() {
    assert_eq!(files(root()).iter().find(|path| path.is_symlink()), None);
    for package in ["timekeep-macros", "timekeep-rt"] {
        for licence in ["LICENSE-APACHE", "LICENSE-MIT"] {
            assert!(read(licence) == read(format!("{package}/{licence}")), "copy {licence} to {package}");
        }
    }
}

#[test]
fn each_module_uses_only_those_below_it() {
    let design = read("docs/design.md");
    let picture = design.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    let layers: Vec<Vec<&str>> =
        picture.lines().map(|line| line.split("  ").next().unwrap().split(", ").collect()).collect();
    let layer = |module: &str| {
        layers
            .iter()
            .position(|layer| layer.contains(&module))
            .unwrap_or_else(|| panic!("{module} is not drawn"))
    };
    let source = root().join("timekeep-macros/src");
    for file in files(&source) {
        let module = file
            .strip_prefix(&source)
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".rs");
        let text = read(&file);
        let code = text.lines().filter(|line| module != "tests" && !line.trim_start().starts_with("//"));
        for used in code.flat_map(|line| line.split("crate::").skip(1)) {
            // One module, or a list in braces.
            let listed = used.strip_prefix('{').map_or(vec![used], |list| list.split(", ").collect());
            for used in listed.iter().map(|path| path.split(|c: char| !c.is_alphanumeric()).next().unwrap()) {
                assert!(used == module || layer(used) > layer(module), "{module} uses {used}");
            }
        }
    }
}

#[test]
fn no_two_files_of_a_folder_use_each_other() {
    for file in
        ["timekeep-macros/src", "timekeep-rt/src"].iter().flat_map(|source| files(&root().join(source)))
    {
        let name = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
        let uses = |user: &Path, used: &Path| {
            let text = read(user);
            let imports =
                text.split("use super::").skip(1).map(|rest| rest.split(';').next().unwrap().to_owned());
            imports
                .collect::<Vec<_>>()
                .join(" ")
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|it| it == name(used))
        };
        let neighbours = fs::read_dir(file.parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
        let both_ways =
            neighbours.filter(|other| other.is_file()).find(|other| uses(&file, other) && uses(other, &file));
        assert_eq!(both_ways, None, "{}", file.display());
    }
}

#[test]
fn no_kind_of_job_is_named_outside_its_folder() {
    let jobs = root().join("timekeep-macros/src/jobs");
    let is_a_kind =
        |folder: &PathBuf| folder.is_dir() && read(folder.join("mod.rs")).contains("impl Kind for");
    let kinds: Vec<PathBuf> =
        fs::read_dir(&jobs).unwrap().map(|it| it.unwrap().path()).filter(is_a_kind).collect();
    assert!(kinds.len() >= 5, "{kinds:?}");
    for file in files(&jobs).into_iter().filter(|file| *file != jobs.join("mod.rs")) {
        let text = read(&file);
        let imports = text.split("\nuse ").skip(1).map(|it| it.split(';').next().unwrap());
        let imported: Vec<&str> =
            imports.flat_map(|it| it.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
        for kind in kinds.iter().filter(|kind| !file.starts_with(kind)) {
            let name = kind.file_name().unwrap().to_str().unwrap();
            let is_used = imported.contains(&name) || text.contains(&format!("::{name}::"));
            assert!(!is_used, "{} uses {name}", file.display());
        }
    }
}
