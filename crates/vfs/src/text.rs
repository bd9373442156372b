//! Making text from disks and users safe and plain to show.

use std::borrow::Cow;
use std::io;

/// Spells out the characters that a terminal would obey rather than show, as `\x1b` or `\u{202e}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    if !text.chars().any(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        match u32::from(c) {
            _ if !is_unsafe(c) => shown.push(c),
            code @ ..=0xFF => shown.push_str(&format!("\\x{code:02x}")),
            _ => shown.extend(c.escape_unicode()),
        }
    }
    Cow::Owned(shown)
}

/// A size as people write it: `173K`, `1.5M`, `2G`.
pub fn size(bytes: u64) -> String {
    let units = [(40, 'T'), (30, 'G'), (20, 'M'), (10, 'K')];
    let Some((shift, unit)) = units.into_iter().find(|(shift, _)| bytes >> shift > 0) else {
        return count(bytes, "byte");
    };
    let tenths = (u128::from(bytes) * 10) >> shift;
    match tenths % 10 {
        0 => format!("{}{unit}", tenths / 10),
        fraction => format!("{}.{fraction}{unit}", tenths / 10),
    }
}

/// A number with its noun: `1 file`, `2 files`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The host's wording for an error, in lower case and without its number.
pub fn describe_io_error(error: &io::Error) -> String {
    let mut text = error.to_string();
    if let Some(at) = text.find(" (os error ") {
        text.truncate(at);
        if let Some(first) = text.get_mut(..1) {
            first.make_ascii_lowercase();
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_sequences_are_spelt_out() {
        assert_eq!(printable("Ñ\x1b[2J\n\u{9b}\u{202e}"), r"Ñ\x1b[2J\x0a\x9b\u{202e}");
    }

    #[test]
    fn sizes_round_down() {
        assert_eq!(
            [1, 1023, 177_152, 1_572_864, 2 << 30].map(size),
            ["1 byte", "1023 bytes", "173K", "1.5M", "2G"]
        );
    }
}
