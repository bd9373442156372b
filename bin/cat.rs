//! `nextfs cat`.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;

use nextfs_block::Access;
use nextfs_vfs::{Error, VfsExt};

use crate::header;
use crate::output::{self, Outcome};
use crate::place::Place;
use crate::report::Report;
use crate::target::Target;

/// Write files to standard output
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs cat card.img /docs/readme.txt
  nextfs cat game.dsk loading.scr --strip-header > loading.scr
  nextfs cat card.img /nextzxos/autoexec.bas --basic")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<String>,

    /// Leave out a +3DOS or AMSDOS header
    #[arg(long)]
    strip_header: bool,

    /// List a NextBASIC program as text, which `put --basic` reads back
    #[arg(long)]
    basic: bool,
}

/// Far more than any program: a longer file is not read into memory to find that out.
const LONGEST_PROGRAM: usize = 1 << 20;

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Read)?;
    let mut report = Report::new(volume.name());
    for place in Place::all_of(&volume, &args.paths, &mut report) {
        report.attempt(if args.basic {
            print_listing(&place)
        } else {
            print_file(&place, args.strip_header)
        });
    }
    Ok(report.status())
}

fn print_listing(file: &Place) -> anyhow::Result<()> {
    output::print(file.with(|vfs| {
        let bytes = vfs.read_start(file.entry.node, LONGEST_PROGRAM)?;
        nextfs_basic::list_file(&file.entry.name, &bytes)
            .map_err(|error| Error::Unsupported(error.to_string()))
    })?)
}

/// Writes a file's bytes to standard output.
pub fn print_file(file: &Place, strip_header: bool) -> anyhow::Result<()> {
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let sent = file.with(|vfs| match &file.entry {
        entry if entry.is_dir() => Err(Error::IsADirectory),
        entry => {
            let range = if strip_header { header::payload(vfs, entry)? } else { 0..entry.size };
            match vfs.send(entry.node, range, &stdout) {
                Err(Error::Host(error)) => Ok(Err(error)),
                sent => sent.map(Ok),
            }
        }
    });
    sent?.or_else(output::ignore_closed_pipe)
}
