use nextfs_xdpb::{LOGICAL_EXTENT, RECORD, Xdpb};

use crate::entry::{Block, DirEntry, HOLE};

/// The figures of an XDPB in the form in which the filesystem uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub xdpb: Xdpb,
    /// How many blocks can be read. Some files on 42-track disks lie past those that the format counts.
    pub reach: u32,
}

impl Layout {
    pub fn block_size(&self) -> u32 {
        self.xdpb.block_size()
    }

    pub fn is_wide(&self) -> bool {
        self.xdpb.has_wide_blocks()
    }

    /// Where a block starts on the volume.
    pub fn offset_of(&self, block: Block) -> u64 {
        self.xdpb.reserved_size() + u64::from(block) * u64::from(self.block_size())
    }

    /// Whether a file can rightly hold the block.
    pub fn is_data_block(&self, block: Block) -> bool {
        (self.xdpb.directory_blocks()..self.reach).contains(&block.into())
    }

    /// How many blocks `len` bytes take.
    pub fn blocks_for(&self, len: u32) -> usize {
        len.div_ceil(self.block_size()) as usize
    }

    /// How many bytes of a file one entry covers.
    pub fn entry_span(&self) -> u32 {
        (u32::from(self.xdpb.extent_mask()) + 1) * LOGICAL_EXTENT
    }

    pub fn blocks_per_entry(&self) -> usize {
        self.blocks_for(self.entry_span())
    }

    /// How many entries a file of `len` bytes has if it has no holes.
    pub fn entries_for(&self, len: u32) -> usize {
        len.div_ceil(self.entry_span()).max(1) as usize
    }

    /// Which of its file's entries this one is, counting from 0.
    pub fn ordinal(&self, entry: &DirEntry) -> usize {
        (entry.extent() * LOGICAL_EXTENT / self.entry_span()) as usize
    }

    /// How many records come before the entry with this ordinal.
    pub fn first_record(&self, ordinal: usize) -> u32 {
        ordinal as u32 * (self.entry_span() / RECORD)
    }

    /// How many blocks the entry's record count calls for.
    pub fn blocks_needed(&self, entry: &DirEntry) -> usize {
        self.blocks_for((entry.end_record() - self.first_record(self.ordinal(entry))) * RECORD)
    }

    /// The blocks that an entry names, without its holes.
    pub fn blocks_listed(&self, entry: &DirEntry) -> impl Iterator<Item = Block> + use<> {
        entry.blocks(self.is_wide()).filter(|&block| block != HOLE)
    }

    /// Whether an entry has a real block for each of its records.
    pub fn is_whole(&self, entry: &DirEntry) -> bool {
        let mut needed = entry.blocks(self.is_wide()).take(self.blocks_needed(entry));
        !entry.has_impossible_record_count() && needed.all(|block| self.is_data_block(block))
    }

    /// Whether an entry holds data, and has just the blocks that it needs. Other bytes hardly ever look so.
    pub fn is_sound(&self, entry: &DirEntry) -> bool {
        let needed = self.blocks_needed(entry);
        needed > 0
            && entry.has_likely_extent()
            && self.is_whole(entry)
            && self.blocks_listed(entry).count() == needed
    }

    /// Whether an entry is catalogue art whose numbers mean nothing, so that it holds no data.
    pub fn is_decoration(&self, entry: &DirEntry) -> bool {
        let is_art = if entry.has_impossible_record_count() {
            entry.name().is_art()
        } else {
            entry.name().has_control_codes()
        };
        entry.has_filler_for_counts() || is_art && (self.blocks_needed(entry) == 0 || !self.is_whole(entry))
    }
}
