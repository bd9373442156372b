//! The syntax of paths and 8.3 names.

use nextfs_vfs::ShortName;

use crate::error::{Code, Result, require};

/// The longest path, without its drive and first backslash.
pub const MAX_PATH: usize = 63;
pub const ANY_NAME: ShortName = ShortName([b'?'; 11]);
pub const DOT: ShortName = ShortName(*b".          ");
pub const DOT_DOT: ShortName = ShortName(*b"..         ");
const STEM_LEN: usize = 8;

bitflags::bitflags! {
    /// What a string held, as `_PARSE` gives it in B.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Parsed: u8 {
        const ANYTHING = 0x01;
        const DIRECTORY = 0x02;
        const DRIVE = 0x04;
        const STEM = 0x08;
        const EXTENSION = 0x10;
        const AMBIGUOUS = 0x20;
        const DOTS = 0x40;
        const TWO_DOTS = 0x80;
    }
}

/// One name of a path, in upper case and with each `*` spread into `?`s.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub name: ShortName,
    pub flags: Parsed,
    /// How many characters it took.
    pub len: usize,
}

/// A drive, path and file string.
#[derive(Debug)]
pub struct Path {
    /// From 1 for A:, or 0 if none was given.
    pub drive: u8,
    pub from_root: bool,
    pub folders: Vec<Item>,
    pub last: Item,
    /// Where the last item starts.
    pub last_at: usize,
}

pub fn ends_volume_name(byte: u8) -> bool {
    byte < b' ' || b"\x7F|<>/\xFF".contains(&byte)
}

pub fn ends_file_name(byte: u8) -> bool {
    ends_volume_name(byte) || br#" :;.,=+\"[]"#.contains(&byte)
}

impl Item {
    /// Reads the name that `text` starts with. Characters past 8.3 are taken and dropped.
    pub fn parse(text: &[u8]) -> Self {
        let dots = text.iter().take_while(|&&byte| byte == b'.').count();
        if matches!(dots, 1 | 2) && text.get(dots).is_none_or(|&next| ends_file_name(next)) {
            let (name, which) = if dots == 1 { (DOT, Parsed::empty()) } else { (DOT_DOT, Parsed::TWO_DOTS) };
            return Self { name, flags: Parsed::ANYTHING | Parsed::STEM | Parsed::DOTS | which, len: dots };
        }
        let mut item = Self { name: ShortName::BLANK, flags: Parsed::empty(), len: 0 };
        item.take_part(text, 0..STEM_LEN);
        item.flags.set(Parsed::STEM, item.len > 0);
        if text.get(item.len) == Some(&b'.') {
            item.flags |= Parsed::EXTENSION;
            item.len += 1;
            item.take_part(text, STEM_LEN..11);
        }
        item
    }

    fn take_part(&mut self, text: &[u8], field: std::ops::Range<usize>) {
        let rest = &text[self.len..];
        let part = &rest[..rest.iter().position(|&byte| ends_file_name(byte)).unwrap_or(rest.len())];
        fill_field(&mut self.name.0[field], part);
        self.len += part.len();
        if !part.is_empty() {
            self.flags |= Parsed::ANYTHING;
        }
        if part.iter().any(|byte| b"*?".contains(byte)) {
            self.flags |= Parsed::AMBIGUOUS;
        }
    }

    /// Reads a volume name, which keeps its case, spaces and dots.
    pub fn parse_volume(text: &[u8]) -> Self {
        let len = text.iter().position(|&byte| ends_volume_name(byte)).unwrap_or(text.len());
        let len = if text.starts_with(b" ") { 0 } else { len };
        let mut name = ShortName::BLANK;
        name.0.iter_mut().zip(&text[..len]).for_each(|(place, &byte)| *place = byte);
        Self { name, flags: if len > 0 { Parsed::ANYTHING | Parsed::STEM } else { Parsed::empty() }, len }
    }

    /// Reads a string that must be one name and nothing more.
    pub fn parse_whole(text: &[u8]) -> Result<Self> {
        let item = Self::parse(text);
        require(item.len == text.len(), Code::IFNM).map(|()| item)
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The name, where none at all means `*.*`.
    pub fn pattern(&self) -> ShortName {
        if self.is_empty() { ANY_NAME } else { self.name }
    }
}

fn fill_field(field: &mut [u8], part: &[u8]) {
    let star = part.iter().position(|&byte| byte == b'*');
    for (index, place) in field.iter_mut().enumerate() {
        let starred = star.is_some_and(|star| index >= star);
        *place = if starred { b'?' } else { part.get(index).map_or(b' ', u8::to_ascii_uppercase) };
    }
}

/// The drive that a string starts with, or 0, and the rest of it.
fn split_drive(text: &[u8]) -> (u8, &[u8]) {
    match text {
        [letter, b':', rest @ ..] if letter.is_ascii_alphabetic() => {
            (letter.to_ascii_uppercase() - b'@', rest)
        }
        _ => (0, text),
    }
}

impl Path {
    /// Reads as much of `text` as is a path.
    pub fn parse(text: &[u8]) -> Self {
        let (drive, rest) = split_drive(text);
        let from_root = rest.starts_with(b"\\");
        let mut last_at = text.len() - rest.len() + usize::from(from_root);
        let mut folders = Vec::new();
        loop {
            let last = Item::parse(&text[last_at..]);
            if text.get(last_at + last.len) != Some(&b'\\') {
                return Self { drive, from_root, folders, last, last_at };
            }
            folders.push(last);
            last_at += last.len + 1;
        }
    }

    /// Reads a drive and a volume name.
    pub fn parse_volume(text: &[u8]) -> Self {
        let (drive, rest) = split_drive(text);
        let last = Item::parse_volume(rest);
        Self { drive, from_root: false, folders: Vec::new(), last, last_at: text.len() - rest.len() }
    }

    /// Reads a string that must be a path and nothing more.
    pub fn parse_whole(text: &[u8]) -> Result<Self> {
        let path = Self::parse(text);
        require(path.end() == text.len(), Code::IPATH).map(|()| path)
    }

    pub fn end(&self) -> usize {
        self.last_at + self.last.len
    }

    pub fn flags(&self) -> Parsed {
        let mut flags = self.last.flags;
        flags.set(Parsed::DRIVE, self.drive != 0);
        if self.from_root || !self.folders.is_empty() {
            flags |= Parsed::ANYTHING | Parsed::DIRECTORY;
        }
        flags
    }
}

/// The drive byte and the name of an FCB, from a word of the command line.
pub fn unopened_fcb(word: &[u8]) -> Vec<u8> {
    let (drive, rest) = split_drive(word);
    [&[drive], &Item::parse(rest).name.0[..]].concat()
}

/// The name in an FCB, as a pattern.
pub fn from_fcb(bytes: [u8; 11]) -> ShortName {
    let mut name = ShortName::BLANK;
    fill_field(&mut name.0[..STEM_LEN], &bytes[..STEM_LEN]);
    fill_field(&mut name.0[STEM_LEN..], &bytes[STEM_LEN..]);
    name
}

pub fn is_ambiguous(name: ShortName) -> bool {
    name.0.contains(&b'?')
}

pub fn matches(pattern: ShortName, name: ShortName) -> bool {
    pattern.0.iter().zip(name.0).all(|(wanted, byte)| *wanted == b'?' || wanted.eq_ignore_ascii_case(&byte))
}

/// Fills each `?` of a pattern from the same place in another name.
pub fn merge(pattern: ShortName, template: ShortName) -> ShortName {
    ShortName(std::array::from_fn(|at| if pattern.0[at] == b'?' { template.0[at] } else { pattern.0[at] }))
}

/// Checks that an entry may be given this name.
pub fn check_new(name: ShortName) -> Result<()> {
    require(name != DOT && name != DOT_DOT, Code::DOT)?;
    let is_legal = |&byte: &u8| !ends_file_name(byte) && !b"*?".contains(&byte);
    require(!name.stem().is_empty() && name.stem().iter().chain(name.extension()).all(is_legal), Code::IFNM)
}
