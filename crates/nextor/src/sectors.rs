//! Reading and writing below the files.

use nextfs_block::SECTOR;
use nextfs_runtime::Placement;
use nextfs_vfs::{Error, NodeId};

use crate::boot_sector::{FIRST_CLUSTER, Geometry, MAX_FAT16_CLUSTERS};
use crate::drives::{Drives, Unit, Volume, mounted_read_only};
use crate::error::{Code, DiskError, Fault, Result};

pub const SECTOR_BYTES: u64 = SECTOR as u64;

impl Drives {
    /// The sectors of a drive.
    pub fn placement(&mut self, unit: Unit) -> Result<Placement> {
        self.refresh_host_of(unit)?;
        let placement = self.mapping(unit)?.sectors.clone();
        placement.ok_or_else(|| Code::NDOS.because(format_args!("{unit} has files but no sectors")))
    }

    /// The sectors of a drive that may be written.
    pub fn writable_placement(&mut self, unit: Unit) -> Result<Placement> {
        if self.mapping(unit)?.is_read_only() { Err(mounted_read_only()) } else { self.placement(unit) }
    }

    /// Reads sectors as they are with every change to the files in them.
    pub fn read_sectors(&mut self, from: &Placement, first: u32, count: usize) -> Result<Vec<u8>> {
        self.flush_all()?;
        let offset = locate(from, first, count * SECTOR, false)?;
        from.device.read_vec(offset, count * SECTOR).map_err(|error| failure(error, first, false))
    }

    /// Writes sectors, after which the files are read afresh.
    pub fn write_sectors(&mut self, to: &Placement, first: u32, data: &[u8]) -> Result<()> {
        self.flush_all()?;
        let offset = locate(to, first, data.len(), true)?;
        self.sectors_changed();
        let written = to.device.write_at(offset, data).and_then(|()| to.device.flush());
        written.map_err(|error| failure(error, first, true))
    }

    /// The layout of a drive that holds FAT12 or FAT16.
    pub fn geometry(&mut self, unit: Unit) -> Result<Option<Geometry>> {
        let mapping = self.mapping(unit)?;
        if let (None, Some(sectors)) = (mapping.geometry, &mapping.sectors) {
            let start = (sectors.len >= 2 * SECTOR_BYTES)
                .then(|| sectors.device.read_vec(sectors.offset, 2 * SECTOR));
            mapping.geometry = Some(start.transpose()?.and_then(|start| Geometry::of(&start, sectors.len)));
        }
        Ok(mapping.geometry.flatten())
    }

    pub fn fat_geometry(&mut self, unit: Unit) -> Result<Geometry> {
        self.placement(unit)?;
        self.geometry(unit)?
            .ok_or_else(|| Code::NDOS.because(format_args!("{unit} is neither FAT12 nor FAT16")))
    }

    /// The cluster that a search gives for a folder. XCOPY tells folders apart by it, so where there are no
    /// such clusters each is given a number of its own.
    pub fn folder_cluster(&mut self, volume: &Volume, folder: NodeId) -> Result<u16> {
        if folder == NodeId::ROOT || self.geometry(volume.unit)?.is_some() {
            return self.first_cluster(volume, folder);
        }
        let next = FIRST_CLUSTER + (self.folder_numbers.len() % usize::from(MAX_FAT16_CLUSTERS)) as u16;
        Ok(*self.folder_numbers.entry((volume.id, folder)).or_insert(next))
    }

    /// Where a file or folder starts; 0 if it is empty, or its volume has no such clusters.
    pub fn first_cluster(&mut self, volume: &Volume, node: NodeId) -> Result<u16> {
        let Some(geometry) = self.geometry(volume.unit)? else { return Ok(0) };
        // A broken chain must not hide the file from a listing.
        let extents = volume.read().extents(node).unwrap_or_default();
        Ok(extents.first().and_then(|extent| geometry.cluster_at(extent.offset / SECTOR_BYTES)).unwrap_or(0))
    }
}

fn locate(within: &Placement, first: u32, len: usize, writing: bool) -> Result<u64> {
    let offset = u64::from(first) * SECTOR_BYTES;
    if offset + len as u64 <= within.len {
        return Ok(within.offset + offset);
    }
    let count = within.len / SECTOR_BYTES;
    let missing = u32::try_from(count).unwrap_or(u32::MAX).max(first);
    let cause = format!("there are {count} sectors, and sector {missing} was asked for");
    Err(Fault::Disk(DiskError { code: Code::RNF, cause, writing, sector: Some(missing) }))
}

fn failure(error: Error, sector: u32, writing: bool) -> Fault {
    let (code, cause) = match error {
        Error::ReadOnly(cause) => (Code::WPROT, cause),
        _ if writing => (Code::WRERR, error.to_string()),
        _ => (Code::DISK, error.to_string()),
    };
    Fault::Disk(DiskError { code, cause, writing, sector: Some(sector) })
}
