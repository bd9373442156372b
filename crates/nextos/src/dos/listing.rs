//! Filtering and sorting a folder, as F_OPENDIR and DOS_CATALOG both do.

use nextfs_vfs::{Attributes, DosTime, Entry};

use super::{Folder, Pattern, Result, long_name};

/// The byte in which a program says what to leave out and how to sort.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection(pub u8);

impl Selection {
    const NO_FILES: u8 = 0x80;
    pub const NO_FOLDERS: u8 = 0x40;
    const NO_DOTS: u8 = 0x20;
    pub const NO_SYSTEM: u8 = 0x10;
    const SORTED: u8 = 0x08;
    const REVERSED: u8 = 0x04;
    const KEY: u8 = 0x03;
    const BY_SHORT_NAME: u8 = 1;
    const BY_TIME: u8 = 2;
    const BY_SIZE: u8 = 3;

    pub const SHORT_NAME_ORDER: Self = Self(Self::SORTED | Self::BY_SHORT_NAME);

    pub fn is_sorted(self) -> bool {
        self.has(Self::SORTED)
    }

    pub fn is_short_name_order(self) -> bool {
        self.0 & (Self::SORTED | Self::REVERSED | Self::KEY) == Self::SHORT_NAME_ORDER.0
    }

    pub fn admits(self, entry: &Entry) -> bool {
        !(self.has(if entry.is_dir() { Self::NO_FOLDERS } else { Self::NO_FILES })
            || self.has(Self::NO_DOTS) && matches!(entry.name.as_str(), "." | "..")
            || self.has(Self::NO_SYSTEM) && is_system(entry))
    }

    /// The entries of a folder that are admitted and fit `pattern`, in order.
    pub fn list(self, folder: &Folder, pattern: Option<&Pattern>) -> Result<Vec<Entry>> {
        let mut entries = folder.entries().collect::<Result<Vec<Entry>>>()?;
        entries.retain(|entry| self.admits(entry) && pattern.is_none_or(|pattern| pattern.fits(entry)));
        if self.is_sorted() {
            entries.sort_by_cached_key(|entry| self.sort_key(entry));
            if self.has(Self::REVERSED) {
                entries.reverse();
            }
        }
        Ok(entries)
    }

    fn sort_key(self, entry: &Entry) -> (DosTime, u64, Vec<u8>) {
        let name = long_name(entry).to_ascii_uppercase();
        match self.0 & Self::KEY {
            Self::BY_SHORT_NAME => (DosTime::default(), 0, entry.short_name.0.to_vec()),
            Self::BY_TIME => (entry.modified.into(), 0, name),
            Self::BY_SIZE => (DosTime::default(), entry.size, name),
            _ => (DosTime::default(), 0, name),
        }
    }

    fn has(self, bit: u8) -> bool {
        self.0 & bit != 0
    }
}

/// NextZXOS makes no difference between hidden and system files.
pub const CONCEALED: Attributes = Attributes::HIDDEN.union(Attributes::SYSTEM);

pub fn is_system(entry: &Entry) -> bool {
    entry.attributes.intersects(CONCEALED)
}
