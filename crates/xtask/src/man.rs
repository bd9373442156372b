//! `cargo xtask man`.

use std::fs;
use std::process::Command;

use crate::project::{self, Profile};

pub fn run() -> anyhow::Result<()> {
    let (nextfs, man) = (project::build(Profile::Debug)?, project::root().join("man"));
    // The page of a subcommand that has gone must go too.
    if man.exists() {
        fs::remove_dir_all(&man)?;
    }
    project::run(Command::new(nextfs).args(["manual", "pages"]).arg(man)).map(drop)
}
