use std::collections::HashMap;
use std::fmt;

use crate::name::upper_case;

/// Bytes 80h to FFh of code page 850, which mtools assumes too.
const CODE_PAGE: &str = concat!(
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐",
    "└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{AD}±‗¾¶§÷¸°¨·¹³²■\u{A0}",
);

/// What a short name may hold besides capitals and digits.
const PUNCTUATION: &[u8] = b"!#$%&'()-@^_`{}~";

/// Control characters are shown as the pictures that Unicode keeps for them from here on.
const CONTROL_PICTURES: u32 = 0x2400;

const STEM_LEN: usize = 8;
const EXTENSION_LEN: usize = 3;

/// An 8.3 name as a directory holds it: eight bytes of name and three of extension, padded with spaces.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ShortName(pub [u8; 11]);

impl ShortName {
    /// Nothing but padding.
    pub const BLANK: Self = Self([b' '; 11]);

    /// The short form of a name that needs no change but upper case, such as `game.nex`.
    pub fn exact(name: &str) -> Option<Self> {
        let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
        let fits = |part: &str, limit| part.len() <= limit && part.bytes().all(is_allowed);
        (!stem.is_empty() && fits(stem, STEM_LEN) && fits(extension, EXTENSION_LEN))
            .then(|| Self::from_parts(stem.bytes(), extension.bytes()))
    }

    /// The name before the dot, without padding.
    pub fn stem(&self) -> &[u8] {
        unpadded(&self.0[..STEM_LEN])
    }

    /// The name after the dot, without padding.
    pub fn extension(&self) -> &[u8] {
        unpadded(&self.0[STEM_LEN..])
    }

    /// `NAME.EXT` as raw bytes, for an emulated program.
    pub fn to_bytes(self) -> Vec<u8> {
        match self.extension() {
            [] => self.stem().to_vec(),
            extension => [self.stem(), b".", extension].concat(),
        }
    }

    /// Shows bytes of a short name or label so that they are neither a path nor a control sequence.
    pub fn decode(bytes: &[u8]) -> String {
        let decode = |&byte: &u8| match byte {
            ..0x20 => char::from_u32(CONTROL_PICTURES + u32::from(byte)),
            b'/' => Some('／'),
            b'\\' => Some('＼'),
            b'.' => Some('．'),
            0x7F => Some('␡'),
            0x80.. => CODE_PAGE.chars().nth(usize::from(byte - 0x80)),
            _ => Some(char::from(byte)),
        };
        bytes.iter().filter_map(decode).collect()
    }

    fn from_parts(stem: impl Iterator<Item = u8>, extension: impl Iterator<Item = u8>) -> Self {
        let mut name = Self::BLANK;
        let (stem_field, extension_field) = name.0.split_at_mut(STEM_LEN);
        for (field, byte) in stem_field.iter_mut().zip(stem).chain(extension_field.iter_mut().zip(extension))
        {
            *field = byte.to_ascii_uppercase();
        }
        name
    }

    /// A long name cut down to 8.3. It stays in ASCII, which every code page and the Next agree on.
    fn basis(name: &str) -> Self {
        fn squeeze(part: &str) -> impl Iterator<Item = u8> {
            let kept = part.chars().filter(|c| !matches!(c, ' ' | '.'));
            kept.map(|c| u8::try_from(upper_case(c)).ok().filter(|&byte| is_allowed(byte)).unwrap_or(b'_'))
        }
        let name = name.trim_start_matches(['.', ' ']);
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        Self::from_parts(squeeze(stem), squeeze(extension))
    }

    fn numbered(self, number: u32) -> Self {
        let tail = format!("~{number}");
        let stem = self.stem().iter().copied().take(STEM_LEN.saturating_sub(tail.len()));
        Self::from_parts(stem.chain(tail.bytes()), self.extension().iter().copied())
    }
}

fn is_allowed(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || PUNCTUATION.contains(&byte)
}

fn unpadded(field: &[u8]) -> &[u8] {
    &field[..field.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

impl fmt::Display for ShortName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = Self::decode(self.stem());
        if !self.extension().is_empty() {
            shown.push('.');
            shown += &Self::decode(self.extension());
        }
        f.pad(&shown)
    }
}

impl fmt::Debug for ShortName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.escape_ascii())
    }
}

/// Chooses short names for one folder, in constant time however many of them begin alike.
#[derive(Debug, Default)]
pub struct ShortNames {
    /// For the first name of each run that shares a stem, such as `LONGF~10`, the last number handed out.
    latest: HashMap<ShortName, u32>,
}

impl ShortNames {
    /// The short name for a new long one: itself if it fits, else the `LONGFI~1.TXT` kind.
    pub fn choose(&mut self, name: &str, mut is_taken: impl FnMut(&ShortName) -> bool) -> ShortName {
        if let Some(exact) = ShortName::exact(name).filter(|exact| !is_taken(exact)) {
            return exact;
        }
        let basis = ShortName::basis(name);
        // The first few are always retried, so that a name deleted and made again gets its old number.
        if let Some(early) = (1..10).map(|number| basis.numbered(number)).find(|name| !is_taken(name)) {
            return early;
        }
        for first in [10, 100, 1000, 10_000, 100_000] {
            let latest = self.latest.entry(basis.numbered(first)).or_insert(first - 1);
            while *latest + 1 < first * 10 {
                *latest += 1;
                if !is_taken(&basis.numbered(*latest)) {
                    return basis.numbered(*latest);
                }
            }
        }
        // Every number has been used once, but no folder holds that many files at a time.
        self.latest.clear();
        self.choose(name, is_taken)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn long_names_are_cut_down_as_windows_does_it() {
        for (long, short) in [
            ("game.nex", "GAME.NEX"),
            ("Long File Name.txt", "LONGFI~1.TXT"),
            (".gitignore", "GITIGN~1"),
            ("a.tar.gz", "ATAR~1.GZ"),
            ("Ñandú+.html", "_AND__~1.HTM"),
        ] {
            assert_eq!(ShortNames::default().choose(long, |_| false).to_string(), short);
        }
    }

    #[test]
    fn similar_names_take_a_constant_number_of_tries() {
        let (mut names, mut taken, mut tries) = (ShortNames::default(), HashSet::new(), 0);
        for number in 0..5000 {
            let short = names.choose(&format!("The same beginning {number}.tap"), |short| {
                tries += 1;
                taken.contains(short)
            });
            assert!(taken.insert(short));
        }
        assert!(taken.contains(&ShortName(*b"THE~5000TAP")));
        assert!(tries <= 10 * 5000, "{tries}");
    }

    #[test]
    fn odd_bytes_are_shown_harmlessly() {
        assert_eq!(ShortName(*b"\xA5/\x1b..   \\  ").to_string(), "Ñ／␛．．.＼");
    }
}
