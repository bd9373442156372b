//! Builds the sample card with nextfs itself. The same sources always give the same bytes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use crate::project::{self, Profile};

/// 1 January 2026, the time on every file.
const EPOCH: u64 = 1_767_225_600;

pub fn run() -> anyhow::Result<()> {
    let (nextfs, fixtures) = (project::build(Profile::Debug)?, project::root().join("fixtures"));
    let scratch = tempfile::tempdir()?;
    let tree = scratch.path().join("tree");
    copy_files(&fixtures.join("card"), &tree)?;
    copy_files(&fixtures.join("dot"), &tree.join("src"))?;
    fs::create_dir(tree.join("dot"))?;
    for source in
        files_in(&fixtures.join("dot"))?.iter().filter(|it| it.extension().is_some_and(|it| it == "asm"))
    {
        let command = tree.join("dot").join(source.file_stem().unwrap_or_default());
        project::assemble(source, &command)?;
        stamp(&command)?;
    }
    [tree.join("dot"), tree.join("src")].iter().try_for_each(|folder| stamp(folder))?;

    let card = fixtures.join("sample.img");
    let on_card = |verb: &str| {
        let mut command = Command::new(&nextfs);
        command.env("SOURCE_DATE_EPOCH", EPOCH.to_string()).arg(verb).arg(&card);
        command
    };
    project::run(
        on_card("create").args(["--force", "--size", "4M", "--label", "SAMPLE", "--from"]).arg(&tree),
    )?;
    project::run(on_card("put").arg(tree.join("circles.txt")).args(["/circles.bas", "--basic"]))?;
    project::run(on_card("rm").arg("/circles.txt"))?;
    Ok(())
}

fn files_in(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn copy_files(from: &Path, to: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(to)?;
    for source in files_in(from)? {
        let copy = to.join(source.file_name().unwrap_or_default());
        fs::copy(&source, &copy)?;
        stamp(&copy)?;
    }
    Ok(())
}

fn stamp(path: &Path) -> anyhow::Result<()> {
    Ok(File::open(path)?.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(EPOCH))?)
}
