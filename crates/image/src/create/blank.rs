//! An empty image that has been planned, and writing it.

use nextfs_block::{SECTOR, SharedStorage, Storage, Window};
use nextfs_fat::Width;
use nextfs_partition::{Hdf, Idedos, Mbr, NewPartition, PartitionType};
use nextfs_vfs::Result;

use super::fat_volume::NewVolume;
use super::sparse;
use crate::Image;
use crate::error::InImage;

/// An empty image, all of whose figures have been chosen and checked.
#[derive(Clone, Debug)]
pub struct Blank {
    pub(super) has_hdf_header: bool,
    /// The length without that header.
    pub(super) size: u64,
    pub(super) plan: Plan,
}

#[derive(Clone, Debug)]
pub(super) enum Plan {
    /// These bytes, then anything.
    Bytes(Vec<u8>),
    Bare(NewVolume),
    /// One partition, which begins after the volume's hidden sectors.
    Partitioned(NewVolume),
    /// Each volume with its partition's length in sectors.
    Nextor(Vec<(NewVolume, u32)>),
}

impl Blank {
    pub(super) fn file_size(&self) -> u64 {
        self.size + if self.has_hdf_header { Hdf::HEADER_LEN as u64 } else { 0 }
    }

    pub(super) fn has_table(&self) -> bool {
        matches!(self.plan, Plan::Partitioned(_) | Plan::Nextor(_))
    }

    pub(super) fn write_file(&self, file: &SharedStorage) -> Result<()> {
        if !self.has_hdf_header {
            return self.write_disk(&**file);
        }
        file.write_at(0, &Hdf::header(self.size / SECTOR as u64))?;
        self.write_disk(&*Window::shared(file.clone(), Hdf::HEADER_LEN as u64, self.size))
    }

    /// Formats the disk that an image holds, losing all that is on it but keeping its container.
    pub fn overwrite(&self, image: &Image) -> Result<(), crate::Error> {
        let disk = image.hard_disk()?;
        nextfs_block::check_range(disk.size(), 0, self.size)
            .and_then(|()| self.write_disk(&**disk))
            .in_image(image.name())
    }

    fn write_disk(&self, disk: &dyn Storage) -> Result<()> {
        // An old table in the first track would still be found there.
        sparse::clear(disk, 0..self.size.min(Idedos::SEARCH_LEN as u64))?;
        disk.barrier()?;
        match &self.plan {
            Plan::Bytes(bytes) => disk.write_at(0, bytes)?,
            Plan::Bare(volume) => volume.write(disk, 0)?,
            Plan::Partitioned(volume) => {
                volume.write(disk, volume.hidden)?;
                let sectors = volume.shape.total;
                let kind = match volume.shape.width {
                    Width::Bits12 => PartitionType::FAT12,
                    Width::Bits16 if sectors <= u16::MAX.into() => PartitionType::FAT16_SMALL,
                    Width::Bits16 => PartitionType::FAT16,
                    Width::Bits32 => PartitionType::FAT32_LBA,
                };
                Mbr::write_single(disk, volume.hidden, NewPartition { kind, sectors }, volume.serial)?;
            }
            Plan::Nextor(volumes) => write_nextor(disk, volumes)?,
        }
        disk.barrier()?;
        disk.flush()
    }
}

fn write_nextor(disk: &dyn Storage, volumes: &[(NewVolume, u32)]) -> Result<()> {
    let partition = |(volume, sectors): &(NewVolume, u32)| {
        let is_fat12 = volume.shape.width == Width::Bits12;
        NewPartition {
            kind: if is_fat12 { PartitionType::FAT12 } else { PartitionType::FAT16_LBA },
            sectors: *sectors,
        }
    };
    let first_sectors = Mbr::write_as_nextor(disk, &volumes.iter().map(partition).collect::<Vec<_>>())?;
    volumes
        .iter()
        .zip(first_sectors)
        .try_for_each(|((volume, _), first_sector)| volume.write(disk, first_sector))
}
