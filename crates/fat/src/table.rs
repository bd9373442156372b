//! The allocation table, read a page at a time so that memory does not grow with the card.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;

use nextfs_block::{SECTOR, SharedStorage};
use nextfs_vfs::Result;

use crate::Layout;
use crate::width::Link;

/// Entries in a page: a whole number of sectors at every width, and all of the largest FAT12.
pub(crate) const PAGE_ENTRIES: u32 = 4096;
const MOST_PAGES: usize = 64;

/// A changed page may be written out at any time to make room, so a change is made here only once it is
/// safe for the disk to have it.
pub(crate) struct Table {
    storage: SharedStorage,
    layout: Layout,
    pages: BTreeMap<u32, Page>,
}

struct Page {
    bytes: Vec<u8>,
    /// One bit for each sector that has changed.
    changed: u64,
}

impl Page {
    fn mark(&mut self, bytes: Range<usize>) {
        self.changed |= (1 << bytes.end.div_ceil(SECTOR)) - (1 << (bytes.start / SECTOR));
    }

    fn changed_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let mut left = self.changed;
        std::iter::from_fn(move || {
            let first = (left != 0).then(|| left.trailing_zeros() as usize)?;
            let end = first + (left >> first).trailing_ones() as usize;
            left &= u64::MAX << end;
            Some(first * SECTOR..end * SECTOR)
        })
    }
}

/// Splits a range of clusters at the page boundaries, into page numbers and indices within them.
fn by_page(clusters: Range<u32>) -> impl Iterator<Item = (u32, Range<usize>)> {
    let pages = clusters.start / PAGE_ENTRIES..clusters.end.div_ceil(PAGE_ENTRIES);
    pages.filter_map(move |page| {
        let base = page * PAGE_ENTRIES;
        let (start, end) = (clusters.start.max(base), clusters.end.min(base + PAGE_ENTRIES));
        (start < end).then(|| (page, (start - base) as usize..(end - base) as usize))
    })
}

impl Table {
    pub fn new(storage: SharedStorage, layout: Layout) -> Self {
        Self { storage, layout, pages: BTreeMap::new() }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn get(&mut self, cluster: u32) -> Result<Link> {
        let width = self.layout.width;
        Ok(width.get(&self.page(cluster / PAGE_ENTRIES)?.bytes, (cluster % PAGE_ENTRIES) as usize))
    }

    pub fn set(&mut self, cluster: u32, link: Link) -> Result<()> {
        self.set_each(cluster..cluster + 1, |_| link)
    }

    pub fn set_each(&mut self, clusters: Range<u32>, link_of: impl Fn(u32) -> Link) -> Result<()> {
        let width = self.layout.width;
        for (number, indices) in by_page(clusters) {
            let page = self.page(number)?;
            page.mark(width.bytes_of(indices.start).start..width.bytes_of(indices.end - 1).end);
            for index in indices {
                width.set(&mut page.bytes, index, link_of(number * PAGE_ENTRIES + index as u32));
            }
        }
        Ok(())
    }

    /// The first free cluster in a range, or the range's end.
    pub fn first_free(&mut self, clusters: Range<u32>) -> Result<u32> {
        self.first(clusters, true)
    }

    /// The first cluster in a range that is not free, or the range's end.
    pub fn first_used(&mut self, clusters: Range<u32>) -> Result<u32> {
        self.first(clusters, false)
    }

    /// Writes the changed sectors to every copy, the one that is read first.
    pub fn write_out(&mut self) -> Result<()> {
        for copy in self.layout.live_tables() {
            for (&number, page) in &self.pages {
                let start = self.layout.table_offset(copy) + self.page_bytes(number).start;
                for range in page.changed_ranges() {
                    self.storage.write_at(start + range.start as u64, &page.bytes[range])?;
                }
            }
        }
        self.pages.values_mut().for_each(|page| page.changed = 0);
        Ok(())
    }

    /// A page as one copy has it on the disk.
    pub fn read_page(&self, copy: u32, number: u32) -> Result<Vec<u8>> {
        let bytes = self.page_bytes(number);
        self.storage
            .read_vec(self.layout.table_offset(copy) + bytes.start, (bytes.end - bytes.start) as usize)
    }

    /// Has a page written to every copy, changed or not.
    pub fn rewrite_page(&mut self, number: u32) -> Result<()> {
        let page = self.page(number)?;
        page.mark(0..page.bytes.len());
        Ok(())
    }

    fn first(&mut self, clusters: Range<u32>, free: bool) -> Result<u32> {
        let width = self.layout.width;
        for (number, indices) in by_page(clusters.clone()) {
            if let Some(index) = width.find(&self.page(number)?.bytes, indices, free) {
                return Ok(number * PAGE_ENTRIES + index as u32);
            }
        }
        Ok(clusters.end)
    }

    fn page_bytes(&self, number: u32) -> Range<u64> {
        let len = u64::from(PAGE_ENTRIES) * self.layout.width as u64 / 8;
        let start = u64::from(number) * len;
        start..(start + len).min(self.layout.sector_offset(self.layout.table_sectors.into()))
    }

    fn page(&mut self, number: u32) -> Result<&mut Page> {
        if self.pages.len() >= MOST_PAGES && !self.pages.contains_key(&number) {
            self.write_out()?;
            self.pages.clear();
        }
        let bytes = self.page_bytes(number);
        match self.pages.entry(number) {
            Entry::Occupied(page) => Ok(page.into_mut()),
            Entry::Vacant(place) => {
                let offset = self.layout.table_offset(self.layout.live_tables().start) + bytes.start;
                let bytes = self.storage.read_vec(offset, (bytes.end - bytes.start) as usize)?;
                Ok(place.insert(Page { bytes, changed: 0 }))
            }
        }
    }
}
