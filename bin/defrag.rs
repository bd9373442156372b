//! `nextfs defrag`.

use nextfs_block::Access;
use nextfs_vfs::text::printable;
use nextfs_vfs::transfer::{self, Observer};
use nextfs_vfs::{Entry, Error, NodeId, Vfs};

use crate::output::{self, Outcome};
use crate::place::{Place, flush_all};
use crate::report::Report;
use crate::target::Target;

/// Make fragmented files one run each
///
/// NextZXOS mounts a disk image, and Nextor emulates a floppy, only if its file is one run. Each file is copied
/// to free space before its old space is given up, so an interruption loses nothing. The files that were moved
/// are listed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs defrag card.img
  nextfs defrag card.img '/nextzxos/*.p3d'")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// Files, and folders to go through
    #[arg(value_name = "PATH", default_value = "/")]
    paths: Vec<String>,
}

struct Fragmented {
    path: String,
    node: NodeId,
    size: u64,
}

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Write)?;
    let mut report = Report::new(volume.name());
    let places = Place::all_of(&volume, &args.paths, &mut report);
    let mut moved = String::new();
    for place in &places {
        let vfs = &mut *place.volume.vfs().lock();
        let files = find_fragmented(vfs, place, &mut report);
        report.expect_bytes(|| files.iter().map(|file| file.size).sum());
        moved.extend(mend(vfs, files, &mut report).iter().map(|path| format!("{}\n", printable(path))));
    }
    flush_all(&places, &mut report);
    output::print(moved)?;
    Ok(report.status())
}

fn find_fragmented(vfs: &mut dyn Vfs, place: &Place, report: &mut Report) -> Vec<Fragmented> {
    let mut files = Vec::new();
    // A damaged file is taken too, so that the attempt to move it reports why it cannot be.
    let mut consider = |vfs: &mut dyn Vfs, path: &str, entry: &Entry| {
        if !entry.is_dir() && !vfs.extents(entry.node).is_ok_and(|extents| extents.len() <= 1) {
            files.push(Fragmented { path: path.to_owned(), node: entry.node, size: entry.size });
        }
    };
    consider(vfs, &place.path, &place.entry);
    if place.entry.is_dir() {
        for (path, error) in transfer::walk(vfs, place.entry.node, &place.path, &mut consider) {
            report.failed(&path, error);
        }
    }
    files
}

/// Moves the files, and returns the paths of those that moved. Each move frees space that may open a run for
/// a file that had none, so those are tried again for as long as any file moves.
fn mend(vfs: &mut dyn Vfs, mut waiting: Vec<Fragmented>, report: &mut Report) -> Vec<String> {
    waiting.sort_by_key(|file| file.size);
    let mut moved = Vec::new();
    loop {
        let moved_before = moved.len();
        for file in std::mem::take(&mut waiting) {
            match vfs.defragment(file.node) {
                Ok(_) => {
                    report.advanced(file.size);
                    moved.push(file.path);
                }
                Err(Error::NoContiguousSpace) => waiting.push(file),
                Err(error) => report.failed(&file.path, error),
            }
        }
        if moved.len() == moved_before {
            waiting.iter().for_each(|file| report.failed(&file.path, Error::NoContiguousSpace));
            return moved;
        }
    }
}
