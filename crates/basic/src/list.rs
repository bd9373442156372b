//! Spells a line's tokens out.

use crate::charset::{COLOUR_CODES, ENTER, NUMBER_MARK};
use crate::keyword::keyword;
use crate::number::HIDDEN_LEN;

/// What becomes of the colour codes that are embedded in a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colours {
    Drop,
    Keep,
}

/// The text of a line's tokens, up to their ENTER or their end. Hidden numbers and embedded colour codes are
/// left out.
pub fn list_line(tokens: &[u8]) -> Vec<u8> {
    list(tokens, Colours::Drop)
}

pub fn list(tokens: &[u8], colours: Colours) -> Vec<u8> {
    let mut text = Vec::new();
    let mut bytes = tokens.iter().copied();
    let mut in_string = false;
    let mut wants_space = false;
    while let Some(byte) = bytes.next() {
        match (byte, keyword(byte).filter(|_| !in_string)) {
            (ENTER, _) => break,
            (NUMBER_MARK, _) => _ = bytes.nth(HIDDEN_LEN - 1),
            _ if COLOUR_CODES.contains(&byte) => {
                let operand = bytes.next();
                if colours == Colours::Keep {
                    text.extend(operand.map(|operand| [byte, operand]).into_iter().flatten());
                }
            }
            (_, Some(word)) if word.starts_with(|c: char| c.is_ascii_alphabetic()) => {
                text.extend(wants_space.then_some(b' '));
                text.extend(word.bytes().chain([b' ']));
                wants_space = false;
            }
            (_, symbol) => {
                text.extend(symbol.map_or(&[byte][..], str::as_bytes));
                in_string ^= byte == b'"';
                wants_space = true;
            }
        }
    }
    text
}
