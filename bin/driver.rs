//! `nextfs driver`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use nextfs_block::Access;
use nextfs_drv::{Bank, BankKind, Driver, MAX_FILE_SIZE, Report};
use nextfs_image::split_host_path;
use nextfs_vfs::text::{count, describe_io_error, printable};
use nextfs_vfs::{NodeId, VfsExt};
use serde_json::json;

use crate::output::{self, Outcome, Status};
use crate::target::TargetOptions;

/// Enough to tell that a file is too long, whatever its size.
const READ_LIMIT: usize = MAX_FILE_SIZE + 1;

/// Describe or check a NextZXOS driver (.DRV)
#[derive(clap::Args)]
#[command(after_help = "Example:\n  nextfs driver check mouse.drv")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show a driver's id, entry points, relocations and banks
    #[command(after_help = "Example:\n  nextfs driver info card.img/nextzxos/mouse.drv")]
    Info {
        /// The .DRV file; the path may go on through an image
        file: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Exercise a driver and report its faults
    ///
    /// Finds a malformed file, relocations that are missing, misplaced or out of range, clobbered index and
    /// alternate registers, restarts, and routines that never return. Lists what it could not reach. The
    /// exit status is 1 if there is an error; warnings do not change it.
    #[command(after_help = "Example:\n  nextfs driver check mouse.drv")]
    Check {
        /// The .DRV file; the path may go on through an image
        file: PathBuf,
    },
}

pub fn run(args: Args) -> Outcome {
    match args.action {
        Action::Info { file, json: true } => output::print_json(&to_json(&load(&file)?))?,
        Action::Info { file, json: false } => output::print(describe(&load(&file)?))?,
        Action::Check { file } => return check(&file),
    }
    Ok(Status::Done)
}

fn load(path: &Path) -> anyhow::Result<Driver> {
    let (host, inner) = split_host_path(path);
    let bytes = if inner.is_empty() { read_from_host(path) } else { read_from_image(&host, &inner) };
    bytes.and_then(|bytes| Ok(Driver::parse(&bytes)?)).with_context(|| path.display().to_string())
}

fn read_from_host(path: &Path) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(READ_LIMIT as u64).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| anyhow!(describe_io_error(&error)))
}

fn read_from_image(image: &Path, path: &str) -> anyhow::Result<Vec<u8>> {
    let (volume, path) = TargetOptions::default().open(image, Access::Read)?.locate(path)?;
    let mut vfs = volume.vfs().lock();
    let file = vfs.resolve(NodeId::ROOT, path)?;
    Ok(vfs.read_start(file.node, READ_LIMIT)?)
}

fn check(path: &Path) -> Outcome {
    let report = nextfs_drv::check(&load(path)?);
    let findings = report.findings.iter().map(|finding| format!("{finding}\n"));
    let gaps = report.gaps.iter().map(|gap| format!("not reached: {gap}\n"));
    output::print(findings.chain(gaps).collect::<String>())?;
    let summary = format!("{}: {}", path.display(), summarise(&report));
    if !report.passed() {
        return Err(anyhow!(summary));
    }
    output::print(format!("{}\n", printable(&summary)))?;
    Ok(Status::Done)
}

fn summarise(report: &Report) -> String {
    let warnings = report.findings.iter().filter(|finding| finding.problem.is_warning()).count();
    format!(
        "{}, {}; ran {} of {}",
        count((report.findings.len() - warnings) as u64, "error"),
        count(warnings as u64, "warning"),
        report.instructions_run,
        count(report.instructions_found as u64, "instruction"),
    )
}

/// The code's length without the zeros that pad it.
fn bytes_used(driver: &Driver) -> usize {
    driver.code().iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)
}

fn describe(driver: &Driver) -> String {
    let yes_no = |yes| if yes { "yes" } else { "no" }.to_owned();
    let alias = match driver.id() {
        _ if driver.is_keyboard() => ", the keyboard".to_owned(),
        id if id.is_ascii_graphic() => format!(", \"{}\"", char::from(id)),
        _ => String::new(),
    };
    let mut rows = vec![
        ("Id".to_owned(), format!("{0} (${0:02X}{alias})", driver.id())),
        ("API".to_owned(), yes_no(!driver.is_keyboard())),
        ("Interrupts".to_owned(), yes_no(driver.wants_interrupts())),
        ("Init, shutdown".to_owned(), yes_no(driver.wants_initialising())),
        ("Code".to_owned(), format!("{} of {} bytes, then zeros", bytes_used(driver), driver.code().len())),
        ("Relocations".to_owned(), driver.relocations().len().to_string()),
    ];
    for kind in [BankKind::DivMmc, BankKind::Zx] {
        rows.push((format!("{kind} banks"), banks(driver, kind).count().to_string()));
        rows.extend(
            banks(driver, kind).zip(1..).map(|(bank, number)| (format!("  {number}"), describe_bank(bank))),
        );
    }
    rows.iter().map(|(name, value)| format!("{:<16}{value}\n", format!("{name}:"))).collect()
}

fn describe_bank(bank: &Bank) -> String {
    let patches: Vec<_> = bank.patches.iter().map(|offset| format!("${offset:04X}")).collect();
    format!("{} preloaded, id patched in at {}", count(bank.preload.len() as u64, "byte"), patches.join(" "))
}

fn banks(driver: &Driver, kind: BankKind) -> impl Iterator<Item = &Bank> {
    driver.banks().iter().filter(move |bank| bank.kind == kind)
}

fn to_json(driver: &Driver) -> serde_json::Value {
    let list = |kind| -> Vec<_> {
        banks(driver, kind)
            .map(|bank| json!({ "preload_bytes": bank.preload.len(), "patches": bank.patches }))
            .collect()
    };
    json!({
        "id": driver.id(),
        "keyboard": driver.is_keyboard(),
        "interrupts": driver.wants_interrupts(),
        "init_and_shutdown": driver.wants_initialising(),
        "code_bytes_used": bytes_used(driver),
        "relocations": driver.relocations(),
        "divmmc_banks": list(BankKind::DivMmc),
        "zx_banks": list(BankKind::Zx),
    })
}
