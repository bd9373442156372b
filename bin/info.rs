//! `nextfs info`.

mod json;
mod text;

use nextfs_block::Access;

use crate::output::{self, Outcome, Status};
use crate::target::Target;

/// Describe an image: its container, partitions, filesystem, free space and oddities
///
/// An image with no filesystem that nextfs knows is still described, with what it looks like.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs info card.img
  nextfs info card.img/nextzxos/cpm-a.p3d
  nextfs info disk.hdf --partition 2 --json")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// Print JSON, with every size in bytes
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let image = args.target.options.recognise(&args.target.image, Access::Read)?;
    let description = image.describe()?;
    match args.json {
        true => output::print_json(&json::render(image.name(), &description))?,
        false => output::print(text::render(image.name(), &description))?,
    }
    Ok(Status::Done)
}
