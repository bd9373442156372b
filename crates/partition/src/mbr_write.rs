//! Writing new partition tables.

use nextfs_block::Storage;
use nextfs_vfs::{Error, Result};

use crate::mbr_entry::{ACTIVE, Entry, table_sector};
use crate::{Mbr, PartitionType, SECTOR_BYTES};

/// Where a PC keeps the number that tells one disk from another.
const DISK_ID: usize = 0x1B8;

/// FDISK begins its MBR like a boot sector.
const NEXTOR_START: &[u8] = b"\xEB\xFE\x90NEXTOR20";

// The shape that PCs pretend every disk has.
const HEADS: u32 = 255;
const TRACK_SECTORS: u32 = 63;
const LAST_CYLINDER: u32 = 1023;

/// A partition that is to be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NewPartition {
    /// Its type byte.
    pub kind: PartitionType,
    /// Its length in sectors.
    pub sectors: u32,
}

impl Mbr {
    /// Writes a table with one active partition.
    pub fn write_single(disk: &dyn Storage, start: u32, partition: NewPartition, disk_id: u32) -> Result<()> {
        check_room(disk, u64::from(start) + u64::from(partition.sectors))?;
        let entry = Entry {
            status: ACTIVE,
            first_chs: chs(start),
            kind: partition.kind,
            last_chs: chs((start + partition.sectors).saturating_sub(1)),
            start,
            sectors: partition.sectors,
        };
        disk.write_at(0, &table_sector(&[&[0; DISK_ID][..], &disk_id.to_le_bytes()].concat(), &[entry]))
    }

    /// Writes tables as Nextor's FDISK does, and returns each partition's first sector.
    ///
    /// Every partition follows its own table directly. The first is primary and active; the rest are logical.
    pub fn write_as_nextor(disk: &dyn Storage, partitions: &[NewPartition]) -> Result<Vec<u32>> {
        let end = check_room(disk, partitions.iter().map(|each| u64::from(each.sectors) + 1).sum())?;
        let container = partitions.first().map_or(0, |first| first.sectors + 1);
        let mut first_sectors = Vec::new();
        let mut table = 0;
        for (index, &NewPartition { kind, sectors }) in partitions.iter().enumerate() {
            let is_mbr = index == 0;
            let next_table = table + 1 + sectors;
            let link = partitions.get(index + 1).map(|next| Entry {
                kind: PartitionType::EXTENDED,
                start: if is_mbr { container } else { next_table - container },
                sectors: if is_mbr { end - container } else { next.sectors },
                ..Entry::default()
            });
            let (status, start) = if is_mbr { (ACTIVE, NEXTOR_START) } else { (0, &[][..]) };
            let own = Entry { status, kind, start: 1, sectors, ..Entry::default() };
            disk.write_at(
                u64::from(table) * SECTOR_BYTES,
                &table_sector(start, &[own, link.unwrap_or_default()]),
            )?;
            first_sectors.push(table + 1);
            table = next_table;
        }
        Ok(first_sectors)
    }
}

/// Checks that the disk has so many sectors, and that a table can count them.
fn check_room(disk: &dyn Storage, sectors: u64) -> Result<u32> {
    u32::try_from(sectors).ok().filter(|_| sectors <= disk.size() / SECTOR_BYTES).ok_or(Error::NoSpace)
}

/// A sector's cylinder, head and sector as an entry packs them, or the highest that fit.
fn chs(sector: u32) -> [u8; 3] {
    let sector = sector.min((LAST_CYLINDER + 1) * HEADS * TRACK_SECTORS - 1);
    let (track, within) = (sector / TRACK_SECTORS, sector % TRACK_SECTORS + 1);
    let (cylinder, head) = (track / HEADS, track % HEADS);
    [head as u8, (cylinder >> 8 << 6 | within) as u8, cylinder as u8]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chs_addresses_stop_at_the_highest() {
        assert_eq!([63, 2048, u32::MAX].map(chs), [[1, 1, 0], [0x20, 0x21, 0], [0xFE, 0xFF, 0xFF]]);
    }
}
