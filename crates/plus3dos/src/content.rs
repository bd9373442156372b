use std::str::FromStr;

use crate::Error;

const LAST_LINE: u16 = 9999;

/// What BASIC takes a file with a +3DOS header for.
///
/// It parses from `code:ADDRESS`, `program` and `program:LINE`, with numbers as for [`parse_number`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// A BASIC program.
    Program {
        /// The line at which it starts by itself.
        autostart: Option<u16>,
    },
    /// An array of numbers.
    NumberArray {
        /// The letter it was saved from, in lower case.
        name: char,
    },
    /// An array of characters.
    CharacterArray {
        /// The letter it was saved from, in lower case.
        name: char,
    },
    /// Machine code, a screen or other bytes.
    Code {
        /// Where it loads.
        address: u16,
    },
    /// A type byte that BASIC does not know.
    Other(u8),
}

impl Content {
    /// `program`, `number-array`, `character-array`, `code` or `other`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Program { .. } => "program",
            Self::NumberArray { .. } => "number-array",
            Self::CharacterArray { .. } => "character-array",
            Self::Code { .. } => "code",
            Self::Other(_) => "other",
        }
    }
}

impl FromStr for Content {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (kind, number) = text.split_once(':').unwrap_or((text, ""));
        match (kind.trim().to_ascii_lowercase().as_str(), number.trim()) {
            ("program", "") => Ok(Self::Program { autostart: None }),
            ("program", line) => match parse_number(line)? {
                line @ 0..=LAST_LINE => Ok(Self::Program { autostart: Some(line) }),
                _ => Err(Error::BadLine),
            },
            ("code", address) if !address.is_empty() => Ok(Self::Code { address: parse_number(address)? }),
            _ => Err(Error::UnknownContent),
        }
    }
}

/// Reads a 16-bit number in decimal, or in hexadecimal after `0x`, `$` or `#`.
pub fn parse_number(text: &str) -> Result<u16, Error> {
    let text = text.trim();
    let hex = ["0x", "0X", "$", "#"].iter().find_map(|prefix| text.strip_prefix(prefix));
    let (digits, radix) = hex.map_or((text, 10), |digits| (digits, 16));
    if digits.starts_with('+') {
        return Err(Error::BadNumber);
    }
    u16::from_str_radix(digits, radix).map_err(|_| Error::BadNumber)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_come_in_every_usual_notation() {
        for text in ["code:32768", "code:0x8000", "CODE:0X8000", "code:$8000", "code:#8000", " code : 32768 "]
        {
            assert_eq!(text.parse(), Ok(Content::Code { address: 0x8000 }), "{text}");
        }
    }

    #[test]
    fn the_line_is_optional() {
        assert_eq!("program".parse(), Ok(Content::Program { autostart: None }));
        assert_eq!("program:".parse(), Ok(Content::Program { autostart: None }));
        assert_eq!("program:10".parse(), Ok(Content::Program { autostart: Some(10) }));
    }

    #[test]
    fn each_mistake_is_named() {
        assert_eq!("code".parse::<Content>(), Err(Error::UnknownContent));
        assert_eq!("screen:1".parse::<Content>(), Err(Error::UnknownContent));
        assert_eq!("program:10000".parse::<Content>(), Err(Error::BadLine));
        for text in ["code:65536", "code:-1", "code:$", "code:$+1", "code:12ab"] {
            assert_eq!(text.parse::<Content>(), Err(Error::BadNumber), "{text}");
        }
    }
}
