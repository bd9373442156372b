//! `nextfs check`.

use nextfs_block::Access;
use nextfs_vfs::text::{count, printable};
use nextfs_vfs::{CheckMode, Fault};
use serde_json::json;

use crate::output::{self, Outcome, Status};
use crate::place::Place;
use crate::target::Target;

/// Look for faults in a filesystem, and mend them
///
/// The exit status is 1 while faults remain. Repair keeps data in preference to tidiness: files that share
/// space each get a copy, and on FAT, data that has lost its name is kept in /FOUND.000. Only space that an
/// interrupted write explains is simply freed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs check card.img
  nextfs check card.img --repair")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// Mend what is found
    #[arg(long)]
    repair: bool,

    /// Keep the contents of all lost space as files, even where an interruption explains it
    #[arg(long, requires = "repair")]
    keep_lost: bool,

    /// Print the faults and warnings as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let mode = match (args.repair, args.keep_lost) {
        (false, _) => CheckMode::Report,
        (true, false) => CheckMode::Repair,
        (true, true) => CheckMode::Salvage,
    };
    let volume = args.target.open(if mode.repairs() { Access::Write } else { Access::Read })?;
    let (faults, info) = Place::root(&volume).with(|vfs| Ok((vfs.check(mode)?, vfs.info()?)))?;
    volume.flush()?;

    if args.json {
        let fault = |it: &Fault| json!({ "path": it.path, "problem": it.problem, "repair": it.repair });
        output::print_json(
            &json!({ "faults": Vec::from_iter(faults.iter().map(fault)), "warnings": info.warnings }),
        )?;
    } else {
        let warnings = info.warnings.iter().map(|warning| format!("warning: {warning}"));
        let lines = warnings.chain(faults.iter().map(describe));
        output::print(lines.map(|line| format!("{}\n", printable(&line))).collect::<String>())?;
    }

    let (image, remaining) =
        (volume.name(), faults.iter().filter(|fault| fault.repair.is_none()).count() as u64);
    if remaining > 0 {
        let advice = if args.repair {
            " could not be mended"
        } else {
            " found; `nextfs check --repair` mends what it can"
        };
        output::say(format!("{image}: {}{advice}", count(remaining, "fault")));
        return Ok(Status::Failed);
    }
    if !args.json {
        let verdict = if faults.is_empty() {
            "no faults".into()
        } else {
            count(faults.len() as u64, "fault") + " mended"
        };
        output::print(format!("{}: {verdict}\n", printable(image)))?;
    }
    Ok(Status::Done)
}

fn describe(fault: &Fault) -> String {
    let place = fault.path.as_ref().map(|path| format!("{path}: ")).unwrap_or_default();
    let repair = fault.repair.as_ref().map(|repair| format!(" ({repair})")).unwrap_or_default();
    format!("{place}{}{repair}", fault.problem)
}
