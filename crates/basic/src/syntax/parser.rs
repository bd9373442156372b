//! A cursor over a lexed line, which gathers hidden numbers and remembers how far any attempt got.

use crate::charset::{COLOUR_CODES, ENTER, NUMBER_MARK, POSITION_CODES};
use crate::keyword::keyword;
use crate::number::HIDDEN_LEN;

/// Brackets and functions may nest this deep, which keeps the recursion within any thread's stack.
const MAX_DEPTH: usize = 200;

/// More choices than this would not help a reader.
const MAX_LISTED: usize = 4;

/// An attempt failed, and the parser knows why.
pub struct Failed;

pub type Parsed<T = ()> = Result<T, Failed>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Byte(u8),
    Thing(&'static str),
}

pub struct Parser<'a> {
    line: &'a [u8],
    pub at: usize,
    /// Each hidden number, after the place where it goes.
    hidden: Vec<(usize, [u8; HIDDEN_LEN])>,
    depth: usize,
    furthest: usize,
    /// What would have let an attempt go on from `furthest`.
    wanted: Vec<Wanted>,
}

impl<'a> Parser<'a> {
    pub fn new(line: &'a [u8]) -> Self {
        Self { line, at: 0, hidden: Vec::new(), depth: 0, furthest: 0, wanted: Vec::new() }
    }

    /// The line from the cursor on, spaces and all.
    pub fn rest(&self) -> &'a [u8] {
        &self.line[self.at..]
    }

    /// The byte at the cursor, even if it is a space.
    pub fn peek_adjacent(&self) -> u8 {
        self.rest().first().copied().unwrap_or(ENTER)
    }

    /// Moves over spaces and control codes, and gives the byte there: ENTER at the end.
    pub fn peek(&mut self) -> u8 {
        loop {
            let len = match self.peek_adjacent() {
                byte if COLOUR_CODES.contains(&byte) => 2,
                byte if POSITION_CODES.contains(&byte) => 3,
                byte if byte == ENTER || byte > b' ' => return byte,
                _ => 1,
            };
            self.at += len.min(self.rest().len());
        }
    }

    pub fn eat_if(&mut self, fits: impl FnOnce(u8) -> bool) -> Option<u8> {
        let byte = Some(self.peek()).filter(|&byte| byte != ENTER && fits(byte))?;
        self.at += 1;
        Some(byte)
    }

    pub fn eat(&mut self, wanted: u8) -> bool {
        self.eat_if(|byte| byte == wanted).is_some()
    }

    pub fn expect(&mut self, wanted: u8) -> Parsed {
        if self.eat(wanted) { Ok(()) } else { self.fail(Wanted::Byte(wanted)) }
    }

    pub fn at_statement_end(&mut self) -> bool {
        matches!(self.peek(), ENTER | b':')
    }

    fn fail<T>(&mut self, wanted: Wanted) -> Parsed<T> {
        self.note(wanted);
        Err(Failed)
    }

    /// Remembers something that could have stood at the cursor.
    pub fn note(&mut self, wanted: Wanted) {
        if self.at > self.furthest {
            self.furthest = self.at;
            self.wanted.clear();
        }
        if self.at == self.furthest && !self.wanted.contains(&wanted) {
            self.wanted.push(wanted);
        }
    }

    pub fn wants<T>(&mut self, thing: &'static str) -> Parsed<T> {
        self.fail(Wanted::Thing(thing))
    }

    /// Replaces the complaint, and keeps its place.
    pub fn blame(&mut self, thing: &'static str) {
        self.wanted = vec![Wanted::Thing(thing)];
    }

    /// Tries something, and undoes it if it fails.
    pub fn attempt(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> bool {
        let (at, hidden) = (self.at, self.hidden.len());
        let succeeded = parse(self).is_ok();
        if !succeeded {
            self.at = at;
            self.hidden.truncate(hidden);
        }
        succeeded
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return self.wants("an expression that is less deeply nested");
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Items with commas between them.
    pub fn list(&mut self, mut item: impl FnMut(&mut Self) -> Parsed) -> Parsed {
        item(self)?;
        while self.eat(b',') {
            item(self)?;
        }
        Ok(())
    }

    /// Puts a hidden number at the cursor.
    pub fn hide(&mut self, bytes: [u8; HIDDEN_LEN]) {
        self.hidden.push((self.at, bytes));
    }

    pub fn into_tokens(self) -> Vec<u8> {
        let mut tokens = Vec::new();
        let mut done = 0;
        for (at, bytes) in self.hidden {
            tokens.extend(self.line[done..at].iter().chain(&[NUMBER_MARK]).chain(&bytes));
            done = at;
        }
        tokens.extend(&self.line[done..]);
        tokens
    }

    /// Where the line stops making sense, and why.
    pub fn into_complaint(self) -> (usize, String) {
        let describe = |wanted: &Wanted| match *wanted {
            Wanted::Byte(byte) => {
                keyword(byte).map_or_else(|| format!("'{}'", char::from(byte)), str::to_owned)
            }
            Wanted::Thing(thing) => thing.to_owned(),
        };
        let choices: Vec<String> = self.wanted.iter().map(describe).collect();
        let message = match choices.split_last() {
            Some((only, [])) => format!("expected {only}"),
            Some((last, others)) if others.len() < MAX_LISTED => {
                format!("expected {} or {last}", others.join(", "))
            }
            _ => "the statement has no form that goes on like this".to_owned(),
        };
        (self.furthest, message)
    }
}
