//! The ZX Spectrum's character set.

/// Ends a line.
pub(crate) const ENTER: u8 = 0x0D;
/// Stands before the five hidden bytes of a number.
pub(crate) const NUMBER_MARK: u8 = 0x0E;
/// INK to OVER, which take one operand.
pub(crate) const COLOUR_CODES: std::ops::RangeInclusive<u8> = 0x10..=0x15;
/// AT and TAB, which take two.
pub(crate) const POSITION_CODES: std::ops::RangeInclusive<u8> = 0x16..=0x17;

const POUND: u8 = 0x60;
const COPYRIGHT: u8 = 0x7F;
const FIRST_BLOCK: u8 = 0x80;
const BLOCKS: [char; 16] = [' ', '▝', '▘', '▀', '▗', '▐', '▚', '▜', '▖', '▞', '▌', '▛', '▄', '▟', '▙', '█'];
const FIRST_UDG: u8 = 0x90;
const LAST_UDG: u8 = 0xA4;

/// What stands in a listing for the codes that have no look of their own.
const BLANK_BLOCK: char = '□';
const CONTROL_PICTURES: u32 = '␀' as u32;
const CIRCLED_LETTERS: u32 = 'Ⓐ' as u32;
const PRIVATE_USE: u32 = 0xE000;

/// The character that a code shows. A user-defined graphic is the letter that it starts out as.
pub fn to_char(code: u8) -> Option<char> {
    match code {
        POUND => Some('£'),
        COPYRIGHT => Some('©'),
        b' '..COPYRIGHT => Some(code.into()),
        FIRST_BLOCK..FIRST_UDG => Some(BLOCKS[usize::from(code - FIRST_BLOCK)]),
        FIRST_UDG..=LAST_UDG => Some((code - FIRST_UDG + b'A').into()),
        _ => None,
    }
}

/// The code of a character. ASCII stands for itself, and each character of a listing for what it replaced.
pub fn from_char(c: char) -> Option<u8> {
    match c {
        '↑' => Some(b'^'),
        _ if c.is_ascii() => Some(c as u8),
        _ => (0..=u8::MAX).find(|&code| to_distinct_char(code) == c),
    }
}

/// A visible character that no other code has, for text that must lose nothing.
pub fn to_distinct_char(code: u8) -> char {
    let nth = |first: u32, index: u8| char::from_u32(first + u32::from(index));
    match code {
        ..b' ' => nth(CONTROL_PICTURES, code),
        FIRST_BLOCK => Some(BLANK_BLOCK),
        FIRST_UDG..=LAST_UDG => nth(CIRCLED_LETTERS, code - FIRST_UDG),
        _ => to_char(code).or(nth(PRIVATE_USE, code)),
    }
    .unwrap_or(char::REPLACEMENT_CHARACTER)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_has_a_character_that_leads_back_to_it() {
        for code in 0..=u8::MAX {
            assert!(!to_distinct_char(code).is_control());
            assert_eq!(from_char(to_distinct_char(code)), Some(code));
        }
        assert_eq!(from_char('é'), None);
    }
}
