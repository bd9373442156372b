//! What the host has mounted.

use std::ffi::OsString;
use std::fs::Metadata;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// One row of the host's mount table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mount {
    /// The device, or for nextfs the image's full path.
    pub source: PathBuf,
    /// Where it is mounted.
    pub point: PathBuf,
    /// The filesystem type, such as `vfat` or `fuse.nextfs`.
    pub kind: String,
}

/// The mount table, oldest first; empty if it cannot be read.
pub fn table() -> Vec<Mount> {
    if cfg!(target_os = "linux") {
        let text = std::fs::read("/proc/self/mounts").unwrap_or_default();
        text.split(|&byte| byte == b'\n').filter_map(parse_linux_row).collect()
    } else {
        let text =
            std::process::Command::new("/sbin/mount").output().map(|done| done.stdout).unwrap_or_default();
        String::from_utf8_lossy(&text).lines().filter_map(parse_bsd_row).collect()
    }
}

/// Where nextfs has mounted an image.
pub(crate) fn by_nextfs(image: &Metadata) -> Option<PathBuf> {
    let is_it = |mount: &Mount| mount.kind.contains("fuse") && is_same_file(&mount.source, image);
    table().into_iter().find(is_it).map(|mount| mount.point)
}

/// Where the kernel has mounted an image file through a loop device.
pub(crate) fn by_loop_device(image: &Metadata) -> Option<PathBuf> {
    let backing_file = |mount: &Mount| {
        let number = mount.source.to_str()?.strip_prefix("/dev/loop")?.split('p').next()?;
        std::fs::read_to_string(format!("/sys/block/loop{number}/loop/backing_file")).ok()
    };
    let is_it =
        |mount: &Mount| backing_file(mount).is_some_and(|it| is_same_file(Path::new(it.trim_end()), image));
    if cfg!(target_os = "linux") { table().into_iter().find(is_it).map(|mount| mount.point) } else { None }
}

/// Where a device, or one of its partitions, is mounted.
pub(crate) fn of_device(device: &Path) -> Option<PathBuf> {
    let device = device.canonicalize().ok()?.to_str()?.replace("/dev/rdisk", "/dev/disk");
    let is_it = |mount: &Mount| mount.source.to_str().is_some_and(|source| source.starts_with(&device));
    table().into_iter().find(is_it).map(|mount| mount.point)
}

pub(crate) fn is_same_file(path: &Path, file: &Metadata) -> bool {
    path.is_absolute() && path.metadata().is_ok_and(|it| (it.dev(), it.ino()) == (file.dev(), file.ino()))
}

fn parse_linux_row(row: &[u8]) -> Option<Mount> {
    let mut fields = row.split(|&byte| byte == b' ').map(unescape);
    let (source, point, kind) = (fields.next()?, fields.next()?, fields.next()?);
    Some(Mount { source: source.into(), point: point.into(), kind: kind.into_string().ok()? })
}

/// The kernel writes spaces, line ends and backslashes as `\` and three octal digits.
fn unescape(mut field: &[u8]) -> OsString {
    let mut bytes = Vec::with_capacity(field.len());
    loop {
        field = match *field {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ref rest @ ..] => {
                bytes.push((a & 7) << 6 | (b & 7) << 3 | c & 7);
                rest
            }
            [byte, ref rest @ ..] => {
                bytes.push(byte);
                rest
            }
            [] => return OsString::from_vec(bytes),
        }
    }
}

/// Reads `SOURCE on /POINT (TYPE, OPTION, ...)`.
fn parse_bsd_row(row: &str) -> Option<Mount> {
    let (places, details) = row.rsplit_once(" (")?;
    let (source, point) = places.split_once(" on /")?;
    let kind = details.split([',', ')']).next()?;
    Some(Mount { source: source.into(), point: format!("/{point}").into(), kind: kind.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_hosts_tables_are_read() {
        let mount =
            |kind: &str| Mount { source: "/a b.img".into(), point: "/m (1)".into(), kind: kind.into() };
        assert_eq!(parse_linux_row(br"/a\040b.img /m\040(1) fuse.nextfs rw 0 0"), Some(mount("fuse.nextfs")));
        assert_eq!(
            parse_bsd_row("/a b.img on /m (1) (macfuse, nodev, mounted by me)"),
            Some(mount("macfuse"))
        );
    }
}
