use std::io::{self, Read};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::StopReason;

/// What ends a run from outside: its time running out, Ctrl-C, or a signal to terminate.
pub struct Limits {
    timeout: Option<Duration>,
    started: Instant,
    signals: Option<Signals>,
    /// Presses of Ctrl-C since the program began or last took a key.
    presses: usize,
    break_pending: bool,
}

struct Signals {
    terminate: Arc<AtomicBool>,
    /// Says cheaply that `interrupts` is worth reading.
    interrupted: Arc<AtomicBool>,
    /// Holds one byte for each SIGINT, since a flag cannot count to two.
    interrupts: UnixStream,
}

impl Limits {
    /// Allows each program `timeout` of real time, or as long as it likes.
    pub fn new(timeout: Option<Duration>) -> Self {
        Self { timeout, started: Instant::now(), signals: None, presses: 0, break_pending: false }
    }

    /// From now on signals no longer kill this process, but show in [`check`](Self::check).
    pub fn catch_signals(&mut self) -> io::Result<()> {
        let (interrupts, sender) = UnixStream::pair()?;
        interrupts.set_nonblocking(true)?;
        let signals = Signals { terminate: Arc::default(), interrupted: Arc::default(), interrupts };
        signal_hook::low_level::pipe::register(SIGINT, sender)?;
        signal_hook::flag::register(SIGINT, signals.interrupted.clone())?;
        for signal in [SIGTERM, SIGHUP, SIGQUIT] {
            signal_hook::flag::register(signal, signals.terminate.clone())?;
        }
        self.signals = Some(signals);
        Ok(())
    }

    /// Starts the clock for a new program, and forgets Ctrl-C.
    pub fn restart(&mut self) {
        self.count_interrupts();
        self.started = Instant::now();
        self.presses = 0;
        self.break_pending = false;
    }

    /// Acts as a press of Ctrl-C.
    pub fn press_break(&mut self) {
        self.presses += 1;
        self.break_pending = true;
    }

    /// Whether Ctrl-C has been pressed and not yet taken.
    pub fn break_pending(&mut self) -> bool {
        self.count_interrupts();
        self.break_pending
    }

    /// Says once that Ctrl-C was pressed. The system passes it on as its BREAK.
    pub fn take_break(&mut self) -> bool {
        self.count_interrupts();
        std::mem::take(&mut self.break_pending)
    }

    /// Whether this process has been asked to end.
    pub fn is_terminated(&self) -> bool {
        self.signals.as_ref().is_some_and(|signals| signals.terminate.load(Ordering::Relaxed))
    }

    /// Fails if the program must stop.
    pub fn check(&mut self) -> Result<(), StopReason> {
        self.count_interrupts();
        match self.timeout {
            _ if self.is_terminated() => Err(StopReason::Terminated),
            _ if self.presses >= 2 => Err(StopReason::Interrupted),
            Some(timeout) if self.started.elapsed() >= timeout => Err(StopReason::Timeout(timeout)),
            _ => Ok(()),
        }
    }

    /// A program that takes a key after BREAK has dealt with it, so the next Ctrl-C is a first one again.
    pub(crate) fn key_taken(&mut self) {
        if !self.break_pending {
            self.presses = 0;
        }
    }

    fn count_interrupts(&mut self) {
        let Some(signals) = &mut self.signals else { return };
        if signals.interrupted.swap(false, Ordering::Relaxed) {
            let count = signals.interrupts.read(&mut [0; 64]).unwrap_or(0);
            (0..count).for_each(|_| self.press_break());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_press_is_break_and_the_second_stops() {
        let mut limits = Limits::new(None);
        limits.press_break();
        assert!(limits.take_break() && !limits.take_break());
        assert_eq!(limits.check(), Ok(()));
        limits.press_break();
        assert_eq!(limits.check(), Err(StopReason::Interrupted));
        limits.restart();
        assert_eq!(limits.check(), Ok(()));
    }

    #[test]
    fn a_key_between_two_presses_keeps_the_program_going() {
        let mut limits = Limits::new(None);
        limits.press_break();
        limits.take_break();
        limits.key_taken();
        limits.press_break();
        assert_eq!(limits.check(), Ok(()));
    }

    #[test]
    fn time_runs_out() {
        assert_eq!(Limits::new(Some(Duration::ZERO)).check(), Err(StopReason::Timeout(Duration::ZERO)));
    }
}
