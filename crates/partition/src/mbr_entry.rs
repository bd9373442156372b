//! The four entries of an MBR or an EBR.

use std::fmt;

use nextfs_block::SECTOR;
use nom::number::complete::{le_u32, u8};
use nom::{IResult, Parser};

/// Where the first entry lies in its sector.
pub(crate) const TABLE: usize = 0x1BE;
const ENTRY_LEN: usize = 16;
const SIGNATURE: [u8; 2] = [0x55, 0xAA];

/// The status bit of the partition to boot from.
pub(crate) const ACTIVE: u8 = 0x80;

/// The status bit with which Nextor marks an entry that holds an [`EmulationPointer`](crate::EmulationPointer).
pub(crate) const EMULATE: u8 = 0x01;

/// An entry's type byte. It is only a hint at what the partition holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PartitionType(pub u8);

impl PartitionType {
    /// FAT12.
    pub const FAT12: Self = Self(0x01);
    /// FAT16 below 32 MB.
    pub const FAT16_SMALL: Self = Self(0x04);
    /// The container of logical partitions, and the only one that Nextor 2.1 follows.
    pub const EXTENDED: Self = Self(0x05);
    /// FAT16.
    pub const FAT16: Self = Self(0x06);
    /// FAT32, addressed by LBA.
    pub const FAT32_LBA: Self = Self(0x0C);
    /// FAT16, addressed by LBA.
    pub const FAT16_LBA: Self = Self(0x0E);
    /// The space of a shifted IDEDOS table and its partitions.
    pub const IDEDOS: Self = Self(0x7F);
    /// The entry that stands in for a GUID partition table.
    pub const GPT: Self = Self(0xEE);

    pub(crate) fn is_extended(self) -> bool {
        self.is_extended_to_nextor() || self.0 == 0x85
    }

    /// Nextor follows 0Fh from version 2.1.2, and 05h always.
    pub(crate) fn is_extended_to_nextor(self) -> bool {
        matches!(self.0, 0x05 | 0x0F)
    }
}

/// What the byte usually means.
impl fmt::Display for PartitionType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            0x01 => "FAT12",
            0x04 | 0x06 | 0x0E => "FAT16",
            0x07 => "exFAT or NTFS",
            0x0B | 0x0C => "FAT32",
            0x52 | 0xDB => "CP/M",
            0x7F => "IDEDOS",
            0x82 | 0x83 => "Linux",
            0xEE => "GPT",
            _ => "unknown",
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub status: u8,
    pub first_chs: [u8; 3],
    pub kind: PartitionType,
    pub last_chs: [u8; 3],
    /// Relative to a sector that depends on the table and the slot.
    pub start: u32,
    pub sectors: u32,
}

impl Entry {
    pub fn is_used(&self) -> bool {
        self.kind.0 != 0 && self.sectors != 0
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let (start, sectors) = (self.start.to_le_bytes(), self.sectors.to_le_bytes());
        [&[self.status][..], &self.first_chs, &[self.kind.0], &self.last_chs, &start, &sectors].concat()
    }
}

fn entry(input: &[u8]) -> IResult<&[u8], Entry> {
    let chs = || (u8, u8, u8).map(<[u8; 3]>::from);
    let (rest, (status, first_chs, kind, last_chs, start, sectors)) =
        (u8, chs(), u8.map(PartitionType), chs(), le_u32, le_u32).parse(input)?;
    Ok((rest, Entry { status, first_chs, kind, last_chs, start, sectors }))
}

/// The entries of a sector, unless it lacks the signature or has code or text where the status bytes belong.
pub(crate) fn parse_table(sector: &[u8]) -> Option<[Entry; 4]> {
    let (rest, entries) = (entry, entry, entry, entry).parse(sector.get(TABLE..SECTOR)?).ok()?;
    let entries = <[Entry; 4]>::from(entries);
    let is_sound = |entry: &Entry| !entry.is_used() || entry.status & !(ACTIVE | EMULATE) == 0;
    (rest == SIGNATURE && entries.iter().all(is_sound)).then_some(entries)
}

/// A sector that holds `entries` and begins with `start`.
pub(crate) fn table_sector(start: &[u8], entries: &[Entry]) -> Vec<u8> {
    let mut sector = start.to_vec();
    sector.resize(TABLE, 0);
    sector.extend(entries.iter().flat_map(|entry| entry.to_bytes()));
    sector.resize(TABLE + 4 * ENTRY_LEN, 0);
    sector.extend(SIGNATURE);
    sector
}
