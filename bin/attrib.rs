//! `nextfs attrib`.

use nextfs_block::Access;
use nextfs_vfs::text::printable;
use nextfs_vfs::{Attributes, Error};

use crate::output::{self, Outcome, Status};
use crate::place::{Place, flush_all};
use crate::report::Report;
use crate::target::Target;

/// Show, set and clear attributes
///
/// The attributes are r (read-only), h (hidden), s (system) and a (archive). With neither option they are shown.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs attrib card.img '/games/*.nex' --set r --clear a
  nextfs attrib card.img /nextzxos/autoexec.bas")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// The files and folders
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<String>,

    /// The attributes to set
    #[arg(long, value_name = "rhsa")]
    set: Option<Attributes>,

    /// The attributes to clear
    #[arg(long, value_name = "rhsa")]
    clear: Option<Attributes>,
}

pub fn run(args: Args) -> Outcome {
    let (set, clear) = (args.set.unwrap_or_default(), args.clear.unwrap_or_default());
    if set.intersects(clear) {
        output::say("an attribute cannot be both set and cleared");
        return Ok(Status::BadUsage);
    }
    let changes = args.set.or(args.clear).is_some();
    let volume = args.target.open(if changes { Access::Write } else { Access::Read })?;
    let mut report = Report::new(volume.name());
    let places = Place::all_of(&volume, &args.paths, &mut report);
    if changes {
        for place in &places {
            report.attempt(change(place, set, clear));
        }
        flush_all(&places, &mut report);
    } else {
        let line = |place: &Place| format!("{} {}\n", place.entry.attributes, printable(&place.path));
        output::print(places.iter().map(line).collect::<String>())?;
    }
    Ok(report.status())
}

fn change(place: &Place, set: Attributes, clear: Attributes) -> anyhow::Result<()> {
    let node = place.entry.node;
    place.with(|vfs| {
        vfs.set_attributes(node, (place.entry.attributes | set) - clear)?;
        let kept = vfs.stat(node)?.attributes;
        if kept.contains(set) && !kept.intersects(clear) {
            return Ok(());
        }
        Err(Error::Unsupported(format!(
            "the filesystem cannot hold those attributes, and has made them {kept}"
        )))
    })
}
