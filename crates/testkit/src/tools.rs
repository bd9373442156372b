//! Other people's tools, which make inputs for the tests and judge what nextfs wrote.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::{Done, Tree, host_tree};

/// A program with a fixed time zone and locale, found in the `sbin` folders too.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut path = std::env::var_os("PATH").unwrap_or_default();
    path.push(":/usr/sbin:/sbin");
    let mut command = Command::new(program);
    command.env("PATH", path).envs([("TZ", "UTC"), ("LC_ALL", "C.UTF-8"), ("MTOOLS_SKIP_CHECK", "1")]);
    for name in ["SOURCE_DATE_EPOCH", "NEXTFS_DOT_PATH", "RUST_LOG"] {
        command.env_remove(name);
    }
    command
}

#[track_caller]
fn succeed(command: &mut Command) -> Done {
    Done::of(command, b"").expect_code(0)
}

/// Assembles Z80 source with pasmo into a plain binary.
#[track_caller]
pub fn assemble(source: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("source.asm"), source).unwrap();
    assemble_file(&folder.path().join("source.asm"))
}

/// Assembles a file with pasmo into a plain binary. It may include files that lie beside it.
#[track_caller]
pub fn assemble_file(source: &Path) -> Vec<u8> {
    let binary = tempfile::NamedTempFile::new().unwrap();
    succeed(
        command("pasmo").arg("-I").arg(source.parent().unwrap()).arg("--bin").arg(source).arg(binary.path()),
    );
    fs::read(binary.path()).unwrap()
}

/// Makes a sparse, unpartitioned FAT image with mkfs.fat.
#[track_caller]
pub fn mkfs_fat(image: &Path, size: u64, bits: u8, sectors_per_cluster: u8) {
    File::create(image).unwrap().set_len(size).unwrap();
    succeed(command("mkfs.fat").args([format!("-F{bits}"), format!("-s{sectors_per_cluster}")]).arg(image));
}

/// The bytes of a new FAT volume.
pub fn blank_fat(size: u64, bits: u8, sectors_per_cluster: u8) -> Vec<u8> {
    let image = tempfile::NamedTempFile::new().unwrap();
    mkfs_fat(image.path(), size, bits, sectors_per_cluster);
    fs::read(image.path()).unwrap()
}

/// What fsck.fat has to say against an unpartitioned image.
pub fn fsck_fat(image: &Path) -> Vec<String> {
    let done = Done::of(command("fsck.fat").arg("-n").arg(image), b"");
    // FAT32 volumes small enough for a quick test have too few clusters, which is no fault of their writer.
    let is_routine = |line: &str| {
        ["fsck.fat ", "Warning: Filesystem is FAT32", "  but has only", "  This may lead"]
            .iter()
            .any(|start| line.starts_with(start))
            || line.starts_with(&*image.to_string_lossy())
    };
    let said = done.text() + &done.stderr;
    let mut complaints: Vec<_> = said.lines().filter(|line| !is_routine(line)).map(str::to_owned).collect();
    if done.code != Some(0) {
        complaints.push(format!("exit status {:?}", done.code));
    }
    complaints
}

/// Asserts that fsck.fat finds nothing wrong with an unpartitioned image.
#[track_caller]
pub fn assert_fat_is_clean(image: &Path) {
    assert_eq!(fsck_fat(image), [""; 0]);
}

/// The files of a FAT image as mtools reads them. `card.img@@1M` names a partition.
#[track_caller]
pub fn fat_tree(image: &Path) -> Tree {
    let out = tempfile::tempdir().unwrap();
    succeed(command("mcopy").args(["-s", "-n", "-i"]).arg(image).arg("::/").arg(out.path()));
    host_tree(out.path())
}
