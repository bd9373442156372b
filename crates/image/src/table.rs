//! A disk's partitions as one list, whichever tables they come from.

use std::ops::Range;

use nextfs_block::{SECTOR, SharedStorage, Window};
use nextfs_fat::Layout;
use nextfs_partition::{EvenBytes, Idedos, IdedosPartition, Mbr, MbrPartition, PartitionType, Width};
use nextfs_vfs::Result;

pub(crate) enum Partition {
    Mbr(MbrPartition),
    /// `is_spread` where only the even bytes of the image count, and its addresses are in those.
    Idedos {
        entry: IdedosPartition,
        is_spread: bool,
    },
}

impl Partition {
    /// The part of the image that it takes.
    pub fn bytes(&self) -> Range<u64> {
        match self {
            Self::Mbr(partition) => partition.bytes(),
            Self::Idedos { entry, is_spread } => spread(&entry.bytes, *is_spread),
        }
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Mbr(_) => None,
            Self::Idedos { entry, .. } => Some(&entry.name),
        }
    }

    /// The disk as this partition's interface sees it, and the partition's place on that.
    pub fn place(&self, device: &SharedStorage) -> (SharedStorage, Range<u64>) {
        match self {
            Self::Idedos { entry, is_spread: true } => {
                (EvenBytes::shared(device.clone()), entry.bytes.clone())
            }
            _ => (device.clone(), self.bytes()),
        }
    }
}

/// A card that the +3e shares with a PC has both tables.
#[derive(Default)]
pub(crate) struct Table {
    pub mbr: Option<Mbr>,
    pub idedos: Option<Idedos>,
    is_spread: bool,
    /// Partition N is at index N - 1.
    pub partitions: Vec<Partition>,
}

impl Table {
    /// Reads the tables of a disk whose first [`Idedos::SEARCH_LEN`] bytes are `start`.
    pub fn read(device: &SharedStorage, start: &[u8], width: Width) -> Result<Self> {
        let mbr = Mbr::read(&**device)?;
        // A boot sector can hold something like a table, and an MBR the BPB of the card's earlier life.
        if Layout::parse(start).is_some() && !leads_to_fat(mbr.as_ref(), device)? && holds_fat(device)? {
            return Ok(Self::default());
        }
        let mut idedos = Idedos::read(&**device, start, width, mbr.as_ref())?;
        let is_spread = idedos.is_none();
        if is_spread {
            let even_start: Vec<_> = start.iter().step_by(2).copied().collect();
            idedos =
                Idedos::read(&*EvenBytes::shared(device.clone()), &even_start, Width::Bits8, mbr.as_ref())?;
        }
        let entries = idedos.iter().flat_map(|table| table.partitions.clone());
        let mut from_idedos = entries.map(|entry| Partition::Idedos { entry, is_spread });
        let mut partitions = Vec::new();
        for partition in mbr.iter().flat_map(|mbr| &mbr.partitions) {
            match partition.kind {
                PartitionType::IDEDOS if idedos.is_some() => partitions.extend(&mut from_idedos),
                _ => partitions.push(Partition::Mbr(partition.clone())),
            }
        }
        partitions.extend(from_idedos);
        Ok(Self { mbr, idedos, is_spread, partitions })
    }

    pub fn exists(&self) -> bool {
        self.mbr.is_some() || self.idedos.is_some()
    }

    /// Why writing to a partition could harm something else, if it could.
    pub fn hazard(&self, index: usize, device: &SharedStorage) -> Result<Option<String>> {
        let used = self.partitions[index].bytes();
        let is_idedos = matches!(self.partitions[index], Partition::Idedos { .. });
        let overlaps = |other: &Range<u64>| used.start < other.end && other.start < used.end;
        let mbr_sectors = self.mbr.iter().flat_map(|mbr| &mbr.table_sectors);
        let mut tables =
            mbr_sectors.map(|sector| sector * SECTOR as u64..(sector + 1) * SECTOR as u64).chain(
                self.idedos.iter().filter(|_| is_idedos).map(|idedos| spread(&idedos.table, self.is_spread)),
            );
        if tables.any(|table| overlaps(&table)) {
            return Ok(Some(format!("partition {} overlaps the partition table", index + 1)));
        }
        for (other_index, other) in self.partitions.iter().enumerate() {
            if other_index == index || !overlaps(&other.bytes()) {
                continue;
            }
            // An MBR entry may only be reserving the IDEDOS area; one with a volume has outlived that table.
            let is_rival = match other {
                Partition::Idedos { .. } => is_idedos,
                Partition::Mbr(_) => !is_idedos || holds_fat(&window(device, other.bytes()))?,
            };
            if is_rival {
                return Ok(Some(format!("partition {} overlaps partition {}", index + 1, other_index + 1)));
            }
        }
        Ok(None)
    }
}

fn spread(bytes: &Range<u64>, is_spread: bool) -> Range<u64> {
    if is_spread { bytes.start * 2..bytes.end * 2 } else { bytes.clone() }
}

pub(crate) fn window(device: &SharedStorage, bytes: Range<u64>) -> SharedStorage {
    Window::shared(device.clone(), bytes.start, bytes.end - bytes.start)
}

fn holds_fat(storage: &SharedStorage) -> Result<bool> {
    Ok(Layout::read(&**storage)?.is_some())
}

fn leads_to_fat(mbr: Option<&Mbr>, device: &SharedStorage) -> Result<bool> {
    for partition in mbr.iter().flat_map(|mbr| &mbr.partitions) {
        if partition.first_sector > 0 && holds_fat(&window(device, partition.bytes()))? {
            return Ok(true);
        }
    }
    Ok(false)
}
