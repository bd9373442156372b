//! `nextfs run`.

use std::path::Path;

use nextfs_plus3dos::parse_number;

use crate::machine::{Options, System, is_msx_program, with_machine};
use crate::output::{self, Outcome, Status};

/// Run a NextZXOS dot command, or a Nextor .com program, on an image or a folder
///
/// COMMAND is looked for in the --dot-path, C:/DOT and C:/BIN, and its leading dot is optional. A path that
/// starts with ./, ../ or / is a file on the host, if there is one. Everything after COMMAND goes to the
/// program untouched. Standard input is the keyboard; Ctrl-C is BREAK, and twice stops the program.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs run card.img ls -l /games
  nextfs run --cwd /games card.img unzip demo.zip
  nextfs run --trace . ./build/mycommand test.txt
  nextfs run --drive B=other.dsk msx.dsk xcopy.com A: B: /S

Exit status: 0 done, 1 the program reported an error, 2 bad usage, 3 the program was stopped.")]
pub struct Args {
    #[command(flatten)]
    options: Options,

    /// COMMAND is plain machine code: load it at this address and call it as USR would
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number)]
    org: Option<u16>,

    /// The command, then its arguments
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    words: Vec<String>,
}

pub fn run(Args { mut options, org, words }: Args) -> Outcome {
    let Some((typed, args)) = words.split_first() else { return Ok(Status::BadUsage) };
    let system = if org.is_none() && is_msx_program(typed) { System::Nextor } else { System::NextZxos };
    if let Some(complaint) = options.misplaced_drive(system) {
        output::say(complaint);
        return Ok(Status::BadUsage);
    }
    let name = match host_file(typed) {
        Some((folder, file)) => {
            options.dot_path.insert(0, folder.into());
            file
        }
        None => typed,
    };
    with_machine(&options, |machine| {
        let outcome = machine.perform(|machine| match system {
            System::Nextor => machine.run_on_nextor(name, args),
            System::NextZxos => {
                machine.run_on_next(name, org, !args.is_empty(), |next| next.run_command(name, args))
            }
        })?;
        Ok(machine.report(format_args!("{}: {typed}", options.target.display()), &outcome))
    })
}

/// The folder and name of the host file that a command spells out the way to.
fn host_file(command: &str) -> Option<(&str, &str)> {
    let is_path = ["./", "../", "/"].iter().any(|start| command.starts_with(start));
    (is_path && Path::new(command).is_file()).then(|| nextfs_vfs::path::split_last(command))
}
