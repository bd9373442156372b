//! `nextfs sync`.

mod ledger;
mod watch;

use std::path::PathBuf;

use anyhow::{anyhow, bail};
use nextfs_block::Access;
use nextfs_image::Volume;
use nextfs_vfs::text::describe_io_error;
use nextfs_vfs::transfer::{self, Exclusions, ImportOptions, Importer, Mirror};
use nextfs_vfs::{NodeId, path};

use self::ledger::Shelf;
use crate::output::{Outcome, Status};
use crate::place::Place;
use crate::put::suggest;
use crate::report::Report;
use crate::target::{Target, image_id};

/// Make a folder in an image match a host folder, writing only what differs
///
/// Files are compared byte for byte, so a rebuild is never missed, however quick. Only when neither a host file
/// nor the image has been touched since the last sync is that file not read again. Each change is listed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs sync card.img build /dev/game
  nextfs sync card.img . /dev/game --delete --exclude .git --exclude '*.o' --watch")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The host folder
    #[arg(value_name = "SOURCE", value_hint = clap::ValueHint::DirPath)]
    source: PathBuf,

    /// The folder in the image that is to hold the same; it is made if need be
    #[arg(value_name = "DEST")]
    destination: String,

    /// Remove what SOURCE does not have
    #[arg(long)]
    delete: bool,

    /// Neither copy nor remove what fits: a name such as '*.o', or a path such as build/tmp
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,

    /// List the changes without making them
    #[arg(short = 'n', long)]
    dry_run: bool,

    /// Keep following changes until interrupted; the image is held only while it is written
    #[arg(short, long)]
    watch: bool,

    /// Where there is no room for both versions of a file, give up the old one first
    #[arg(long)]
    in_place: bool,

    /// Do not list the changes
    #[arg(short, long)]
    quiet: bool,
}

pub fn run(args: Args) -> Outcome {
    if args.watch { watch::follow(&args) } else { args.sync_once() }
}

impl Args {
    fn check_source(&self) -> anyhow::Result<()> {
        let source = self.source.display();
        let missing = |error| suggest(anyhow!("{source}: {}", describe_io_error(&error)), &self.source);
        if !self.source.metadata().map_err(missing)?.is_dir() {
            bail!("{source}: it is not a folder; `nextfs put` copies single files");
        }
        Ok(())
    }

    fn sync_once(&self) -> Outcome {
        self.check_source()?;
        let volume = self.target.open(if self.dry_run { Access::Read } else { Access::Write })?;
        let shelf = Shelf::of(&self.target.image, &volume);
        let (volume, dir, dir_path) = self.find_destination(&volume)?;
        let shelf = shelf.filter(|_| volume.outer().is_none());
        let mut report = Report::new(&self.target.image.to_string_lossy()).listing_changes(!self.quiet);
        report.expect_bytes(|| transfer::host_size(&self.source));

        let mirror = Mirror {
            delete: self.delete,
            dry_run: self.dry_run,
            exclusions: Exclusions(self.exclude.clone()),
        };
        let (image, in_place) = (image_id(&self.target.image), self.in_place);
        let options = ImportOptions { force: true, in_place, conversion: None, image, mirror: Some(mirror) };
        let ledger = {
            let vfs = &mut *volume.vfs().lock();
            let mut importer = Importer::new(vfs, volume.clock(), options, &mut report);
            importer.ledger = shelf.as_ref().map(Shelf::load).unwrap_or_default();
            importer.copy_contents(&self.source, dir, &dir_path);
            importer.ledger
        };
        report.flush(&volume);
        if let Some(shelf) = shelf.filter(|_| report.status() == Status::Done && !self.dry_run) {
            shelf.save(ledger);
        }
        Ok(report.status())
    }

    /// The folder to fill, with its volume and path. In a dry run it may not exist.
    fn find_destination(&self, volume: &Volume) -> anyhow::Result<(Volume, Option<NodeId>, String)> {
        if self.dry_run && Place::any(volume, &self.destination)?.is_empty() {
            return Ok((
                volume.clone(),
                None,
                path::components(&self.destination).fold("/".into(), |a, b| path::join(&a, b)),
            ));
        }
        let folder = Place::make_folder(volume, &self.destination)?;
        if !self.dry_run {
            folder.check_writable()?;
        }
        Ok((folder.volume, Some(folder.entry.node), folder.path))
    }
}
