//! An emulated machine on the host's drives and terminal, for `run` and `shell`.

mod commands;
mod media;
mod options;

use std::fmt::Display;
use std::rc::Rc;

use anyhow::{Context, bail};
pub use commands::is_msx_program;
use commands::{Commands, read_host_file};
use media::Shelf;
use nextfs_nextor::{Nextor, Program};
use nextfs_nextos::Machine as Next;
use nextfs_runtime::{Drive, Outcome, Runtime, StopReason};
use nextfs_vfs::{Clock, Error, NodeId, VfsExt};
pub use options::Options;

use crate::output::{self, Status};
use crate::target::TargetOptions;

/// The letters that NextZXOS gives to a card's further partitions. M: is the RAM disk.
const PARTITION_LETTERS: &str = "DEFGHIJKLNOP";

pub struct Machine {
    /// It holds the console, which Nextor borrows.
    pub next: Next,
    nextor: Nextor,
    msx_columns: u8,
    commands: Commands,
    shelf: Shelf,
}

/// Starts a machine for `work`, and writes its drives out however that ends.
pub fn with_machine(
    options: &Options,
    work: impl FnOnce(&mut Machine) -> output::Outcome,
) -> output::Outcome {
    let clock = Clock::from_env()?;
    let shelf = Shelf::new(clock);
    let outcome = Machine::start(options, &shelf, clock).and_then(|mut machine| {
        let status = machine.install_drivers(options)?;
        if status == Status::Done { work(&mut machine) } else { Ok(status) }
    });
    let status = output::conclude(outcome);
    shelf.close().map(|()| status)
}

impl Machine {
    fn start(options: &Options, shelf: &Shelf, clock: Clock) -> anyhow::Result<Self> {
        let (card, start) = shelf.open(&options.target, &options.image)?;
        let current = directory(&card, start, options.cwd.as_deref().unwrap_or_default())?;
        let commands = Commands::new(&options.dot_path, card.clone(), current, clock)?;

        let mut next = Next::new(options.runtime(clock), card.clone(), Box::new(shelf.clone()));
        let path = card.vfs.lock().path_of(current);
        path.and_then(|path| next.change_directory(&path)).with_context(|| card.name.clone())?;
        commands.host_folders.iter().for_each(|folder| next.add_command_folder(folder.clone()));
        let mut nextor = Nextor::new(card.clone(), Rc::new(shelf.clone()));
        nextor.set_current_dir(current);

        let mut machine =
            Self { next, nextor, msx_columns: options.msx_columns(), commands, shelf: shelf.clone() };
        machine.add_drives(options, &card)?;
        if let Some(path) = &options.rom {
            machine.next.load_rom(&read_host_file(path)?).with_context(|| path.display().to_string())?;
        }
        if let Some(address) = options.ramtop {
            machine.next.set_ramtop(address)?;
        }
        // Until here nothing has been written, and Ctrl-C may simply end a wait for the image.
        machine.runtime().limits.catch_signals().context("cannot catch signals")?;
        Ok(machine)
    }

    /// Each system takes the letters that it has, other than the one that TARGET has there.
    fn add_drives(&mut self, options: &Options, card: &Drive) -> anyhow::Result<()> {
        let is_free = |letter: &char| options.drives.iter().all(|(given, _)| given != letter);
        for (letter, drive) in PARTITION_LETTERS.chars().filter(is_free).zip(self.shelf.fat_neighbours(card))
        {
            self.next.mount(letter, drive)?;
        }
        let image_options = TargetOptions { sync: options.image.sync, ..TargetOptions::default() };
        for &(letter, ref path) in &options.drives {
            let drive = match self.shelf.open(path, &image_options)? {
                (drive, NodeId::ROOT) => drive,
                // A folder in a mount is wanted here, and not the whole mount.
                _ if path.is_dir() => commands::host_folder(path, self.runtime().clock)?,
                _ => bail!("{}: a folder inside an image cannot be a drive of its own", path.display()),
            };
            if System::Nextor.has_spare(letter) {
                self.nextor.set_drive(letter, drive.clone())?;
            }
            if System::NextZxos.has_spare(letter) {
                self.next.mount(letter, drive)?;
            }
        }
        Ok(())
    }

    fn install_drivers(&mut self, options: &Options) -> output::Outcome {
        for path in &options.drivers {
            let file = read_host_file(path)?;
            let outcome = self.perform(|machine| {
                machine.next.install_driver(&file).map_or_else(Outcome::from, |()| Outcome::Done)
            })?;
            if outcome != Outcome::Done {
                return Ok(self.report(path.display(), &outcome));
            }
        }
        Ok(Status::Done)
    }

    pub fn runtime(&mut self) -> &mut Runtime {
        self.next.runtime_mut()
    }

    /// Does one thing with a fresh allowance of time, and then puts the terminal and the drives in order.
    pub fn perform<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> anyhow::Result<T> {
        self.shelf.refresh()?;
        self.runtime().limits.restart();
        let result = work(self);
        self.runtime().finish();
        self.shelf.flush()?;
        self.runtime().take_output_failure().map_or(Ok(()), output::ignore_closed_pipe)?;
        Ok(result)
    }

    /// Runs a `.com` program.
    pub fn run_on_nextor(&mut self, name: &str, args: &[impl AsRef<str>]) -> Outcome {
        let program = match self.find_msx_program(name) {
            Ok(program) => program,
            Err(Error::NotFound) => return self.no_such_command(name),
            Err(error) => return Outcome::Report(error.to_string()),
        };
        let runtime = self.next.runtime_mut();
        let next_columns = runtime.screen.size().columns;
        runtime.screen.set_columns(self.msx_columns);
        let outcome = self.nextor.run(runtime, &program, args);
        runtime.finish();
        runtime.screen.set_columns(next_columns);
        outcome
    }

    fn find_msx_program(&mut self, name: &str) -> Result<Program, Error> {
        let from_host = |code| Program::new(nextfs_vfs::path::split_last(name).1, code);
        if let Some(code) = self.commands.on_dot_path(name) {
            return Ok(from_host(code));
        }
        self.nextor.find_program(name).or_else(|error| commands::on_host(name).map(from_host).ok_or(error))
    }

    /// Runs a dot command by means of `start`, unless the name is that of machine code.
    pub fn run_on_next(
        &mut self,
        name: &str,
        origin: Option<u16>,
        has_args: bool,
        start: impl FnOnce(&mut Next) -> Outcome,
    ) -> Outcome {
        match self.commands.machine_code(name, origin) {
            Some(_) if has_args => Outcome::Report("plain machine code takes no arguments".into()),
            Some((address, code)) => self.next.run_code(address, &code),
            None if origin.is_none() && self.next.find_command(name) => start(&mut self.next),
            None if origin.is_some() => {
                Outcome::Report("there is no such file on the drive or on the host".into())
            }
            None => self.no_such_command(name),
        }
    }

    fn no_such_command(&self, name: &str) -> Outcome {
        Outcome::Report(format!("No such command; {}", self.commands.advice(name)))
    }

    /// Says what went wrong at `place`, if anything did.
    pub fn report(&self, place: impl Display, outcome: &Outcome) -> Status {
        match outcome {
            Outcome::Done => Status::Done,
            Outcome::Stopped(stop) if stop.reason == StopReason::OutputClosed => Status::Done,
            Outcome::Stopped(stop) => {
                output::say(format_args!("{place}: stopped: {stop}"));
                Status::Stopped
            }
            Outcome::Report(text) => {
                output::say(format_args!("{place}: {text}"));
                self.shelf.refusals().into_iter().for_each(output::say);
                Status::Failed
            }
        }
    }
}

#[derive(Clone, Copy)]
pub enum System {
    NextZxos,
    Nextor,
}

impl System {
    /// Whether `--drive` can give the system this letter.
    fn has_spare(self, letter: char) -> bool {
        match self {
            Self::NextZxos => letter != 'C',
            Self::Nextor => matches!(letter, 'B'..='H'),
        }
    }
}

fn directory(drive: &Drive, start: NodeId, path: &str) -> anyhow::Result<NodeId> {
    let without_letter = ["c:", "C:", "a:", "A:"].into_iter().find_map(|letter| path.strip_prefix(letter));
    let entry = drive.vfs.lock().resolve(start, without_letter.unwrap_or(path));
    let entry = entry.with_context(|| format!("{}: {path}", drive.name))?;
    if !entry.is_dir() {
        bail!("{}: {path}: {}", drive.name, Error::NotADirectory);
    }
    Ok(entry.node)
}
