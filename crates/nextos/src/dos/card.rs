//! The sectors of the card, kept in step with the files on it.

use std::sync::Arc;

use nextfs_block::{SECTOR, SharedStorage};
use nextfs_runtime::{Drive, Partition};
use nextfs_vfs::SharedVfs;

use super::{Dos, DosError, Result};

impl Dos {
    /// The volume that the machine started with as C:.
    pub fn card(&self) -> &Drive {
        &self.card
    }

    /// The card's partitions. A card with no table is one partition, and a host folder has none.
    pub fn partitions(&self) -> Result<Vec<Partition>> {
        let Some(placement) = &self.card.placement else { return Ok(Vec::new()) };
        let mut partitions = self.media.partitions(&placement.device)?;
        if partitions.is_empty() {
            let (first_sector, sector_count) =
                (placement.offset / SECTOR as u64, placement.len / SECTOR as u64);
            partitions.push(Partition { number: 1, name: None, type_byte: 0, first_sector, sector_count });
        }
        Ok(partitions)
    }

    /// The number of the card's partition that a drive is, if it is one.
    pub fn partition_of(&self, drive: &Drive) -> Option<usize> {
        let offset = drive.placement.as_ref().filter(|_| self.is_on_card(drive))?.offset;
        self.partitions().ok()?.iter().position(|partition| partition.first_sector * SECTOR as u64 == offset)
    }

    pub fn is_on_card(&self, drive: &Drive) -> bool {
        let both = drive.placement.as_ref().zip(self.card.placement.as_ref());
        both.is_some_and(|(ours, card)| Arc::ptr_eq(&ours.device, &card.device))
    }

    /// Writes out every change that is on its way to the card.
    pub fn flush_card(&self) -> Result<()> {
        Ok(self.volumes_on_card().try_for_each(|vfs| vfs.lock().flush())?)
    }

    pub fn read_card(&self, sector: u64) -> Result<Vec<u8>> {
        self.flush_card()?;
        Ok(self.device()?.read_vec(sector * SECTOR as u64, SECTOR)?)
    }

    pub fn write_card(&self, sector: u64, data: &[u8; SECTOR]) -> Result<()> {
        self.flush_card()?;
        self.device()?.write_at(sector * SECTOR as u64, data)?;
        self.device()?.flush()?;
        Ok(self.volumes_on_card().try_for_each(|vfs| vfs.lock().reload())?)
    }

    pub fn device(&self) -> Result<&SharedStorage> {
        Ok(&self.card.placement.as_ref().ok_or(DosError::NoDrive)?.device)
    }

    fn volumes_on_card(&self) -> impl Iterator<Item = &SharedVfs> {
        let others = self.mapped().map(|(_, mounted)| &mounted.drive);
        let others = others.filter(|drive| self.is_on_card(drive) && !drive.vfs.is_same(&self.card.vfs));
        others.chain([&self.card]).map(|drive| &drive.vfs)
    }
}
