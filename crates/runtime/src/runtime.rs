use std::io;
use std::time::{Duration, Instant};

use nextfs_vfs::Clock;

use crate::{Capture, Input, Key, Keyboard, Limits, Rendering, Screen, Size, StopReason, Trace};

/// How long output may wait in a buffer, and how often a wait for a key looks at the limits.
const TICK: Duration = Duration::from_millis(20);

/// The world around an emulated system.
pub struct Runtime {
    /// Standard output.
    pub screen: Screen,
    /// Standard input.
    pub keyboard: Keyboard,
    /// The log of system calls.
    pub trace: Trace,
    /// The timeout and Ctrl-C.
    pub limits: Limits,
    /// The time of day.
    pub clock: Clock,
    flushed: Instant,
}

/// What a [`Runtime::in_memory`] has written.
#[derive(Clone, Debug, Default)]
pub struct Captured {
    /// The program's output, complete after [`Runtime::finish`].
    pub screen: Capture,
    /// The trace.
    pub trace: Capture,
}

impl Runtime {
    /// Puts the parts together.
    pub fn new(screen: Screen, keyboard: Keyboard, trace: Trace, limits: Limits, clock: Clock) -> Self {
        Self { screen, keyboard, trace, limits, clock, flushed: Instant::now() }
    }

    /// For tests: types `keys`, keeps the text and the trace, and allows a minute.
    pub fn in_memory(keys: &[u8]) -> (Self, Captured) {
        Self::in_memory_as(Rendering::Text, Size::SPECTRUM, keys)
    }

    /// Like [`in_memory`](Self::in_memory), with another kind of screen.
    pub fn in_memory_as(rendering: Rendering, size: Size, keys: &[u8]) -> (Self, Captured) {
        let captured = Captured::default();
        let screen = Screen::new(captured.screen.clone(), rendering, size);
        let trace = Trace::to(captured.trace.clone());
        let limits = Limits::new(Some(Duration::from_secs(60)));
        (Self::new(screen, Keyboard::typing(keys), trace, limits, Clock::system()), captured)
    }

    /// Fails if the program must stop, and keeps its output flowing. Call it every frame or so.
    pub fn check(&mut self) -> Result<(), StopReason> {
        if self.flushed.elapsed() >= TICK {
            self.screen.flush();
            self.flushed = Instant::now();
        }
        if self.screen.is_abandoned() {
            return Err(StopReason::OutputClosed);
        }
        self.limits.check()
    }

    /// Shows the prompt and sleeps until there is a key to take or the input ends. Gives [`Input::Idle`]
    /// when Ctrl-C is pending or `patience` has run out.
    pub fn wait_for_input(&mut self, patience: Option<Duration>) -> Result<Input, StopReason> {
        let started = Instant::now();
        let mut input = self.keyboard.peek();
        while input == Input::Idle {
            if self.keyboard.is_terminal() {
                self.screen.show_prompt();
            }
            self.screen.flush();
            self.limits.check()?;
            let left = patience.map_or(TICK, |patience| patience.saturating_sub(started.elapsed()));
            if left.is_zero() || self.limits.break_pending() {
                break;
            }
            input = self.keyboard.wait(left.min(TICK));
        }
        Ok(input)
    }

    /// Uses up the next key, if there is one now.
    pub fn take_key(&mut self) -> Option<Key> {
        let key = self.keyboard.take()?;
        self.limits.key_taken();
        Some(key)
    }

    /// Waits for a key and uses it up. Gives `None` for Ctrl-C, which it takes.
    pub fn read_key(&mut self) -> Result<Option<Key>, StopReason> {
        loop {
            let input = self.wait_for_input(None)?;
            match input {
                _ if self.limits.take_break() => return Ok(None),
                Input::Key(_) => return Ok(self.take_key()),
                Input::Ended => return Err(StopReason::NoInput),
                Input::Idle => {}
            }
        }
    }

    /// Ends a program's last line, writes everything out and gives the terminal back as it was.
    pub fn finish(&mut self) {
        self.screen.finish();
        self.keyboard.release();
    }

    /// Why output has been lost, if it has. Running into a limit is left out if it stopped the program too.
    pub fn take_output_failure(&mut self) -> Option<io::Error> {
        let is_reported =
            |error: &io::Error| error.kind() == io::ErrorKind::TimedOut && self.limits.has_stopped();
        self.screen.take_failure().filter(|error| !is_reported(error))
    }
}
