//! The 128-byte headers that +3DOS and AMSDOS put at the start of a file.
//!
//! [`Header::detect`] says which of the two a file has, and [`Header::payload`] which bytes follow it.
//! [`Plus3Header`] also builds and edits +3DOS headers, and keeps their checksum right.
//!
//! ```
//! use nextfs_plus3dos::{Content, HEADER_LEN, Header, Plus3Header};
//!
//! let content: Content = "code:$4000".parse()?;
//! let mut file = Plus3Header::new(content, 6912)?.as_bytes().to_vec();
//! file.resize(HEADER_LEN + 6912, 0);
//!
//! let header = Header::detect(&file).expect("it was just put there");
//! assert_eq!(header.to_string(), "CODE 16384,6912");
//! assert_eq!(header.payload(file.len() as u64), 128..7040);
//! # Ok::<(), nextfs_plus3dos::Error>(())
//! ```

mod amsdos;
mod content;
mod header;
mod plus3;

pub use amsdos::AmsdosHeader;
pub use content::{Content, parse_number};
pub use header::Header;
pub use plus3::Plus3Header;

/// The length of either header: one CP/M record.
pub const HEADER_LEN: usize = 128;

/// Why a header cannot be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a kind of header.
    #[error("expected code:ADDRESS, program or program:LINE")]
    UnknownContent,
    /// The text is not a 16-bit number.
    #[error("expected a number from 0 to 65535, in decimal or as 0x8000, $8000 or #8000")]
    BadNumber,
    /// No BASIC line has the number.
    #[error("a BASIC line number is at most 9999")]
    BadLine,
    /// The header's length field cannot hold the file's length.
    #[error("the file is too large for its header")]
    TooLarge,
}

fn word_at(record: &[u8; HEADER_LEN], offset: usize) -> u16 {
    u16::from_le_bytes([record[offset], record[offset + 1]])
}
