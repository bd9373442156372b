//! Whole trees: copying them in from the host, out to it and between volumes; walking and removing them.
//!
//! A file that fails is reported to the [`Observer`], and the rest are still done.

mod between;
mod exclude;
mod export;
mod host;
mod import;
mod ledger;
mod walk;

pub use between::copy_between;
pub use exclude::Exclusions;
pub use export::{ExportOptions, Exporter, Selection};
pub use host::{FileId, host_size};
pub use import::{Conversion, ImportOptions, Importer, Mirror};
pub use ledger::Ledger;
pub use walk::{remove_tree, walk};

use crate::Error;

/// What was done to a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// A new file was written.
    Added,
    /// A file was written over an old one.
    Replaced,
    /// A folder was made.
    Made,
    /// A file or folder was removed.
    Removed,
}

/// Is told how a job on a tree is going.
pub trait Observer {
    /// Something could not be done. `path` is the host's for [`Error::Host`], and otherwise the volume's.
    fn failed(&mut self, path: &str, error: Error);

    /// Something was done, or would have been but for a dry run.
    fn changed(&mut self, _path: &str, _change: Change) {}

    /// So many more bytes have been dealt with.
    fn advanced(&mut self, _bytes: u64) {}

    /// Whether to hear of progress within a long file too, which rules out the quickest way to copy it.
    fn wants_progress(&self) -> bool {
        false
    }
}

/// Collects the failures.
impl Observer for Vec<(String, Error)> {
    fn failed(&mut self, path: &str, error: Error) {
        self.push((path.to_owned(), error));
    }
}

/// How much of a long file is copied between reports of progress.
const PROGRESS_STEP: u64 = 8 << 20;
