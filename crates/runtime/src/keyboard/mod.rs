mod key;
mod stdin;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

pub use key::Key;
use key::Parsed;
use stdin::{Received, Stdin};

/// Programs poll in tight loops, and asking the kernel every time would slow them tenfold.
const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// How long the rest of an escape sequence or a UTF-8 character may take to come.
const SEQUENCE_PATIENCE: Duration = Duration::from_millis(50);

/// The state of the keyboard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// This key is next.
    Key(Key),
    /// No key now, but one may come.
    Idle,
    /// No key will ever come.
    Ended,
}

/// Input as key presses. A terminal is put in raw mode when first looked at, and restored on
/// [`release`](Self::release) or drop.
pub struct Keyboard {
    stdin: Option<Stdin>,
    ended: bool,
    bytes: VecDeque<u8>,
    /// The key at the front of `bytes`, and its length.
    next: Option<(Key, usize)>,
    after_cr: bool,
    found_idle: Option<Instant>,
}

impl Keyboard {
    /// Reads standard input.
    pub fn stdin() -> Self {
        let mut keyboard = Self::typing(&[]);
        keyboard.stdin = Some(Stdin::new());
        keyboard.ended = false;
        keyboard
    }

    /// Types `bytes`, and then ends.
    pub fn typing(bytes: &[u8]) -> Self {
        let bytes = bytes.iter().copied().collect();
        Self { stdin: None, ended: true, bytes, next: None, after_cr: false, found_idle: None }
    }

    /// Whether a person is typing.
    pub fn is_terminal(&self) -> bool {
        self.stdin.as_ref().is_some_and(Stdin::is_terminal)
    }

    /// Looks at the next key without using it up or waiting. It is cheap enough to call on every port read.
    pub fn peek(&mut self) -> Input {
        if self.found_idle.is_some_and(|at| at.elapsed() < POLL_INTERVAL) {
            return Input::Idle;
        }
        self.wait(Duration::ZERO)
    }

    /// Gives a terminal its own settings back, until the next look at it.
    pub fn release(&mut self) {
        if let Some(stdin) = &mut self.stdin {
            stdin.release();
        }
    }

    pub(crate) fn take(&mut self) -> Option<Key> {
        self.peek();
        let (key, len) = self.next.take()?;
        self.after_cr = self.bytes.front() == Some(&b'\r');
        self.bytes.drain(..len);
        Some(key)
    }

    pub(crate) fn wait(&mut self, patience: Duration) -> Input {
        self.found_idle = None;
        loop {
            if let Some((key, _)) = self.next {
                return Input::Key(key);
            }
            if !self.bytes.is_empty() {
                self.decode();
            } else if self.ended {
                return Input::Ended;
            } else if !self.receive(patience) && !self.ended {
                self.found_idle = Some(Instant::now());
                return Input::Idle;
            }
        }
    }

    /// Takes one step towards knowing the next key.
    fn decode(&mut self) {
        if std::mem::take(&mut self.after_cr) && self.bytes.front() == Some(&b'\n') {
            self.bytes.pop_front();
        }
        let bytes = self.bytes.make_contiguous();
        match key::parse(&bytes[..bytes.len().min(32)]) {
            Some(Parsed::Key(key, len)) => self.next = Some((key, len)),
            Some(Parsed::Unknown(len)) => drop(self.bytes.drain(..len)),
            Some(Parsed::Partial(key)) if !self.receive(SEQUENCE_PATIENCE) => self.next = Some((key, 1)),
            Some(Parsed::Partial(_)) | None => {}
        }
    }

    fn receive(&mut self, patience: Duration) -> bool {
        let Some(stdin) = self.stdin.as_mut().filter(|_| !self.ended) else { return false };
        match stdin.receive(patience) {
            Received::Byte(byte) => {
                self.bytes.push_back(byte);
                return true;
            }
            Received::End => self.ended = true,
            Received::Nothing => {}
        }
        false
    }
}

impl Drop for Keyboard {
    fn drop(&mut self) {
        if let Some(stdin) = &self.stdin {
            stdin.put_back(self.bytes.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(bytes: &[u8]) -> Vec<Key> {
        let mut keyboard = Keyboard::typing(bytes);
        let keys = std::iter::from_fn(|| keyboard.take()).collect();
        assert_eq!(keyboard.peek(), Input::Ended);
        keys
    }

    #[test]
    fn every_line_end_is_one_enter() {
        assert_eq!(keys(b"\r\n\n\r\r\n"), [Key::Enter; 4]);
    }

    #[test]
    fn sequences_are_single_keys_and_unknown_ones_vanish() {
        assert_eq!(
            keys(b"\x1b[A\x1bOD\x1b[15~\x1b[3~\x1bq\x1b"),
            [Key::Up, Key::Left, Key::Delete, Key::Escape, Key::Char('q'), Key::Escape]
        );
    }

    #[test]
    fn bytes_that_are_not_utf8_come_as_they_are() {
        assert_eq!(
            keys(b"\xc2\xa3\xffa\xe2"),
            [Key::Char('£'), Key::Byte(0xFF), Key::Char('a'), Key::Byte(0xE2)]
        );
    }

    #[test]
    fn a_byte_order_mark_is_no_key() {
        assert_eq!(keys("\u{feff}y".as_bytes()), [Key::Char('y')]);
    }

    #[test]
    fn peeking_uses_nothing_up() {
        let mut keyboard = Keyboard::typing(b"y");
        assert_eq!([keyboard.peek(), keyboard.peek()], [Input::Key(Key::Char('y')); 2]);
    }
}
