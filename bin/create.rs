//! `nextfs create`.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use nextfs_block::Access;
use nextfs_image::{BootSector, Draft, Format, Recipe, Volume};
use nextfs_vfs::text::describe_io_error;
use nextfs_vfs::transfer::{self, Change, Exclusions, ImportOptions, Importer, Mirror, Observer};
use nextfs_vfs::{Error, NodeId};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::output::{Outcome, Status};
use crate::report::{Report, explain};
use crate::target::{TargetOptions, image_id};

/// Make a new image, empty or filled from a folder
///
/// The extension and the size choose the format: .dsk is a +3 disk, .p3d a NextZXOS disk, .p3s a swap file,
/// .hdf an IDE disk, and .img a card that the Next's firmware accepts. Cards are sparse files. If anything
/// fails, no file is left behind and an old one is untouched.
#[derive(clap::Args)]
#[command(after_help = after_help())]
pub struct Args {
    /// The new file, which may lie inside an image; or a device, with --force
    #[arg(value_hint = clap::ValueHint::FilePath)]
    image: PathBuf,

    /// One of the formats below
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,

    /// Such as 720K, 16M or 1.5G [default: what the format or the folder suggests]
    #[arg(long, value_parser = parse_size)]
    size: Option<u64>,

    /// The volume's label, of up to 11 characters
    #[arg(long, value_name = "TEXT")]
    label: Option<String>,

    /// Fill the image with this folder's contents
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    from: Option<PathBuf>,

    /// Replace whatever is there
    #[arg(short, long)]
    force: bool,

    /// The FAT12 boot sector of an MSX floppy or a Nextor card [default: dos2]
    #[arg(long, value_name = "KIND")]
    boot_sector: Option<BootSectorKind>,

    /// Divide a Nextor card into so many equal partitions [default: as few as will do]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    partitions: Option<u32>,

    /// The partition of the outer image, when IMAGE lies inside one
    #[arg(long, value_name = "N|NAME")]
    partition: Option<nextfs_image::Selector>,

    /// Sync the image to its disk before returning, as is always done for a device
    #[arg(long)]
    sync: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BootSectorKind {
    /// As on a PC
    Standard,
    /// As MSX-DOS 2 writes it
    #[value(alias = "msxdos2", alias = "msx-dos2")]
    Dos2,
}

fn after_help() -> String {
    let formats: String = Format::all().map(|it| format!("  {it:13}{}\n", it.description())).collect();
    format!(
        "Formats:\n{formats}
Examples:
  nextfs create card.img --size 2G --label NEXT --from distribution
  nextfs create game.dsk --from build
  nextfs create card.img/nextzxos/cpm-b.p3d --size 4M
  nextfs create msx.img --format nextor --size 1G --partitions 4"
    )
}

pub fn run(args: Args) -> Outcome {
    let name = args.image.display();
    let target = TargetOptions { partition: args.partition.clone(), format: None, sync: args.sync };
    let options = target.for_access(Access::Write)?;
    if args.partition.is_some() && nextfs_image::split_host_path(&args.image).1.is_empty() {
        bail!("{name}: create makes a whole image, never one partition: leave out --partition");
    }
    let mut recipe = Recipe::new(options.clock);
    recipe.load = args.from.as_deref().map(|folder| measure(folder, &args.image)).transpose()?;
    let mut draft = begin(&args.image, args.force, &options)?;
    recipe.format = args.format;
    recipe.size = args.size.or(draft.device_size());
    recipe.label = args.label.clone();
    recipe.partitions = args.partitions;
    recipe.boot_sector = args.boot_sector.map(|kind| match kind {
        BootSectorKind::Standard => BootSector::Standard,
        BootSectorKind::Dos2 => BootSector::MsxDos2,
    });

    let mut failures = Vec::new();
    for blank in recipe.blanks(&args.image)? {
        let image = draft.format(&blank)?;
        let Some((folder, load)) = args.from.as_deref().zip(recipe.load) else { break };
        failures = fill(&image.volume()?, folder, load, &args.image)?;
        if failures.is_empty() || !failures.iter().all(|(_, error)| is_lack_of_room(error)) {
            break;
        }
    }
    if !failures.is_empty() {
        return give_up(&name.to_string(), failures, draft.device_size().is_some());
    }
    draft.commit()?;
    Ok(Status::Done)
}

/// Begins a new image, of which nothing is left if the process is interrupted.
pub fn begin(path: &Path, replace: bool, options: &nextfs_image::OpenOptions) -> anyhow::Result<Draft> {
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM, SIGXFSZ])?;
    let scratch = std::sync::Arc::new(std::sync::OnceLock::<PathBuf>::new());
    let to_remove = scratch.clone();
    std::thread::spawn(move || {
        // Past a limit on file sizes, the call that met it fails and is reported as usual.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let _ = to_remove.get().map(std::fs::remove_file);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let draft = Draft::new(path, replace, options)?;
    let _ = draft.scratch_path().map(|path| scratch.set(path.to_owned()));
    Ok(draft)
}

/// The bytes below a host folder, but for an old image that lies there.
fn measure(folder: &Path, image: &Path) -> anyhow::Result<u64> {
    let real = folder.read_dir().and_then(|_| folder.canonicalize());
    let real = real.map_err(|error| anyhow!("{}: {}", folder.display(), describe_io_error(&error)))?;
    let old_image = image.canonicalize().ok().filter(|image| image.starts_with(&real));
    Ok(transfer::host_size(folder).saturating_sub(old_image.map_or(0, |image| transfer::host_size(&image))))
}

fn is_lack_of_room(error: &Error) -> bool {
    matches!(error, Error::NoSpace | Error::DirectoryFull)
}

/// Copies a folder's contents in, and returns what failed.
fn fill(
    volume: &Volume,
    folder: &Path,
    bytes: u64,
    old_image: &Path,
) -> anyhow::Result<Vec<(String, Error)>> {
    let mut attempt = Attempt { report: Report::new(volume.name()), failures: Vec::new() };
    attempt.report.expect_bytes(|| bytes);
    // The folder may hold both the image in the making and the one that it replaces.
    let exclusions = Exclusions(vec![format!("{}*", Draft::SCRATCH_PREFIX)]);
    let mirror = Some(Mirror { exclusions, ..Mirror::default() });
    let options = ImportOptions { mirror, image: image_id(old_image), ..ImportOptions::default() };
    let mut vfs = volume.vfs().lock();
    Importer::new(&mut *vfs, volume.clock(), options, &mut attempt).copy_contents(
        folder,
        Some(NodeId::ROOT),
        "/",
    );
    drop(vfs);
    volume.flush()?;
    Ok(attempt.failures)
}

/// Shows progress, but holds failures back, since a larger image may yet mend them.
struct Attempt {
    report: Report,
    failures: Vec<(String, Error)>,
}

impl Observer for Attempt {
    fn failed(&mut self, path: &str, error: Error) {
        self.failures.failed(path, error);
    }

    fn changed(&mut self, path: &str, change: Change) {
        self.report.changed(path, change);
    }

    fn advanced(&mut self, bytes: u64) {
        self.report.advanced(bytes);
    }

    fn wants_progress(&self) -> bool {
        self.report.wants_progress()
    }
}

fn give_up(image: &str, failures: Vec<(String, Error)>, is_device: bool) -> Outcome {
    let (no_room, others): (Vec<_>, Vec<_>) =
        failures.into_iter().partition(|(_, error)| is_lack_of_room(error));
    for (path, error) in others.iter().chain(no_room.first()) {
        crate::output::say(explain(image, path, error));
    }
    let outcome = if is_device { "it is formatted, but lacks some files" } else { "it was not made" };
    match no_room.len() {
        0 => bail!("{image}: {outcome}"),
        _ => bail!(
            "{image}: {outcome}, since the folder does not fit: try a larger --size or another --format"
        ),
    }
}

/// Reads a size such as `64M`, `1.5GB` or `737280`, where K is 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (number, unit) =
        text.trim().split_at(text.trim().find(char::is_alphabetic).unwrap_or(text.trim().len()));
    let unit = unit.to_ascii_lowercase();
    let power = match unit.trim_end_matches("ib").trim_end_matches('b') {
        "" => 0,
        "k" => 1,
        "m" => 2,
        "g" => 3,
        "t" => 4,
        _ => return Err("the unit must be K, M, G or T".into()),
    };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number > 0.0);
    number
        .map(|number| (number * 1024f64.powi(power)) as u64)
        .ok_or("a size is like 720K, 16M or 1.5G".into())
}
