//! Where the shell's lines come from.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use nextfs_runtime::{Input, Key, Runtime, StopReason};
use nextfs_vfs::text::describe_io_error;
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

const PROMPT: &str = "nextfs> ";
const MAX_SCRIPT_LEN: u64 = 16 << 20;
const MAX_LINE_LEN: usize = 64 << 10;

/// How often a wait for a line looks for a signal.
const TICK: Duration = Duration::from_millis(100);

pub enum Lines {
    File {
        name: String,
        lines: std::vec::IntoIter<String>,
    },
    /// Standard input, which the programs also take their keys from.
    Keyboard,
    Editor(Editor),
}

impl Lines {
    pub fn open(script: Option<&Path>) -> anyhow::Result<Self> {
        match script.filter(|path| *path != Path::new("-")) {
            Some(path) => {
                let name = path.display().to_string();
                Ok(Self::File { lines: read_script(path).with_context(|| name.clone())?.into_iter(), name })
            }
            None if io::IsTerminal::is_terminal(&io::stdin()) => Ok(Self::Editor(Editor::start())),
            None => Ok(Self::Keyboard),
        }
    }

    /// What to call the script, unless a person is typing.
    pub fn script_name(&self) -> Option<&str> {
        match self {
            Self::File { name, .. } => Some(name),
            Self::Keyboard => Some("standard input"),
            Self::Editor(_) => None,
        }
    }

    /// The next line, if there is one. A [`StopReason`] among the errors means a signal.
    pub fn next(&mut self, runtime: &mut Runtime) -> anyhow::Result<Option<String>> {
        if runtime.limits.is_terminated() {
            return Err(StopReason::Terminated.into());
        }
        match self {
            Self::File { lines, .. } => Ok(lines.next()),
            Self::Keyboard => read_typed_line(runtime),
            Self::Editor(editor) => editor.read_line(runtime),
        }
    }
}

fn read_script(path: &Path) -> anyhow::Result<Vec<String>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_SCRIPT_LEN).read_to_end(&mut bytes));
    let len = read.map_err(|error| anyhow!(describe_io_error(&error)))?;
    ensure!((len as u64) < MAX_SCRIPT_LEN, "it is too long to be a script");
    Ok(nextfs_basic::text_lines(&bytes))
}

fn read_typed_line(runtime: &mut Runtime) -> anyhow::Result<Option<String>> {
    let mut line = String::new();
    loop {
        if runtime.limits.take_break() {
            return Err(StopReason::Interrupted.into());
        }
        // The timeout is for programs, and not for whoever writes the script.
        runtime.limits.restart();
        match runtime.wait_for_input(Some(TICK)) {
            Ok(Input::Ended) => return Ok(Some(line).filter(|line| !line.is_empty())),
            Ok(_) | Err(StopReason::Timeout(_)) => {}
            Err(reason) => return Err(reason.into()),
        }
        match runtime.take_key() {
            Some(Key::Enter) => return Ok(Some(line)),
            Some(Key::Char(c)) => line.push(c),
            Some(Key::Byte(_)) => line.push(char::REPLACEMENT_CHARACTER),
            _ => {}
        }
        ensure!(
            !line.ends_with('\0'),
            "standard input is UTF-16 or not text; name the script as an argument"
        );
        ensure!(line.len() < MAX_LINE_LEN, "standard input: a line is too long to be a command");
    }
}

/// The line editor. It cannot be woken by a signal, so it has a thread of its own that can be left behind.
pub struct Editor {
    requests: Sender<()>,
    replies: Receiver<rustyline::Result<String>>,
}

impl Editor {
    fn start() -> Self {
        let (requests, requested) = mpsc::channel();
        let (reply, replies) = mpsc::channel();
        std::thread::spawn(move || {
            if let Err(error) = edit(&requested, &reply) {
                let _ = reply.send(Err(error));
            }
        });
        Self { requests, replies }
    }

    fn read_line(&mut self, runtime: &Runtime) -> anyhow::Result<Option<String>> {
        let settings = tcgetattr(io::stdin());
        // If the editor has failed, its reply says why.
        let _ = self.requests.send(());
        while !runtime.limits.is_terminated() {
            return match self.replies.recv_timeout(TICK) {
                Err(RecvTimeoutError::Timeout) => continue,
                Ok(Ok(line)) => Ok(Some(line)),
                Ok(Err(ReadlineError::Interrupted)) => Ok(Some(String::new())),
                Ok(Err(ReadlineError::Eof)) | Err(RecvTimeoutError::Disconnected) => Ok(None),
                Ok(Err(error)) => Err(error).context("cannot read the terminal"),
            };
        }
        // The terminal may well be what has gone.
        let _ = settings.and_then(|settings| tcsetattr(io::stdin(), OptionalActions::Now, &settings));
        Err(StopReason::Terminated.into())
    }
}

fn edit(requests: &Receiver<()>, replies: &Sender<rustyline::Result<String>>) -> rustyline::Result<()> {
    let config = rustyline::Config::builder().auto_add_history(true).bracketed_paste(false).build();
    let mut editor = DefaultEditor::with_config(config)?;
    let history = history_file();
    if let Some(Err(error)) = history.as_ref().map(|path| editor.load_history(path)) {
        log::debug!("no history: {error}");
    }
    for () in requests {
        let line = editor.readline(PROMPT);
        if let Some(Err(error)) = history.as_ref().map(|path| editor.append_history(path)) {
            log::debug!("the history was not saved: {error}");
        }
        if replies.send(line).is_err() {
            break;
        }
    }
    Ok(())
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("nextfs");
    fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}
