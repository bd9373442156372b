//! One 32-byte slot of the directory.

use nextfs_vfs::Attributes;
use nextfs_xdpb::{ENTRY_LEN, FILLER, LOGICAL_EXTENT, RECORD};

use crate::name::{NAME_LEN, Name};

pub(crate) const FREE: u8 = FILLER;
/// Added to a user number, it marks the entry that holds a file's password.
pub(crate) const PASSWORD: u8 = 0x10;
pub(crate) const LABEL: u8 = 0x20;
pub(crate) const STAMPS: u8 = 0x21;

pub(crate) const RECORDS_PER_EXTENT: u8 = (LOGICAL_EXTENT / RECORD) as u8;

const NAME: usize = 0x01;
pub(crate) const EX: usize = 0x0c;
pub(crate) const S1: usize = 0x0d;
pub(crate) const S2: usize = 0x0e;
pub(crate) const RC: usize = 0x0f;
pub(crate) const BLOCKS: usize = 0x10;

const EX_BITS: u32 = 5;
const EX_MASK: u8 = 0x1f;
const S2_MASK: u8 = 0x3f;
const FLAG: u8 = 0x80;

/// The number of an allocation block. Block 0 holds the directory, so in a file it stands for a hole.
pub(crate) type Block = u16;
pub(crate) const HOLE: Block = 0;

/// The top bits of a name's eleven bytes. The last three are attributes; programs use the rest as they like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags([bool; NAME_LEN]);

impl Flags {
    /// CP/M has one flag for what DOS calls hidden and system.
    const ATTRIBUTES: [(usize, Attributes); 3] = [
        (8, Attributes::READ_ONLY),
        (9, Attributes::HIDDEN.union(Attributes::SYSTEM)),
        (10, Attributes::ARCHIVE),
    ];

    pub fn attributes(self) -> Attributes {
        Self::ATTRIBUTES.into_iter().filter(|&(index, _)| self.0[index]).map(|(_, bits)| bits).collect()
    }

    pub fn with_attributes_of(mut self, other: Self) -> Self {
        Self::ATTRIBUTES.into_iter().for_each(|(index, _)| self.0[index] = other.0[index]);
        self
    }

    /// Setting either of hidden and system sets both, and clearing either clears both.
    pub fn with(mut self, attributes: Attributes) -> Self {
        for (index, bits) in Self::ATTRIBUTES {
            self.0[index] =
                if self.0[index] { attributes.contains(bits) } else { attributes.intersects(bits) };
        }
        self
    }
}

/// A directory entry of any kind. Most methods take it for part of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DirEntry(pub [u8; ENTRY_LEN]);

impl DirEntry {
    /// A slot that has never been used.
    pub const BLANK: Self = Self([FILLER; ENTRY_LEN]);

    /// Nothing but a status byte.
    pub fn with_status(status: u8) -> Self {
        let mut entry = Self([0; ENTRY_LEN]);
        entry.0[0] = status;
        entry
    }

    /// The entry of an empty file.
    pub fn new(name: Name, flags: Flags) -> Self {
        let mut entry = Self::with_status(name.user);
        entry.set_name(name);
        entry.set_flags(flags);
        entry
    }

    pub fn status(&self) -> u8 {
        self.0[0]
    }

    pub fn is_free(&self) -> bool {
        self.status() == FREE
    }

    pub fn name(&self) -> Name {
        Name { user: self.status(), bytes: std::array::from_fn(|index| self.0[NAME + index] & !FLAG) }
    }

    /// Keeps the flags.
    pub fn set_name(&mut self, name: Name) {
        self.0[0] = name.user;
        for (stored, byte) in self.0[NAME..].iter_mut().zip(name.bytes) {
            *stored = *stored & FLAG | byte;
        }
    }

    pub fn flags(&self) -> Flags {
        Flags(std::array::from_fn(|index| self.0[NAME + index] & FLAG != 0))
    }

    pub fn set_flags(&mut self, flags: Flags) {
        for (stored, flag) in self.0[NAME..].iter_mut().zip(flags.0) {
            *stored = *stored & !FLAG | if flag { FLAG } else { 0 };
        }
    }

    /// The number of the last logical extent that the entry uses.
    pub fn extent(&self) -> u32 {
        u32::from(self.0[S2] & S2_MASK) << EX_BITS | u32::from(self.0[EX] & EX_MASK)
    }

    /// How many records of the file there are up to the entry's end.
    pub fn end_record(&self) -> u32 {
        self.extent() * u32::from(RECORDS_PER_EXTENT) + u32::from(self.0[RC].min(RECORDS_PER_EXTENT))
    }

    pub fn set_end_record(&mut self, records: u32) {
        let extent = records.saturating_sub(1) / u32::from(RECORDS_PER_EXTENT);
        self.0[EX] = extent as u8 & EX_MASK;
        self.0[S2] = (extent >> EX_BITS) as u8;
        self.0[RC] = (records - extent * u32::from(RECORDS_PER_EXTENT)) as u8;
    }

    /// Whether the extent number is one that a system would write. In text, and in most other data, it is not.
    pub fn has_likely_extent(&self) -> bool {
        self.0[EX] < 2 << EX_BITS && self.0[S2] & !FLAG < b' '
    }

    /// Whether the extent number has bits that no system sets. CP/M itself keeps a flag in the top one of S2.
    pub fn has_impossible_extent(&self) -> bool {
        self.0[EX] & !EX_MASK != 0 || self.0[S2] & !(S2_MASK | FLAG) != 0
    }

    /// The entry as CP/M would have it, where a writer that knows no S2 has let EX run on past 31.
    pub fn with_carry(mut self) -> Self {
        if self.0[S2] == 0 {
            (self.0[EX], self.0[S2]) = (self.0[EX] & EX_MASK, self.0[EX] >> EX_BITS);
        }
        self
    }

    pub fn has_highest_ex(&self) -> bool {
        self.0[EX] == EX_MASK
    }

    /// Whether only a name was written to a blank slot, as those who draw in a catalogue do.
    pub fn has_filler_for_counts(&self) -> bool {
        self.0[EX..BLOCKS] == [FILLER; 4]
    }

    pub fn has_impossible_record_count(&self) -> bool {
        self.0[RC] > RECORDS_PER_EXTENT
    }

    /// How many bytes of the file's last record are used, if the entry says.
    pub fn last_record_len(&self) -> Option<u32> {
        Some(self.0[S1].into()).filter(|len| (1..=RECORD).contains(len))
    }

    /// Every block number in the entry, holes included.
    pub fn blocks(&self, wide: bool) -> impl Iterator<Item = Block> + use<> {
        let bytes = self.0;
        let number = move |at: usize| Block::from_le_bytes([bytes[at], if wide { bytes[at + 1] } else { 0 }]);
        (BLOCKS..ENTRY_LEN).step_by(if wide { 2 } else { 1 }).map(number)
    }

    pub fn set_block(&mut self, wide: bool, index: usize, block: Block) {
        let width = if wide { 2 } else { 1 };
        self.0[BLOCKS + index * width..][..width].copy_from_slice(&block.to_le_bytes()[..width]);
    }

    /// Whether it reads as a line of text, such as people leave in a directory for others to find.
    pub fn is_text(&self) -> bool {
        self.0[NAME..].iter().all(|byte| (b' '..=b'~').contains(byte))
    }
}
