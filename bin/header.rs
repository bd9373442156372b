//! The +3DOS or AMSDOS header of a file on a volume.

use std::ops::Range;

use nextfs_plus3dos::{HEADER_LEN, Header};
use nextfs_vfs::{Entry, Result, Vfs, VfsExt};

pub fn of(vfs: &mut dyn Vfs, entry: &Entry) -> Result<Option<Header>> {
    if entry.size < HEADER_LEN as u64 {
        return Ok(None);
    }
    Ok(Header::detect(&vfs.read_start(entry.node, HEADER_LEN)?))
}

/// The bytes of a file that are left without its header, if it has one.
pub fn payload(vfs: &mut dyn Vfs, entry: &Entry) -> Result<Range<u64>> {
    Ok(of(vfs, entry)?.map_or(0..entry.size, |header| header.payload(entry.size)))
}
