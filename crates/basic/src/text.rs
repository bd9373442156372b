//! Text from any editor, as lines and as Spectrum codes.

use crate::charset;

/// Ends a CP/M or DOS text file.
const END_OF_TEXT: char = '\x1a';

/// The lines of a text in UTF-8, UTF-16 or the Spectrum's own codes, with any line ends.
pub fn text_lines(source: &[u8]) -> Vec<String> {
    let text = decode(source).replace("\r\n", "\n");
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(END_OF_TEXT);
    text.split(['\r', '\n']).map(str::to_owned).collect()
}

/// One code for each character, or the index of the first character that has none.
pub fn encode(text: &str) -> Result<Vec<u8>, usize> {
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
        _ => str::from_utf8(source).map_or_else(|_| from_codes(source), str::to_owned),
    }
}

/// A PC's code page looks just the same, and its pound sign would quietly become a graphic.
fn from_codes(codes: &[u8]) -> String {
    log::warn!(
        "the text is not Unicode, so it is taken as Spectrum codes; if a PC wrote it, save it as UTF-8"
    );
    let from_code = |&code: &u8| if code.is_ascii() { code.into() } else { charset::to_distinct_char(code) };
    codes.iter().map(from_code).collect()
}
