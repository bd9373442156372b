use std::io::{self, IsTerminal};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;
use rustix::termios::{self, InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios};

/// `_POSIX_VDISABLE`: the value that turns a special character off.
const DISABLED: u8 = if cfg!(target_os = "linux") { 0 } else { 0xFF };

pub(super) enum Received {
    Byte(u8),
    Nothing,
    End,
}

/// Standard input, read a byte at a time so that what the program does not want stays for the next reader.
pub(super) struct Stdin {
    is_terminal: bool,
    /// The terminal's own settings, while ours are in force.
    saved: Option<Termios>,
}

impl Stdin {
    pub fn new() -> Self {
        Self { is_terminal: io::stdin().is_terminal(), saved: None }
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn receive(&mut self, patience: Duration) -> Received {
        if self.is_terminal && !self.claim_terminal() {
            std::thread::sleep(patience);
            return Received::Nothing;
        }
        let stdin = io::stdin();
        let patience = Timespec::try_from(patience).unwrap_or_default();
        if !matches!(poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&patience)), Ok(1)) {
            return Received::Nothing;
        }
        let mut byte = [0];
        match rustix::io::read(&stdin, &mut byte) {
            Ok(1) => Received::Byte(byte[0]),
            Err(Errno::INTR | Errno::AGAIN) => Received::Nothing,
            _ => Received::End,
        }
    }

    /// Leaves bytes that were only looked at to the next reader, where the input is a file.
    pub fn put_back(&self, count: usize) {
        if count > 0 && !self.is_terminal {
            let _ = seek(io::stdin(), SeekFrom::Current(-(count as i64)));
        }
    }

    /// Makes the terminal send each key at once and unechoed. A background job must leave it alone, or be stopped.
    fn claim_terminal(&mut self) -> bool {
        if self.saved.is_some() {
            return true;
        }
        let stdin = io::stdin();
        if termios::tcgetpgrp(&stdin).is_ok_and(|group| group != rustix::process::getpgrp()) {
            return false;
        }
        let Ok(saved) = termios::tcgetattr(&stdin) else { return true };
        let mut settings = saved.clone();
        settings.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::IEXTEN;
        settings.input_modes -= InputModes::IXON;
        settings.special_codes[SpecialCodeIndex::VMIN] = 1;
        settings.special_codes[SpecialCodeIndex::VTIME] = 0;
        // Ctrl-Z is MSX-DOS's end of file, and suspending would leave the terminal like this.
        settings.special_codes[SpecialCodeIndex::VSUSP] = DISABLED;
        if termios::tcsetattr(&stdin, OptionalActions::Now, &settings).is_ok() {
            self.saved = Some(saved);
        }
        true
    }

    pub fn release(&mut self) {
        if let Some(saved) = self.saved.take() {
            // This fails only when the terminal has gone.
            let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, &saved);
        }
    }
}

impl Drop for Stdin {
    fn drop(&mut self) {
        self.release();
    }
}
