//! Going into the background: the command runs itself again, and waits until that process has mounted.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use anyhow::{Context, bail};

use crate::output::{Outcome, Status};

/// Set for the process that stays.
const IS_DAEMON: &str = "NEXTFS_MOUNT_DAEMON";

pub fn is_this_process() -> bool {
    std::env::var_os(IS_DAEMON).is_some()
}

/// Starts the daemon. Until it is ready it shares our standard error, and reports its own failures there.
pub fn start() -> Outcome {
    let mut words = std::env::args_os();
    let mut command = Command::new(std::env::current_exe().context("cannot find this program's file")?);
    command.arg0(words.next().unwrap_or_default()).args(words).env(IS_DAEMON, "1");
    let mut daemon =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn().context("cannot start the daemon")?;
    if daemon.stdout.take().is_some_and(|mut ready| ready.read_exact(&mut [0]).is_ok()) {
        return Ok(Status::Done);
    }
    match daemon.wait()? {
        status if status.code() == Some(Status::Failed as i32) => Ok(Status::Failed),
        status => bail!("the daemon ended before it had mounted ({status})"),
    }
}

/// Lets go of the terminal, the current folder and the caller's pipes, and tells [`start`] to return.
pub fn detach() -> io::Result<()> {
    rustix::process::setsid()?;
    std::env::set_current_dir("/")?;
    let nowhere = File::options().write(true).open("/dev/null")?;
    rustix::stdio::dup2_stderr(&nowhere)?;
    io::stdout().write_all(b"\n")?;
    Ok(rustix::stdio::dup2_stdout(&nowhere)?)
}
