use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use nextfs_vfs::{Error, NodeId, Result, SharedVfs};

use crate::{Durability, SharedStorage, Storage, check_range};

/// A file in a volume, as storage for the image that it holds.
pub struct VfsFile {
    vfs: SharedVfs,
    node: NodeId,
    size: u64,
    read_only: Option<String>,
    durability: Durability,
    generation: AtomicU64,
}

impl VfsFile {
    /// Opens a file, which stays usable even if it is removed meanwhile. `durability` is the outer volume's.
    pub fn shared(vfs: SharedVfs, node: NodeId, durability: Durability) -> Result<SharedStorage> {
        let mut volume = vfs.lock();
        let entry = volume.stat(node)?;
        let protected =
            || entry.is_read_only().then(|| format!("{} has its read-only attribute set", entry.name));
        let read_only = volume.info()?.read_only.or_else(protected);
        volume.retain(node)?;
        drop(volume);
        Ok(Arc::new(Self {
            vfs,
            node,
            size: entry.size,
            read_only,
            durability,
            generation: AtomicU64::new(0),
        }))
    }
}

impl Drop for VfsFile {
    fn drop(&mut self) {
        if let Err(error) = self.vfs.lock().release(self.node) {
            log::debug!("releasing an inner image: {error}");
        }
    }
}

impl Storage for VfsFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        check_range(self.size, offset, buffer.len() as u64)?;
        let count = self.vfs.lock().read(self.node, offset, buffer)?;
        if count == buffer.len() { Ok(()) } else { Err(Error::Stale) }
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.check_writable()?;
        check_range(self.size, offset, data.len() as u64)?;
        self.vfs.lock().write(self.node, offset, data)
    }

    fn read_only(&self) -> Option<String> {
        self.read_only.clone()
    }

    fn durability(&self) -> Durability {
        self.durability
    }

    fn sync(&self) -> Result<()> {
        self.vfs.lock().sync()
    }

    fn flush(&self) -> Result<()> {
        self.vfs.lock().flush()
    }

    fn generation(&self) -> Result<u64> {
        let mut volume = self.vfs.lock();
        if volume.refresh()? {
            self.generation.fetch_add(1, Ordering::Relaxed);
        }
        if volume.stat(self.node)?.size != self.size {
            return Err(Error::Stale);
        }
        Ok(self.generation.load(Ordering::Relaxed))
    }
}
