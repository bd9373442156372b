//! Checks a line's syntax and inserts its hidden numbers, which only the grammar can tell from other digits.

mod clause;
mod expression;
mod forms;
mod integer;
mod literal;
mod parser;
mod statement;

use parser::Parser;

use crate::lexer;

/// Why a line is not NextBASIC.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// How many bytes of the text were accepted.
    pub offset: usize,
    /// What is wrong there.
    pub message: String,
    /// The line with its keywords as tokens, and no hidden numbers.
    pub tokens: Vec<u8>,
}

/// Tokenises and checks one line, given without its number. The result has no ENTER.
pub fn tokenise_line(text: &[u8]) -> Result<Vec<u8>, SyntaxError> {
    let lexed = lexer::lex(text);
    let mut parser = Parser::new(&lexed.bytes);
    if parser.statements().is_ok() {
        return Ok(parser.into_tokens());
    }
    let (at, message) = parser.into_complaint();
    let offset = lexed.offsets.get(at).copied().unwrap_or(text.len());
    Err(SyntaxError { offset, message, tokens: lexed.bytes })
}
