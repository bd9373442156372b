//! The checkout, and running programs in it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this crate is in crates/")
}

/// Cargo's target folder, wherever it has been put: this program is two levels down in it.
pub fn target() -> anyhow::Result<PathBuf> {
    Ok(env::current_exe()?.ancestors().nth(2).context("xtask is not in a target folder")?.to_owned())
}

#[derive(Clone, Copy)]
pub enum Profile {
    Debug,
    Release,
}

/// Builds nextfs and returns the binary's path.
pub fn build(profile: Profile) -> anyhow::Result<PathBuf> {
    let (name, folder) = match profile {
        Profile::Debug => ("dev", "debug"),
        Profile::Release => ("release", "release"),
    };
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    run(cargo.current_dir(root()).args(["build", "--package", "nextfs", "--profile", name]))?;
    Ok(target()?.join(folder).join("nextfs"))
}

/// Runs a program that must succeed, and returns what it printed.
pub fn run(command: &mut Command) -> anyhow::Result<String> {
    let program = command.get_program().display().to_string();
    let done = command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot run {program}"))?;
    ensure!(done.status.success(), "{program} failed ({})", done.status);
    Ok(String::from_utf8_lossy(&done.stdout).into_owned())
}

/// Assembles Z80 source, which may include the files beside it, into a plain binary.
pub fn assemble(source: &Path, binary: &Path) -> anyhow::Result<()> {
    let folder = source.parent().unwrap_or(source);
    run(Command::new("pasmo").arg("-I").arg(folder).arg("--bin").arg(source).arg(binary)).map(drop)
}
