use std::fs::File;
use std::io::Write;
use std::sync::Arc;

use nextfs_vfs::{Contents, Error, Result};

use crate::Durability;

/// The size of the unit that a card writes wholly or not at all.
pub const SECTOR: usize = 512;

/// How much is moved at a time: large enough to spread the cost of a call, small enough to stay in cache.
pub(crate) const CHUNK: u64 = 256 << 10;

static ZEROS: [u8; 64 << 10] = [0; 64 << 10];

/// Storage with several users.
pub type SharedStorage = Arc<dyn Storage>;

/// A fixed number of bytes that can be read and written anywhere.
///
/// Until a [`barrier`](Self::barrier), a power cut may keep or lose each written sector by itself.
pub trait Storage: Send + Sync {
    /// The length in bytes.
    fn size(&self) -> u64;

    /// Fills all of `buffer`.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;

    /// Writes all of `data`.
    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()>;

    /// Why nothing can be written, if that is so.
    fn read_only(&self) -> Option<String>;

    /// What barriers protect against here.
    fn durability(&self) -> Durability;

    /// Makes every write so far last through a power cut.
    fn sync(&self) -> Result<()>;

    /// Ends a batch of writes, which are then ours rather than another program's to [`generation`](Self::generation).
    fn flush(&self) -> Result<()>;

    /// A number that changes when another program has written here. Fails if the image has shrunk or gone.
    fn generation(&self) -> Result<u64>;

    /// Keeps later writes from overtaking earlier ones. The page cache does that by itself when only the
    /// process dies, so this costs nothing unless power cuts are to be survived.
    fn barrier(&self) -> Result<()> {
        match self.durability() {
            Durability::PageCache => Ok(()),
            Durability::PowerLoss => self.sync(),
        }
    }

    /// Fails with [`Error::ReadOnly`] unless writing is allowed.
    fn check_writable(&self) -> Result<()> {
        self.read_only().map_or(Ok(()), |reason| Err(Error::ReadOnly(reason)))
    }

    /// Reads `len` bytes into a new vector.
    fn read_vec(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        check_range(self.size(), offset, len as u64)?;
        let mut bytes = vec![0; len];
        self.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Writes `len` zeros.
    fn write_zeros(&self, offset: u64, len: u64) -> Result<()> {
        pieces(len, ZEROS.len() as u64)
            .try_for_each(|(done, count)| self.write_at(offset + done, &ZEROS[..count]))
    }

    /// Writes `len` bytes of new data: what `contents` has of them, and then zeros. They may be held back
    /// until the next write, flush or sync, which then fails if they cannot be written.
    fn write_from(&self, offset: u64, len: u64, contents: &mut Contents<'_>) -> Result<()> {
        write_through_buffer(self, offset, len, contents)
    }

    /// Writes `len` stored bytes to a host file or pipe, at that file's position.
    fn send(&self, offset: u64, len: u64, out: &File) -> Result<()> {
        send_through_buffer(self, offset, len, out)
    }
}

/// Fails unless `len` bytes at `offset` lie within storage of `size` bytes.
pub fn check_range(size: u64, offset: u64, len: u64) -> Result<()> {
    match offset.checked_add(len) {
        Some(end) if end <= size => Ok(()),
        _ => Err(Error::Damaged(
            "the data lies past the end of the image, which may have been cut short".into(),
        )),
    }
}

/// Splits `len` bytes into pieces of at most `step`, giving each one's start and length.
pub(crate) fn pieces(len: u64, step: u64) -> impl Iterator<Item = (u64, usize)> {
    (0..len).step_by(step as usize).map(move |done| (done, (len - done).min(step) as usize))
}

pub(crate) fn fill_padded(buffer: &mut [u8], contents: &mut Contents<'_>) -> Result<()> {
    let (data, padding) = buffer.split_at_mut(contents.len().min(buffer.len() as u64) as usize);
    padding.fill(0);
    contents.fill(data)
}

pub(crate) fn write_through_buffer<S: Storage + ?Sized>(
    storage: &S,
    offset: u64,
    len: u64,
    contents: &mut Contents<'_>,
) -> Result<()> {
    let mut buffer = vec![0; len.min(CHUNK) as usize];
    pieces(len, CHUNK).try_for_each(|(done, count)| {
        fill_padded(&mut buffer[..count], contents)?;
        storage.write_at(offset + done, &buffer[..count])
    })
}

pub(crate) fn send_through_buffer<S: Storage + ?Sized>(
    storage: &S,
    offset: u64,
    len: u64,
    mut out: &File,
) -> Result<()> {
    let mut buffer = vec![0; len.min(CHUNK) as usize];
    pieces(len, CHUNK).try_for_each(|(done, count)| {
        storage.read_at(offset + done, &mut buffer[..count])?;
        out.write_all(&buffer[..count]).map_err(Error::Host)
    })
}
