//! Volumes that live in memory, for the emulated systems' RAM disks.

use std::ops::RangeInclusive;

use nextfs_block::{Access, MemoryStorage, SECTOR, SharedStorage};
use nextfs_fat::Layout;
use nextfs_vfs::{Clock, Error, Filesystem};
use nextfs_xdpb::{FILLER, Specification};

use super::Recipe;
use super::fat_shape::Shape;
use crate::content::{Content, Found};
use crate::error::{InImage, Result};
use crate::image::Source;
use crate::{Cause, Volume};

const SIZES: RangeInclusive<u64> = 16 << 10..=4 << 20;

impl Volume {
    /// An empty CP/M or FAT12 volume of 16K to 4M, directory included, that lasts until it is dropped.
    pub fn in_memory(name: &str, filesystem: Filesystem, bytes: u64, clock: Clock) -> Result<Self> {
        let (storage, found) = match filesystem {
            _ if !SIZES.contains(&bytes) => Err(Cause::Refused("a RAM disk holds from 16K to 4M".into())),
            Filesystem::Cpm => cpm(bytes),
            Filesystem::Fat12 => fat12(bytes, clock),
            other => Err(Cause::Refused(format!("a RAM disk cannot be {other}"))),
        }
        .in_image(name)?;
        let image = Source::new(name.to_owned(), storage.clone(), Access::Write, clock).recognise()?;
        Self::new(image, None, Content::whole(&storage, found)).in_image(name)
    }
}

fn cpm(bytes: u64) -> Result<(SharedStorage, Found), Cause> {
    const SECTORS_512: u8 = 2;
    // A specification counts tracks in a byte, and 1K blocks cannot number more than 256 either.
    let track_sectors = (bytes / SECTOR as u64).div_ceil(u8::MAX.into()).next_multiple_of(2);
    let tracks = bytes / SECTOR as u64 / track_sectors;
    let (block_shift, directory_blocks) = if track_sectors == 2 { (3, 2) } else { (4, 4) };
    let fields =
        [0, 0, tracks as u8, track_sectors as u8, SECTORS_512, 0, block_shift, directory_blocks, 0, 0];
    let xdpb = Specification(fields).xdpb().map_err(|fault| Cause::Refused(fault.to_string()))?;
    let storage = MemoryStorage::shared(vec![FILLER; bytes as usize]);
    Ok((storage.clone(), Found::Cpm(storage, xdpb)))
}

fn fat12(bytes: u64, clock: Clock) -> Result<(SharedStorage, Found), Cause> {
    let storage = MemoryStorage::shared(vec![0; bytes as usize]);
    Recipe::new(clock)
        .msx_volume(Shape::ram_disk((bytes / SECTOR as u64) as u32), b"NEXTFS  ")?
        .write(&*storage, 0)?;
    let layout =
        Layout::read(&*storage)?.ok_or_else(|| Error::Damaged("it could not be formatted".into()))?;
    Ok((storage.clone(), Found::Fat(storage, layout)))
}
