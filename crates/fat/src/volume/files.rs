//! The contents of files.

use std::fs::File;
use std::ops::Range;

use nextfs_vfs::{Contents, DosTime, Entry, Error, Extent, NewFile, NodeId, Result, Vfs, VfsExt, name};

use super::FatVolume;
use crate::REPAIR_HINT;
use crate::chain::{Chain, Ending};
use crate::short_entry::ShortEntry;

/// A file's clusters, as far as its size reaches.
pub(super) struct FileChain {
    clusters: Chain,
    /// False if they run out or loop first. Such a chain may hold another file's clusters, so it is never freed.
    is_sound: bool,
}

fn broken_chain() -> Error {
    Error::Damaged(format!("the file's clusters do not add up to its size; {REPAIR_HINT}"))
}

fn checked_size(len: u64) -> Result<u32> {
    u32::try_from(len).map_err(|_| Error::FileTooLarge)
}

impl FatVolume {
    /// Brings a file's chain into `self.chains`, and returns the file's size.
    pub(super) fn open_file(&mut self, file: NodeId) -> Result<u32> {
        if file == NodeId::ROOT || self.nodes.get(file)?.folder.is_some() {
            return Err(Error::IsADirectory);
        }
        let entry = self.short_entry(file)?;
        if !self.chains.contains_key(&file) {
            let needed = self.layout.clusters_for(entry.size());
            let (clusters, ending) =
                Chain::follow(&mut self.allocator.table, entry.cluster(self.layout.width), needed)?;
            let is_sound =
                clusters.len() == needed && (needed == 0 || matches!(ending, Ending::Proper | Ending::Limit));
            self.trim_chains();
            self.chains.insert(file, FileChain { clusters, is_sound });
        }
        Ok(entry.size())
    }

    fn open_sound_file(&mut self, file: NodeId) -> Result<u32> {
        let size = self.open_file(file)?;
        if self.chains[&file].is_sound { Ok(size) } else { Err(broken_chain()) }
    }

    fn chain(&self, file: NodeId) -> &Chain {
        &self.chains[&file].clusters
    }

    /// The part of a range that lies within a file, which must all be there.
    fn readable(&mut self, file: NodeId, range: Range<u64>) -> Result<Range<u64>> {
        let end = range.end.min(self.open_file(file)?.into());
        match range.start.min(end)..end {
            range if !range.is_empty() && end > self.layout.bytes_in(self.chain(file).len()) => {
                Err(broken_chain())
            }
            range => Ok(range),
        }
    }

    pub(super) fn read_file(&mut self, file: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let range = self.readable(file, offset..offset.saturating_add(buffer.len() as u64))?;
        let count = (range.end - range.start) as usize;
        for (at, piece) in self.chain(file).pieces(&self.layout, range.start, count) {
            self.storage.read_at(at, &mut buffer[piece])?;
        }
        Ok(count)
    }

    /// Sends all that can be read before reporting a broken chain.
    pub(super) fn send_file(&mut self, file: NodeId, range: Range<u64>, out: &File) -> Result<()> {
        let end = range.end.min(self.open_file(file)?.into());
        for extent in self.chain(file).extents(&self.layout, range.start.min(end)..end) {
            let present = extent.len.min(self.storage.size().saturating_sub(extent.offset));
            self.storage.send(extent.offset, present, out)?;
            nextfs_block::check_range(self.storage.size(), extent.offset, extent.len)?;
        }
        self.readable(file, range).map(drop)
    }

    pub(super) fn node_extents(&mut self, node: NodeId) -> Result<Vec<Extent>> {
        let chain = match self.open_sound_file(node) {
            Err(Error::IsADirectory) => self.directory(node)?.chain().clone(),
            opened => opened.map(|_| self.chain(node).clone())?,
        };
        Ok(chain.extents(&self.layout, 0..u64::MAX).collect())
    }

    /// Writes `data` at `offset`, making the file at least `offset + data.len()` long.
    pub(super) fn write_file(&mut self, file: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        self.begin_change()?;
        let old_size = self.open_sound_file(file)?;
        let size = checked_size(offset.saturating_add(data.len() as u64))?.max(old_size);
        let (held, tail) = (self.chain(file).len(), self.chain(file).last());
        let added = self.find_space(self.layout.clusters_for(size) - held, tail)?;

        // The new clusters are claimed only once they are filled, so a failure leaves nothing to undo.
        let mut clusters = self.chains.remove(&file).ok_or(Error::Stale)?.clusters;
        clusters.append(&added);
        let filled = self.fill(&clusters, old_size.into(), offset, data);
        let claimed = filled.and_then(|()| self.allocator.claim(&added, tail));
        if claimed.is_err() {
            clusters.split_off(held);
            self.chains.insert(file, FileChain { clusters, is_sound: true });
            return claimed;
        }
        self.set_contents(file, clusters, size, Some(self.now()))
    }

    fn fill(&self, clusters: &Chain, old_size: u64, offset: u64, data: &[u8]) -> Result<()> {
        for gap in clusters.extents(&self.layout, old_size..offset) {
            self.storage.write_zeros(gap.offset, gap.len)?;
        }
        clusters
            .pieces(&self.layout, offset, data.len())
            .try_for_each(|(at, piece)| self.storage.write_at(at, &data[piece]))
    }

    pub(super) fn resize_file(&mut self, file: NodeId, len: u64) -> Result<()> {
        self.begin_change()?;
        if len == 0 {
            return self.replace_contents(file, Chain::default(), 0, Some(self.now()));
        }
        if len >= self.open_sound_file(file)?.into() {
            return self.write_file(file, len, &[]);
        }
        let mut kept = self.chain(file).clone();
        let dropped = kept.split_off(self.layout.clusters_for(len as u32));
        let new_tail = kept.last();
        self.set_contents(file, kept, len as u32, Some(self.now()))?;
        if dropped.len() == 0 {
            return Ok(());
        }
        // Were the cut left to wait, it would undo the join that a later write makes at the same cluster.
        self.allocator.release(&dropped, new_tail);
        self.commit()
    }

    fn set_contents(
        &mut self,
        file: NodeId,
        clusters: Chain,
        size: u32,
        stamp: Option<DosTime>,
    ) -> Result<()> {
        let width = self.layout.width;
        self.edit(file, |entry| {
            entry.set_cluster(clusters.first(), width);
            entry.set_size(size);
            stamp.into_iter().for_each(|time| entry.stamp(time));
        })?;
        self.chains.insert(file, FileChain { clusters, is_sound: true });
        Ok(())
    }

    /// Points a file at another chain. That changes one sector, so the file is wholly old or wholly new.
    fn replace_contents(
        &mut self,
        file: NodeId,
        clusters: Chain,
        size: u32,
        stamp: Option<DosTime>,
    ) -> Result<()> {
        let old = self.freeable_clusters(file)?;
        self.set_contents(file, clusters, size, stamp)?;
        self.allocator.release(&old, None);
        Ok(())
    }

    /// The clusters that can safely be freed with a file.
    pub(super) fn freeable_clusters(&mut self, file: NodeId) -> Result<Chain> {
        self.open_file(file)?;
        Ok(if self.chains[&file].is_sound { self.chain(file).clone() } else { Chain::default() })
    }

    pub(super) fn store_file(&mut self, dir: NodeId, name: &str, mut file: NewFile<'_>) -> Result<Entry> {
        self.begin_change()?;
        let size = checked_size(file.contents.len())?;
        let time = file.modified.map_or_else(|| self.now(), DosTime::from);
        let Some(old) = self.find(dir, name)? else {
            return self.store_new(dir, &name::validate(name)?, &mut file.contents, time);
        };
        let clusters = self.find_space_to_replace(old.node, self.layout.clusters_for(size), file.in_place)?;
        self.write_contents(&clusters, &mut file.contents)?;
        let is_one_run = clusters.is_one_run();
        self.replace_contents(old.node, clusters, size, Some(time))?;
        if !is_one_run {
            // The old version's space may make the run that was lacking.
            match self.defragment_file(old.node) {
                Ok(_) | Err(Error::NoContiguousSpace) => {}
                Err(error) => return Err(error),
            }
        }
        self.stat(old.node)
    }

    fn store_new(
        &mut self,
        dir: NodeId,
        name: &str,
        contents: &mut Contents<'_>,
        time: DosTime,
    ) -> Result<Entry> {
        let size = checked_size(contents.len())?;
        let clusters = self.find_space(self.layout.clusters_for(size), None)?;
        let mut entry = ShortEntry::new_file(time);
        entry.set_cluster(clusters.first(), self.layout.width);
        entry.set_size(size);
        let listing = self.plan_listing(dir, name, entry, None)?;
        self.write_contents(&clusters, contents)?;
        let item = self.list_or_release(listing, &clusters)?;
        self.introduce(dir, item)
    }

    fn find_space_to_replace(&mut self, file: NodeId, count: u32, in_place: bool) -> Result<Chain> {
        let old = self.freeable_clusters(file)?.len();
        match self.find_space(count, None) {
            Err(Error::NoSpace) if self.allocator.free_clusters()? + old >= count => {
                if !in_place {
                    return Err(Error::NoSpaceForBoth);
                }
                self.replace_contents(file, Chain::default(), 0, None)?;
                self.find_space(count, None)
            }
            found => found,
        }
    }

    fn write_contents(&mut self, clusters: &Chain, contents: &mut Contents<'_>) -> Result<()> {
        // Padding a file to its last cluster lets the next share its write, but only a little is worth writing.
        const MOST_PADDING: u64 = 8 << 10;
        let padded = self.layout.bytes_in(clusters.len());
        let len = if padded - contents.len() < MOST_PADDING { padded } else { contents.len() };
        for extent in clusters.extents(&self.layout, 0..len) {
            self.storage.write_from(extent.offset, extent.len, contents)?;
        }
        self.allocator.claim(clusters, None)
    }

    pub(super) fn defragment_file(&mut self, file: NodeId) -> Result<bool> {
        let size = self.open_sound_file(file)?;
        if self.chain(file).is_one_run() {
            return Ok(false);
        }
        self.begin_change()?;
        let run = self.find_run(self.chain(file).len(), None)?.ok_or(Error::NoContiguousSpace)?;
        self.copy_data(self.chain(file), &run, size.into())?;
        self.allocator.claim(&run, None)?;
        self.replace_contents(file, run, size, None)?;
        Ok(true)
    }
}
