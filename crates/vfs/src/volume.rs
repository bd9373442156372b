use std::fmt;

/// The kinds of filesystem behind a [`Vfs`](crate::Vfs).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filesystem {
    /// FAT with 12-bit cluster numbers.
    Fat12,
    /// FAT with 16-bit cluster numbers.
    Fat16,
    /// FAT with 28-bit cluster numbers.
    Fat32,
    /// CP/M, which +3DOS and AMSDOS use too: 8.3 names, and user areas in place of folders.
    Cpm,
    /// A folder on the host.
    Host,
    /// Nothing but memory.
    Memory,
}

impl fmt::Display for Filesystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fat12 => "FAT12",
            Self::Fat16 => "FAT16",
            Self::Fat32 => "FAT32",
            Self::Cpm => "CP/M",
            Self::Host => "host folder",
            Self::Memory => "memory",
        })
    }
}

/// The facts about a volume that cost nothing to learn.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VolumeInfo {
    /// Its format.
    pub filesystem: Filesystem,
    /// Its label, with no control characters.
    pub label: Option<String>,
    /// The unit of allocation, in bytes.
    pub block_size: u32,
    /// Why nothing can be written, if that is so.
    pub read_only: Option<String>,
    /// What is odd about it, short of a fault.
    pub warnings: Vec<String>,
}

/// How much a volume holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    /// Bytes that files could take on an empty volume.
    pub total: u64,
    /// Bytes still free.
    pub free: u64,
}
