use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nextfs_vfs::Result;

use crate::{Durability, SharedStorage, Storage, check_range};

/// Storage that lives in memory.
pub struct MemoryStorage {
    bytes: Mutex<Vec<u8>>,
}

impl MemoryStorage {
    /// Storage that starts out holding `bytes`.
    pub fn shared(bytes: Vec<u8>) -> SharedStorage {
        Arc::new(Self { bytes: Mutex::new(bytes) })
    }

    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.bytes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Storage for MemoryStorage {
    fn size(&self) -> u64 {
        self.bytes().len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        check_range(self.size(), offset, buffer.len() as u64)?;
        buffer.copy_from_slice(&self.bytes()[offset as usize..][..buffer.len()]);
        Ok(())
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        check_range(self.size(), offset, data.len() as u64)?;
        self.bytes()[offset as usize..][..data.len()].copy_from_slice(data);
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
