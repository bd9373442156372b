//! Taking a mount off its folder.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::Duration;

use nextfs_block::mounts::{self, Mount};
use rustix::fs::StatVfsMountFlags;

use crate::Error;
use crate::options::SUBTYPE;

/// A file manager or an indexer often has a mount open for a moment, so a busy one is tried again.
const PAUSES_WHILE_BUSY: [u64; 6] = [10, 20, 50, 120, 300, 500];

/// Unmounts a folder, or wherever an image is mounted, and returns once the image is free.
pub fn unmount(path: &Path) -> Result<(), Error> {
    let of_image = || path.canonicalize().ok().and_then(|image| ours().rfind(|mount| mount.source == image));
    let mount = mount_at(path).or_else(of_image).ok_or(Error::NotMounted)?;
    let mut pauses = PAUSES_WHILE_BUSY.into_iter().map(Duration::from_millis);
    while let Err(error) = detach(&mount.point) {
        match (error, pauses.next()) {
            (Error::Busy, Some(pause)) => thread::sleep(pause),
            (error, _) => return Err(error),
        }
    }
    // Another writable mount of the image is the one that holds it, and may do so for ever.
    if ours().any(|other| other.source == mount.source && is_writable(&other.point)) {
        return Ok(());
    }
    match nextfs_block::wait_until_unmounted(&mount.source) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied) => Ok(()),
        waited => Ok(waited?),
    }
}

/// The nextfs mount whose root is at `path`.
pub(crate) fn mount_at(path: &Path) -> Option<Mount> {
    let point = resolve(path)?;
    mounts::table().into_iter().rfind(|mount| mount.point == point).filter(is_ours)
}

fn ours() -> impl DoubleEndedIterator<Item = Mount> {
    mounts::table().into_iter().filter(is_ours)
}

/// macFUSE gives all its mounts one type.
fn is_ours(mount: &Mount) -> bool {
    mount.kind.strip_prefix("fuse.") == Some(SUBTYPE) || mount.kind == "macfuse"
}

fn is_writable(point: &Path) -> bool {
    rustix::fs::statvfs(point).is_ok_and(|it| !it.f_flag.contains(StatVfsMountFlags::RDONLY))
}

/// The root of a mount whose server has died cannot be looked at, but the folder that holds it can.
fn resolve(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    })
}

#[cfg(target_os = "linux")]
pub(crate) fn detach(point: &Path) -> Result<(), Error> {
    use rustix::io::Errno;
    match rustix::mount::unmount(point, rustix::mount::UnmountFlags::NOFOLLOW) {
        Ok(()) => Ok(()),
        Err(Errno::BUSY) => Err(Error::Busy),
        Err(Errno::PERM) => {
            let mut found = ["fusermount3", "/bin/fusermount3", "fusermount"]
                .into_iter()
                .map(|program| run(Command::new(program).args(["-u", "--"]).arg(point)))
                .filter(|ran| !matches!(ran, Err(Error::Io(error)) if error.kind() == ErrorKind::NotFound));
            found.next().unwrap_or(Err(Error::NoFusermount))
        }
        Err(errno) => Err(Error::Io(errno.into())),
    }
}

/// On macOS a user may unmount what they mounted.
#[cfg(not(target_os = "linux"))]
pub(crate) fn detach(point: &Path) -> Result<(), Error> {
    run(Command::new("/sbin/umount").arg(point))
}

fn run(command: &mut Command) -> Result<(), Error> {
    let done = command.env("LC_ALL", "C").output()?;
    match String::from_utf8_lossy(&done.stderr) {
        _ if done.status.success() => Ok(()),
        said if said.contains("esource busy") => Err(Error::Busy),
        said => Err(Error::Io(io::Error::other(said))),
    }
}
