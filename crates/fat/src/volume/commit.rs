//! Writing out what has changed, in the one order that is safe to interrupt.

use nextfs_vfs::Result;

use super::FatVolume;

/// How many directories and file chains are kept, and how many slots those directories may have.
const MOST_CACHED: usize = 256;
const MOST_CACHED_SLOTS: usize = 1 << 17;

/// How many changes may wait before a commit is made unasked.
const MOST_WAITING: usize = 8192;

impl FatVolume {
    /// Each step is behind a barrier, and points only at what the steps before it wrote:
    ///
    /// 1. file data (already written) and the table entries of new chains;
    /// 2. the links that join those to old chains;
    /// 3. directory entries, those of a new folder after the folder's own;
    /// 4. the end marks of shortened chains;
    /// 5. the table entries of freed clusters.
    ///
    /// So an interruption leaves at worst clusters that nothing points at.
    pub(crate) fn commit(&mut self) -> Result<()> {
        self.allocator.write_claims(&*self.storage)?;
        for dir in &self.changed_directories {
            if let Some(directory) = self.directories.get_mut(dir) {
                directory.write_out(&*self.storage, &self.layout)?;
            }
        }
        self.storage.barrier()?;
        self.allocator.write_releases(&*self.storage)?;
        self.changed_directories.clear();
        self.changed_files.clear();
        self.storage.flush()
    }

    /// Begins an operation that writes, first making sure that what waits in memory stays bounded.
    pub(super) fn begin_change(&mut self) -> Result<()> {
        self.check_writable()?;
        let waiting = self.allocator.backlog() + self.changed_files.len();
        if waiting > MOST_WAITING || self.changed_directories.len() > MOST_CACHED / 2 {
            self.commit()?;
        }
        Ok(())
    }

    /// Forgets directories that can be read again, once there are too many.
    pub(super) fn trim_caches(&mut self) {
        let slots: usize = self.directories.values().map(|directory| directory.slots().len()).sum();
        if self.directories.len() > MOST_CACHED || slots > MOST_CACHED_SLOTS {
            self.directories.retain(|dir, _| self.changed_directories.contains(dir));
        }
    }

    /// Forgets chains that can be followed again, once there are too many.
    pub(super) fn trim_chains(&mut self) {
        if self.chains.len() > MOST_CACHED + 2 * self.changed_files.len() {
            self.chains.retain(|file, _| self.changed_files.contains(file));
        }
    }
}
