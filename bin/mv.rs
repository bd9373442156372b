//! `nextfs mv`.

use std::collections::HashSet;

use anyhow::bail;
use nextfs_block::Access;
use nextfs_image::Volume;
use nextfs_vfs::{Error, IfExists, NodeId, VfsExt, path};

use crate::output::Outcome;
use crate::place::{Destination, Place};
use crate::put::find_destination;
use crate::report::Report;
use crate::target::Target;

/// Rename or move files and folders within an image
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs mv card.img /game.nex /games/Game.nex
  nextfs mv card.img '/*.bas' /basic/")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// What to move
    #[arg(value_name = "FROM", required = true)]
    from: Vec<String>,

    /// A folder to move it into, made if it ends in a slash; or its new name, replacing a file of that name
    #[arg(value_name = "TO")]
    to: String,

    /// Replace read-only files too
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Write)?;
    let mut report = Report::new(volume.name());
    let sources = Place::all_of(&volume, &args.from, &mut report);
    let (folder, new_name) = match &sources[..] {
        [] => return Ok(report.status()),
        [only] if args.from.len() == 1 => single_destination(&volume, only, &args.to)?,
        _ => into_parts(find_destination(&volume, &args.to, sources.len().max(args.from.len()))?),
    };
    let mut moved = HashSet::new();
    for source in &sources {
        let name = new_name.as_ref().unwrap_or(&source.entry.name);
        report.attempt(move_one(source, &folder, name, args.force, &mut moved));
    }
    // A folder made for a move that was refused is not wanted, and goes unwritten.
    if !moved.is_empty() {
        report.flush(&folder.volume);
    }
    Ok(report.status())
}

fn into_parts(destination: Destination) -> (Place, Option<String>) {
    match destination {
        Destination::Into(folder) => (folder, None),
        Destination::As(folder, name) => (folder, Some(name)),
    }
}

/// `mv games GAMES` changes a folder's case, although its destination is a folder that exists.
fn single_destination(volume: &Volume, source: &Place, to: &str) -> anyhow::Result<(Place, Option<String>)> {
    match Place::destination(volume, to)? {
        Destination::Into(folder)
            if folder.entry.node == source.entry.node
                && folder.volume.is_same(&source.volume)
                && !path::names_folder(to) =>
        {
            let (parent, name) = path::split_last(to);
            Ok((Place::make_folder(volume, parent)?, Some(name.to_owned())))
        }
        destination => Ok(into_parts(destination)),
    }
}

fn move_one(
    source: &Place,
    folder: &Place,
    name: &str,
    force: bool,
    moved: &mut HashSet<NodeId>,
) -> anyhow::Result<()> {
    let (node, dir) = (source.entry.node, folder.entry.node);
    if !source.volume.is_same(&folder.volume) {
        let (image, from, to) = (source.volume.name(), &source.path, &folder.path);
        bail!("{image}: {from} and {to} are on different disks; use get and put, then rm");
    }
    let mut vfs = folder.volume.vfs().lock();
    let renamed = vfs.find(dir, name).and_then(|old| match old.filter(|old| old.node != node) {
        Some(old) if moved.contains(&old.node) => Err(Error::AlreadyExists),
        Some(old) if old.is_read_only() && !force => Err(Error::Protected),
        _ => vfs.rename(node, dir, name, IfExists::Replace),
    });
    moved.insert(renamed.map_err(|error| folder.error_at(name, &error))?.node);
    Ok(())
}
