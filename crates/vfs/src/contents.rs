use std::fs::File;
use std::io::{self, Read};

use crate::{DateTime, Error, Result};

/// The bytes of a file on its way into a volume. Their number is known, so that they can be given one run.
pub enum Contents<'a> {
    /// Bytes in memory.
    Bytes(&'a [u8]),
    /// The next `len` bytes of a regular host file, which the kernel may be able to copy by itself.
    File {
        /// Read from its current position.
        file: &'a File,
        /// How many bytes remain.
        len: u64,
    },
    /// The next `len` bytes of any reader.
    Stream {
        /// The source.
        reader: &'a mut dyn Read,
        /// How many bytes remain.
        len: u64,
    },
}

impl Contents<'_> {
    /// How many bytes remain.
    pub fn len(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File { len, .. } | Self::Stream { len, .. } => *len,
        }
    }

    /// Whether every byte has been taken.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Takes exactly enough bytes to fill `buffer`.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<()> {
        let taken = buffer.len() as u64;
        let read = match self {
            Self::Bytes(bytes) => bytes.read_exact(buffer),
            Self::File { file, len } => file.read_exact(buffer).map(|()| *len = len.saturating_sub(taken)),
            Self::Stream { reader, len } => {
                reader.read_exact(buffer).map(|()| *len = len.saturating_sub(taken))
            }
        };
        read.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                Error::Host(io::Error::other("it shrank while it was being copied"))
            }
            _ => Error::Host(error),
        })
    }
}

/// A whole file for [`Vfs::store`](crate::Vfs::store).
pub struct NewFile<'a> {
    /// Its bytes.
    pub contents: Contents<'a>,
    /// Its modification time; the present if `None`.
    pub modified: Option<DateTime>,
    /// Where there is no room for both versions, give up the old one first rather than fail.
    pub in_place: bool,
}

impl<'a> NewFile<'a> {
    /// A file that is stamped with the present and never risks an old version.
    pub fn new(contents: Contents<'a>) -> Self {
        Self { contents, modified: None, in_place: false }
    }
}
