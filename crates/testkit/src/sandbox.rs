use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::{Tree, host_tree, tools, write_tree};

/// An empty folder in which a test runs nextfs and its peers.
pub struct Sandbox {
    folder: tempfile::TempDir,
    cache: tempfile::TempDir,
    nextfs: PathBuf,
}

/// What a finished program did.
#[derive(Debug)]
pub struct Done {
    /// Its exit status, or `None` if a signal ended it.
    pub code: Option<i32>,
    /// Its standard output.
    pub stdout: Vec<u8>,
    /// Its standard error.
    pub stderr: String,
}

impl Done {
    /// Runs a command to its end, feeding it `input`. A program that is not installed fails the test.
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        // A short input is all there, and ended, before the program starts: one that polls must not race it.
        const FITS_ANY_PIPE: usize = 4096;
        let (stdin, mut feed) = std::io::pipe().unwrap();
        let (start, rest) = input.split_at(input.len().min(FITS_ANY_PIPE));
        feed.write_all(start).unwrap();
        let feed = (!rest.is_empty()).then_some(feed);

        let spawned = command.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let child = spawned.unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
        // Our copy of the reading end must go, as a program is free to end without reading its input.
        command.stdin(Stdio::null());
        let output = std::thread::scope(|scope| {
            scope.spawn(move || feed.map(|mut feed| feed.write_all(rest)));
            child.wait_with_output().unwrap()
        });
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        Self { code: output.status.code(), stdout: output.stdout, stderr }
    }

    /// Its standard output as text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn expect_code(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stderr, self.text());
        self
    }
}

impl Sandbox {
    /// A new folder, with the nextfs binary to run in it.
    pub fn new(nextfs: impl Into<PathBuf>) -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            cache: tempfile::tempdir().unwrap(),
            nextfs: nextfs.into(),
        }
    }

    /// The full path of something in the folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file, making its folders.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.write_tree(".", &Tree::from([(name.to_owned(), bytes.as_ref().to_vec())]));
    }

    /// Reads a file.
    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Writes files below a folder.
    pub fn write_tree(&self, folder: &str, files: &Tree) {
        write_tree(&self.path(folder), files);
    }

    /// The files below a folder.
    pub fn tree(&self, folder: &str) -> Tree {
        host_tree(&self.path(folder))
    }

    /// Any program, set to run in the folder.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = tools::command(program);
        command.current_dir(self.folder.path()).env("XDG_CACHE_HOME", self.cache.path());
        command
    }

    /// nextfs with these arguments, set to run in the folder.
    pub fn nextfs(&self, args: &[&str]) -> Command {
        let mut command = self.command(&self.nextfs);
        command.args(args);
        command
    }

    /// Runs nextfs, however it ends.
    pub fn run(&self, args: &[&str]) -> Done {
        Done::of(&mut self.nextfs(args), b"")
    }

    /// Runs nextfs where it must succeed, and returns what it printed.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> String {
        self.run(args).expect_code(0).text()
    }

    /// Runs nextfs where it must exit with status 1, and returns its message.
    #[track_caller]
    pub fn refused(&self, args: &[&str]) -> String {
        self.run(args).expect_code(1).stderr
    }

    /// Runs a peer tool where it must succeed, and returns what it printed.
    #[track_caller]
    pub fn tool(&self, program: &str, args: &[&str]) -> String {
        Done::of(self.command(program).args(args), b"").expect_code(0).text()
    }
}

/// Asserts that a message holds these words.
#[track_caller]
pub fn assert_says(message: &str, words: &str) {
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
