use std::fmt;
use std::ops::Range;

use crate::{AmsdosHeader, Error, HEADER_LEN, Plus3Header, amsdos};

const RECORD: u64 = HEADER_LEN as u64;

/// Whichever header a file starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    /// That of the +3 and the Next.
    Plus3(Plus3Header),
    /// That of the Amstrad CPC.
    Amsdos(AmsdosHeader),
}

impl Header {
    /// Looks at the first [`HEADER_LEN`] bytes of a file. A bad checksum means no header.
    pub fn detect(file: &[u8]) -> Option<Self> {
        Plus3Header::parse(file).map(Self::Plus3).or_else(|| AmsdosHeader::parse(file).map(Self::Amsdos))
    }

    /// Makes the lengths and checksum of whichever header `record` holds right for a new payload. A record
    /// that is no header is left alone.
    pub fn set_payload_len(record: &mut [u8; HEADER_LEN], payload_len: u64) -> Result<(), Error> {
        match Self::detect(record) {
            Some(Self::Plus3(mut header)) => {
                header.set_payload_len(payload_len).map(|()| *record = *header.as_bytes())
            }
            Some(Self::Amsdos(_)) => amsdos::set_payload_len(record, payload_len),
            None => Ok(()),
        }
    }

    /// The length that the header gives the file, itself included.
    pub fn file_len(&self) -> u64 {
        match self {
            Self::Plus3(header) => header.file_len().into(),
            Self::Amsdos(header) => RECORD + u64::from(header.payload_len),
        }
    }

    /// What is left of a file of `stored_len` bytes without the header and the padding of its last record.
    ///
    /// Real files hold data past the length in their header, so nothing more than that padding is left out.
    pub fn payload(&self, stored_len: u64) -> Range<u64> {
        let is_padded = self.file_len().next_multiple_of(RECORD) == stored_len;
        let end = if is_padded { self.file_len() } else { stored_len };
        RECORD.min(end)..end
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plus3(header) => header.fmt(f),
            Self::Amsdos(header) => header.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Content;

    fn amsdos(payload_len: u8) -> [u8; HEADER_LEN] {
        let mut record = [0; HEADER_LEN];
        (record[0x12], record[0x16], record[0x1b], record[0x40]) = (2, 0x40, 0x41, payload_len);
        record[0x43..0x45].copy_from_slice(&(0x83 + u16::from(payload_len)).to_le_bytes());
        record[0x45..].fill(0xaa);
        record
    }

    #[test]
    fn an_amsdos_header_is_known_by_its_sum() {
        let mut record = amsdos(200);
        let header = Header::detect(&record).unwrap();
        assert_eq!(header.to_string(), "AMSDOS BINARY 16384,200 ENTRY 16640");
        assert_eq!(header.payload(384), 128..328);
        record[1] = 1;
        assert_eq!(Header::detect(&record), None);
    }

    #[test]
    fn either_header_follows_its_payload() {
        let plus3 = Plus3Header::new(Content::Code { address: 0 }, 10).unwrap();
        for mut record in [amsdos(10), *plus3.as_bytes()] {
            Header::set_payload_len(&mut record, 70_000).unwrap();
            assert_eq!(Header::detect(&record).unwrap().file_len(), 70_128);
            assert_eq!(Header::set_payload_len(&mut record, 1 << 32), Err(Error::TooLarge));
        }
    }

    #[test]
    fn a_record_of_zeros_is_no_header() {
        assert_eq!(Header::detect(&[0; HEADER_LEN]), None);
    }

    #[test]
    fn only_padding_is_cut_from_the_payload() {
        let header = Header::Plus3(Plus3Header::new(Content::Code { address: 0 }, 10).unwrap());
        assert_eq!(header.payload(138), 128..138);
        assert_eq!(header.payload(256), 128..138);
        assert_eq!(header.payload(140), 128..140, "an exact length has no padding");
        assert_eq!(header.payload(384), 128..384, "data past the header's length");
        assert_eq!(header.payload(130), 128..130, "the header claims more than there is");
    }
}
