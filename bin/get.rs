//! `nextfs get`.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use nextfs_block::Access;
use nextfs_vfs::NodeId;
use nextfs_vfs::text::describe_io_error;
use nextfs_vfs::transfer::{self, ExportOptions, Exporter};

use crate::output::Outcome;
use crate::place::Place;
use crate::report::Report;
use crate::target::{Target, image_id};
use crate::{cat, header};

/// Copy files and folders out of an image
///
/// It works like `cp -r`, and keeps modification times. The PATH / puts the root's contents in DEST. DEST is
/// made when it ends in a slash or there are several things to copy.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs get card.img /games/saves backup/
  nextfs get game.dsk / game --strip-header
  nextfs get card.img '/demos/*.bas' .")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// Files and folders in the image
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<String>,

    /// A folder on the host, a new name for a single PATH, or - for standard output
    #[arg(value_name = "DEST", value_hint = clap::ValueHint::AnyPath)]
    destination: PathBuf,

    /// Leave out +3DOS and AMSDOS headers
    #[arg(long)]
    strip_header: bool,
}

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Read)?;
    let mut report = Report::new(volume.name());
    let places = Place::all_of(&volume, &args.paths, &mut report);
    let destination = args.destination.as_path();
    if destination == Path::new("-") {
        for place in &places {
            report.attempt(cat::print_file(place, args.strip_header));
        }
        return Ok(report.status());
    }
    let is_folder = args.paths.len() > 1
        || places.len() > 1
        || places.iter().any(|place| place.entry.node == NodeId::ROOT)
        || destination.as_os_str().as_bytes().ends_with(b"/")
        || destination.is_dir();
    if is_folder && !places.is_empty() {
        std::fs::create_dir_all(destination).map_err(|error| {
            anyhow!("{}: cannot make it a folder: {}", destination.display(), describe_io_error(&error))
        })?;
    }

    report.expect_bytes(|| places.iter().map(size_below).sum());
    let selection = args.strip_header.then_some(&header::payload as transfer::Selection<'_>);
    let options = ExportOptions { selection, image: image_id(&args.target.image) };
    for Place { volume, entry, path, .. } in &places {
        let vfs = &mut *volume.vfs().lock();
        let mut exporter = Exporter::new(vfs, volume.clock(), options, &mut report);
        if is_folder {
            exporter.copy_into(entry, path, destination)
        } else {
            exporter.copy_as(entry, path, destination)
        }
    }
    Ok(report.status())
}

fn size_below(place: &Place) -> u64 {
    let mut size = place.entry.size;
    transfer::walk(&mut *place.volume.vfs().lock(), place.entry.node, "/", &mut |_, _, entry| {
        size += entry.size
    });
    size
}
