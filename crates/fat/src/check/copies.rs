//! Whether the copies of the table agree.

use nextfs_vfs::Result;

use super::{Cause, Checker};
use crate::table::PAGE_ENTRIES;
use crate::width::{FIRST_CLUSTER, Link};

impl Checker<'_> {
    pub(super) fn check_table_copies(&mut self) -> Result<()> {
        let layout = self.volume.layout.clone();
        let mut copies = layout.live_tables();
        let first = copies.next().unwrap_or_default();
        for copy in copies {
            let mut differs = false;
            for page in 0..layout.cluster_numbers().end.div_ceil(PAGE_ENTRIES) {
                let table = &self.volume.allocator.table;
                let other = table.read_page(copy, page)?;
                if self.entries_differ(page, &table.read_page(first, page)?, &other) {
                    differs = true;
                    self.merge_page(page, &other)?;
                }
            }
            if differs {
                let problem = format!("copy {} of the allocation table differs from the first", copy + 1);
                self.note(Cause::Interruption, None, problem, "merged")?;
            }
        }
        if self.mode.repairs() { self.volume.read_again_after_commit() } else { Ok(()) }
    }

    /// What follows the last cluster's entry means nothing, and formatters leave anything there.
    fn entries_differ(&self, page: u32, ours: &[u8], theirs: &[u8]) -> bool {
        let layout = &self.volume.layout;
        let entries = PAGE_ENTRIES.min(layout.cluster_numbers().end - page * PAGE_ENTRIES) as usize;
        ours != theirs
            && (0..entries).any(|at| layout.width.value(ours, at) != layout.width.value(theirs, at))
    }

    /// The first copy wins, except where it has nothing usable and the other has. If that revives a chain
    /// that was being freed, the chain is found lost and is freed again.
    fn merge_page(&mut self, page: u32, other: &[u8]) -> Result<()> {
        if !self.mode.repairs() {
            return Ok(());
        }
        let (valid, width) = (self.volume.layout.cluster_numbers(), self.volume.layout.width);
        let is_usable = |link| {
            matches!(link, Link::End | Link::Bad) || matches!(link, Link::Next(n) if valid.contains(&n))
        };
        let table = &mut self.volume.allocator.table;
        for cluster in page * PAGE_ENTRIES..valid.end.min((page + 1) * PAGE_ENTRIES) {
            let (ours, theirs) = (table.get(cluster)?, width.get(other, (cluster % PAGE_ENTRIES) as usize));
            // The first two entries are no links, but the media byte and flags.
            let is_better = if cluster < FIRST_CLUSTER {
                ours == Link::Free
            } else {
                !is_usable(ours) && is_usable(theirs)
            };
            if is_better && cluster < FIRST_CLUSTER {
                table.set(cluster, Link::Next(width.value(other, cluster as usize)))?;
            } else if is_better {
                table.set(cluster, theirs)?;
            }
        }
        table.rewrite_page(page)
    }
}
