use nextfs_block::{SECTOR, Storage};
use nextfs_vfs::Result;
use nom::bytes::complete::{tag, take};
use nom::number::complete::le_u32;
use nom::{IResult, Parser};

use crate::Layout;

const HINTS_OFFSET: u64 = 488;
const UNKNOWN: u32 = u32::MAX;

/// FAT32's hints, which spare a small job from reading the whole table. They are never relied on to be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FsInfo {
    pub free_clusters: Option<u32>,
    pub next_free: u32,
}

impl FsInfo {
    /// `None` unless the volume has the sector, with its signatures.
    pub fn read(storage: &dyn Storage, layout: &Layout) -> Result<Option<Self>> {
        let Some(sector) = layout.info_sector else { return Ok(None) };
        let bytes = storage.read_vec(layout.sector_offset(sector.into()), SECTOR)?;
        Ok(fs_info(&bytes).ok().map(|(_, info)| info))
    }

    pub fn write(self, storage: &dyn Storage, layout: &Layout) -> Result<()> {
        let Some(sector) = layout.info_sector else { return Ok(()) };
        let hints = [self.free_clusters.unwrap_or(UNKNOWN), self.next_free].map(u32::to_le_bytes);
        storage.write_at(layout.sector_offset(sector.into()) + HINTS_OFFSET, hints.as_flattened())
    }
}

fn fs_info(input: &[u8]) -> IResult<&[u8], FsInfo> {
    let (input, (.., free, next_free)) =
        (tag(&b"RRaA"[..]), take(480_usize), tag(&b"rrAa"[..]), le_u32, le_u32).parse(input)?;
    Ok((input, FsInfo { free_clusters: (free != UNKNOWN).then_some(free), next_free }))
}
