//! Storage that costs nothing to make, however large the image.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use nextfs_block::{Durability, SECTOR, SharedStorage, Storage, check_range};
use nextfs_vfs::Result;

/// An image that is never changed, under the sectors that have been written.
pub struct Overlay {
    base: &'static [u8],
    size: u64,
    written: Mutex<HashMap<usize, [u8; SECTOR]>>,
}

impl Overlay {
    /// Storage that starts as `base`, cut or padded with zeros to `size` bytes.
    pub fn shared(base: &'static [u8], size: u64) -> SharedStorage {
        Arc::new(Self { base, size, written: Mutex::default() })
    }

    fn original(&self, sector: usize) -> [u8; SECTOR] {
        let mut bytes = [0; SECTOR];
        let stored = self.base.chunks(SECTOR).nth(sector).unwrap_or_default();
        bytes[..stored.len()].copy_from_slice(stored);
        bytes
    }
}

/// Splits a transfer by sector: its number, the part of it, and the part of the caller's buffer.
fn pieces(offset: u64, len: usize) -> impl Iterator<Item = (usize, Range<usize>, Range<usize>)> {
    let (start, end) = (offset as usize, offset as usize + len);
    (start / SECTOR..end.div_ceil(SECTOR)).map(move |sector| {
        let first = sector * SECTOR;
        let (from, to) = (start.max(first), end.min(first + SECTOR));
        (sector, from - first..to - first, from - start..to - start)
    })
}

impl Storage for Overlay {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        check_range(self.size, offset, buffer.len() as u64)?;
        let written = self.written.lock().unwrap();
        for (sector, part, place) in pieces(offset, buffer.len()) {
            let bytes = written.get(&sector).copied().unwrap_or_else(|| self.original(sector));
            buffer[place].copy_from_slice(&bytes[part]);
        }
        Ok(())
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        check_range(self.size, offset, data.len() as u64)?;
        let mut written = self.written.lock().unwrap();
        for (sector, part, place) in pieces(offset, data.len()) {
            written.entry(sector).or_insert_with(|| self.original(sector))[part]
                .copy_from_slice(&data[place]);
        }
        Ok(())
    }

    fn read_only(&self) -> Option<String> {
        None
    }

    fn durability(&self) -> Durability {
        Durability::PageCache
    }

    fn sync(&self) -> Result<()> {
        Ok(())
    }

    fn flush(&self) -> Result<()> {
        Ok(())
    }

    fn generation(&self) -> Result<u64> {
        Ok(0)
    }
}
