//! `nextfs hdfmonkey`: hdfmonkey's command line, over the code of the native commands.

mod files;
mod images;

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::anyhow;
use nextfs_block::Access;
use nextfs_image::{Image, Volume};
use nextfs_vfs::name::closest;

use crate::output::{self, Outcome, Status};
use crate::target::TargetOptions;

/// Take hdfmonkey's command line, as the binary also does when it is called hdfmonkey
///
/// The verbs are clone, create, format, get, help, ls, mkdir, put, putdir, rebuild and rm. Their output is
/// hdfmonkey's, but errors go to standard error and a failure never exits 0.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs hdfmonkey put card.img demo.nex /demos
  nextfs hdfmonkey help create
  ln -s \"$(command -v nextfs)\" ~/.local/bin/hdfmonkey")]
pub struct Args {
    /// A verb and its arguments
    #[arg(value_name = "WORD", trailing_var_arg = true, allow_hyphen_values = true)]
    words: Vec<OsString>,
}

struct Verb {
    name: &'static str,
    summary: &'static str,
    /// The options that it takes, anywhere on its line.
    options: &'static [&'static str],
    operands: &'static str,
    operand_count: RangeInclusive<usize>,
    run: fn(&Line) -> Outcome,
}

const FAT_OPTIONS: &[&str] = &["--fat12", "--fat16", "--fat32"];
const PUT_OPTIONS: &[&str] = &["--force", "--in-place"];

const fn verb(
    name: &'static str,
    summary: &'static str,
    options: &'static [&'static str],
    operands: &'static str,
    operand_count: RangeInclusive<usize>,
    run: fn(&Line) -> Outcome,
) -> Verb {
    Verb { name, summary, options, operands, operand_count, run }
}

#[rustfmt::skip]
const VERBS: [Verb; 11] = [
    verb("clone", "Copy a disk's sectors to a new image, with an HDF header if it is named .hdf",
        &[], "<image> <new-image>", 2..=2, images::clone),
    verb("create", "Make a FAT image of a size such as 64M or 1.5G",
        FAT_OPTIONS, "<image> <size> [label]", 2..=3, images::create),
    verb("format", "Replace all that an image holds with one empty FAT partition",
        FAT_OPTIONS, "<image> [label]", 1..=2, images::format),
    verb("get", "Copy a file out of an image, by default to standard output",
        &[], "<image> <path> [host-file]", 2..=3, files::get),
    verb("help", "List the commands, or explain one",
        &[], "[command]", 0..=1, help),
    verb("ls", "List a folder, by default the root",
        &[], "<image> [path]", 1..=2, files::ls),
    verb("mkdir", "Make a folder",
        &[], "<image> <path>", 2..=2, files::mkdir),
    verb("put", "Copy files and folders into an image, by default to the source's own path",
        PUT_OPTIONS, "<image> <source>... [destination]", 2..=usize::MAX, files::put),
    verb("putdir", "Copy a folder's contents into an image",
        PUT_OPTIONS, "<image> <folder>... [destination]", 2..=usize::MAX, files::putdir),
    verb("rebuild", "Copy an image's files to a new one, where none is fragmented",
        FAT_OPTIONS, "<image> <new-image> [label]", 2..=3, images::rebuild),
    verb("rm", "Remove a file or an empty folder",
        &["--force"], "<image> <path>...", 2..=usize::MAX, files::rm),
];

/// Front ends look for this on standard output to see whether hdfmonkey is installed.
const HELP_HINT: &str = "Type 'hdfmonkey help' for usage.\n";

/// What follows a verb, with as many operands as it takes.
struct Line {
    options: Vec<OsString>,
    operands: Vec<OsString>,
}

pub fn run(args: Args) -> Outcome {
    main(args.words)
}

/// The whole program when the binary is called `hdfmonkey`.
pub fn main(words: Vec<OsString>) -> Outcome {
    let mut words = words.into_iter();
    let verb = match &*words.next().unwrap_or_default().to_string_lossy() {
        "" => return print(HELP_HINT),
        "--version" => return print(&format!("hdfmonkey (nextfs {})\n", env!("CARGO_PKG_VERSION"))),
        "-h" | "--help" => Verb::named("help"),
        name => Verb::named(name),
    };
    let Some(verb) = verb else { return Ok(Status::BadUsage) };
    let (options, operands) = words.partition(|word| verb.options.iter().any(|option| word == option));
    let line = Line { options, operands };
    if !verb.operand_count.contains(&line.operands.len()) {
        complain(&verb.usage());
        return Ok(Status::BadUsage);
    }
    (verb.run)(&line)
}

impl Verb {
    /// Finds a verb, or reports that there is none.
    fn named(name: &str) -> Option<&'static Self> {
        let found = VERBS.iter().find(|verb| verb.name == name);
        if found.is_none() {
            let guess = closest(name, VERBS.iter().map(|verb| verb.name));
            let guess = guess.map(|near| format!("; did you mean '{near}'?")).unwrap_or_default();
            complain(&format!(
                "Unknown command: '{}'{guess}\n{HELP_HINT}",
                nextfs_vfs::text::printable(name)
            ));
        }
        found
    }

    fn usage(&self) -> String {
        let options = match self.options {
            FAT_OPTIONS => format!("[{}] ", FAT_OPTIONS.join("|")),
            options => options.iter().map(|option| format!("[{option}] ")).collect(),
        };
        format!("usage: hdfmonkey {} {options}{}\n", self.name, self.operands)
    }
}

impl Line {
    fn has(&self, option: &str) -> bool {
        self.options.iter().any(|given| given == option)
    }

    fn host_path(&self, index: usize) -> &Path {
        Path::new(&self.operands[index])
    }

    /// An operand that is not a host path, or nothing if it was left out.
    fn text(&self, index: usize) -> anyhow::Result<&str> {
        self.operands.get(index).map_or(Ok(""), |word| utf8(word))
    }

    fn volume(&self, access: Access) -> anyhow::Result<Volume> {
        Ok(self.image(access)?.volume()?)
    }

    fn image(&self, access: Access) -> anyhow::Result<Image> {
        TargetOptions::default().recognise(self.host_path(0), access)
    }
}

fn utf8(word: &OsStr) -> anyhow::Result<&str> {
    word.to_str().ok_or_else(|| anyhow!("{}: it is not UTF-8", word.display()))
}

fn help(line: &Line) -> Outcome {
    if line.operands.is_empty() {
        let verbs: String = VERBS.iter().map(|verb| format!("\t{}\n", verb.name)).collect();
        return print(&format!(
            "hdfmonkey: copy files to and from disk images, as served by nextfs\n\n\
             usage: hdfmonkey <command> [args]\n\n\
             'hdfmonkey help <command>' explains each.\n\
             Available commands:\n{verbs}"
        ));
    }
    match Verb::named(line.text(0)?) {
        Some(verb) => print(&format!("{}: {}\n{}", verb.name, verb.summary, verb.usage())),
        None => Ok(Status::BadUsage),
    }
}

fn print(text: &str) -> Outcome {
    output::print(text).map(|()| Status::Done)
}

/// Writes to standard error without the program's name, as scripts expect hdfmonkey's own lines.
fn complain(text: &str) {
    // With standard error gone there is nobody left to tell.
    let _ = io::stderr().write_all(text.as_bytes());
}
