//! The sample card that the README mounts and runs.

use std::path::{Path, PathBuf};

use crate::support::{sandbox, tools};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

#[test]
fn the_card_holds_what_its_sources_make() {
    let files = tools::fat_tree(&fixture("sample.img@@1M"));
    for (name, source) in crate::support::host_tree(&fixture("dot")) {
        assert!(files[&format!("src/{name}")] == source, "{name} has changed: run `cargo xtask fixtures`");
        if let Some(command) = name.strip_suffix(".asm") {
            assert!(files[&format!("dot/{command}")] == tools::assemble_file(&fixture("dot").join(&name)));
        }
    }
}

#[test]
fn its_commands_run_with_nothing_else() {
    let sandbox = sandbox();
    std::fs::copy(fixture("sample.img"), sandbox.path("sample.img")).unwrap();
    let readme = std::fs::read_to_string(fixture("card/readme.txt")).unwrap();
    assert_eq!(sandbox.ok(&["run", "--columns", "80", "sample.img", "type", "readme.txt"]), readme);
    sandbox.ok(&["check", "sample.img"]);
}
