use std::cell::{RefCell, RefMut};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use crate::StopReason;

/// How long a slow reader is waited for between looks at the limits.
const WRITE_PATIENCE: Duration = Duration::from_millis(250);
/// `PIPE_BUF`: a pipe that has any room takes this much without blocking.
const UNBLOCKED_WRITE: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// What ends a run from outside: its time running out, Ctrl-C, or a signal to terminate. Clones share one state.
#[derive(Clone)]
pub struct Limits(Rc<RefCell<State>>);

struct State {
    timeout: Option<Duration>,
    started: Instant,
    signals: Option<Signals>,
    /// Presses of Ctrl-C since the program began or last took a key.
    presses: usize,
    break_pending: bool,
    /// Whether the program has been told to stop.
    has_stopped: bool,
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
        let started = Instant::now();
        let state =
            State { timeout, started, signals: None, presses: 0, break_pending: false, has_stopped: false };
        Self(Rc::new(RefCell::new(state)))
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
        self.state().signals = Some(signals);
        Ok(())
    }

    /// Starts the clock for a new program, and forgets Ctrl-C.
    pub fn restart(&mut self) {
        let mut state = self.state();
        (state.started, state.presses) = (Instant::now(), 0);
        (state.break_pending, state.has_stopped) = (false, false);
    }

    /// Acts as a press of Ctrl-C.
    pub fn press_break(&mut self) {
        self.state().press_break(1);
    }

    /// Whether Ctrl-C has been pressed and not yet taken.
    pub fn break_pending(&mut self) -> bool {
        self.state().break_pending
    }

    /// Says once that Ctrl-C was pressed. The system passes it on as its BREAK.
    pub fn take_break(&mut self) -> bool {
        std::mem::take(&mut self.state().break_pending)
    }

    /// Whether this process has been asked to end.
    pub fn is_terminated(&self) -> bool {
        self.reached() == Some(StopReason::Terminated)
    }

    /// Fails if the program must stop.
    pub fn check(&mut self) -> Result<(), StopReason> {
        let Some(reason) = self.reached() else { return Ok(()) };
        self.state().has_stopped = true;
        Err(reason)
    }

    /// A writer to `out` that gives up, with [`io::ErrorKind::TimedOut`], if a limit is reached while a reader
    /// keeps it waiting.
    pub fn writer<F: AsFd>(&self, out: F) -> impl Write + use<F> {
        Writer { out, limits: self.clone() }
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.state().has_stopped
    }

    /// A program that takes a key after BREAK has dealt with it, so the next Ctrl-C is a first one again.
    pub(crate) fn key_taken(&mut self) {
        let mut state = self.state();
        if !state.break_pending {
            state.presses = 0;
        }
    }

    fn reached(&self) -> Option<StopReason> {
        let state = self.state();
        match &state.signals {
            Some(signals) if signals.terminate.load(Ordering::Relaxed) => Some(StopReason::Terminated),
            _ if state.presses >= 2 => Some(StopReason::Interrupted),
            _ => state.timeout.filter(|&timeout| state.started.elapsed() >= timeout).map(StopReason::Timeout),
        }
    }

    /// The state, with every SIGINT so far counted.
    fn state(&self) -> RefMut<'_, State> {
        let mut state = self.0.borrow_mut();
        if let Some(signals) = &mut state.signals
            && signals.interrupted.load(Ordering::Relaxed)
        {
            signals.interrupted.store(false, Ordering::Relaxed);
            let count = signals.interrupts.read(&mut [0; 64]).unwrap_or(0);
            state.press_break(count);
        }
        state
    }
}

impl State {
    fn press_break(&mut self, times: usize) {
        self.presses += times;
        self.break_pending |= times > 0;
    }
}

struct Writer<F> {
    out: F,
    limits: Limits,
}

impl<F: AsFd> Write for Writer<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let patience = Timespec::try_from(WRITE_PATIENCE).unwrap_or_default();
        while poll(&mut [PollFd::new(&self.out, PollFlags::OUT)], Some(&patience))? == 0 {
            if let Some(reason) = self.limits.reached() {
                return Err(io::Error::new(io::ErrorKind::TimedOut, format!("not all was read: {reason}")));
            }
        }
        Ok(rustix::io::write(&self.out, &bytes[..bytes.len().min(UNBLOCKED_WRITE)])?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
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
