//! `cargo xtask dist`: a tarball to unpack into a prefix such as /usr/local, and a .deb.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Context;

use crate::project::{self, Profile};

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn run() -> anyhow::Result<()> {
    let (nextfs, out) = (project::build(Profile::Release)?, project::target()?.join("dist"));
    fs::create_dir_all(&out)?;
    println!("{}", tarball(&nextfs, &out)?.display());
    if cfg!(target_os = "linux") {
        println!("{}", deb(&nextfs, &out)?.display());
    }
    Ok(())
}

fn tarball(nextfs: &Path, out: &Path) -> anyhow::Result<PathBuf> {
    let (stage, name) = (tempfile::tempdir()?, format!("nextfs-{VERSION}-{ARCH}-{OS}"));
    install(nextfs, &stage.path().join(&name), "site-functions")?;
    set_modes(stage.path())?;
    let path = out.join(format!("{name}.tar.gz"));
    let mut tar = Command::new("tar");
    project::run(
        tar.args(["--owner=0", "--group=0", "-czf"]).arg(&path).arg("-C").arg(stage.path()).arg(name),
    )?;
    Ok(path)
}

fn deb(nextfs: &Path, out: &Path) -> anyhow::Result<PathBuf> {
    let stage = tempfile::tempdir()?;
    let (root, usr) = (stage.path(), stage.path().join("usr"));
    install(nextfs, &usr, "vendor-completions")?;
    project::run(Command::new("gzip").arg("-9nr").arg(usr.join("share/man")))?;
    let copyright = format!(
        "nextfs is offered under the MIT licence below or, at your option, the Apache License 2.0, which is in\n\
         /usr/share/common-licenses/Apache-2.0.\n\n{}",
        fs::read_to_string(project::root().join("LICENSE-MIT"))?
    );
    write(&usr.join("share/doc/nextfs/copyright"), copyright)?;

    let architecture = project::run(Command::new("dpkg").arg("--print-architecture"))?.trim().to_owned();
    let usage = project::run(Command::new("du").arg("-sk").arg(&usr))?;
    let kilobytes = usage.split_whitespace().next().context("du printed nothing")?;
    write(&root.join("DEBIAN/control"), control(&architecture, kilobytes, &glibc_needed(nextfs)?))?;
    set_modes(root)?;

    let path = out.join(format!("nextfs_{VERSION}_{architecture}.deb"));
    project::run(Command::new("dpkg-deb").args(["--root-owner-group", "--build"]).arg(root).arg(&path))?;
    Ok(path)
}

fn control(architecture: &str, kilobytes: &str, glibc: &str) -> String {
    let maintainer = std::env::var("DEBEMAIL").unwrap_or("The nextfs project".into());
    format!(
        "Package: nextfs
Version: {VERSION}
Architecture: {architecture}
Maintainer: {maintainer}
Installed-Size: {kilobytes}
Depends: libc6 (>= {glibc}), libgcc-s1
Recommends: fuse3
Section: otherosfs
Priority: optional
Description: mount, edit and run ZX Spectrum Next, +3 and Nextor disk images
 nextfs mounts card images, .p3d and .dsk files, copies files in and out of
 them without a mount, and runs the Next's dot commands and drivers and
 Nextor's programs on an embedded Z80N.
"
    )
}

/// The newest version of glibc whose symbols a binary names.
fn glibc_needed(binary: &Path) -> anyhow::Result<String> {
    let bytes = fs::read(binary)?;
    let versions = bytes.split(|&byte| byte == 0).filter_map(|name| name.strip_prefix(b"GLIBC_2."));
    let minors =
        versions.filter_map(|rest| str::from_utf8(rest).ok()?.split('.').next()?.parse::<u32>().ok());
    Ok(format!("2.{}", minors.max().context("the binary is not linked with glibc")?))
}

/// Lays out everything below a prefix. Debian's zsh looks for completions in a folder of its own.
fn install(nextfs: &Path, prefix: &Path, zsh_folder: &str) -> anyhow::Result<()> {
    let manual = |what: &str| {
        let mut command = Command::new(nextfs);
        command.args(["manual", what]);
        command
    };
    fs::create_dir_all(prefix.join("bin"))?;
    fs::copy(nextfs, prefix.join("bin/nextfs"))?;
    // Not in bin/, where it would clash with the real hdfmonkey.
    link("../../bin/nextfs", &prefix.join("lib/nextfs/hdfmonkey"))?;
    if cfg!(target_os = "linux") {
        link("../bin/nextfs", &prefix.join("sbin/mount.fuse.nextfs"))?;
    }
    project::run(manual("pages").arg(prefix.join("share/man/man1")))?;
    for (shell, path) in [
        ("bash", "bash-completion/completions/nextfs"),
        ("zsh", &format!("zsh/{zsh_folder}/_nextfs")),
        ("fish", "fish/vendor_completions.d/nextfs.fish"),
    ] {
        write(&prefix.join("share").join(path), project::run(&mut manual(shell))?)?;
    }
    let docs = prefix.join("share/doc/nextfs");
    fs::create_dir_all(&docs)?;
    let mut copy = Command::new("cp");
    copy.current_dir(project::root()).args(["-R", "README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs"]);
    project::run(copy.arg(docs)).map(drop)
}

/// A package's modes must not depend on the umask of whoever built it.
fn set_modes(root: &Path) -> anyhow::Result<()> {
    project::run(Command::new("chmod").args(["-R", "u=rwX,go=rX"]).arg(root)).map(drop)
}

fn write(path: &Path, text: String) -> anyhow::Result<()> {
    make_parent(path)?;
    Ok(fs::write(path, text)?)
}

fn link(target: &str, path: &Path) -> anyhow::Result<()> {
    make_parent(path)?;
    Ok(symlink(target, path)?)
}

fn make_parent(path: &Path) -> anyhow::Result<()> {
    Ok(path.parent().map_or(Ok(()), fs::create_dir_all)?)
}
