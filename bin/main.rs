//! The nextfs command line. Each subcommand has a file; none of them knows an on-disk format.

mod attrib;
mod cat;
mod check;
mod cli;
mod create;
mod defrag;
mod driver;
mod get;
mod hdfmonkey;
mod header;
mod info;
mod ls;
mod machine;
mod manual;
mod mkdir;
mod mount;
mod mv;
mod nextor;
mod output;
mod place;
mod put;
mod report;
mod rm;
mod run;
mod shell;
mod sync;
mod target;
mod unmount;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let mut words = std::env::args_os();
    let program = words.next().unwrap_or_default();
    let words: Vec<_> = words.collect();
    let stand_in = match Path::new(&program).file_name().and_then(|name| name.to_str()) {
        Some("hdfmonkey") => hdfmonkey::main,
        Some("mount.nextfs" | "mount.fuse.nextfs") => mount::helper_main,
        _ if mount::is_helper_call(&words) => mount::helper_main,
        _ => {
            let cli = cli::Cli::parse();
            output::start_logging(cli.verbose);
            return output::conclude(cli.command.run()).into();
        }
    };
    output::start_logging(0);
    output::conclude(stand_in(words)).into()
}
