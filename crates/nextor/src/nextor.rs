use std::rc::Rc;

use nextfs_runtime::{Drive, Media, Outcome, Runtime};
use nextfs_vfs::{Error, NodeId, ShortNames, VfsExt};

use crate::drives::{Drives, Unit};
use crate::environment::Environment;
use crate::layout::{BDOS, TPA};
use crate::machine::Machine;
use crate::{charset, search};

/// An MSX under Nextor, between programs. Drive mappings, current directories and environment items that
/// one program sets are there for the next.
pub struct Nextor {
    drives: Drives,
    environment: Environment,
}

/// A `.COM` file, ready to run.
#[derive(Clone, Debug)]
pub struct Program {
    /// Where it says it was loaded from, as `A:\TOOLS\XDIR.COM`.
    pub(crate) path: Vec<u8>,
    pub(crate) code: Vec<u8>,
}

/// A drive letter that an MSX does not have.
#[derive(Debug, thiserror::Error)]
#[error("Nextor has drives A: to H:, and no {0}:")]
pub struct DriveError(char);

impl Program {
    /// The most that fits between $0100 and the system.
    pub const MAX_LEN: usize = (BDOS - 6 - TPA) as usize;

    /// A program from outside the drives. It is told that it lies in the root of A:.
    pub fn new(name: &str, code: Vec<u8>) -> Self {
        let name = ShortNames::default().choose(name, |_| false);
        Self { path: [br"A:\", &name.to_bytes()[..]].concat(), code }
    }
}

impl Nextor {
    /// A machine with one drive, A:. Partitions, mounted files and the RAM disk are opened through `media`.
    pub fn new(drive_a: Drive, media: Rc<dyn Media>) -> Self {
        let mut drives = Drives::new(media);
        drives.attach(Unit::A, drive_a);
        Self { drives, environment: Environment::default() }
    }

    /// Gives a letter a drive, as if it had been there when the machine started.
    pub fn set_drive(&mut self, letter: char, drive: Drive) -> Result<(), DriveError> {
        self.drives.attach(Unit::from_letter(letter).ok_or(DriveError(letter))?, drive);
        Ok(())
    }

    /// Sets the current directory of A:.
    pub fn set_current_dir(&mut self, folder: NodeId) {
        self.drives.set_current_dir(Unit::A, folder);
    }

    /// Loads a program by its path, which may name a drive and use long names. A relative path is tried in
    /// the current directory and then in the root.
    pub fn find_program(&mut self, path: &str) -> Result<Program, Error> {
        let (number, path) = match path.as_bytes() {
            [letter, b':', ..] if letter.is_ascii_alphabetic() => (letter & 0x1F, &path[2..]),
            _ => (0, path),
        };
        let folder = self.drives.current_folder(number).map_err(|_| Error::NotFound)?;
        let mut files = folder.volume.read();
        let entry = match files.resolve(folder.node, path) {
            Err(Error::NotFound) => files.resolve(NodeId::ROOT, path)?,
            found => found?,
        };
        if entry.is_dir() {
            return Err(Error::IsADirectory);
        }
        // One byte too many is enough for `run` to refuse it.
        let code = files.read_start(entry.node, Program::MAX_LEN + 1)?;
        let drive = [b'A' + folder.volume.number - 1, b':', b'\\'];
        let path = [&drive[..], &search::short_path(&mut *files, entry.node)?].concat();
        Ok(Program { path, code })
    }

    /// Runs a program to its end, and flushes every drive. The arguments become its command tail, with a
    /// space before each.
    pub fn run(
        &mut self,
        runtime: &mut Runtime,
        program: &Program,
        arguments: &[impl AsRef<str>],
    ) -> Outcome {
        let characters = arguments.iter().flat_map(|argument| " ".chars().chain(argument.as_ref().chars()));
        let tail: Result<Vec<u8>, char> = characters.map(|c| charset::encode(c).ok_or(c)).collect();
        match tail {
            Ok(tail) => Machine::new(runtime, &mut self.drives, &mut self.environment).run(program, &tail),
            Err(c) => Outcome::Report(format!("Invalid parameter (an MSX has no character {c:?})")),
        }
    }
}
