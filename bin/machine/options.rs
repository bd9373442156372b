//! The options that `run` and `shell` share.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;
use nextfs_plus3dos::parse_number;
use nextfs_runtime::{Keyboard, Limits, Rendering, Runtime, Screen, Size, Trace};
use nextfs_vfs::Clock;

use super::System;
use crate::target::TargetOptions;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// The widths of NextZXOS's command line, which programs are written to expect.
const NEXT_WIDTHS: [u8; 3] = [85, 64, 32];

#[derive(clap::Args)]
pub struct Options {
    /// An image, a host folder or a folder in a nextfs mount, as drive C: (A: for a .com program)
    #[arg(value_hint = ValueHint::AnyPath)]
    pub target: PathBuf,

    /// The current directory
    #[arg(long, value_name = "PATH")]
    pub cwd: Option<String>,

    /// Another drive; may be repeated
    #[arg(long = "drive", value_name = "A=IMAGE_OR_FOLDER", value_parser = parse_drive)]
    pub drives: Vec<(char, PathBuf)>,

    /// Host folders in which to look for commands first, with colons between; NEXTFS_DOT_PATH adds more
    #[arg(long, value_name = "FOLDERS", value_hint = ValueHint::DirPath)]
    pub dot_path: Vec<PathBuf>,

    /// Install a .DRV file from the host first; may be repeated
    #[arg(long = "driver", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub drivers: Vec<PathBuf>,

    /// A 48K ROM for the routines that nextfs does not serve [default: machines/next/48.rom on C:, if any]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub rom: Option<PathBuf>,

    /// Keep BASIC and its stack at or below this address, as CLEAR does
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number)]
    pub ramtop: Option<u16>,

    /// The width that programs are told [default: 32 in a pipe (80 for .com), the best fit on a terminal]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    columns: Option<u8>,

    /// Write the bytes exactly as printed, and not as UTF-8 text
    #[arg(long)]
    pub raw: bool,

    /// Stop a program after this long; 0 for never [default: 60 unless standard input is a terminal]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    /// Write one line to standard error for each system call
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    pub image: TargetOptions,
}

impl Options {
    /// This process's standard streams as a console, sized for NextZXOS.
    pub fn runtime(&self, clock: Clock) -> Runtime {
        let rows = terminal_size().map_or(u8::MAX, |size| size.rows).min(Size::SPECTRUM.rows);
        let keyboard = Keyboard::stdin();
        let timeout = self.timeout.or((!keyboard.is_terminal()).then_some(DEFAULT_TIMEOUT));
        let limits = Limits::new(timeout.filter(|it| !it.is_zero()));
        let size = Size { columns: self.next_columns(), rows };
        let screen = Screen::new(limits.writer(io::stdout()), self.rendering(), size);
        let trace = if self.trace { Trace::to(limits.writer(io::stderr())) } else { Trace::off() };
        Runtime::new(screen, keyboard, trace, limits, clock)
    }

    /// What is wrong with a `--drive`, if anything.
    pub fn misplaced_drive(&self, system: System) -> Option<String> {
        let (letter, _) = self.drives.iter().find(|(letter, _)| !system.has_spare(*letter))?;
        let reason = match system {
            System::NextZxos => "TARGET is drive C:",
            System::Nextor => "under Nextor, TARGET is drive A: and the others are B: to H:",
        };
        Some(format!("--drive {letter}: {reason}"))
    }

    fn next_columns(&self) -> u8 {
        let best_fit =
            || terminal_size().and_then(|size| NEXT_WIDTHS.into_iter().find(|&it| it <= size.columns));
        self.columns.or_else(best_fit).unwrap_or(Size::SPECTRUM.columns)
    }

    pub fn msx_columns(&self) -> u8 {
        self.columns.unwrap_or_else(|| terminal_size().unwrap_or(Size::MSX).columns.min(Size::MSX.columns))
    }

    fn rendering(&self) -> Rendering {
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        match () {
            () if self.raw => Rendering::Raw,
            () if !io::stdout().is_terminal() || variable("TERM") == "dumb" => Rendering::Text,
            () if variable("NO_COLOR").is_empty() => Rendering::Terminal,
            () => Rendering::Monochrome,
        }
    }
}

fn terminal_size() -> Option<Size> {
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok()?;
    let narrow = |length: u16| (length > 0).then(|| length.try_into().unwrap_or(u8::MAX));
    Some(Size { columns: narrow(size.ws_col)?, rows: narrow(size.ws_row)? })
}

fn parse_drive(text: &str) -> Result<(char, PathBuf), &'static str> {
    let (letter, path) = text.split_once('=').unwrap_or_default();
    match letter.trim_end_matches(':').to_ascii_uppercase().as_bytes() {
        &[letter @ b'A'..=b'P'] if !path.is_empty() => Ok((letter.into(), path.into())),
        _ => Err("expected a letter from A to P, an equals sign and a path, as in A=disk.dsk"),
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 10 or 0.5")
}
