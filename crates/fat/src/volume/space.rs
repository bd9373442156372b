//! Finding clusters for files and directories.

use nextfs_block::SECTOR;
use nextfs_vfs::{Contents, Error, Result};

use super::FatVolume;
use crate::chain::Chain;

impl FatVolume {
    /// One run of free clusters, after `tail` if possible. Nothing is taken until it is claimed.
    pub(super) fn find_run(&mut self, count: u32, tail: Option<u32>) -> Result<Option<Chain>> {
        if count == 0 {
            return Ok(Some(Chain::default()));
        }
        let found = self.allocator.find_run(count, tail)?;
        if found.is_some() || !self.allocator.has_released() {
            return Ok(found);
        }
        self.commit()?;
        self.allocator.find_run(count, tail)
    }

    /// Free clusters, in one run if there is one.
    pub(crate) fn find_space(&mut self, count: u32, tail: Option<u32>) -> Result<Chain> {
        match self.find_run(count, tail)? {
            Some(run) => Ok(run),
            None => self.allocator.find_scattered(count)?.ok_or(Error::NoSpace),
        }
    }

    /// Takes a cluster for a directory, and fills it with `start` and then zeros.
    pub(super) fn take_directory_cluster(
        &mut self,
        tail: Option<u32>,
        start: impl FnOnce(u32) -> Vec<u8>,
    ) -> Result<Chain> {
        let mut chain = self.find_space(1, tail)?;
        // A FAT12 entry that lies across two sectors could be torn when the directory grows. A file's size
        // says where it ends, but a directory has only its chain.
        let entry = self.layout.width.bytes_of(chain.first() as usize);
        if entry.start / SECTOR != (entry.end - 1) / SECTOR {
            self.allocator.pass(chain.first());
            chain = self.find_space(1, None)?;
        }
        let (offset, len) = (self.layout.cluster_offset(chain.first()), self.layout.bytes_in(1));
        self.storage.write_from(offset, len, &mut Contents::Bytes(&start(chain.first())))?;
        self.allocator.claim(&chain, tail)?;
        Ok(chain)
    }

    /// Copies the first `len` bytes of one chain to another.
    pub(crate) fn copy_data(&self, from: &Chain, to: &Chain, len: u64) -> Result<()> {
        const CHUNK: u64 = 256 << 10;
        let mut buffer = vec![0; len.min(CHUNK) as usize];
        for offset in (0..len).step_by(CHUNK as usize) {
            let count = (len - offset).min(CHUNK) as usize;
            for (at, piece) in from.pieces(&self.layout, offset, count) {
                self.storage.read_at(at, &mut buffer[piece])?;
            }
            for (at, piece) in to.pieces(&self.layout, offset, count) {
                self.storage.write_at(at, &buffer[piece])?;
            }
        }
        Ok(())
    }
}
