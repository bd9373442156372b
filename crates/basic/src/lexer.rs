//! Replaces keywords with their tokens. Like the machine's, this pass knows nothing of the grammar.

use crate::keyword::{self, FIRST_TOKEN, REM, THEN};

/// A line with its keywords as tokens, and no hidden numbers yet.
#[derive(Default)]
pub struct Lexed {
    pub bytes: Vec<u8>,
    /// For each byte, where in the text it came from.
    pub offsets: Vec<usize>,
}

struct Lexer<'a> {
    text: &'a [u8],
    at: usize,
    out: Lexed,
}

pub fn lex(text: &[u8]) -> Lexed {
    let mut lexer = Lexer { text, at: 0, out: Lexed::default() };
    lexer.skip_one_space();
    // Comments and dot commands are left as typed only here, so not after ELSE or ON ERROR.
    let mut starts_statement = true;
    while let Some(&byte) = lexer.rest().first() {
        if let Some((token, len)) = lexer.keyword() {
            lexer.put_token(token, len);
            if token == REM && starts_statement {
                lexer.copy(lexer.rest().len());
            }
            starts_statement = token == THEN;
            continue;
        }
        lexer.copy(match byte {
            b';' if starts_statement => lexer.rest().len(),
            b'.' if starts_statement => dot_command_len(lexer.rest()).unwrap_or(lexer.rest().len()),
            b'"' => string_len(lexer.rest()).unwrap_or(lexer.rest().len()),
            _ => word_len(lexer.rest()).max(1),
        });
        starts_statement = byte == b':' || (starts_statement && byte == b' ');
    }
    lexer.out
}

impl Lexer<'_> {
    fn rest(&self) -> &[u8] {
        &self.text[self.at..]
    }

    /// The keyword that starts here, and the length of its spelling.
    fn keyword(&self) -> Option<(u8, usize)> {
        let rest = self.rest();
        let spelt = |len: usize| Some((keyword::lookup(rest.get(..len)?)?, len));
        match *rest {
            [token @ FIRST_TOKEN..=u8::MAX, ..] => Some((token, 1)),
            [b'<' | b'>', ..] => spelt(2),
            [first, ..] if first.is_ascii_alphabetic() => {
                let len = word_len(rest);
                let second = rest[len..]
                    .strip_prefix(b" ")
                    .map(|after| after.iter().take_while(|&&byte| is_in_word(byte)));
                spelt(len).or_else(|| spelt(len + 1 + second?.count()))
            }
            _ => None,
        }
    }

    /// A listing puts a space on each side of a keyword, so one on each side is dropped.
    fn put_token(&mut self, token: u8, len: usize) {
        if self.out.bytes.last() == Some(&b' ') {
            self.out.bytes.pop();
            self.out.offsets.pop();
        }
        self.out.bytes.push(token);
        self.out.offsets.push(self.at);
        self.at += len;
        self.skip_one_space();
    }

    fn skip_one_space(&mut self) {
        self.at += usize::from(self.rest().starts_with(b" "));
    }

    fn copy(&mut self, len: usize) {
        let range = self.at..self.at + len;
        self.out.bytes.extend(&self.text[range.clone()]);
        self.out.offsets.extend(range);
        self.at += len;
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'$' | b'#')
}

/// A word starts with a letter, and a digit ends it.
fn word_len(text: &[u8]) -> usize {
    match text.first() {
        Some(first) if first.is_ascii_alphabetic() => {
            text.iter().take_while(|&&byte| is_in_word(byte)).count()
        }
        _ => 0,
    }
}

/// The length of the text up to and including the second quote, if there is one.
pub fn string_len(text: &[u8]) -> Option<usize> {
    text.iter().skip(1).position(|&byte| byte == b'"').map(|len| len + 2)
}

/// The length of the text before the first colon outside quotes, unless a quote is left open.
pub fn dot_command_len(text: &[u8]) -> Option<usize> {
    let mut len = 0;
    loop {
        len += match text.get(len) {
            None | Some(b':') => return Some(len),
            Some(b'"') => string_len(&text[len..])?,
            Some(_) => 1,
        };
    }
}
