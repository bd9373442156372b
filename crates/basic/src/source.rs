//! A program as text: numbered lines, and the directives of `.txt2bas`.

use std::fmt;

use nextfs_plus3dos::{Content, Plus3Header};

use crate::charset::ENTER;
use crate::program::BANK_SIGNATURE;
use crate::{text, tokenise_line};

const LAST_LINE: u32 = 9999;
const DEFAULT_STEP: u32 = 10;
const MAX_PROGRAM_LEN: usize = 0xFFFF;

const BANK_ADDRESS: u16 = 0xC000;
const BANK_LEN: usize = 0x4000;
const END_OF_BANK: u8 = 0x80;
/// A banked line is copied to a buffer to be run, with its number and length.
const MAX_BANKED_LINE_LEN: usize = 256;

/// How much of a faulty line a message quotes on each side of the place.
const QUOTED_CHARS: usize = 20;

/// Why a text is not a program.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SourceError {
    /// These lines are wrong. There is at least one.
    #[error("{}", .0.iter().map(LineError::to_string).collect::<Vec<_>>().join("; "))]
    Lines(Vec<LineError>),
    /// There are no lines.
    #[error("the text holds no BASIC lines")]
    Empty,
    /// The result would not fit.
    #[error("the program takes {len} bytes, and the limit is {limit}")]
    TooLong {
        /// Its length.
        len: usize,
        /// The most that a program, or a bank, holds.
        limit: usize,
    },
}

/// A fault, and its place in the text.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineError {
    /// The line of the text, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
    /// The line as typed.
    pub text: String,
}

impl fmt::Display for LineError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chars: Vec<char> = self.text.chars().collect();
        let (before, after) = chars.split_at(self.column.saturating_sub(1).min(chars.len()));
        let before: String = before[before.len().saturating_sub(QUOTED_CHARS)..].iter().collect();
        let after: String = after.iter().take(QUOTED_CHARS).collect();
        write!(
            f,
            "line {}, column {}: {}: {}▸{after}",
            self.line,
            self.column,
            self.message,
            before.trim_start()
        )
    }
}

/// What is wrong with a line, after how many characters.
type Fault = (usize, String);

/// Makes a program or a banked section, with its +3DOS header, from text as `.txt2bas` does.
///
/// The text may be UTF-8, UTF-16 or in the Spectrum's own codes, with any line ends.
pub fn tokenise_file(source: &[u8]) -> Result<Vec<u8>, SourceError> {
    const MAX_ERRORS: usize = 10;
    let mut builder = Builder::default();
    let faults = text::text_lines(source).into_iter().zip(1..).filter_map(|(line, number)| {
        let (offset, message) = builder.add(&line).err()?;
        Some(LineError { line: number, column: offset + 1, message, text: line })
    });
    let errors: Vec<LineError> = faults.take(MAX_ERRORS).collect();
    if errors.is_empty() { builder.finish() } else { Err(SourceError::Lines(errors)) }
}

#[derive(Default)]
struct Builder {
    body: Vec<u8>,
    is_banked: bool,
    last_number: u32,
    autostart: Option<u16>,
    autostart_at_next_line: bool,
    /// The next number and the step, while lines are numbered for the writer.
    autoline: Option<(u32, u32)>,
}

impl Builder {
    fn add(&mut self, line: &str) -> Result<(), Fault> {
        let typed = line.trim();
        if let Some(directive) = typed.strip_prefix('#') {
            return self.directive(directive).map_err(|message| (0, message.to_owned()));
        }
        match text::encode(line) {
            _ if typed.is_empty() => Ok(()),
            Ok(codes) => self.statements(&codes),
            Err(offset) => Err((offset, "the Spectrum has no such character".to_owned())),
        }
    }

    /// Any other line that starts with `#` is a comment.
    fn directive(&mut self, text: &str) -> Result<(), &'static str> {
        let (name, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let number = |text: &str| match text.trim() {
            "" => Ok(0),
            text => text
                .parse()
                .ok()
                .filter(|&number| number <= LAST_LINE)
                .ok_or("expected a line number up to 9999"),
        };
        match name.to_ascii_lowercase().as_str() {
            "autostart" => match number(argument)? {
                0 => self.autostart_at_next_line = true,
                line => (self.autostart, self.autostart_at_next_line) = (Some(line as u16), false),
            },
            "autoline" => {
                let (first, step) =
                    argument.split_once(',').map_or((argument, None), |(first, step)| (first, Some(step)));
                let (first, step) = (number(first)?, step.map_or(Ok(DEFAULT_STEP), number)?);
                self.autoline = (first > 0).then_some((first, step));
            }
            kind @ ("program" | "bank" | "bankfile") => {
                let is_banked = kind != "program";
                if !self.body.is_empty() && (is_banked || self.is_banked) {
                    return Err(
                        "a second section would be a second file: split the text, or run .txt2bas on it",
                    );
                }
                self.is_banked = is_banked;
            }
            _ => {}
        }
        Ok(())
    }

    fn statements(&mut self, codes: &[u8]) -> Result<(), Fault> {
        let (number, start) = self.line_number(codes).map_err(|message| (0, message))?;
        let tokens = tokenise_line(&codes[start..]).map_err(|error| (start + error.offset, error.message))?;
        let len = tokens.len() + 1;
        if self.is_banked && len + 4 > MAX_BANKED_LINE_LEN {
            return Err((
                0,
                format!("a line in a bank may take {MAX_BANKED_LINE_LEN} bytes, and this takes {}", len + 4),
            ));
        }
        if std::mem::take(&mut self.autostart_at_next_line) {
            self.autostart = Some(number);
        }
        // A length past 16 bits makes the whole program too long.
        self.body.extend(
            number.to_be_bytes().into_iter().chain((len as u16).to_le_bytes()).chain(tokens).chain([ENTER]),
        );
        Ok(())
    }

    /// The line's number, and where its statements start.
    fn line_number(&mut self, codes: &[u8]) -> Result<(u16, usize), String> {
        let (number, start) = match &mut self.autoline {
            Some((next, step)) => (std::mem::replace(next, next.saturating_add(*step)), 0),
            None => typed_number(codes).ok_or("expected a line number, or #autoline above")?,
        };
        if !(1..=LAST_LINE).contains(&number) {
            return Err(format!("line numbers go from 1 to {LAST_LINE}"));
        }
        match std::mem::replace(&mut self.last_number, number) {
            last if last >= number => Err(format!("line {number} may not follow line {last}")),
            _ => Ok((number as u16, start)),
        }
    }

    fn finish(self) -> Result<Vec<u8>, SourceError> {
        let (content, body, limit) = match self.is_banked {
            _ if self.body.is_empty() => return Err(SourceError::Empty),
            true => (
                Content::Code { address: BANK_ADDRESS },
                [BANK_SIGNATURE, &self.body, &[END_OF_BANK]].concat(),
                BANK_LEN,
            ),
            false => (Content::Program { autostart: self.autostart }, self.body, MAX_PROGRAM_LEN),
        };
        let header = Plus3Header::new(content, body.len() as u64).ok().filter(|_| body.len() <= limit);
        let header = header.ok_or(SourceError::TooLong { len: body.len(), limit })?;
        Ok([header.as_bytes(), &body[..]].concat())
    }
}

/// The number at the start of a line, and the offset after it and one space.
fn typed_number(codes: &[u8]) -> Option<(u32, usize)> {
    let start = codes.iter().position(|&code| code != b' ')?;
    let digits = codes[start..].iter().take_while(|code| code.is_ascii_digit());
    let end = start + digits.clone().count();
    let number =
        digits.fold(0u32, |number, digit| number.saturating_mul(10).saturating_add((digit - b'0').into()));
    (end > start).then_some((number, end + usize::from(codes.get(end) == Some(&b' '))))
}
