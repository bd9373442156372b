use std::fmt;

use crate::{Error, HEADER_LEN, word_at};

const TYPE: usize = 0x12;
const LOAD_ADDRESS: usize = 0x15;
const DATA_LEN: usize = 0x18;
const ENTRY_ADDRESS: usize = 0x1a;
const PAYLOAD_LEN: usize = 0x40;
const CHECKSUM: usize = 0x43;

/// The header of an Amstrad CPC file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AmsdosHeader {
    /// 0 for BASIC, 1 for protected BASIC, 2 for binary.
    pub file_type: u8,
    /// Where it loads.
    pub load_address: u16,
    /// Where it starts.
    pub entry_address: u16,
    /// The number of bytes after the header.
    pub payload_len: u32,
}

impl AmsdosHeader {
    /// The header at the start of a file, if it has one.
    pub fn parse(file: &[u8]) -> Option<Self> {
        let record: &[u8; HEADER_LEN] = file.first_chunk()?;
        let sum = sum(record);
        // The sum is the only sign of a header, so any record of zeros would pass for one.
        (sum != 0 && sum == word_at(record, CHECKSUM)).then(|| Self {
            file_type: record[TYPE],
            load_address: word_at(record, LOAD_ADDRESS),
            entry_address: word_at(record, ENTRY_ADDRESS),
            payload_len: u32::from(word_at(record, PAYLOAD_LEN)) | u32::from(record[PAYLOAD_LEN + 2]) << 16,
        })
    }
}

/// Rewrites both lengths and the checksum of a header.
pub(crate) fn set_payload_len(record: &mut [u8; HEADER_LEN], len: u64) -> Result<(), Error> {
    let [low, middle, high, 0, 0, 0, 0, 0] = len.to_le_bytes() else { return Err(Error::TooLarge) };
    record[DATA_LEN..][..2].copy_from_slice(&u16::try_from(len).unwrap_or(u16::MAX).to_le_bytes());
    record[PAYLOAD_LEN..CHECKSUM].copy_from_slice(&[low, middle, high]);
    let sum = sum(record);
    record[CHECKSUM..][..2].copy_from_slice(&sum.to_le_bytes());
    Ok(())
}

fn sum(record: &[u8; HEADER_LEN]) -> u16 {
    record[..CHECKSUM].iter().map(|&byte| u16::from(byte)).sum()
}

impl fmt::Display for AmsdosHeader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file_type, load_address, entry_address, payload_len } = self;
        f.pad(&match file_type {
            0 => format!("AMSDOS BASIC {payload_len}"),
            1 => format!("AMSDOS PROTECTED BASIC {payload_len}"),
            2 => format!("AMSDOS BINARY {load_address},{payload_len} ENTRY {entry_address}"),
            _ => format!("AMSDOS TYPE {file_type} {load_address},{payload_len}"),
        })
    }
}
