//! The man pages and the completions.

use std::collections::BTreeSet;
use std::path::Path;

use crate::support::{host_tree, sandbox};

#[test]
fn the_man_pages_are_in_step_with_the_help() {
    let sandbox = sandbox();
    sandbox.ok(&["manual", "pages", "man"]);
    let (fresh, kept) = (sandbox.tree("man"), host_tree(&Path::new(env!("CARGO_MANIFEST_DIR")).join("man")));
    assert!(fresh.contains_key("nextfs-mount.1") && fresh.contains_key("nextfs-driver-check.1"));
    let stale: BTreeSet<_> =
        fresh.keys().chain(kept.keys()).filter(|&page| fresh.get(page) != kept.get(page)).collect();
    assert!(stale.is_empty(), "run `cargo xtask man`: {stale:?}");
}

#[test]
fn bash_completes_subcommands_and_flags() {
    let sandbox = sandbox();
    sandbox.write("completions", sandbox.ok(&["manual", "bash"]));
    let script = r#". ./completions
        try() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _nextfs nextfs "${@: -1}" "${@: -2:1}"; echo $COMPREPLY; }
        try nextfs unm; try nextfs mount --fore"#;
    assert_eq!(sandbox.tool("bash", &["-c", script]), "unmount\n--foreground\n");
}

#[test]
fn zsh_and_fish_have_completions() {
    let sandbox = sandbox();
    assert!(sandbox.ok(&["manual", "zsh"]).starts_with("#compdef nextfs"));
    assert!(sandbox.ok(&["manual", "fish"]).contains("-l foreground"));
}
