/// One key press.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// A character, or a control character that has no variant of its own, such as `'\t'` or `'\x1a'`.
    Char(char),
    /// A byte from $80 up that is not part of any UTF-8.
    Byte(u8),
    /// CR, LF or the pair of them.
    Enter,
    /// The key that rubs out to the left: BS or DEL.
    Backspace,
    /// The key that rubs out under the cursor.
    Delete,
    /// Escape.
    Escape,
    /// Cursor up.
    Up,
    /// Cursor down.
    Down,
    /// Cursor left.
    Left,
    /// Cursor right.
    Right,
    /// Home.
    Home,
    /// Insert.
    Insert,
}

/// What the bytes at the front of the input amount to.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Parsed {
    /// A key, and how many bytes it took.
    Key(Key, usize),
    /// So many bytes of a key that the emulated machines lack, or of a byte-order mark.
    Unknown(usize),
    /// The start of something longer, which is this key if no more comes.
    Partial(Key),
}

const ESCAPE: u8 = 0x1B;
const BYTE_ORDER_MARK_LEN: usize = 3;
const LONGEST_SEQUENCE: usize = 16;

pub(super) fn parse(bytes: &[u8]) -> Option<Parsed> {
    Some(match *bytes {
        [] => return None,
        [b'\r' | b'\n', ..] => Parsed::Key(Key::Enter, 1),
        [0x08 | 0x7F, ..] => Parsed::Key(Key::Backspace, 1),
        [ESCAPE] => Parsed::Partial(Key::Escape),
        [ESCAPE, b'[' | b'O', ref rest @ ..] => parse_sequence(rest),
        [ESCAPE, ..] => Parsed::Key(Key::Escape, 1),
        [0xEF, 0xBB, 0xBF, ..] => Parsed::Unknown(BYTE_ORDER_MARK_LEN),
        [first, ..] => match bytes.utf8_chunks().next()?.valid().chars().next() {
            Some(c) => Parsed::Key(Key::Char(c), c.len_utf8()),
            None if str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none()) => {
                Parsed::Partial(Key::Byte(first))
            }
            None => Parsed::Key(Key::Byte(first), 1),
        },
    })
}

/// Reads what follows `ESC [` or `ESC O`.
fn parse_sequence(rest: &[u8]) -> Parsed {
    let Some(last) = rest.iter().position(|byte| !matches!(byte, b'0'..=b'9' | b';')) else {
        return if rest.len() < LONGEST_SEQUENCE {
            Parsed::Partial(Key::Escape)
        } else {
            Parsed::Key(Key::Escape, 1)
        };
    };
    let len = last + 3;
    let key = match rest[..=last] {
        [.., b'A'] => Key::Up,
        [.., b'B'] => Key::Down,
        [.., b'C'] => Key::Right,
        [.., b'D'] => Key::Left,
        [.., b'H'] | [b'1' | b'7', b'~'] => Key::Home,
        [b'2', b'~'] => Key::Insert,
        [b'3', b'~'] => Key::Delete,
        _ => return Parsed::Unknown(len),
    };
    Parsed::Key(key, len)
}
