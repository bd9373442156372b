//! Reading an MBR and the chain of EBRs that hangs off it.

use std::ops::Range;

use nextfs_block::{SECTOR, Storage};
use nextfs_vfs::Result;

use crate::mbr_entry::{ACTIVE, Entry, parse_table};
use crate::{EmulationPointer, PartitionType, SECTOR_BYTES};

/// How many EBRs are followed. Nextor's FDISK makes at most 255.
pub const MAX_LOGICAL_PARTITIONS: usize = 256;

/// The slot whose logical partitions Nextor numbers.
const NEXTOR_EXTENDED_SLOT: u8 = 2;

/// A primary or logical partition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MbrPartition {
    /// The MBR entry, 1 to 4, that holds it or its container.
    pub slot: u8,
    /// Whether it is in an EBR.
    pub is_logical: bool,
    /// Its type byte.
    pub kind: PartitionType,
    /// Whether it is marked as the one to boot from.
    pub is_active: bool,
    /// Its first sector, from the start of the disk.
    pub first_sector: u64,
    /// Its length in sectors.
    pub sectors: u64,
    /// The number that Nextor's MAPDRV takes for it, if Nextor can reach it.
    pub nextor_number: Option<usize>,
}

impl MbrPartition {
    /// The bytes of the disk that it takes.
    pub fn bytes(&self) -> Range<u64> {
        self.first_sector * SECTOR_BYTES..(self.first_sector + self.sectors) * SECTOR_BYTES
    }

    fn new(entry: &Entry, slot: u8, table_sector: u64, nextor_number: Option<usize>) -> Self {
        Self {
            slot,
            is_logical: table_sector != 0,
            kind: entry.kind,
            is_active: entry.status & ACTIVE != 0,
            first_sector: table_sector + u64::from(entry.start),
            sectors: entry.sectors.into(),
            nextor_number,
        }
    }
}

/// A PC partition table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mbr {
    /// The partitions in table order, with the logical ones in place of their container.
    pub partitions: Vec<MbrPartition>,
    /// The sectors that hold the MBR and the EBRs.
    pub table_sectors: Vec<u64>,
    /// Where Nextor is told to find disks to emulate at every boot.
    pub emulation: Option<EmulationPointer>,
    /// Why some logical partitions may be missing.
    pub warnings: Vec<String>,
}

impl Mbr {
    /// Reads the table in sector 0. A FAT boot sector can pass for one, so the caller must rule that out.
    pub fn read(disk: &dyn Storage) -> Result<Option<Self>> {
        let Some(entries) = read_table(disk, 0)?.filter(|entries| entries.iter().any(Entry::is_used)) else {
            return Ok(None);
        };
        let emulation = EmulationPointer::in_entry(&entries[0]);
        let mut mbr = Self { table_sectors: vec![0], emulation, ..Self::default() };
        let nextor_follows = entries[usize::from(NEXTOR_EXTENDED_SLOT) - 1].kind.is_extended_to_nextor();
        for (slot, entry) in (1..).zip(&entries).filter(|(_, entry)| entry.is_used()) {
            if entry.kind.is_extended() {
                let numbered = nextor_follows && slot == NEXTOR_EXTENDED_SLOT;
                let fault = mbr.follow_chain(disk, slot, entry.start.into(), numbered)?;
                mbr.warnings.extend(fault.map(|fault| format!("the chain of logical partitions {fault}")));
            } else {
                let number = (slot == 1 || !nextor_follows).then_some(slot.into());
                mbr.partitions.push(MbrPartition::new(entry, slot, 0, number));
            }
        }
        Ok(Some(mbr))
    }

    /// Adds a container's partitions, and says what cut the chain short, if anything did.
    ///
    /// The lengths of the container and the links are not used: FDISK leaves the EBR out of them.
    fn follow_chain(
        &mut self,
        disk: &dyn Storage,
        slot: u8,
        first: u64,
        numbered: bool,
    ) -> Result<Option<String>> {
        let mut sector = first;
        for index in 0..MAX_LOGICAL_PARTITIONS {
            if self.table_sectors.contains(&sector) {
                return Ok(Some(format!("loops back to sector {sector}")));
            }
            let Some(entries) = read_table(disk, sector)? else {
                return Ok(Some(format!("leads to sector {sector}, which holds no table")));
            };
            self.table_sectors.push(sector);
            let used = || entries.iter().filter(|entry| entry.is_used());
            if let Some(entry) = used().find(|entry| !entry.kind.is_extended()) {
                let number = numbered.then_some(usize::from(NEXTOR_EXTENDED_SLOT) + index);
                self.partitions.push(MbrPartition::new(entry, slot, sector, number));
            }
            match used().find(|entry| entry.kind.is_extended()) {
                Some(link) => sector = first + u64::from(link.start),
                None => return Ok(None),
            }
        }
        Ok(Some(format!("is longer than {MAX_LOGICAL_PARTITIONS}, and the rest are left out")))
    }
}

pub(crate) fn read_table(disk: &dyn Storage, sector: u64) -> Result<Option<[Entry; 4]>> {
    if sector >= disk.size() / SECTOR_BYTES {
        return Ok(None);
    }
    Ok(parse_table(&disk.read_vec(sector * SECTOR_BYTES, SECTOR)?))
}
