use std::io::{self, Write};

const BUFFER_LEN: usize = 8 << 10;

/// A program may print this much to a reader that has gone, so that `cp -v … | head` still copies everything.
const MAX_DISCARDED: usize = 1 << 20;

/// Buffered output whose failure does not interrupt the program.
pub(super) struct Sink {
    out: Box<dyn Write>,
    buffer: Vec<u8>,
    failure: Option<io::Error>,
    discarded: usize,
}

impl Sink {
    pub fn new(out: Box<dyn Write>) -> Self {
        Self { out, buffer: Vec::new(), failure: None, discarded: 0 }
    }

    pub fn put(&mut self, bytes: impl AsRef<[u8]>) {
        self.buffer.extend_from_slice(bytes.as_ref());
        if self.buffer.len() >= BUFFER_LEN {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if self.failure.is_some() {
            self.discarded = self.discarded.saturating_add(self.buffer.len());
        } else if !self.buffer.is_empty() {
            self.failure = self.out.write_all(&self.buffer).and_then(|()| self.out.flush()).err();
        }
        self.buffer.clear();
    }

    pub fn is_abandoned(&self) -> bool {
        self.discarded > MAX_DISCARDED
    }

    pub fn take_failure(&mut self) -> Option<io::Error> {
        self.failure.take()
    }
}
