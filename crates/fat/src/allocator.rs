//! Free space, and the order in which changes to the table reach the disk.

use std::ops::Range;

use nextfs_block::{SharedStorage, Storage};
use nextfs_vfs::Result;

use crate::Layout;
use crate::chain::Chain;
use crate::fs_info::FsInfo;
use crate::table::Table;
use crate::width::{FIRST_CLUSTER, Link};

/// How far the search goes back to reuse freed space. Reuse keeps a sparse image small; going back
/// further would make every later search long.
const REUSE_DISTANCE: u32 = 1 << 16;

/// Hands out clusters. A new chain is entered in the table at once, since nothing points at it yet; joining
/// it to an old chain and freeing an old one wait for their turn in a commit.
pub(crate) struct Allocator {
    pub table: Table,
    /// The clusters that may be handed out: all of them, unless the image has been cut short.
    usable: Range<u32>,
    cursor: u32,
    /// No run of free clusters is longer than this.
    longest_free: u32,
    /// The number of free clusters, once they have been counted.
    counted_free: Option<u32>,
    /// The hints as the disk has them, and the clusters gained since.
    hints: Option<FsInfo>,
    gained: i64,
    joins: Vec<(u32, u32)>,
    cuts: Vec<u32>,
    released: Vec<Range<u32>>,
}

impl Allocator {
    pub fn new(storage: &SharedStorage, layout: &Layout) -> Result<Self> {
        let present = storage.size().saturating_sub(layout.data_offset()) / u64::from(layout.cluster_size());
        let usable = FIRST_CLUSTER..FIRST_CLUSTER + present.min(layout.clusters.into()) as u32;
        let hints = FsInfo::read(&**storage, layout)?;
        Ok(Self {
            table: Table::new(storage.clone(), layout.clone()),
            cursor: hints
                .map(|hints| hints.next_free)
                .filter(|next| usable.contains(next))
                .unwrap_or(usable.start),
            usable,
            longest_free: u32::MAX,
            counted_free: None,
            hints,
            gained: 0,
            joins: Vec::new(),
            cuts: Vec::new(),
            released: Vec::new(),
        })
    }

    pub fn usable(&self) -> Range<u32> {
        self.usable.clone()
    }

    /// The clusters that lie past the end of the image.
    pub fn missing(&self) -> Range<u32> {
        self.usable.end..self.table.layout().cluster_numbers().end
    }

    /// How many changes wait for a commit.
    pub fn backlog(&self) -> usize {
        self.joins.len() + self.cuts.len() + self.released.len()
    }

    pub fn has_released(&self) -> bool {
        !self.released.is_empty()
    }

    /// The clusters that are free, or will be after the next commit.
    pub fn free_clusters(&mut self) -> Result<u32> {
        let free = match self.counted_free {
            Some(free) => free,
            None => self.count_free(self.usable())?,
        };
        self.counted_free = Some(free);
        let released = self.released.iter().fold(free, |sum, run| sum.saturating_add(run.len() as u32));
        Ok(released.min(self.usable.len() as u32))
    }

    /// The free count that the volume states, and the true one, if they differ.
    pub fn wrong_hint(&mut self) -> Result<Option<(u32, u32)>> {
        let Some(stated) = self.hints.and_then(|hints| hints.free_clusters) else { return Ok(None) };
        let actual = self.count_free(self.table.layout().cluster_numbers())?;
        Ok((stated != actual).then_some((stated, actual)))
    }

    /// Counts afresh, after a repair has changed the table directly, and states the true count.
    pub fn recount(&mut self, storage: &dyn Storage) -> Result<()> {
        (self.counted_free, self.longest_free, self.gained) = (None, u32::MAX, 0);
        let actual = self.count_free(self.table.layout().cluster_numbers())?;
        self.write_hints(storage, Some(actual))
    }

    /// Looks for `count` free clusters in one run: right after `tail` if they are there.
    pub fn find_run(&mut self, count: u32, tail: Option<u32>) -> Result<Option<Chain>> {
        if let Some(start) = tail.map(|tail| tail + 1)
            && self.usable.end.saturating_sub(start) >= count
            && self.table.first_used(start..start + count)? == start + count
        {
            return Ok(Some(Chain::from(start..start + count)));
        }
        if count > self.longest_free {
            return Ok(None);
        }
        let mut longest = 0;
        let overlap = self.usable.end.min(self.cursor.saturating_add(count));
        for mut area in [self.cursor..self.usable.end, self.usable.start..overlap] {
            while let Some(run) = self.next_free_run(&mut area, count)? {
                if run.len() as u32 == count {
                    return Ok(Some(Chain::from(run)));
                }
                longest = longest.max(run.len() as u32);
            }
        }
        self.longest_free = longest;
        Ok(None)
    }

    /// Looks for `count` free clusters anywhere.
    pub fn find_scattered(&mut self, count: u32) -> Result<Option<Chain>> {
        if self.counted_free.is_some_and(|free| free < count) {
            return Ok(None);
        }
        let mut chain = Chain::default();
        for mut area in [self.cursor..self.usable.end, self.usable.start..self.cursor] {
            while let Some(run) = self.next_free_run(&mut area, count - chain.len())? {
                chain.push(run);
                if chain.len() == count {
                    return Ok(Some(chain));
                }
            }
        }
        self.counted_free = Some(chain.len());
        Ok(None)
    }

    /// Makes the next search begin after a cluster.
    pub fn pass(&mut self, cluster: u32) {
        self.cursor = cluster + 1;
    }

    /// Enters a chain that a search has just found, to be joined to `tail` if there is one.
    pub fn claim(&mut self, chain: &Chain, tail: Option<u32>) -> Result<()> {
        let Some(last) = chain.last() else { return Ok(()) };
        let onward = chain.runs().skip(1).map(|run| Link::Next(run.start)).chain([Link::End]);
        for (run, onward) in chain.runs().zip(onward) {
            let end = run.end;
            self.table
                .set_each(run, |cluster| if cluster + 1 == end { onward } else { Link::Next(cluster + 1) })?;
        }
        self.joins.extend(tail.map(|tail| (tail, chain.first())));
        self.pass(last);
        self.gain(-i64::from(chain.len()));
        Ok(())
    }

    /// Frees a chain at the next commit, once no directory points at it. `new_tail` then ends what is left.
    pub fn release(&mut self, chain: &Chain, new_tail: Option<u32>) {
        self.cuts.extend(new_tail);
        self.released.extend(chain.runs());
    }

    /// The part of a commit that comes before the directories: afterwards they may point at the new chains.
    pub fn write_claims(&mut self, storage: &dyn Storage) -> Result<()> {
        self.write_step(storage)?;
        for &(tail, next) in &self.joins {
            self.table.set(tail, Link::Next(next))?;
        }
        self.joins.clear();
        self.write_step(storage)
    }

    /// The part of a commit that comes after the directories.
    pub fn write_releases(&mut self, storage: &dyn Storage) -> Result<()> {
        for &tail in &self.cuts {
            self.table.set(tail, Link::End)?;
        }
        self.cuts.clear();
        self.write_step(storage)?;
        while let Some(run) = self.released.last().cloned() {
            // On a cross-linked volume some of them may be free already.
            let freed = run.len() as u32 - self.count_free(run.clone())?;
            self.table.set_each(run.clone(), |_| Link::Free)?;
            self.released.pop();
            self.gain(freed.into());
            self.longest_free = u32::MAX;
            if self.cursor.checked_sub(run.start).is_some_and(|distance| distance < REUSE_DISTANCE) {
                self.cursor = run.start;
            }
        }
        if self.gained != 0 {
            let stated = self.hints.and_then(|hints| hints.free_clusters);
            let adjusted = stated.and_then(|stated| u32::try_from(i64::from(stated) + self.gained).ok());
            let counted = self.counted_free.filter(|_| self.missing().is_empty());
            self.write_hints(
                storage,
                counted.or(adjusted).filter(|&free| free <= self.table.layout().clusters),
            )?;
            self.gained = 0;
        }
        self.write_step(storage)
    }

    fn write_step(&mut self, storage: &dyn Storage) -> Result<()> {
        self.table.write_out()?;
        storage.barrier()
    }

    fn write_hints(&mut self, storage: &dyn Storage, free_clusters: Option<u32>) -> Result<()> {
        // Other systems read this as the last cluster handed out, and search from the one after it.
        let hints = FsInfo { free_clusters, next_free: self.usable.start.max(self.cursor - 1) };
        if self.hints.is_some_and(|old| old.free_clusters != free_clusters || self.gained != 0) {
            hints.write(storage, self.table.layout())?;
            self.hints = Some(hints);
        }
        Ok(())
    }

    fn gain(&mut self, clusters: i64) {
        self.gained += clusters;
        self.counted_free = self.counted_free.and_then(|free| u32::try_from(i64::from(free) + clusters).ok());
    }

    /// The first free run in `area`, up to `limit` clusters of it. `area` is left as the part after it.
    fn next_free_run(&mut self, area: &mut Range<u32>, limit: u32) -> Result<Option<Range<u32>>> {
        let start = self.table.first_free(area.clone())?;
        area.start = self.table.first_used(start..area.end.min(start.saturating_add(limit)))?;
        Ok((start < area.start).then_some(start..area.start))
    }

    fn count_free(&mut self, mut area: Range<u32>) -> Result<u32> {
        let mut free = 0;
        while let Some(run) = self.next_free_run(&mut area, u32::MAX)? {
            free += run.len() as u32;
        }
        Ok(free)
    }
}
