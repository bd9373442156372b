use std::fs::File;
use std::sync::Arc;

use nextfs_block::{Durability, SharedStorage, Storage};
use nextfs_vfs::Result;

/// Storage that is not safe to write to, with the reason.
pub(crate) struct Protected {
    storage: SharedStorage,
    reason: String,
}

impl Protected {
    pub fn shared(storage: SharedStorage, reason: String) -> SharedStorage {
        Arc::new(Self { storage, reason })
    }
}

impl Storage for Protected {
    fn size(&self) -> u64 {
        self.storage.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.storage.read_at(offset, buffer)
    }

    fn send(&self, offset: u64, len: u64, out: &File) -> Result<()> {
        self.storage.send(offset, len, out)
    }

    fn write_at(&self, _offset: u64, _data: &[u8]) -> Result<()> {
        self.check_writable()
    }

    fn read_only(&self) -> Option<String> {
        Some(self.reason.clone())
    }

    fn durability(&self) -> Durability {
        self.storage.durability()
    }

    fn sync(&self) -> Result<()> {
        Ok(())
    }

    fn flush(&self) -> Result<()> {
        Ok(())
    }

    fn generation(&self) -> Result<u64> {
        self.storage.generation()
    }
}
