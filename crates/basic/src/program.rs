//! A program as it is stored, and its listing.

use nextfs_plus3dos::{Content, HEADER_LEN, Plus3Header};

use crate::charset::to_distinct_char;
use crate::list::{Colours, list};

/// A section of a program that lives in a bank is a CODE file that starts like this.
pub const BANK_SIGNATURE: &[u8] = b"BC";

/// No line number has either of these bits in its first byte, and every variable has one.
const VARIABLE_BITS: u8 = 0xC0;

/// Why a file cannot be listed.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ListError {
    /// It has no header, or that of something else.
    #[error("it is not a BASIC program: {0}")]
    NotBasic(String),
    /// It ends in the middle of a line.
    #[error("the program is cut short after line {0}")]
    CutShort(u16),
}

/// Lists a program or a banked section, given with its +3DOS header, as `.bas2txt` does. `name` is the
/// file's name. The text is fit for a terminal, and [`tokenise_file`](crate::tokenise_file) reads it back.
pub fn list_file(name: &str, file: &[u8]) -> Result<String, ListError> {
    let header =
        Plus3Header::parse(file).ok_or_else(|| ListError::NotBasic("it has no +3DOS header".into()))?;
    let body = &file[HEADER_LEN..];
    let body = &body[..body.len().min(header.data_len().into())];
    let name = name.replace(char::is_control, "?");
    match (header.content(), body.strip_prefix(BANK_SIGNATURE)) {
        (Content::Program { autostart }, _) => {
            Ok(format!("#program {}\n{}", without_extension(&name), list_lines(body, autostart)?))
        }
        (Content::Code { .. }, Some(lines)) => Ok(format!("#bankfile {name}\n{}", list_lines(lines, None)?)),
        _ => Err(ListError::NotBasic(format!("its header says {header}"))),
    }
}

fn without_extension(name: &str) -> &str {
    name.rsplit_once('.')
        .filter(|(stem, extension)| !stem.is_empty() && extension.len() <= 3)
        .map_or(name, |(stem, _)| stem)
}

fn list_lines(mut rest: &[u8], mut autostart: Option<u16>) -> Result<String, ListError> {
    let mut text = String::new();
    let mut number = 0;
    while rest.first().is_some_and(|first| first & VARIABLE_BITS == 0) {
        let (&[high, low, len_low, len_high], after) =
            rest.split_first_chunk().ok_or(ListError::CutShort(number))?;
        let len = u16::from_le_bytes([len_low, len_high]).into();
        let (tokens, after) = after.split_at_checked(len).ok_or(ListError::CutShort(number))?;
        (number, rest) = (u16::from_be_bytes([high, low]), after);
        if autostart.take_if(|first| *first <= number).is_some() {
            text.push_str("#autostart\n");
        }
        if !tokens.is_empty() {
            let line: String = list(tokens, Colours::Keep).into_iter().map(to_distinct_char).collect();
            text.push_str(&format!("{number:4} {line}\n"));
        }
    }
    Ok(text)
}
