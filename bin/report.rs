//! Keeps score of a job on many files: reports each failure, and shows progress on a terminal.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use nextfs_image::Volume;
use nextfs_vfs::Error;
use nextfs_vfs::text::printable;
use nextfs_vfs::transfer::{Change, Observer};

use crate::output::{self, Status};

/// A job that ends sooner than this never shows a bar.
const BAR_DELAY: Duration = Duration::from_millis(400);

pub struct Report {
    image: String,
    status: Status,
    bar: Option<ProgressBar>,
    /// Whether each change is a result, for standard output.
    lists_changes: bool,
    has_changes: bool,
}

impl Report {
    pub fn new(image: &str) -> Self {
        Self {
            image: image.to_owned(),
            status: Status::Done,
            bar: None,
            lists_changes: false,
            has_changes: false,
        }
    }

    pub fn listing_changes(mut self, lists_changes: bool) -> Self {
        self.lists_changes = lists_changes;
        self
    }

    /// Shows progress if standard error is a terminal. Only then is the total worked out.
    pub fn expect_bytes(&mut self, total: impl FnOnce() -> u64) {
        if io::stderr().is_terminal() {
            let template = "{bytes:>10} of {total_bytes} [{wide_bar}] {bytes_per_sec}, {eta} left";
            let style =
                ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::with_draw_target(Some(total()), ProgressDrawTarget::hidden());
            self.bar = Some(bar.with_style(style.progress_chars("=> ")));
        }
    }

    /// Reports a failure whose message already says where it was.
    pub fn fail(&mut self, message: impl Display) {
        self.status = Status::Failed;
        self.above_bar(|| output::say(message));
    }

    /// The value of a step that worked. One that did not is reported.
    pub fn attempt<T>(&mut self, step: Result<T, impl Display>) -> Option<T> {
        step.map_err(|error| self.fail(error)).ok()
    }

    /// Writes out a volume's changes, and reports a failure to.
    pub fn flush(&mut self, volume: &Volume) {
        self.attempt(volume.flush());
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether something failed, and nothing was done.
    pub fn is_wholly_refused(&self) -> bool {
        self.status != Status::Done && !self.has_changes
    }

    fn above_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// Words a failure with its image, its path and the way out.
pub fn explain(image: &str, path: &str, error: &Error) -> String {
    let way_out = match error {
        Error::Host(_) => return format!("{path}: {error}"),
        Error::NoSpaceForBoth => "; free some space, or pass --in-place to give up the old one first",
        Error::Protected => "; pass --force, or clear that with `nextfs attrib --clear r`",
        Error::NoContiguousSpace => "; free some space and try again",
        Error::DirectoryFull => ": it has no room for another name",
        _ => "",
    };
    format!("{image}: {path}: {error}{way_out}")
}

impl Observer for Report {
    fn failed(&mut self, path: &str, error: Error) {
        self.fail(explain(&self.image, path, &error));
    }

    fn changed(&mut self, path: &str, change: Change) {
        self.has_changes = true;
        let verb = match change {
            Change::Made => "mkdir",
            Change::Replaced => "update",
            Change::Removed => "delete",
            _ => "add",
        };
        if self.lists_changes {
            let printed = self.above_bar(|| output::print(format!("{verb} {}\n", printable(path))));
            self.attempt(printed);
        } else {
            log::info!("{verb} {path}");
        }
    }

    fn advanced(&mut self, bytes: u64) {
        if let Some(bar) = &self.bar {
            if bar.is_hidden() && bar.elapsed() > BAR_DELAY {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(bytes);
        }
    }

    fn wants_progress(&self) -> bool {
        self.bar.is_some()
    }
}
