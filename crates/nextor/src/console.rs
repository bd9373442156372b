//! The keyboard and the screen, below any redirection.

use std::collections::VecDeque;
use std::time::Duration;

use nextfs_runtime::{Input, StopReason};

use crate::charset::{self, *};
use crate::error::{Code, Fault, Result};
use crate::layout::CSRY;
use crate::machine::{Machine, T_STATES_PER_SECOND};

/// A program that does no more work than this between polls is only waiting.
const SPIN_GAP: u64 = 600;
/// How long it may spin at full speed before the host sleeps.
const SPIN_BEFORE_SLEEP: u64 = T_STATES_PER_SECOND / 20;
const SLEEP: Duration = Duration::from_millis(15);
/// How long it may wait for a key after the input has ended. A countdown is over by then.
const SPIN_BEFORE_STOP: u64 = 60 * T_STATES_PER_SECOND;
const MAX_SKIPPED: usize = 4096;
const MAX_HISTORY: usize = 32;
/// `_DIRIO`, `_DIRIN`, `_INNOE` and `_CONST`, which look at the keyboard without showing anything.
const SILENT_FUNCTIONS: [u8; 4] = [0x06, 0x07, 0x08, 0x0B];
const CONIN: u8 = 0x01;

#[derive(Default)]
pub struct Console {
    decoder: Decoder,
    history: VecDeque<Vec<u8>>,
    /// What remains of the line that `_READ` has taken from the keyboard.
    pub unread: VecDeque<u8>,
    spin: Option<Spin>,
    type_ahead: TypeAhead,
}

/// A stretch in which the program has done nothing but find no key.
#[derive(Clone, Copy)]
struct Spin {
    began: u64,
    last_poll: u64,
}

/// Many programs throw away every waiting key before they read an answer. That would use up all of a pipe,
/// so when one has just done so and would be stopped for want of a key, the keys are typed again, late.
#[derive(Default)]
struct TypeAhead {
    /// The keys polled for and read since the program last did anything else.
    skipped: VecDeque<u8>,
    last_poll_found_key: Option<bool>,
    retyped: VecDeque<u8>,
}

impl Console {
    /// Time in a HALT is no work.
    pub fn slept_until(&mut self, now: u64) {
        if let Some(spin) = &mut self.spin {
            spin.last_poll = now;
        }
    }

    pub fn note_function(&mut self, number: u8) {
        if !SILENT_FUNCTIONS.contains(&number) && number != CONIN {
            self.note_activity();
        }
    }

    pub fn awaits_coordinate(&self) -> bool {
        self.decoder.awaits_coordinate()
    }

    fn note_activity(&mut self) {
        self.spin = None;
        self.type_ahead.skipped.clear();
    }
}

impl Machine<'_> {
    pub fn show(&mut self, byte: u8) {
        self.console.note_activity();
        self.console.decoder.cursor = self.runtime.screen.position();
        self.runtime.screen.print(&mut self.console.decoder, byte);
        self.publish_cursor();
    }

    pub fn show_all(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.show(byte));
    }

    pub fn publish_cursor(&mut self) {
        let (at, size) = (self.runtime.screen.position(), self.runtime.screen.size());
        self.bus.memory.write_bytes(CSRY, &[at.row + 1, at.column % size.columns + 1]);
    }

    /// Ends the program if Ctrl-C has been pressed. Keys that wait in a pipe are left alone.
    pub fn check_break(&mut self) -> Result<()> {
        match self.runtime.limits.take_break() {
            true => Err(Fault::terminate(Code::CTRLC)),
            false => Ok(()),
        }
    }

    /// The key that would be read next, if one has been pressed.
    pub fn poll_key(&mut self) -> Result<Option<u8>> {
        let key = match self.runtime.keyboard.peek() {
            _ if self.runtime.limits.break_pending() => Some(CTRL_C),
            Input::Key(key) => Some(charset::key_code(key)),
            input => self.note_empty_poll(input).map(|()| None)?,
        };
        self.console.type_ahead.last_poll_found_key = Some(key.is_some());
        Ok(key)
    }

    fn note_empty_poll(&mut self, input: Input) -> Result<()> {
        let now = self.cpu.t_states;
        let ongoing = self.console.spin.filter(|spin| now - spin.last_poll <= SPIN_GAP);
        let mut began = ongoing.map_or(now, |spin| spin.began);
        match input {
            Input::Ended if now - began > SPIN_BEFORE_STOP => return Err(StopReason::NoInput.into()),
            Input::Idle if now - began > SPIN_BEFORE_SLEEP => {
                self.runtime.wait_for_input(Some(SLEEP))?;
                began = now;
            }
            _ => {}
        }
        self.console.spin = Some(Spin { began, last_poll: now });
        Ok(())
    }

    /// Waits for a key, whichever it is.
    pub fn read_key(&mut self) -> Result<u8> {
        self.console.spin = None;
        let type_ahead = &mut self.console.type_ahead;
        let polled = type_ahead.last_poll_found_key.take();
        if let Some(key) = type_ahead.retyped.pop_front() {
            return Ok(key);
        }
        let key = match self.runtime.read_key() {
            Err(StopReason::NoInput) if polled == Some(false) => {
                type_ahead.retyped = std::mem::take(&mut type_ahead.skipped);
                return Ok(type_ahead.retyped.pop_front().ok_or(StopReason::NoInput)?);
            }
            read => read?.map_or(CTRL_C, charset::key_code),
        };
        if polled == Some(true) && type_ahead.skipped.len() < MAX_SKIPPED {
            type_ahead.skipped.push_back(key);
        } else {
            type_ahead.skipped.clear();
        }
        Ok(key)
    }

    /// Acts on the next key if it is one of those that the system keeps for itself, and else gives it.
    fn filter_key(&mut self) -> Result<Option<u8>> {
        match self.read_key()? {
            CTRL_C => Err(Fault::terminate(Code::CTRLC)),
            CTRL_S if self.read_key()? == CTRL_C => Err(Fault::terminate(Code::CTRLC)),
            CTRL_S | CTRL_P | CTRL_N => Ok(None),
            key => Ok(Some(key)),
        }
    }

    pub fn read_checked_key(&mut self) -> Result<u8> {
        loop {
            if let Some(key) = self.filter_key()? {
                return Ok(key);
            }
            self.runtime.check()?;
        }
    }

    pub fn checked_key_is_ready(&mut self) -> Result<bool> {
        match self.poll_key()? {
            Some(CTRL_C | CTRL_S | CTRL_P | CTRL_N) => self.filter_key().map(|_| false),
            key => Ok(key.is_some()),
        }
    }

    /// Reads a line of up to `room` characters, with rubbing out and earlier lines on the cursor keys.
    pub fn edit_line(&mut self, room: usize, echo: bool) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        let mut recalled = self.console.history.len();
        loop {
            self.runtime.check()?;
            let key = match self.read_checked_key() {
                Err(Fault::Stop(StopReason::NoInput)) if !line.is_empty() => CR,
                key => key?,
            };
            let (kept, added) = match key {
                CR => break,
                BS | DEL => (line.len().saturating_sub(1), Vec::new()),
                CTRL_U | ESC => (0, Vec::new()),
                UP | DOWN => {
                    let history = &self.console.history;
                    recalled =
                        if key == UP { recalled.saturating_sub(1) } else { history.len().min(recalled + 1) };
                    (0, history.get(recalled).into_iter().flatten().copied().take(room).collect())
                }
                _ if line.len() == room => {
                    self.show(BELL);
                    continue;
                }
                _ => (line.len(), vec![key]),
            };
            if echo {
                (kept..line.len()).for_each(|_| self.show(DEL));
                // A control character takes one place too, so that rubbing out stays in step.
                added.iter().for_each(|&byte| self.show(byte.max(b' ')));
            }
            line.splice(kept.., added);
        }
        if echo {
            self.show(CR);
            self.remember(&line);
        }
        Ok(line)
    }

    fn remember(&mut self, line: &[u8]) {
        let history = &mut self.console.history;
        if !line.is_empty() {
            history.push_back(line.to_vec());
        }
        if history.len() > MAX_HISTORY {
            history.pop_front();
        }
    }
}
