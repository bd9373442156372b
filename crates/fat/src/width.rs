use std::ops::Range;

use nextfs_vfs::Filesystem;

/// The number of the first data cluster.
pub(crate) const FIRST_CLUSTER: u32 = 2;

/// How many bits an entry of the allocation table has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// FAT12.
    Bits12 = 12,
    /// FAT16.
    Bits16 = 16,
    /// FAT32, of whose bits 28 count.
    Bits32 = 32,
}

/// What the table says of one cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Free,
    /// The chain goes on here. On a damaged volume the number may be no cluster at all.
    Next(u32),
    End,
    Bad,
}

impl Width {
    pub(crate) fn filesystem(self) -> Filesystem {
        match self {
            Self::Bits12 => Filesystem::Fat12,
            Self::Bits16 => Filesystem::Fat16,
            Self::Bits32 => Filesystem::Fat32,
        }
    }

    fn mask(self) -> u32 {
        match self {
            Self::Bits12 => 0xFFF,
            Self::Bits16 => 0xFFFF,
            Self::Bits32 => 0x0FFF_FFFF,
        }
    }

    /// The mark of a bad cluster. Every lower value can be a cluster's number, and every higher one is an end.
    pub(crate) fn bad_mark(self) -> u32 {
        self.mask() - 8
    }

    /// The bytes that hold all or part of an entry.
    pub(crate) fn bytes_of(self, index: usize) -> Range<usize> {
        let bits = self as usize;
        index * bits / 8..((index + 1) * bits).div_ceil(8)
    }

    fn shift(self, index: usize) -> usize {
        index * self as usize % 8
    }

    fn word(self, table: &[u8], index: usize) -> u32 {
        table[self.bytes_of(index)].iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
    }

    pub(crate) fn value(self, table: &[u8], index: usize) -> u32 {
        (self.word(table, index) >> self.shift(index)) & self.mask()
    }

    pub(crate) fn get(self, table: &[u8], index: usize) -> Link {
        match self.value(table, index) {
            0 => Link::Free,
            next if next < self.bad_mark() => Link::Next(next),
            mark if mark == self.bad_mark() => Link::Bad,
            _ => Link::End,
        }
    }

    /// Keeps the bits that are not the entry's: a neighbour's on FAT12, the top four on FAT32.
    pub(crate) fn set(self, table: &mut [u8], index: usize, link: Link) {
        let value = match link {
            Link::Free => 0,
            Link::Next(next) => next,
            Link::End => self.mask(),
            Link::Bad => self.bad_mark(),
        };
        let shift = self.shift(index);
        let word = self.word(table, index) & !(self.mask() << shift) | value << shift;
        let field = &mut table[self.bytes_of(index)];
        field.copy_from_slice(&word.to_le_bytes()[..field.len()]);
    }

    /// The first entry in `indices` that is free, or that is not, as `free` asks.
    pub(crate) fn find(self, table: &[u8], mut indices: Range<usize>, free: bool) -> Option<usize> {
        if self != Self::Bits32 {
            return indices.find(|&index| (self.get(table, index) == Link::Free) == free);
        }
        // Only FAT32 tables are long enough for the speed of a scan to matter.
        let (entries, _) = table[indices.start * 4..indices.end * 4].as_chunks();
        let found = entries.iter().position(|&entry| (u32::from_le_bytes(entry) << 4 == 0) == free);
        found.map(|position| indices.start + position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fat12_entries_share_a_byte() {
        let mut table = [0; 3];
        Width::Bits12.set(&mut table, 0, Link::Next(0x123));
        Width::Bits12.set(&mut table, 1, Link::Next(0xABC));
        assert_eq!(table, [0x23, 0xC1, 0xAB]);
        assert_eq!(Width::Bits12.get(&table, 0), Link::Next(0x123));
    }

    #[test]
    fn the_top_bits_of_a_fat32_entry_are_kept_and_ignored() {
        let mut table = [0, 0, 0, 0xA0];
        assert_eq!(Width::Bits32.find(&table, 0..1, true), Some(0));
        Width::Bits32.set(&mut table, 0, Link::End);
        assert_eq!(table, [0xFF, 0xFF, 0xFF, 0xAF]);
    }
}
