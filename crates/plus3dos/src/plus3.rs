use std::fmt;

use crate::{Content, Error, HEADER_LEN, word_at};

/// The signature, issue 1 and version 0. The +3 takes any other issue or version for no header.
const SIGNATURE: &[u8; 11] = b"PLUS3DOS\x1a\x01\x00";
const FILE_LEN: usize = 0x0b;
const TYPE: usize = 0x0f;
const DATA_LEN: usize = 0x10;
const PARAMETER: usize = 0x12;
const PROGRAM_LEN: usize = 0x14;
const CHECKSUM: usize = 0x7f;

const PROGRAM: u8 = 0;
const NUMBER_ARRAY: u8 = 1;
const CHARACTER_ARRAY: u8 = 2;
const CODE: u8 = 3;

const NO_AUTOSTART: u16 = 0x8000;
/// An array's name is stored as in the variables area: a letter in the low five bits, its kind above.
const LETTER: u8 = 0x1f;
const NUMBER_ARRAY_MARK: u8 = 0x80;
const CHARACTER_ARRAY_MARK: u8 = 0xc0;

/// A +3DOS header with a correct checksum. Editing it leaves the bytes that it has no name for as they were.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plus3Header([u8; HEADER_LEN]);

impl Plus3Header {
    /// A header for `payload_len` bytes. A program is taken to have no variables.
    pub fn new(content: Content, payload_len: u64) -> Result<Self, Error> {
        let mut header = Self([0; HEADER_LEN]);
        header.put(0, SIGNATURE);
        header.set_content(content);
        header.set_payload_len(payload_len)?;
        Ok(header)
    }

    /// The header at the start of a file, if it has one.
    pub fn parse(file: &[u8]) -> Option<Self> {
        let header = Self(*file.first_chunk()?);
        (header.0.starts_with(SIGNATURE) && header.0[CHECKSUM] == header.sum()).then_some(header)
    }

    /// The header as it is stored.
    pub fn as_bytes(&self) -> &[u8; HEADER_LEN] {
        &self.0
    }

    /// The length of the file, this header included.
    pub fn file_len(&self) -> u32 {
        u32::from(word_at(&self.0, FILE_LEN)) | u32::from(word_at(&self.0, FILE_LEN + 2)) << 16
    }

    /// The number of bytes that BASIC loads.
    pub fn data_len(&self) -> u16 {
        word_at(&self.0, DATA_LEN)
    }

    /// A program's length without its variables. It means nothing for other files.
    pub fn program_len(&self) -> u16 {
        word_at(&self.0, PROGRAM_LEN)
    }

    /// The file's type, with its load address, autostart line or array name.
    pub fn content(&self) -> Content {
        let parameter = word_at(&self.0, PARAMETER);
        let name = match b'`' | self.0[PARAMETER + 1] & LETTER {
            letter @ b'a'..=b'z' => char::from(letter),
            _ => '?',
        };
        match self.0[TYPE] {
            PROGRAM => Content::Program { autostart: (parameter < NO_AUTOSTART).then_some(parameter) },
            NUMBER_ARRAY => Content::NumberArray { name },
            CHARACTER_ARRAY => Content::CharacterArray { name },
            CODE => Content::Code { address: parameter },
            other => Content::Other(other),
        }
    }

    /// The eight bytes that BASIC keeps here, which `DOS_REF_HEAD` and `F_OPEN` hand to programs.
    pub fn basic_data(&self) -> [u8; 8] {
        std::array::from_fn(|index| self.0[TYPE + index])
    }

    /// Replaces the [eight bytes of BASIC](Self::basic_data).
    pub fn set_basic_data(&mut self, data: [u8; 8]) {
        self.put(TYPE, &data);
    }

    /// Changes the type and its parameter. What becomes a program is taken to have no variables.
    pub fn set_content(&mut self, content: Content) {
        let array = |mark: u8, name: char| u16::from(mark | name as u8 & LETTER) << 8;
        let (kind, parameter) = match content {
            Content::Program { autostart } => (PROGRAM, autostart.unwrap_or(NO_AUTOSTART)),
            Content::NumberArray { name } => (NUMBER_ARRAY, array(NUMBER_ARRAY_MARK, name)),
            Content::CharacterArray { name } => (CHARACTER_ARRAY, array(CHARACTER_ARRAY_MARK, name)),
            Content::Code { address } => (CODE, address),
            Content::Other(kind) => (kind, word_at(&self.0, PARAMETER)),
        };
        if kind == PROGRAM && self.0[TYPE] != PROGRAM {
            self.set_program_len(self.data_len());
        }
        self.put(TYPE, &[kind]);
        self.put(PARAMETER, &parameter.to_le_bytes());
    }

    /// Makes every length right for a file that now has `payload_len` bytes after the header.
    ///
    /// BASIC's 16-bit lengths stop at 65535. A program with variables keeps its own length if that still fits.
    pub fn set_payload_len(&mut self, payload_len: u64) -> Result<(), Error> {
        let file_len = payload_len.saturating_add(HEADER_LEN as u64);
        self.set_file_len(u32::try_from(file_len).map_err(|_| Error::TooLarge)?);
        let data_len = u16::try_from(payload_len).unwrap_or(u16::MAX);
        if self.0[TYPE] == PROGRAM && self.program_len() >= self.data_len().min(data_len) {
            self.set_program_len(data_len);
        }
        self.set_data_len(data_len);
        Ok(())
    }

    /// Sets [`file_len`](Self::file_len) alone.
    pub fn set_file_len(&mut self, len: u32) {
        self.put(FILE_LEN, &len.to_le_bytes());
    }

    /// Sets [`data_len`](Self::data_len) alone.
    pub fn set_data_len(&mut self, len: u16) {
        self.put(DATA_LEN, &len.to_le_bytes());
    }

    /// Sets [`program_len`](Self::program_len) alone.
    pub fn set_program_len(&mut self, len: u16) {
        self.put(PROGRAM_LEN, &len.to_le_bytes());
    }

    fn put(&mut self, offset: usize, bytes: &[u8]) {
        self.0[offset..offset + bytes.len()].copy_from_slice(bytes);
        self.0[CHECKSUM] = self.sum();
    }

    fn sum(&self) -> u8 {
        self.0[..CHECKSUM].iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
    }
}

/// In the words of BASIC's `SAVE`: `CODE 32768,256`, `PROGRAM 106 LINE 10`, `DATA a$() 40`.
impl fmt::Display for Plus3Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.data_len();
        f.pad(&match self.content() {
            Content::Program { autostart: None } => format!("PROGRAM {len}"),
            Content::Program { autostart: Some(line) } => format!("PROGRAM {len} LINE {line}"),
            Content::NumberArray { name } => format!("DATA {name}() {len}"),
            Content::CharacterArray { name } => format!("DATA {name}$() {len}"),
            Content::Code { address } => format!("CODE {address},{len}"),
            Content::Other(kind) => format!("TYPE {kind} {len}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn program(len: u64) -> Plus3Header {
        Plus3Header::new(Content::Program { autostart: Some(10) }, len).unwrap()
    }

    #[test]
    fn a_program_header_equals_the_one_nextzxos_writes() {
        let mut expected = [0; HEADER_LEN];
        expected[..22].copy_from_slice(b"PLUS3DOS\x1a\x01\x00\xea\0\0\0\0\x6a\0\x0a\0\x6a\0");
        expected[127] = 0x40;
        assert_eq!(program(106).as_bytes(), &expected);
        assert_eq!(Plus3Header::parse(&expected).unwrap().to_string(), "PROGRAM 106 LINE 10");
    }

    #[test]
    fn a_bad_checksum_another_version_or_a_short_file_means_no_header() {
        let mut bytes = *program(1).as_bytes();
        assert_eq!(Plus3Header::parse(&bytes[..127]), None);
        bytes[10] += 1;
        assert_eq!(Plus3Header::parse(&bytes), None);
        bytes[CHECKSUM] += 1;
        assert_eq!(Plus3Header::parse(&bytes), None);
    }

    #[test]
    fn every_content_survives_an_edit() {
        let mut header = program(40);
        for (content, text) in [
            (Content::Code { address: 0x8000 }, "CODE 32768,40"),
            (Content::NumberArray { name: 'n' }, "DATA n() 40"),
            (Content::CharacterArray { name: 'a' }, "DATA a$() 40"),
            (Content::Other(9), "TYPE 9 40"),
            (Content::Program { autostart: None }, "PROGRAM 40"),
        ] {
            header.set_content(content);
            let read = Plus3Header::parse(header.as_bytes()).unwrap();
            assert_eq!((read.content(), read.to_string().as_str()), (content, text));
        }
    }

    #[test]
    fn lengths_follow_the_payload() {
        let mut header = program(100);
        header.set_payload_len(150).unwrap();
        assert_eq!((header.file_len(), header.data_len(), header.program_len()), (278, 150, 150));
        header.set_program_len(90);
        header.set_payload_len(120).unwrap();
        assert_eq!(header.program_len(), 90, "the variables start where they did");
        header.set_payload_len(50).unwrap();
        assert_eq!(header.program_len(), 50);
        header.set_payload_len(100_000).unwrap();
        assert_eq!((header.file_len(), header.data_len()), (100_128, 65535));
        assert_eq!(header.set_payload_len(u64::from(u32::MAX)), Err(Error::TooLarge));
    }
}
