//! User areas as folders. An area is not stored, so whether an empty one exists is only a matter of memory.

use nextfs_vfs::{Entry, Kind, NodeId, ShortName, Slot};

/// As many as CP/M 2 has.
pub(crate) const COUNT: u8 = 32;
/// As many as +3DOS and CP/M 3 have, and so as many as can be brought up.
pub(crate) const USUAL_COUNT: u8 = 16;

const PREFIX: &str = "user-area-";
/// The slots of `.` and `..`.
const DOT_SLOTS: u32 = 2;

/// A user area whose folder can be reached.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Area {
    pub node: NodeId,
    /// It was asked for, and is listed though it has held no file since. Otherwise an empty area is not
    /// listed, but can be reached until it is removed, as `rm -r` needs.
    pub is_awaiting_files: bool,
}

pub(crate) fn folder_name(user: u8) -> String {
    format!("{PREFIX}{user}")
}

/// The user area that a name in the root stands for.
pub(crate) fn user_named(name: &str) -> Option<u8> {
    let user = name.get(PREFIX.len()..)?.parse().ok().filter(|user| (1..COUNT).contains(user))?;
    name.eq_ignore_ascii_case(&folder_name(user)).then_some(user)
}

/// Where the directory's slot 0 stands in the listing of an area.
pub(crate) fn first_position(user: u8) -> u32 {
    if user == 0 { 0 } else { DOT_SLOTS }
}

/// The folder of an area, which comes after all the slots of the root's files.
pub(crate) fn describe(user: u8, node: NodeId, directory_entries: u32) -> Entry {
    let name = folder_name(user);
    let position = directory_entries + u32::from(user);
    Entry {
        node,
        short_name: ShortName::exact(&short_name(user)).unwrap_or(ShortName::BLANK),
        name,
        has_long_name: true,
        kind: Kind::Directory,
        slots: Slot(position)..Slot(position + 1),
        ..Entry::root()
    }
}

fn short_name(user: u8) -> String {
    format!("USER~{user}")
}

/// The user area whose short name this is.
pub(crate) fn user_abbreviated(name: &str) -> Option<u8> {
    let user = name.rsplit_once('~')?.1.parse().ok().filter(|user| (1..COUNT).contains(user))?;
    name.eq_ignore_ascii_case(&short_name(user)).then_some(user)
}
