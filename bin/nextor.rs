//! `nextfs nextor`.

use anyhow::bail;
use nextfs_block::Access;
use nextfs_image::Emulation;
use nextfs_vfs::text::printable;

use crate::output::{self, Outcome, Status};
use crate::place::{Destination, Place};
use crate::target::Target;

/// Prepare a card for Nextor, the MSX operating system
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs nextor emufile card.img /GAME.EMU '/GAME/*.DSK' --persistent")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Emufile(Emufile),
}

/// Write the data file with which Nextor presents disk images on the card as floppies
///
/// The file records where the images lie, so each must be one run of clusters, and the file must be written
/// again if one is moved or replaced. The disks are listed with their numbers.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs nextor emufile card.img /GAME.EMU /GAME/DISK1.DSK /GAME/DISK2.DSK
  nextfs nextor emufile card.img /GAME.EMU '/GAME/*.DSK' --persistent")]
struct Emufile {
    #[command(flatten)]
    target: Target,

    /// The file to write on the card; a name with no extension gets .EMU
    #[arg(value_name = "DATAFILE")]
    data_file: String,

    /// Up to 32 disk images on the card
    #[arg(value_name = "DISK", required = true)]
    disks: Vec<String>,

    /// Point to the file from the partition table, so that every boot emulates the disks
    #[arg(long)]
    persistent: bool,

    /// The disk that is in the drive at boot
    #[arg(long, value_name = "N", default_value_t = 1)]
    boot: u8,

    /// The device number that the card has on the MSX, as DEVINFO shows it
    #[arg(long, value_name = "N", default_value_t = 1, requires = "persistent", value_parser = one_to_seven())]
    device: u8,

    /// Its logical unit number
    #[arg(long, value_name = "N", default_value_t = 1, requires = "persistent", value_parser = one_to_seven())]
    unit: u8,
}

fn one_to_seven() -> clap::builder::RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(1..=7)
}

pub fn run(args: Args) -> Outcome {
    match args.command {
        Command::Emufile(args) => emufile(args),
    }
}

fn emufile(args: Emufile) -> Outcome {
    let volume = args.target.open(Access::Write)?;
    let mut disks = Vec::new();
    for pattern in &args.disks {
        disks.extend(Place::all(&volume, pattern)?);
    }
    let has_extension = nextfs_vfs::path::split_last(&args.data_file).1.contains('.');
    if nextfs_vfs::path::names_folder(&args.data_file) {
        bail!("{}: {}: DATAFILE must name a file, such as /GAME.EMU", volume.name(), args.data_file);
    }
    let data_file = if has_extension { args.data_file } else { args.data_file + ".EMU" };
    let Destination::As(folder, name) = Place::destination(&volume, &data_file)? else {
        bail!("{}: {data_file}: it is a folder", volume.name());
    };
    if let Some(inner) = disks.iter().chain([&folder]).find(|place| !place.volume.is_same(&volume)) {
        bail!("{}: {}: it must be on the card itself, not inside another image", volume.name(), inner.path);
    }
    let emulation = Emulation {
        disks: disks.iter().map(|place| place.entry.clone()).collect(),
        boot_disk: args.boot,
        persistent_on: args.persistent.then_some((args.device, args.unit)),
    };
    volume.write_emulation(folder.entry.node, &name, &emulation)?;
    let lines =
        (1..).zip(&disks).map(|(number, disk): (u32, _)| format!("{number}\t{}\n", printable(&disk.path)));
    output::print(lines.collect::<String>())?;
    Ok(Status::Done)
}
