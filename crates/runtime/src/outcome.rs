use std::fmt;
use std::time::Duration;

/// How a program ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Outcome {
    /// It finished without complaint.
    Done,
    /// It ended with this error report.
    Report(String),
    /// It could not go on.
    Stopped(Stop),
}

/// Why and where a program was stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stop {
    /// Why.
    pub reason: StopReason,
    /// The program counter.
    pub pc: u16,
    /// The name of the last system call that it made.
    pub last_call: Option<String>,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} (PC=${:04X}, last call: {})",
            self.reason,
            self.pc,
            self.last_call.as_deref().unwrap_or("none")
        )
    }
}

impl std::error::Error for Stop {}

/// Why a program cannot go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StopReason {
    /// It needs something that is not served. The text is a whole clause that names the thing, such as
    /// "IDE_BASIC needs the BASIC interpreter".
    #[error("{0}")]
    NotServed(String),
    /// It went astray. The text is a clause, such as "it halted with interrupts off".
    #[error("the program crashed: {0}")]
    Crashed(String),
    /// It waits for a key that cannot come.
    #[error("the program waits for a key, and standard input has ended")]
    NoInput,
    /// Its time is up.
    #[error("the program timed out after {} s; --timeout allows longer", .0.as_secs_f64())]
    Timeout(Duration),
    /// The user pressed Ctrl-C twice.
    #[error("interrupted")]
    Interrupted,
    /// This process was asked to end.
    #[error("terminated by a signal")]
    Terminated,
    /// It goes on printing long after its reader has gone. That is no failure.
    #[error("nothing reads the output any more")]
    OutputClosed,
}
