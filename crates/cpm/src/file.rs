use std::collections::BTreeMap;
use std::collections::btree_map::Entry::{Occupied, Vacant};

use nextfs_plus3dos::{HEADER_LEN, Plus3Header};
use nextfs_vfs::Result;
use nextfs_xdpb::RECORD;

use crate::directory::Directory;
use crate::entry::{Block, DirEntry, Flags, HOLE, S1};
use crate::layout::Layout;
use crate::medium::Medium;
use crate::name::Name;
use crate::stamp::Stamps;

/// What +3DOS and NextZXOS fill the rest of a file's last record with, and where CP/M takes text to end.
const SOFT_EOF: u8 = 0x1a;

/// A file, gathered from its directory entries.
#[derive(Clone, Debug)]
pub(crate) struct File {
    pub name: Name,
    pub flags: Flags,
    pub stamps: Stamps,
    pub len: u32,
    /// One for each block's worth of its length.
    pub blocks: Vec<Block>,
    /// Other blocks that its entries on the disk name, and that it therefore claims.
    pub surplus: Vec<Block>,
    /// The slot of each entry, by its ordinal. A file that has been removed has none.
    pub slots: BTreeMap<usize, usize>,
    /// The slots of entries that repeat an ordinal. CP/M finds the first and never sees these.
    pub repeats: Vec<usize>,
}

impl File {
    /// An empty file with no entry yet.
    pub fn new(name: Name, flags: Flags, stamps: Stamps) -> Self {
        let (blocks, surplus, slots, repeats) = Default::default();
        Self { name, flags, stamps, len: 0, blocks, surplus, slots, repeats }
    }

    /// Gathers the entries in `slots`, which all have this name.
    pub fn assemble(name: Name, slots: &[usize], directory: &Directory, medium: &Medium) -> Self {
        let (layout, entries) = (&medium.layout, directory.entries());
        let mut file = Self::new(name, Flags::default(), Stamps::default());
        let may_run_on = slots.iter().any(|&slot| entries[slot].has_highest_ex());
        let entry_in = |&slot: &usize| if may_run_on { entries[slot].with_carry() } else { entries[slot] };
        for &slot in slots {
            match file.slots.entry(layout.ordinal(&entry_in(&slot))) {
                Vacant(vacant) => drop(vacant.insert(slot)),
                Occupied(_) => file.repeats.push(slot),
            }
        }
        if let Some(first) = file.first_slot() {
            (file.flags, file.stamps) = (entries[first].flags(), directory.stamps(first).unwrap_or_default());
        }
        let last = file.slots.values().map(entry_in).rfind(|entry| !layout.is_decoration(entry));
        file.len = last.map_or(0, |entry| usable_records(&entry, layout) * RECORD);
        file.gather_blocks(entries, layout);
        let counted = last.and_then(|entry| entry.last_record_len()).filter(|_| file.len > 0);
        file.len = counted
            .map(|used| file.len - RECORD + used)
            .or_else(|| file.len_by_header(medium))
            .unwrap_or(file.len);
        file
    }

    fn gather_blocks(&mut self, entries: &[DirEntry], layout: &Layout) {
        self.blocks = vec![HOLE; layout.blocks_for(self.len)];
        for (&ordinal, &slot) in &self.slots {
            let own = self.blocks.chunks_mut(layout.blocks_per_entry()).nth(ordinal).unwrap_or_default();
            let mut listed = entries[slot].blocks(layout.is_wide());
            own.iter_mut().zip(&mut listed).for_each(|(place, block)| *place = block);
            self.surplus.extend(listed.filter(|&block| block != HOLE));
        }
        self.surplus.extend(self.repeats.iter().flat_map(|&slot| layout.blocks_listed(&entries[slot])));
    }

    /// For a file of whole records: the length in its +3DOS header, if that falls in the last of them.
    fn len_by_header(&self, medium: &Medium) -> Option<u32> {
        let mut record = [0; HEADER_LEN];
        (self.len > RECORD).then(|| medium.read(&self.blocks, 0, &mut record))?.ok()?;
        Some(Plus3Header::parse(&record)?.file_len()).filter(|len| len.div_ceil(RECORD) == self.len / RECORD)
    }

    /// The slot that places it in a listing.
    pub fn first_slot(&self) -> Option<usize> {
        self.slots.values().next().copied()
    }

    pub fn all_slots(&self) -> Vec<usize> {
        self.slots.values().chain(&self.repeats).copied().collect()
    }

    /// Every block that it keeps from other files.
    pub fn claimed(&self) -> impl Iterator<Item = Block> {
        self.blocks.iter().chain(&self.surplus).copied()
    }

    /// Puts the file's entries, under `name`, in its slots.
    pub fn encode(&self, name: Name, directory: &mut Directory, medium: &Medium) {
        let layout = &medium.layout;
        let last_record_len = match self.len % RECORD {
            // Only a count that says the record is full can overrule a header that says it is not.
            0 if self.len_by_header(medium).is_some_and(|len| len < self.len) => RECORD,
            partial => partial,
        };
        for (&ordinal, &slot) in &self.slots {
            let mut entry = DirEntry::new(name, self.flags);
            let blocks = self.blocks.chunks(layout.blocks_per_entry()).nth(ordinal).unwrap_or_default();
            for (index, &block) in blocks.iter().enumerate() {
                entry.set_block(layout.is_wide(), index, block);
            }
            entry.set_end_record(records_backed(&entry, ordinal, layout).min(self.len.div_ceil(RECORD)));
            // NextZXOS puts the count in every entry, not only in the last.
            entry.0[S1] = last_record_len as u8;
            *directory.entry_mut(slot) = entry;
            directory.set_stamps(slot, self.stamps);
        }
    }
}

/// Fills the rest of the last record of a file of `len` bytes.
pub(crate) fn pad(medium: &Medium, blocks: &[Block], len: u32) -> Result<()> {
    medium.write(blocks, len, &[SOFT_EOF; RECORD as usize][..(len.next_multiple_of(RECORD) - len) as usize])
}

/// How many records there are up to the end of the last block of the entry with this ordinal.
pub(crate) fn records_backed(entry: &DirEntry, ordinal: usize, layout: &Layout) -> u32 {
    let own = (1..=layout.blocks_per_entry() as u32).zip(entry.blocks(layout.is_wide()));
    let used = own.filter(|&(_, block)| block != HOLE).last().map_or(0, |(count, _)| count);
    layout.first_record(ordinal) + used * (layout.block_size() / RECORD)
}

/// The entry's record count, or where that is impossible, as much of it as its blocks bear out.
pub(crate) fn usable_records(entry: &DirEntry, layout: &Layout) -> u32 {
    match entry.has_impossible_record_count() {
        true => records_backed(entry, layout.ordinal(entry), layout).min(entry.end_record()),
        false => entry.end_record(),
    }
}
