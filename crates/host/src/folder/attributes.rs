//! DOS attributes on a host file: read-only is its write permission, and the rest an extended attribute.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;

use nextfs_vfs::{Attributes, Kind};
use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};

use crate::DOS_ATTRIBUTES;

const OWNER_WRITES: u32 = 0o200;
const ANYONE_WRITES: u32 = 0o222;

/// What a card gives a new file or folder.
pub fn usual(kind: Kind) -> Attributes {
    if kind == Kind::File { Attributes::ARCHIVE } else { Attributes::empty() }
}

pub fn recorded(file: &File) -> Option<Attributes> {
    let mut text = [0; 8];
    let len = fgetxattr(file, DOS_ATTRIBUTES, &mut text[..]).ok()?;
    str::from_utf8(text.get(..len)?).ok()?.parse().ok()
}

/// A folder keeps its permissions, since a read-only folder on a card still takes new files.
pub fn record(file: &File, kind: Kind, attributes: Attributes) -> io::Result<()> {
    let by_permission = if kind == Kind::File { Attributes::READ_ONLY } else { Attributes::empty() };
    let rest = attributes - by_permission;
    if rest != recorded(file).unwrap_or(usual(kind)) {
        while_writable(file, || {
            let written = match rest == usual(kind) {
                true => fremovexattr(file, DOS_ATTRIBUTES),
                false => fsetxattr(file, DOS_ATTRIBUTES, rest.to_string().as_bytes(), XattrFlags::empty()),
            };
            if let Err(errno) = written {
                log::warn!("the host cannot keep the attributes {rest} beyond this run: {errno}");
            }
        })?;
    }
    let permissions = file.metadata()?.permissions();
    match (kind, permissions.readonly(), attributes.contains(Attributes::READ_ONLY)) {
        (Kind::File, false, true) => set_mode(file, permissions.mode() & !ANYONE_WRITES),
        (Kind::File, true, false) => set_mode(file, permissions.mode() | OWNER_WRITES),
        _ => Ok(()),
    }
}

/// Lifts a file's read-only state for a moment. A volume stores that attribute, but does not enforce it.
pub fn while_writable<T>(file: &File, act: impl FnOnce() -> T) -> io::Result<T> {
    let permissions = file.metadata()?.permissions();
    if !permissions.readonly() {
        return Ok(act());
    }
    set_mode(file, permissions.mode() | OWNER_WRITES)?;
    let result = act();
    file.set_permissions(permissions)?;
    Ok(result)
}

fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}
