//! `nextfs rm`.

use nextfs_block::Access;
use nextfs_vfs::transfer::remove_tree;
use nextfs_vfs::{Error, NodeId};

use crate::output::Outcome;
use crate::place::{Place, flush_all};
use crate::report::Report;
use crate::target::Target;

/// Remove files and folders
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs rm card.img '/games/*.bak'
  nextfs rm -r card.img /dev/old")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// What to remove
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<String>,

    /// Remove folders, with all that they hold
    #[arg(short, long, short_alias = 'R')]
    recursive: bool,

    /// Remove read-only files too, and say nothing of missing ones
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Write)?;
    let mut report = Report::new(volume.name());
    for path in &args.paths {
        let found = if args.force { Place::any(&volume, path) } else { Place::all(&volume, path) };
        let places = report.attempt(found).unwrap_or_default();
        for place in &places {
            if place.entry.node == NodeId::ROOT {
                report
                    .fail(format!("{}; '/*' names all that it holds", place.error(&Error::root_is_fixed())));
            } else if place.entry.is_dir() && !args.recursive {
                report.fail(format!("{}; pass -r to remove it", place.error(&Error::IsADirectory)));
            } else {
                remove_tree(
                    &mut *place.volume.vfs().lock(),
                    &place.entry,
                    &place.path,
                    args.force,
                    &mut report,
                );
            }
        }
        flush_all(&places, &mut report);
    }
    Ok(report.status())
}
