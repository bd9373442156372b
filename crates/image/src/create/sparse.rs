//! Writing that leaves a sparse file's holes alone.

use std::ops::Range;

use nextfs_block::Storage;
use nextfs_vfs::Result;

/// Large enough to spread the cost of a call, and small enough that little of a hole is filled.
const CHUNK: usize = 64 << 10;

static ZEROS: [u8; CHUNK] = [0; CHUNK];

/// Calls `each` with every piece of a range that holds anything but zeros.
pub(crate) fn for_each_used(
    storage: &dyn Storage,
    range: Range<u64>,
    mut each: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut buffer = vec![0; CHUNK];
    for offset in range.clone().step_by(CHUNK) {
        let piece = &mut buffer[..(range.end - offset).min(CHUNK as u64) as usize];
        storage.read_at(offset, piece)?;
        if *piece != ZEROS[..piece.len()] {
            each(offset, piece)?;
        }
    }
    Ok(())
}

/// Makes a range read as zeros.
pub(crate) fn clear(storage: &dyn Storage, range: Range<u64>) -> Result<()> {
    for_each_used(storage, range, |offset, piece| storage.write_zeros(offset, piece.len() as u64))
}
