//! A disk's partitions as one list, whichever tables they come from.

use std::ops::Range;

use nextfs_block::{SECTOR, SharedStorage, Window};
use nextfs_fat::Layout;
use nextfs_partition::{Idedos, IdedosPartition, Mbr, MbrPartition, PartitionType, Width};
use nextfs_vfs::Result;

pub(crate) enum Partition {
    Mbr(MbrPartition),
    Idedos(IdedosPartition),
}

impl Partition {
    pub fn bytes(&self) -> Range<u64> {
        match self {
            Self::Mbr(partition) => partition.bytes(),
            Self::Idedos(partition) => partition.bytes.clone(),
        }
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Mbr(_) => None,
            Self::Idedos(partition) => Some(&partition.name),
        }
    }

    pub fn window(&self, device: &SharedStorage) -> SharedStorage {
        window(device, self.bytes())
    }
}

/// A card that the +3e shares with a PC has both tables.
#[derive(Default)]
pub(crate) struct Table {
    pub mbr: Option<Mbr>,
    pub idedos: Option<Idedos>,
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
        let idedos = Idedos::read(&**device, start, width, mbr.as_ref())?;
        let mut from_idedos = idedos.iter().flat_map(|table| table.partitions.clone()).map(Partition::Idedos);
        let mut partitions = Vec::new();
        for partition in mbr.iter().flat_map(|mbr| &mbr.partitions) {
            match partition.kind {
                PartitionType::IDEDOS if idedos.is_some() => partitions.extend(&mut from_idedos),
                _ => partitions.push(Partition::Mbr(partition.clone())),
            }
        }
        partitions.extend(from_idedos);
        Ok(Self { mbr, idedos, partitions })
    }

    pub fn exists(&self) -> bool {
        self.mbr.is_some() || self.idedos.is_some()
    }

    /// Why writing to a partition could harm something else, if it could.
    pub fn hazard(&self, index: usize, device: &SharedStorage) -> Result<Option<String>> {
        let used = self.partitions[index].bytes();
        let is_idedos = matches!(self.partitions[index], Partition::Idedos(_));
        let overlaps = |other: &Range<u64>| used.start < other.end && other.start < used.end;
        let mbr_sectors = self.mbr.iter().flat_map(|mbr| &mbr.table_sectors);
        let mut tables = mbr_sectors
            .map(|sector| sector * SECTOR as u64..(sector + 1) * SECTOR as u64)
            .chain(self.idedos.iter().filter(|_| is_idedos).map(|idedos| idedos.table.clone()));
        if tables.any(|table| overlaps(&table)) {
            return Ok(Some(format!("partition {} overlaps the partition table", index + 1)));
        }
        for (other_index, other) in self.partitions.iter().enumerate() {
            if other_index == index || !overlaps(&other.bytes()) {
                continue;
            }
            // An MBR entry may only be reserving the IDEDOS area; one with a volume has outlived that table.
            let is_rival = match other {
                Partition::Idedos(_) => is_idedos,
                Partition::Mbr(_) => !is_idedos || holds_fat(&other.window(device))?,
            };
            if is_rival {
                return Ok(Some(format!("partition {} overlaps partition {}", index + 1, other_index + 1)));
            }
        }
        Ok(None)
    }
}

fn window(device: &SharedStorage, bytes: Range<u64>) -> SharedStorage {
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
