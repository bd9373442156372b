//! Text from any editor, as lines of Spectrum codes.

use crate::charset;

/// Ends a CP/M or DOS text file.
const END_OF_TEXT: char = '\x1a';

/// A line of the source.
pub struct Line {
    /// As it was typed.
    pub text: String,
    /// One code for each character, or the index of the first character that has none.
    pub codes: Result<Vec<u8>, usize>,
}

pub fn lines(source: &[u8]) -> Vec<Line> {
    let text = decode(source).replace("\r\n", "\n");
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(END_OF_TEXT);
    text.split(['\r', '\n']).map(|text| Line { text: text.to_owned(), codes: encode(text) }).collect()
}

fn encode(text: &str) -> Result<Vec<u8>, usize> {
    let code = |c: char| match c {
        '\t' | '\u{a0}' => Some(b' '),
        _ if c.is_ascii_control() && c != '\x7f' => None,
        _ => charset::from_char(c),
    };
    text.chars().enumerate().map(|(index, c)| code(c).ok_or(index)).collect()
}

/// Text that is not Unicode is taken to be in the Spectrum's own codes, as `.bas2txt` writes it.
fn decode(source: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&source.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    match source {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => utf16(u16::from_be_bytes),
        _ => str::from_utf8(source)
            .map_or_else(|_| source.iter().map(|&code| from_code(code)).collect(), str::to_owned),
    }
}

fn from_code(code: u8) -> char {
    if code.is_ascii() { code.into() } else { charset::to_distinct_char(code) }
}
