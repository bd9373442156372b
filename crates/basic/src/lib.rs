//! NextBASIC as text and as tokens, converted as NextZXOS 2.07 does it.
//!
//! [`tokenise_line`] and [`list_line`] work on one line in the Spectrum's character set, without its number
//! or its ENTER. [`tokenise_file`] and [`list_file`] work on a host's text and a whole `.bas` file.
//!
//! ```
//! use nextfs_basic::{list_file, list_line, tokenise_file, tokenise_line};
//!
//! let tokens = tokenise_line(b"goto 10")?;
//! assert_eq!(tokens, b"\xec10\x0e\0\0\x0a\0\0");
//! assert_eq!(list_line(&tokens), b"GO TO 10");
//! assert_eq!(tokenise_line(b"print (1").unwrap_err().offset, 8);
//!
//! let file = tokenise_file("#autostart\r\n10 print \"£5\"\r\n".as_bytes())?;
//! assert_eq!(list_file("cost.bas", &file)?, "#program cost\n#autostart\n  10 PRINT \"£5\"\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod charset;
mod keyword;
mod lexer;
mod list;
mod number;
mod program;
mod source;
mod syntax;
mod text;

pub use keyword::keyword;
pub use list::list_line;
pub use program::{ListError, list_file};
pub use source::{LineError, SourceError, tokenise_file};
pub use syntax::{SyntaxError, tokenise_line};
pub use text::text_lines;
