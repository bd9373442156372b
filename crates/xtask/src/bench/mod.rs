//! Runs nextfs and its peers in turn on generated inputs, checks what each did, and prints a table.

mod cards;
mod inputs;
mod lab;
mod programs;
mod race;
mod scaling;
pub mod z80ex;

use std::path::PathBuf;
use std::process::Command;

use self::lab::Lab;
use self::race::Race;
use crate::project::{self, Profile};

#[derive(clap::Args)]
pub struct Args {
    /// Run only the jobs whose names contain one of these
    jobs: Vec<String>,

    /// How many times each contender runs; jobs of a few milliseconds run twenty times as often
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,

    /// Where to work; the largest job needs 22 GB [default: the temporary folder]
    #[arg(long)]
    scratch: Option<PathBuf>,

    /// The LS dot command of the NextZXOS distribution, for the job that runs it
    #[arg(long, value_name = "FILE")]
    official_ls: Option<PathBuf>,

    /// zexdoc.com, for the job that runs it
    #[arg(long, value_name = "FILE")]
    zexdoc: Option<PathBuf>,
}

/// Makes a job's inputs and contenders, or gives `None` if it lacks a file that only the user can supply.
type Job = fn(&Lab, &Args) -> anyhow::Result<Option<Race>>;

const JOBS: [(&str, Job); 17] = [
    ("put-tree", cards::put_tree),
    ("put-names", cards::put_varied_names),
    ("put-alike", scaling::similar_names),
    ("put-large", cards::put_large_file),
    ("put-small", cards::put_small_file),
    ("mount", cards::copy_through_mount),
    ("get-tree", cards::get_tree),
    ("p3d-fill", cards::fill_p3d),
    ("p3d-read", cards::read_p3d),
    ("sync", cards::idle_sync),
    ("run-ls", programs::official_ls),
    ("z80-dot", programs::dot_command),
    ("z80-zexdoc", programs::zexdoc),
    ("scale-files", scaling::more_files),
    ("scale-mount", scaling::more_files_through_mount),
    ("scale-bytes", scaling::more_bytes),
    ("scale-folder", scaling::fullest_folder),
];

pub fn run(args: &Args) -> anyhow::Result<()> {
    let nextfs = project::build(Profile::Release)?;
    // libz80ex calls back into this program for every byte of memory, so that must be optimised too.
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    project::run(cargo.current_dir(project::root()).args([
        "build",
        "--release",
        "--package",
        "nextfs-xtask",
    ]))?;

    println!("| Job | Median time | Peak memory | Against | Times as fast |\n|---|---|---|---|---|");
    let is_wanted =
        |name: &str| args.jobs.is_empty() || args.jobs.iter().any(|word| name.contains(word.as_str()));
    for (name, job) in JOBS.into_iter().filter(|(name, _)| is_wanted(name)) {
        let lab = Lab::new(&nextfs, args.scratch.as_deref())?;
        match job(&lab, args)? {
            Some(race) => {
                print!("{}", race.run(&lab, args.rounds).map_err(|error| error.context(name))?.table(name))
            }
            None => eprintln!("{name}: left out, since its file was not given; see --help"),
        }
    }
    Ok(())
}
