//! `nextfs mount`, and nextfs as a helper of mount(8).

#[cfg(feature = "mount")]
mod daemon;
#[cfg(feature = "mount")]
mod serve;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Parser, Subcommand};

use crate::output::{Outcome, Status};
use crate::target::{Target, TargetOptions};

/// Mount an image on a folder, so that any program can use its files
///
/// Returns once the image is mounted. Each change is written to the image as it is made; `nextfs unmount` frees
/// the image again. DOS attributes, short names and +3DOS header fields are the extended attributes user.dos.*
/// and user.plus3dos.*.
#[derive(clap::Args)]
#[command(after_help = MORE_HELP)]
#[cfg_attr(not(feature = "mount"), allow(dead_code))]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The folder to mount it on, which is made if need be
    #[arg(value_hint = clap::ValueHint::DirPath)]
    dir: PathBuf,

    /// Stay in the foreground; Ctrl-C or SIGTERM unmounts
    #[arg(short, long)]
    foreground: bool,

    /// Mount options, separated by commas
    #[arg(short, long, value_name = "OPTIONS", value_delimiter = ',')]
    options: Vec<String>,

    /// Mount the image file at this path inside IMAGE
    #[arg(long)]
    path: Option<String>,
}

const MORE_HELP: &str = "\
Mount options:
  ro              Change nothing, and keep no other program out
  headers=strip   Hide +3DOS and AMSDOS headers, and keep them right
  allow_other     Let other users in; allow_root lets root alone in
  uid=N, gid=N    The owner that files show
  umask=NNN       The permissions that files lack [default: 022]
  volname=TEXT    The name that the macOS Finder shows
  partition=N, format=NAME, path=PATH, sync
                  The same as those flags, for fstab

Examples:
  nextfs mount card.img /mnt/next
  nextfs mount game.dsk disk -o ro,headers=strip
  nextfs mount card.img cpm --path /nextzxos/cpm-a.p3d";

#[cfg(feature = "mount")]
pub use serve::run;

#[cfg(not(feature = "mount"))]
pub fn run(args: Args) -> Outcome {
    Err(not_built(&args.dir))
}

#[cfg(not(feature = "mount"))]
pub fn not_built(dir: &std::path::Path) -> anyhow::Error {
    anyhow::anyhow!(
        "{}: this nextfs was built without the `mount` feature: use `nextfs put` and `get`, or install FUSE \
         (macFUSE on a Mac) and build it again without --no-default-features",
        dir.display()
    )
}

/// Mount an image for mount(8), as in `mount -t fuse.nextfs card.img /mnt/next`
#[derive(Parser)]
#[command(name = "mount.fuse.nextfs")]
struct Helper {
    image: PathBuf,
    dir: PathBuf,

    /// Mount options, as for `nextfs mount`
    #[arg(short, value_delimiter = ',')]
    options: Vec<String>,

    /// Do everything but mount
    #[arg(short)]
    fake: bool,

    /// Accepted and ignored
    #[arg(short = 'n', short_aliases = ['s', 'v'], action = ArgAction::Count)]
    _ignored: u8,

    /// The filesystem type, which is ignored
    #[arg(short = 't')]
    _kind: Option<String>,
}

/// Whether the words after the program's name are `IMAGE DIR -o OPTIONS`. That is how FUSE's own helper calls
/// nextfs for `mount -t fuse.nextfs` where no package has installed ours.
pub fn is_helper_call(words: &[OsString]) -> bool {
    let is_image = |word: &OsString| {
        std::path::Path::new(word).exists() && !word.to_str().is_some_and(crate::cli::Command::has_subcommand)
    };
    matches!(words, [image, _, flag, _] if flag == "-o" && is_image(image))
}

/// The whole program when the binary is called as a helper of mount(8), such as `mount.fuse.nextfs`.
pub fn helper_main(words: Vec<OsString>) -> Outcome {
    let Helper { image, dir, options, fake, .. } =
        Helper::parse_from([OsString::new()].into_iter().chain(words));
    if fake {
        return Ok(Status::Done);
    }
    let target = Target { image, options: TargetOptions::default() };
    run(Args { target, dir, foreground: false, options, path: None })
}
