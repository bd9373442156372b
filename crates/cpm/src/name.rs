//! File names, and the form in which the host sees them.

use std::fmt;

use nextfs_vfs::{Error, Result, ShortName};

pub(crate) const NAME_LEN: usize = 11;
const STEM_LEN: usize = 8;

/// What CP/M's command line and +3DOS take for punctuation, or for a wildcard.
const FORBIDDEN: &[u8] = b" <>.,;:=?*[]|/\\";
/// Shown for a name with nothing before its dot, which would otherwise be empty or hidden.
const BLANK_STEM: char = '␠';

/// What tells one file from another: its user area and its name without attribute bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    pub user: u8,
    pub bytes: [u8; NAME_LEN],
}

impl Name {
    /// What a file is called until all of its entries are on the disk.
    pub const STAGING: Self = Self { user: 15, bytes: *b"NEXTFS$$$$$" };

    /// Reads a name as [`Display`](fmt::Display) shows it, keeping its case.
    pub fn parse(user: u8, text: &str) -> Result<Self> {
        let (stem, extension) = text.split_once('.').unwrap_or((text, ""));
        if stem.is_empty() {
            return Err(Error::InvalidName("CP/M needs a name before the dot".into()));
        }
        let (stem, extension) = (unescape(stem)?, unescape(extension)?);
        if stem.len() > STEM_LEN || extension.len() > NAME_LEN - STEM_LEN {
            return Err(Error::NameTooLong("CP/M allows 8 characters, a dot and 3 more".into()));
        }
        let mut bytes = [b' '; NAME_LEN];
        bytes[..stem.len()].copy_from_slice(&stem);
        bytes[STEM_LEN..][..extension.len()].copy_from_slice(&extension);
        Ok(Self { user, bytes })
    }

    /// The name for a new file. One with an escape in it came from a disk, and goes back exactly as it was.
    pub fn new(user: u8, text: &str) -> Result<Self> {
        let mut name = Self::parse(user, text)?;
        if text.is_ascii() {
            if let Some(bad) = text.bytes().find(|byte| *byte != b'.' && FORBIDDEN.contains(byte)) {
                return Err(not_allowed(bad.into()));
            }
            name = name.to_upper_case();
        }
        if name == Self::STAGING || name.bytes == [0; NAME_LEN] {
            return Err(Error::InvalidName("it is reserved".into()));
        }
        Ok(name)
    }

    /// The name that `check` gives to the `number`th piece of data that it rescues.
    pub fn rescued(user: u8, number: usize) -> Self {
        let mut bytes = [b' '; NAME_LEN];
        bytes.copy_from_slice(format!("FILE{:04}CHK", number % 10_000).as_bytes());
        Self { user, bytes }
    }

    pub fn to_upper_case(mut self) -> Self {
        self.bytes.make_ascii_uppercase();
        self
    }

    pub fn short_name(&self) -> ShortName {
        ShortName(self.bytes)
    }

    pub fn has_control_codes(&self) -> bool {
        self.bytes.iter().any(|&byte| byte < b' ')
    }

    /// Whether the name was made to be looked at in a catalogue: no machine would let it be typed.
    pub fn is_art(&self) -> bool {
        let short = self.short_name();
        let is_odd = |byte: &u8| byte.is_ascii_lowercase() || (*byte != b'/' && FORBIDDEN.contains(byte));
        self.has_control_codes()
            || short.stem().is_empty()
            || short.stem().iter().chain(short.extension()).any(is_odd)
    }
}

/// One host path component, from which [`Name::parse`] gets the same bytes back.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.short_name().stem().is_empty() {
            BLANK_STEM.fmt(f)?;
        }
        self.short_name().fmt(f)
    }
}

fn unescape(text: &str) -> Result<Vec<u8>> {
    let byte_of = |c: char| match c {
        BLANK_STEM => Ok(b' '),
        '.' => Err(Error::InvalidName("CP/M allows only one dot".into())),
        ' '..='~' if c != '/' && c != '\\' => Ok(c as u8),
        _ => (0..0x80).find(|&byte| ShortName::decode(&[byte]).starts_with(c)).ok_or_else(|| not_allowed(c)),
    };
    text.chars().map(byte_of).collect()
}

fn not_allowed(c: char) -> Error {
    Error::InvalidName(format!("CP/M does not allow {c:?} in a name"))
}

#[cfg(test)]
mod tests {
    use nextfs_vfs::name::is_host_safe;

    use super::*;

    #[test]
    fn any_stored_name_is_shown_safely_and_reversibly() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let bytes = [(); NAME_LEN]
                .map(|()| *random.choice(&[b' ', b' ', b'.', random.clone().u8(..0x80)]).unwrap());
            let (name, shown) = (Name { user: 0, bytes }, Name { user: 0, bytes }.to_string());
            assert!(is_host_safe(&shown) && !shown.starts_with('.'), "{shown:?}");
            assert_eq!(Name::parse(0, &shown).unwrap(), name, "{shown:?}");
        }
    }

    #[test]
    fn new_names_are_upper_cased_unless_they_are_escaped() {
        for (given, stored) in
            [("game.nex", b"GAME    NEX"), ("tool.", b"TOOL       "), ("␆a b", b"\x06a b       ")]
        {
            assert_eq!(&Name::new(0, given).unwrap().bytes, stored);
        }
    }

    #[test]
    fn what_does_not_fit_is_refused_and_never_cut() {
        for name in ["ninechars", "a.html"] {
            assert!(matches!(Name::new(0, name), Err(Error::NameTooLong(_))), "{name}");
        }
        for name in [".profile", "a.b.c", "a b", "a:b", "a\\b", "é", "a\x7f", "nextfs$$.$$$"] {
            assert!(matches!(Name::new(15, name), Err(Error::InvalidName(_))), "{name}");
        }
    }
}
