use nextfs_vfs::{Attributes, DosTime, ShortName};

use crate::Width;

/// The size of a directory slot.
pub(crate) const SLOT: usize = 32;
pub(crate) type RawSlot = [u8; SLOT];

/// The first byte of the slot after the last one in use.
pub(crate) const END_MARK: u8 = 0x00;
/// The first byte of a deleted slot.
pub(crate) const DELETED: u8 = 0xE5;
/// What a name that really begins with E5h begins with instead.
const ESCAPED_DELETED: u8 = 0x05;

const ATTRIBUTES: usize = 0x0B;
const CASE: usize = 0x0C;
const CREATED: usize = 0x0E;
const ACCESSED: usize = 0x12;
const CLUSTER_HIGH: usize = 0x14;
const MODIFIED: usize = 0x16;
const CLUSTER_LOW: usize = 0x1A;
const SIZE: usize = 0x1C;

const LABEL: u8 = 0x08;
const DIRECTORY: u8 = 0x10;
const UNDEFINED_ATTRIBUTES: u8 = 0xC0;
const LOWER_CASE_STEM: u8 = 0x08;
const LOWER_CASE_EXTENSION: u8 = 0x10;

/// The names of the two entries that open every directory but the root.
pub(crate) const DOT_NAMES: [ShortName; 2] = [ShortName(*b".          "), ShortName(*b"..         ")];

/// The slot that describes a file. It is edited in place, so that fields that mean nothing here are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShortEntry(pub RawSlot);

impl ShortEntry {
    pub fn new_file(time: DosTime) -> Self {
        let mut entry = Self([0; SLOT]);
        entry.set_word(CREATED, time.time);
        entry.set_word(CREATED + 2, time.date);
        entry.stamp(time);
        entry
    }

    pub fn new_directory(time: DosTime, cluster: u32, width: Width) -> Self {
        let mut entry = Self::new_file(time);
        entry.0[ATTRIBUTES] = DIRECTORY;
        entry.set_cluster(cluster, width);
        entry
    }

    pub fn name(&self) -> ShortName {
        let mut name = ShortName(std::array::from_fn(|index| self.0[index]));
        if name.0[0] == ESCAPED_DELETED {
            name.0[0] = DELETED;
        }
        name
    }

    pub fn set_name(&mut self, name: ShortName) {
        self.0[..name.0.len()].copy_from_slice(&name.0);
        self.0[CASE] = 0;
    }

    /// The short name in the case that Windows NT's two flags give it.
    pub fn shown_name(&self) -> String {
        let name = self.name();
        // MSX-DOS 2 keeps a deleted file's first letter in this byte, and leaves it when the file is restored.
        let flags = Some(self.0[CASE]).filter(|flags| flags & !(LOWER_CASE_STEM | LOWER_CASE_EXTENSION) == 0);
        let show = |part, flag| match ShortName::decode(part) {
            text if flags.is_some_and(|flags| flags & flag != 0) => text.to_lowercase(),
            text => text,
        };
        let (stem, extension) =
            (show(name.stem(), LOWER_CASE_STEM), show(name.extension(), LOWER_CASE_EXTENSION));
        match (stem.is_empty(), extension.is_empty()) {
            (true, true) => "␠".to_owned(),
            (_, true) => stem,
            (_, false) => format!("{stem}.{extension}"),
        }
    }

    /// Sets the case flags so that the short name shows as `name`, if any setting does.
    pub fn show_as(&mut self, name: &str) -> bool {
        let settings = [LOWER_CASE_STEM, LOWER_CASE_EXTENSION, LOWER_CASE_STEM | LOWER_CASE_EXTENSION, 0];
        settings.into_iter().any(|flags| {
            self.0[CASE] = flags;
            self.shown_name() == name
        })
    }

    pub fn is_label(&self) -> bool {
        self.0[ATTRIBUTES] & (LABEL | DIRECTORY) == LABEL
    }

    pub fn is_dot(&self) -> bool {
        DOT_NAMES.contains(&self.name())
    }

    pub fn is_dir(&self) -> bool {
        self.0[ATTRIBUTES] & DIRECTORY != 0
    }

    /// Whether some system could have written it, as opposed to its being a piece of a file.
    pub fn is_plausible(&self) -> bool {
        self.0[ATTRIBUTES] & UNDEFINED_ATTRIBUTES == 0 && self.name().0.iter().all(|&byte| byte >= b' ')
    }

    pub fn turn_into_file(&mut self) {
        self.0[ATTRIBUTES] &= !(DIRECTORY | LABEL);
    }

    pub fn attributes(&self) -> Attributes {
        Attributes::from_bits_truncate(self.0[ATTRIBUTES])
    }

    pub fn set_attributes(&mut self, attributes: Attributes) {
        self.0[ATTRIBUTES] = self.0[ATTRIBUTES] & !Attributes::all().bits() | attributes.bits();
    }

    pub fn modified(&self) -> DosTime {
        DosTime { time: self.word(MODIFIED), date: self.word(MODIFIED + 2) }
    }

    pub fn set_modified(&mut self, time: DosTime) {
        self.set_word(MODIFIED, time.time);
        self.set_word(MODIFIED + 2, time.date);
    }

    /// Records that the contents have changed.
    pub fn stamp(&mut self, time: DosTime) {
        self.set_modified(time);
        self.set_word(ACCESSED, time.date);
        self.0[ATTRIBUTES] |= Attributes::ARCHIVE.bits();
    }

    /// Below FAT32 the high word is not part of the number, and some systems keep other things in it.
    pub fn cluster(&self, width: Width) -> u32 {
        let high = if width == Width::Bits32 { self.word(CLUSTER_HIGH) } else { 0 };
        u32::from(high) << 16 | u32::from(self.word(CLUSTER_LOW))
    }

    pub fn set_cluster(&mut self, cluster: u32, width: Width) {
        self.set_word(CLUSTER_LOW, cluster as u16);
        if width == Width::Bits32 {
            self.set_word(CLUSTER_HIGH, (cluster >> 16) as u16);
        }
    }

    pub fn size(&self) -> u32 {
        u32::from(self.word(SIZE + 2)) << 16 | u32::from(self.word(SIZE))
    }

    pub fn set_size(&mut self, size: u32) {
        self.0[SIZE..].copy_from_slice(&size.to_le_bytes());
    }

    /// This entry's file under the name that `other` has.
    pub fn named_as(mut self, other: &Self) -> Self {
        self.0[..ATTRIBUTES].copy_from_slice(&other.0[..ATTRIBUTES]);
        self.0[CASE] = other.0[CASE];
        self
    }

    fn word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.0[at], self.0[at + 1]])
    }

    fn set_word(&mut self, at: usize, word: u16) {
        self.0[at..at + 2].copy_from_slice(&word.to_le_bytes());
    }
}
