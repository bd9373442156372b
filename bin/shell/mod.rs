//! `nextfs shell`.

mod lines;
mod statement;

use std::path::PathBuf;

use lines::Lines;
use nextfs_nextos::Error;
use nextfs_runtime::{Outcome, Stop, StopReason, zx};
use statement::Statement;

use crate::machine::{Machine, Options, System, with_machine};
use crate::output::{self, Status};

const STATEMENTS: &str = "\
Statements, with colons between them:
  .command arguments        a dot command; the dot is optional
  program.com arguments     a Nextor program
  DRIVER id,call[,de[,hl]]  call a driver, and print BC, DE and HL
  PAUSE frames              let time pass, at 50 frames a second
  OPEN #n,\"D>X\"             open a stream to driver X, or to any other channel
  PRINT #n;\"text\"           write to it
  INPUT #n                  read a line from it, and print that
  CLOSE #n                  close it
  REG n,value               write a Next register
  PRINT REG n               print one
  REM, # or ;               a comment
  help, exit
";

/// Run dot commands and driver statements on one machine, typed or from a script
///
/// Drivers, streams and the current directory last from line to line. A script ends at its first error,
/// which is reported with its line and sets the exit status.
#[derive(clap::Args)]
#[command(after_help = format!("{STATEMENTS}
Examples:
  nextfs shell card.img
  nextfs shell --driver build/my.drv card.img test.txt"))]
pub struct Args {
    #[command(flatten)]
    options: Options,

    /// Go on after a line that fails
    #[arg(long)]
    keep_going: bool,

    /// A file of lines to run [default: standard input]
    #[arg(value_hint = clap::ValueHint::FilePath)]
    script: Option<PathBuf>,
}

pub fn run(args: Args) -> output::Outcome {
    if let Some(complaint) = args.options.misplaced_drive(System::NextZxos) {
        output::say(complaint);
        return Ok(Status::BadUsage);
    }
    let lines = Lines::open(args.script.as_deref())?;
    with_machine(&args.options, |machine| {
        let mut shell = Shell { machine, lines, raw: args.options.raw, is_over: false };
        shell.run_lines(args.keep_going).or_else(|error| {
            output::say(error.downcast::<StopReason>()?);
            Ok(Status::Stopped)
        })
    })
}

struct Shell<'a> {
    machine: &'a mut Machine,
    lines: Lines,
    raw: bool,
    is_over: bool,
}

impl Shell<'_> {
    fn run_lines(&mut self, keep_going: bool) -> output::Outcome {
        let mut worst = Status::Done;
        for number in 1.. {
            let Some(line) = self.lines.next(self.machine.runtime())? else { break };
            let line = line.replace('\t', " ");
            let outcome = self.run_line(&line)?;
            match self.lines.script_name() {
                Some(script) => {
                    let status = self
                        .machine
                        .report(format_args!("{script}: line {number}: {}", line.trim()), &outcome);
                    worst = worst.max(status);
                    self.is_over |= is_from_outside(&outcome) || (status != Status::Done && !keep_going);
                }
                None => _ = self.machine.report(line.trim(), &outcome),
            }
            if self.is_over {
                break;
            }
        }
        Ok(worst)
    }

    fn run_line(&mut self, line: &str) -> anyhow::Result<Outcome> {
        let statements = match statement::parse_line(line) {
            Ok(statements) => statements,
            Err(complaint) => return Ok(Outcome::Report(complaint)),
        };
        for statement in statements {
            if statement == Statement::Exit {
                self.is_over = true;
                break;
            }
            match self.machine.perform(|machine| execute(machine, statement, self.raw))? {
                Ok(answer) => output::print(answer)?,
                Err(outcome) => return Ok(outcome),
            }
            // A Ctrl-C that the statement was too quick to see is still meant for the script.
            if self.machine.runtime().limits.take_break() && self.lines.script_name().is_some() {
                return Err(StopReason::Interrupted.into());
            }
        }
        Ok(Outcome::Done)
    }
}

/// Whether a script is to end even with `--keep-going`.
fn is_from_outside(outcome: &Outcome) -> bool {
    use StopReason::{Interrupted, OutputClosed, Terminated};
    matches!(outcome, Outcome::Stopped(Stop { reason: Interrupted | Terminated | OutputClosed, .. }))
}

/// Carries a statement out, and gives what the shell is to print for it.
fn execute(machine: &mut Machine, statement: Statement<'_>, raw: bool) -> Result<Vec<u8>, Outcome> {
    let silently = |result: Result<(), Error>| result.map(|()| Vec::new()).map_err(Outcome::from);
    let ended = |outcome| if outcome == Outcome::Done { Ok(Vec::new()) } else { Err(outcome) };
    let next = &mut machine.next;
    match statement {
        Statement::Command { name, line } => {
            ended(machine.run_on_next(name, None, line.trim_end() != name, |next| next.run_line(line)))
        }
        Statement::MsxProgram { name, tail } => {
            ended(machine.run_on_nextor(name, Some(tail).filter(|tail| !tail.is_empty()).as_slice()))
        }
        Statement::Driver { id, call, de, hl } => {
            let reply = next.call_driver(id, call, de, hl)?;
            Ok(format!("BC={} DE={} HL={}\n", reply.bc, reply.de, reply.hl).into())
        }
        Statement::Pause(frames) => silently(next.pause(frames)),
        Statement::Open(stream, channel) => silently(next.open_stream(stream, &channel)),
        Statement::Print(stream, text) => silently(next.write_stream(stream, &text)),
        Statement::Input(stream) => {
            let codes = next.read_line(stream)?;
            let text = || codes.iter().map(|&code| zx::to_distinct_char(code)).collect::<String>().into();
            Ok([if raw { codes.clone() } else { text() }, b"\n".into()].concat())
        }
        Statement::Close(stream) => silently(next.close_stream(stream)),
        Statement::SetRegister(register, value) => {
            next.set_next_register(register, value);
            Ok(Vec::new())
        }
        Statement::PrintRegister(register) => Ok(format!("{}\n", next.next_register(register)).into()),
        Statement::Help => Ok(STATEMENTS.into()),
        Statement::Exit => Ok(Vec::new()),
    }
}
