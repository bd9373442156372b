//! Results, messages and exit statuses.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use log::LevelFilter;
use nextfs_vfs::text::printable;

/// How a command ended. An `Err` is reported, and is [`Status::Failed`].
pub type Outcome = anyhow::Result<Status>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done = 0,
    /// Something failed, and has been reported.
    Failed = 1,
    BadUsage = 2,
    /// The emulated program could not go on.
    Stopped = 3,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Writes one line to standard error. Whatever names it quotes, it cannot control the terminal.
pub fn say(message: impl Display) {
    let line = format!("nextfs: {}\n", printable(&format!("{message:#}")));
    // With standard error gone there is nobody left to tell.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Writes a result to standard output.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()).or_else(ignore_closed_pipe)
}

/// Writes a result to standard output as JSON.
pub fn print_json(value: &serde_json::Value) -> anyhow::Result<()> {
    print(format!("{value:#}\n"))
}

/// A reader that has had enough, such as `head`, is no failure of ours.
pub fn ignore_closed_pipe(error: io::Error) -> anyhow::Result<()> {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => anyhow::bail!("standard output: {}", nextfs_vfs::text::describe_io_error(&error)),
    }
}

/// Reports a command's error, if it had one, and gives its status.
pub fn conclude(outcome: Outcome) -> Status {
    outcome.unwrap_or_else(|error| {
        say(error);
        Status::Failed
    })
}

/// Shows our own warnings, and more for each `-v`. `RUST_LOG` overrides both.
pub fn start_logging(verbosity: u8) {
    let levels = [LevelFilter::Warn, LevelFilter::Info, LevelFilter::Debug];
    env_logger::Builder::new()
        .filter_module("nextfs", levels.get(usize::from(verbosity)).copied().unwrap_or(LevelFilter::Trace))
        .parse_default_env()
        .format(|out, record| writeln!(out, "nextfs: {}", printable(&record.args().to_string())))
        .init();
}
