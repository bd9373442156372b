//! New, empty disks.

use nextfs_dsk::Flavour;
use nextfs_vfs::{Error, Result};
use nextfs_xdpb::{ENTRY_LEN, FILLER, Format, Xdpb};

use crate::entry::{DirEntry, EX, Flags, LABEL, STAMPS};
use crate::name::{NAME_LEN, Name};
use crate::stamp;

/// The bits of a label's mode.
const LABEL_EXISTS: u8 = 0x01;
const STAMP_ON_CREATE: u8 = 0x10;
const STAMP_ON_UPDATE: u8 = 0x20;

const NEXTZXOS_LABEL: &str = "LABEL";
/// The specification's ten bytes are followed by six of zero.
const SPECIFICATION_ROOM: usize = 16;

/// A newly formatted floppy, as an Extended DSK image. It has no time stamps, which would take a quarter of its
/// directory.
pub fn blank_floppy(format: &Format, label: Option<&str>) -> Result<Vec<u8>> {
    let xdpb = format.xdpb();
    let mut sectors = Vec::new();
    if let Some(specification) = format.specification() {
        sectors.extend(specification.0);
        // With no reserved track it lies in the first slot, whose block numbers must then name none.
        sectors.resize(if xdpb.reserved_tracks() == 0 { ENTRY_LEN } else { SPECIFICATION_ROOM }, 0);
    }
    sectors.resize(sectors.len().max(xdpb.reserved_size() as usize), FILLER);
    if let Some(label) = label {
        sectors.extend(label_entry(label, LABEL_EXISTS)?.0);
    }
    nextfs_dsk::build(Flavour::Extended, &xdpb.geometry(), xdpb.format_gap(), &sectors)
        .map_err(|error| Error::Unsupported(error.to_string()))
}

/// The directory that NextZXOS gives a new .P3D: a label, and time stamps in every fourth slot.
pub fn blank_partition_directory(xdpb: &Xdpb, label: Option<&str>) -> Result<Vec<u8>> {
    let label =
        label_entry(label.unwrap_or(NEXTZXOS_LABEL), LABEL_EXISTS | STAMP_ON_CREATE | STAMP_ON_UPDATE)?;
    let entry = |slot| match slot {
        0 => label,
        _ if stamp::slot_for(slot) == slot => DirEntry::with_status(STAMPS),
        _ => DirEntry::BLANK,
    };
    Ok((0..xdpb.directory_entries() as usize).flat_map(|slot| entry(slot).0).collect())
}

fn label_entry(text: &str, mode: u8) -> Result<DirEntry> {
    if let Some(bad) = text.chars().find(|c| !(' '..='~').contains(c)) {
        return Err(Error::InvalidName(format!("CP/M does not allow {bad:?} in a label")));
    }
    let mut bytes = [b' '; NAME_LEN];
    let too_long = || Error::NameTooLong(format!("a CP/M label has at most {NAME_LEN} characters"));
    bytes.get_mut(..text.len()).ok_or_else(too_long)?.copy_from_slice(text.as_bytes());
    let mut entry = DirEntry::new(Name { user: LABEL, bytes }.to_upper_case(), Flags::default());
    entry.0[EX] = mode;
    Ok(entry)
}
