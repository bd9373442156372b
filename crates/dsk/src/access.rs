//! Reaching one sector of a DSK by its place and id.

use nextfs_vfs::{Error, Result};

use crate::{Dsk, Sector};

/// What is asked of a sector. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Need {
    Readable,
    Writable,
    Ordinary,
}

/// A cylinder, a side and a sector id.
pub(crate) type Address = (u32, u8, u8);

pub(crate) fn damaged((cylinder, side, id): Address, defect: &str) -> Error {
    Error::Damaged(format!("sector {id:02X}h of track {cylinder}, side {side} {defect}"))
}

impl Dsk {
    /// The bytes of a sector. One that is missing is [`Error::NotFound`], and a bad one [`Error::Damaged`].
    pub fn read_sector(&self, cylinder: u32, side: u8, id: u8) -> Result<Vec<u8>> {
        let sector = self.find((cylinder, side, id), None, Need::Readable)?.ok_or(Error::NotFound)?;
        self.image.read_vec(sector.offset, sector.size as usize)
    }

    /// Overwrites the whole of a sector, which must be as long as `data`. It fails as a read would.
    pub fn write_sector(&self, cylinder: u32, side: u8, id: u8, data: &[u8]) -> Result<()> {
        let sector =
            self.find((cylinder, side, id), Some(data.len()), Need::Writable)?.ok_or(Error::NotFound)?;
        self.image.write_at(sector.offset, data)
    }

    /// The first sector with an id and, if one is given, a size.
    pub(crate) fn find(&self, address: Address, size: Option<usize>, need: Need) -> Result<Option<&Sector>> {
        let (cylinder, side, id) = address;
        let is_it = |found: &&Sector| found.id == id && size.is_none_or(|size| size == found.size as usize);
        let mut namesakes = self.track(cylinder, side).iter().filter(is_it);
        let Some(found) = namesakes.next() else { return Ok(None) };
        let defect = match found.defect() {
            Some(defect) => defect,
            None if need >= Need::Writable && (found.is_weak || namesakes.next().is_some()) => {
                "is stored more than once, so it cannot be written"
            }
            None if need == Need::Ordinary && found.is_deleted() => "is marked as deleted",
            None => return Ok(Some(found)),
        };
        Err(damaged(address, defect))
    }
}
