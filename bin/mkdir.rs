//! `nextfs mkdir`.

use nextfs_block::Access;

use crate::output::Outcome;
use crate::place::Place;
use crate::report::Report;
use crate::target::Target;

/// Make folders, with any parents that are missing
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs mkdir card.img /games/mine /dev/assets")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The folders; one that is there already is no error
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<String>,

    /// Accepted from habit; parents are always made
    #[arg(short, hide = true)]
    parents: bool,
}

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Write)?;
    let mut report = Report::new(volume.name());
    for path in &args.paths {
        if let Some(folder) = report.attempt(Place::make_folder(&volume, path)) {
            report.flush(&folder.volume);
        }
    }
    Ok(report.status())
}
