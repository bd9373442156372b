//! `nextfs put`.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use nextfs_block::Access;
use nextfs_image::Volume;
use nextfs_plus3dos::{Content, Header, Plus3Header};
use nextfs_vfs::text::describe_io_error;
use nextfs_vfs::transfer::{self, FileId, ImportOptions, Importer};
use nextfs_vfs::{Clock, name};
use tempfile::TempPath;

use crate::output::Outcome;
use crate::place::{Destination, Place};
use crate::report::Report;
use crate::target::{Target, image_id};

/// Copy files and folders into an image
///
/// Folders are copied whole, and modification times are kept. A file that is there already is replaced so
/// that an interruption leaves it wholly old or wholly new. Each file is one run of clusters if there is room
/// for one. Desktop litter such as .DS_Store is skipped.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs put card.img build/game.nex assets /games/mine/
  nextfs put game.dsk loading.scr / --header code:16384
  nextfs put card.img loader.txt /nextzxos/autoexec.bas --basic")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// Files and folders on the host; FOLDER/. is a folder's contents, and - is standard input
    #[arg(value_name = "SOURCE", required = true, value_hint = clap::ValueHint::AnyPath)]
    sources: Vec<PathBuf>,

    /// A folder in the image, made if it ends in a slash; or a new name for a single SOURCE
    #[arg(value_name = "DEST")]
    destination: String,

    /// Give each file a +3DOS header, in place of any that it has: code:ADDRESS, program or program:LINE
    #[arg(long, value_name = "KIND")]
    header: Option<Content>,

    /// Each file is a NextBASIC program as text: store it tokenised, with its header
    #[arg(long)]
    basic: bool,

    /// Where there is no room for both versions of a file, give up the old one first
    #[arg(long)]
    in_place: bool,

    /// Replace read-only files too
    #[arg(short, long)]
    force: bool,
}

/// Something on the host that is known to be there.
pub struct Source {
    path: PathBuf,
    name: Name,
    /// A copy of what came through a pipe, whose length must be known before it is stored.
    _spooled: Option<TempPath>,
}

enum Name {
    Own(String),
    /// A folder that stands for what it holds.
    Contents,
    /// Standard input, or a pipe.
    Nameless,
}

pub fn run(args: Args) -> Outcome {
    let mut report = Report::new(&args.target.image.to_string_lossy());
    // Pipes are drained before the image is locked, since another nextfs may be what fills them.
    let clock = Clock::from_env()?;
    let sources: Vec<_> =
        args.sources.iter().filter_map(|path| report.attempt(Source::find(path, clock))).collect();
    let volume = args.target.open(Access::Write)?;

    let convert = |bytes: &[u8]| args.convert(bytes);
    let options = ImportOptions {
        force: args.force,
        in_place: args.in_place,
        conversion: (args.basic || args.header.is_some()).then_some(&convert),
        image: image_id(&args.target.image),
        mirror: None,
    };
    if !sources.is_empty() {
        let destination = find_destination(&volume, &args.destination, args.sources.len())?;
        copy(&sources, destination, options, &mut report);
    }
    Ok(report.status())
}

impl Args {
    fn convert(&self, bytes: &[u8]) -> Result<Vec<u8>, String> {
        let bytes = match self.basic {
            true => nextfs_basic::tokenise_file(bytes).map_err(|error| error.to_string())?,
            false => bytes.to_vec(),
        };
        match self.header {
            Some(content) => with_header(&bytes, content),
            None => Ok(bytes),
        }
    }
}

fn with_header(bytes: &[u8], content: Content) -> Result<Vec<u8>, String> {
    let (mut header, payload) = match Header::detect(bytes) {
        Some(old @ Header::Plus3(header)) => {
            let range = old.payload(bytes.len() as u64);
            (header, &bytes[range.start as usize..range.end as usize])
        }
        _ => (Plus3Header::new(content, bytes.len() as u64).map_err(|error| error.to_string())?, bytes),
    };
    header.set_content(content);
    Ok([header.as_bytes(), payload].concat())
}

/// Where so many sources are to go.
pub fn find_destination(volume: &Volume, given: &str, sources: usize) -> anyhow::Result<Destination> {
    match Place::destination(volume, given)? {
        Destination::As(..) if sources > 1 => {
            bail!("{}: {given}: several sources need a folder; end it in a slash to make one", volume.name())
        }
        destination => Ok(destination),
    }
}

/// Copies the sources in and flushes the volume.
pub fn copy(sources: &[Source], destination: Destination, options: ImportOptions<'_>, report: &mut Report) {
    let (folder, new_name) = match &destination {
        Destination::Into(folder) => (folder, None),
        Destination::As(folder, name) => (folder, Some(name)),
    };
    if report.attempt(folder.check_writable()).is_none() {
        return;
    }
    report.expect_bytes(|| sources.iter().map(|source| transfer::host_size(&source.path)).sum());
    if new_name.is_none() && sources.iter().any(|source| matches!(source.name, Name::Nameless)) {
        report
            .fail(format!("{}: what comes from a pipe has no name: give one in DEST", folder.volume.name()));
    }
    // The importer passes over an image that it meets in a folder, but one that was asked for is a failure.
    let is_image =
        |source: &&Source| options.image.is_some() && FileId::of(&source.path).ok() == options.image;
    let (images, sources): (Vec<_>, Vec<_>) = sources.iter().partition(is_image);
    for image in images {
        report.fail(format!("{}: an image cannot be copied into itself", image.path.display()));
    }
    let mut vfs = folder.volume.vfs().lock();
    let mut importer = Importer::new(&mut *vfs, folder.volume.clock(), options, report);
    for source in sources {
        match (new_name, &source.name) {
            (Some(name), _) | (None, Name::Own(name)) if name::is_litter(name) => {
                log::warn!("{name}: skipped, since it is desktop litter");
            }
            (Some(name), _) | (None, Name::Own(name)) => {
                importer.copy(&source.path, folder.entry.node, &folder.path, name);
            }
            (None, Name::Contents) => {
                importer.copy_contents(&source.path, Some(folder.entry.node), &folder.path)
            }
            (None, Name::Nameless) => {}
        }
    }
    drop(vfs);
    // A folder made for a copy that was refused is not wanted, and goes unwritten.
    if !report.is_wholly_refused() {
        report.flush(&folder.volume);
    }
}

impl Source {
    pub fn find(given: &Path, clock: Clock) -> anyhow::Result<Self> {
        let failure = |error: io::Error| anyhow!("{}: {}", given.display(), describe_io_error(&error));
        if given == Path::new("-") {
            return Self::spool(io::stdin(), clock).map_err(failure);
        }
        let metadata = given.metadata().map_err(|error| suggest(failure(error), given))?;
        if !metadata.is_dir() && !metadata.is_file() {
            return File::open(given).and_then(|pipe| Self::spool(pipe, clock)).map_err(failure);
        }
        let spelt = given.as_os_str().as_bytes();
        let name = match given.file_name().filter(|_| !spelt.ends_with(b"/.") && !spelt.ends_with(b"/./")) {
            Some(name) => {
                Name::Own(name.to_str().ok_or(anyhow!("{}: its name is not UTF-8", given.display()))?.into())
            }
            None => Name::Contents,
        };
        Ok(Self { path: given.to_owned(), name, _spooled: None })
    }

    fn spool(pipe: impl Read, clock: Clock) -> io::Result<Self> {
        const LONGER_THAN_ANY_FILE: u64 = 1 << 32;
        let (mut file, path) = tempfile::NamedTempFile::new()?.into_parts();
        io::copy(&mut pipe.take(LONGER_THAN_ANY_FILE), &mut file)?;
        file.set_modified(clock.to_system(clock.now()))?;
        Ok(Self { path: path.to_path_buf(), name: Name::Nameless, _spooled: Some(path) })
    }
}

/// Adds to an error about a missing host path the neighbour that it most resembles.
pub fn suggest(error: anyhow::Error, missing: &Path) -> anyhow::Error {
    let neighbours = std::fs::read_dir(Path::new(".").join(missing).parent().unwrap_or(missing));
    let names: Vec<_> =
        neighbours.into_iter().flatten().filter_map(|it| it.ok()?.file_name().into_string().ok()).collect();
    let wanted = missing.file_name().unwrap_or_default().to_string_lossy();
    match name::closest(&wanted, names.iter().map(String::as_str)).filter(|near| *near != wanted) {
        Some(near) => anyhow!("{error}; did you mean {}?", missing.with_file_name(near).display()),
        None => error,
    }
}
