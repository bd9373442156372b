//! The subcommands, and the options that they all take.

use clap::{ArgAction, Parser, Subcommand};

use crate::output::Outcome;

/// Mount, edit and run ZX Spectrum Next, +3 and Nextor disk images
#[derive(Parser)]
#[command(name = "nextfs", version, max_term_width = 100, after_help = EXAMPLES)]
pub struct Cli {
    /// Say what is being done; twice for more
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 900)]
    pub verbose: u8,

    #[command(subcommand)]
    pub command: Command,
}

const EXAMPLES: &str = "\
Examples:
  nextfs mount card.img /mnt/next
  nextfs put card.img build/game.nex /games/
  nextfs run card.img ls /games

Exit status: 0 done, 1 failed, 2 bad usage, 3 the emulated program was stopped.";

#[derive(Subcommand)]
pub enum Command {
    Mount(crate::mount::Args),
    Unmount(crate::unmount::Args),
    Info(crate::info::Args),
    Ls(crate::ls::Args),
    Cat(crate::cat::Args),
    Get(crate::get::Args),
    Put(crate::put::Args),
    Mkdir(crate::mkdir::Args),
    Rm(crate::rm::Args),
    Mv(crate::mv::Args),
    Attrib(crate::attrib::Args),
    Sync(crate::sync::Args),
    Create(crate::create::Args),
    Check(crate::check::Args),
    Defrag(crate::defrag::Args),
    Run(crate::run::Args),
    Shell(crate::shell::Args),
    Driver(crate::driver::Args),
    Nextor(crate::nextor::Args),
    Hdfmonkey(crate::hdfmonkey::Args),
    Manual(crate::manual::Args),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Mount(args) => crate::mount::run(args),
            Self::Unmount(args) => crate::unmount::run(args),
            Self::Info(args) => crate::info::run(args),
            Self::Ls(args) => crate::ls::run(args),
            Self::Cat(args) => crate::cat::run(args),
            Self::Get(args) => crate::get::run(args),
            Self::Put(args) => crate::put::run(args),
            Self::Mkdir(args) => crate::mkdir::run(args),
            Self::Rm(args) => crate::rm::run(args),
            Self::Mv(args) => crate::mv::run(args),
            Self::Attrib(args) => crate::attrib::run(args),
            Self::Sync(args) => crate::sync::run(args),
            Self::Create(args) => crate::create::run(args),
            Self::Check(args) => crate::check::run(args),
            Self::Defrag(args) => crate::defrag::run(args),
            Self::Run(args) => crate::run::run(args),
            Self::Shell(args) => crate::shell::run(args),
            Self::Driver(args) => crate::driver::run(args),
            Self::Nextor(args) => crate::nextor::run(args),
            Self::Hdfmonkey(args) => crate::hdfmonkey::run(args),
            Self::Manual(args) => crate::manual::run(args),
        }
    }
}
