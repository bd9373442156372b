use nextfs_xdpb::Specification;

use crate::entry::{DirEntry, EX, FREE, LABEL, PASSWORD, RC, S2, STAMPS};
use crate::intent::Intent;
use crate::layout::Layout;
use crate::stamp;

/// What a directory slot is being used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Free,
    /// Part of a file.
    File,
    /// Part of a file in a user area above 31, which only a poked AMSDOS can reach.
    Unreachable,
    Label,
    Stamps,
    Password,
    /// The disk's specification, on a format that reserves no track for it.
    Specification,
    /// Our own note of a change that takes several writes.
    Intent,
    /// Nothing that belongs in a directory.
    Junk,
}

impl Role {
    pub fn of(slot: usize, entry: &DirEntry, layout: &Layout) -> Self {
        let has_name = || !entry.name().has_control_codes();
        let has_no_records = entry.0[S2] == 0 && entry.0[RC] == 0;
        match entry.status() {
            FREE => Self::Free,
            status if entry.0.iter().all(|&byte| byte == status) => Self::Junk,
            _ if slot == 0 && is_specification(entry, layout) => Self::Specification,
            ..PASSWORD => Self::File,
            STAMPS if stamp::slot_for(slot) == slot => Self::Stamps,
            _ if Intent::parse(entry).is_some() => Self::Intent,
            // CP/M 2 has 32 user areas, where CP/M 3 has 16 and their passwords.
            PASSWORD..LABEL if has_name() && (layout.is_sound(entry) || entry.0[EX..] == [0; 20]) => {
                Self::File
            }
            PASSWORD..LABEL if has_name() && has_no_records => Self::Password,
            LABEL if has_no_records => Self::Label,
            _ if has_name() && layout.is_sound(entry) => Self::Unreachable,
            _ => Self::Junk,
        }
    }

    /// Whether the slot's last 16 bytes are to be respected as block numbers, as CP/M 2 and AMSDOS would.
    pub fn holds_blocks(self) -> bool {
        matches!(self, Self::File | Self::Unreachable | Self::Junk)
    }
}

fn is_specification(entry: &DirEntry, layout: &Layout) -> bool {
    let described = Specification::find(&entry.0).and_then(|specification| specification.xdpb().ok());
    layout.xdpb.reserved_tracks() == 0 && described.is_some_and(|xdpb| xdpb.has_layout_of(&layout.xdpb))
}
