//! Small files on their way into an image, gathered so that many take one write.

use std::ops::Range;

use nextfs_vfs::{Contents, Result};

use crate::storage::fill_padded;

/// The most that is gathered: enough to spread the cost of a write, little enough to stay in cache.
const CAPACITY: usize = 512 << 10;

/// Bytes that belong end to end from some offset, and have yet to be written.
#[derive(Default)]
pub(crate) struct Gathered {
    offset: u64,
    bytes: Vec<u8>,
}

impl Gathered {
    fn range(&self) -> Range<u64> {
        self.offset..self.offset + self.bytes.len() as u64
    }

    pub fn overlaps(&self, offset: u64, len: u64) -> bool {
        offset < self.range().end && self.offset < offset + len
    }

    /// Whether `len` bytes for `offset` can be added without writing out first.
    pub fn continues_with(&self, offset: u64, len: usize) -> bool {
        offset == self.range().end && self.bytes.len() + len <= CAPACITY
    }

    /// Adds `len` bytes: as many as `contents` has, and then zeros.
    pub fn add(&mut self, offset: u64, len: usize, contents: &mut Contents<'_>) -> Result<()> {
        let start = self.bytes.len();
        self.offset = offset - start as u64;
        self.bytes.resize(start + len, 0);
        fill_padded(&mut self.bytes[start..], contents).inspect_err(|_| self.bytes.truncate(start))
    }

    /// Hands the bytes to `write`. If that fails they are kept, so every later write meets the failure first
    /// and nothing can come to point at them.
    pub fn write_out(&mut self, write: impl FnOnce(u64, &[u8]) -> Result<()>) -> Result<()> {
        if !self.bytes.is_empty() {
            write(self.offset, &self.bytes)?;
            self.bytes.clear();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use nextfs_vfs::Error;

    use super::*;

    #[test]
    fn neighbours_share_a_write_that_is_retried_until_it_works() {
        let mut gathered = Gathered::default();
        gathered.add(100, 3, &mut Contents::Bytes(b"ab")).unwrap();
        assert!(gathered.continues_with(103, 2) && !gathered.continues_with(104, 2));
        assert!(gathered.add(103, 2, &mut Contents::Stream { reader: &mut &b"x"[..], len: 2 }).is_err());
        gathered.add(103, 2, &mut Contents::Bytes(b"cde")).unwrap();
        assert!(gathered.write_out(|_, _| Err(Error::NoSpace)).is_err());

        let mut written = Vec::new();
        for _ in 0..2 {
            let record = |offset, bytes: &[u8]| {
                written.push((offset, bytes.to_vec()));
                Ok(())
            };
            gathered.write_out(record).unwrap();
        }
        assert_eq!(written, [(100, b"ab\0cd".to_vec())]);
    }
}
