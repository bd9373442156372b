use std::fmt;
use std::str::FromStr;

bitflags::bitflags! {
    /// DOS file attributes, with the values that a FAT directory entry gives them.
    ///
    /// A [`Vfs`](crate::Vfs) stores `READ_ONLY` but does not enforce it: each caller has its own rules.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Attributes: u8 {
        /// Not to be changed or deleted.
        const READ_ONLY = 0x01;
        /// Left out of ordinary listings.
        const HIDDEN = 0x02;
        /// Part of the operating system.
        const SYSTEM = 0x04;
        /// The backup flag.
        const ARCHIVE = 0x20;
    }
}

const LETTERS: [(char, Attributes); 4] = [
    ('r', Attributes::READ_ONLY),
    ('h', Attributes::HIDDEN),
    ('s', Attributes::SYSTEM),
    ('a', Attributes::ARCHIVE),
];

/// Shows `rhsa`, with a dash for each attribute that is clear.
impl fmt::Display for Attributes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = LETTERS.map(|(letter, bit)| if self.contains(bit) { letter } else { '-' });
        f.pad(&String::from_iter(shown))
    }
}

/// Reads any of the letters `rhsa`, in either case. Dashes are ignored.
impl FromStr for Attributes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let attribute = |given: char| {
            let known = LETTERS.iter().find(|(letter, _)| given.eq_ignore_ascii_case(letter));
            known.map(|&(_, bit)| bit).ok_or_else(|| {
                format!(
                    "{given:?} is not an attribute: use r (read-only), h (hidden), s (system), a (archive)"
                )
            })
        };
        text.trim().chars().filter(|&c| c != '-').map(attribute).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_are_read_and_shown() {
        assert_eq!("Ra".parse::<Attributes>().unwrap().to_string(), "r--a");
        assert_eq!("-hs-".parse(), Ok(Attributes::HIDDEN | Attributes::SYSTEM));
        assert!("rx".parse::<Attributes>().unwrap_err().contains("'x'"));
    }
}
