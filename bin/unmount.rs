//! `nextfs unmount`.

use std::path::PathBuf;

use crate::output::Outcome;

/// Unmount an image, returning once everything is written and the image is free
#[derive(clap::Args)]
#[command(alias = "umount", after_help = "Example:\n  nextfs unmount /mnt/next")]
pub struct Args {
    /// The folder that the image is mounted on, or the image
    #[arg(value_hint = clap::ValueHint::DirPath)]
    dir: PathBuf,
}

#[cfg(feature = "mount")]
pub fn run(args: Args) -> Outcome {
    use anyhow::Context;

    nextfs_fuse::unmount(&args.dir).with_context(|| args.dir.display().to_string())?;
    Ok(crate::output::Status::Done)
}

#[cfg(not(feature = "mount"))]
pub fn run(args: Args) -> Outcome {
    Err(crate::mount::not_built(&args.dir))
}
