//! Reading and changing the header at the start of a stored file.

use std::ops::Range;

use nextfs_plus3dos::{HEADER_LEN, Header, Plus3Header};
use nextfs_vfs::{Entry, Error, NodeId, Result, Vfs, VfsExt};

/// A header is added or removed by storing the file anew from memory. The +3 allows no file beyond 8M.
const MAX_REWRITTEN: usize = 16 << 20;

pub fn detect(vfs: &mut dyn Vfs, entry: &Entry) -> Result<Option<Header>> {
    if entry.is_dir() || entry.size < HEADER_LEN as u64 {
        return Ok(None);
    }
    Ok(Header::detect(&vfs.read_start(entry.node, HEADER_LEN)?))
}

/// Changes a file whose bytes after the header are `payload`, so that they then number `new_len`.
pub fn change_payload(
    vfs: &mut dyn Vfs,
    entry: &Entry,
    payload: Range<u64>,
    new_len: u64,
    change: impl FnOnce(&mut dyn Vfs) -> Result<()>,
) -> Result<()> {
    if new_len == payload.end - payload.start {
        return change(vfs);
    }
    let mut record = [0; HEADER_LEN];
    vfs.read(entry.node, 0, &mut record)?;
    Header::set_payload_len(&mut record, new_len).map_err(|_| Error::FileTooLarge)?;
    if payload.end < entry.size {
        // The padding of the last record would show in a gap.
        vfs.set_len(entry.node, payload.end)?;
    }
    change(vfs)?;
    vfs.write(entry.node, 0, &record)
}

/// Overwrites a file's header.
pub fn overwrite(vfs: &mut dyn Vfs, entry: &Entry, header: &Plus3Header) -> Result<()> {
    vfs.write(entry.node, 0, header.as_bytes())?;
    restore(vfs, entry)
}

/// Puts back what a write has changed: `cp -a` may set a file's time and attributes before its header.
fn restore(vfs: &mut dyn Vfs, entry: &Entry) -> Result<()> {
    vfs.set_attributes(entry.node, entry.attributes)?;
    entry.modified.map_or(Ok(()), |time| vfs.set_modified(entry.node, time))
}

/// Stores a file anew as `record` and then the part `kept` of its present bytes.
pub fn rewrite(vfs: &mut dyn Vfs, entry: &Entry, record: &[u8], kept: Range<u64>) -> Result<()> {
    // A file that is open may have lost its name to another.
    if vfs.find(entry.parent, &entry.name)?.is_none_or(|named| named.node != entry.node) {
        return Err(Error::Stale);
    }
    let mut bytes = vfs.read_to_end(entry.node, MAX_REWRITTEN)?;
    bytes.truncate(kept.end as usize);
    bytes.splice(..bytes.len().min(kept.start as usize), record.iter().copied());
    vfs.store_bytes(entry.parent, &entry.name, &bytes)?;
    restore(vfs, entry)
}

/// Gives a file without a header the one in `record`, with its lengths put right.
pub fn inherit(vfs: &mut dyn Vfs, file: NodeId, mut record: [u8; HEADER_LEN]) -> Result<()> {
    let entry = vfs.stat(file)?;
    if entry.is_dir() || detect(vfs, &entry)?.is_some() {
        return Ok(());
    }
    Header::set_payload_len(&mut record, entry.size).map_err(|_| Error::FileTooLarge)?;
    rewrite(vfs, &entry, &record, 0..entry.size)
}
