use std::fs::File;
use std::sync::Arc;

use nextfs_vfs::{Contents, Result};

use crate::{Durability, SharedStorage, Storage, check_range};

/// A part of other storage, such as a partition. Nothing outside it can be reached.
pub struct Window {
    whole: SharedStorage,
    start: u64,
    len: u64,
}

impl Window {
    /// The `len` bytes from `start`, or as many of them as exist.
    pub fn shared(whole: SharedStorage, start: u64, len: u64) -> SharedStorage {
        let start = start.min(whole.size());
        let len = len.min(whole.size() - start);
        Arc::new(Self { whole, start, len })
    }

    fn locate(&self, offset: u64, len: u64) -> Result<u64> {
        check_range(self.len, offset, len).map(|()| self.start + offset)
    }
}

impl Storage for Window {
    fn size(&self) -> u64 {
        self.len
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.whole.read_at(self.locate(offset, buffer.len() as u64)?, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.whole.write_at(self.locate(offset, data.len() as u64)?, data)
    }

    fn write_from(&self, offset: u64, len: u64, contents: &mut Contents<'_>) -> Result<()> {
        self.whole.write_from(self.locate(offset, len)?, len, contents)
    }

    fn send(&self, offset: u64, len: u64, out: &File) -> Result<()> {
        self.whole.send(self.locate(offset, len)?, len, out)
    }

    fn read_only(&self) -> Option<String> {
        self.whole.read_only()
    }

    fn durability(&self) -> Durability {
        self.whole.durability()
    }

    fn sync(&self) -> Result<()> {
        self.whole.sync()
    }

    fn flush(&self) -> Result<()> {
        self.whole.flush()
    }

    fn generation(&self) -> Result<u64> {
        self.whole.generation()
    }
}
