//! Finds a driver's faults by running it, and by reading what could not be run.

mod bench;
mod blame;
mod explore;
mod instruction;
mod listing;
mod report;
mod session;
mod stimulus;

use std::ops::RangeInclusive;

use explore::Explorer;
use instruction::Flow;
use listing::{Listing, Role};
pub use report::{Finding, Gap, Place, Problem, Report, Routine};

use crate::abi::{API_ENTRY, INTERRUPT_ENTRY};
use crate::{CODE_SIZE, Driver};

/// Exercises every entry point of a driver, with many arguments and port values, and reports its faults and
/// what could not be reached. The work is bounded, and the same driver always gets the same report.
pub fn check(driver: &Driver) -> Report {
    let mut explorer = Explorer::new(driver, sound_relocations(driver));
    explorer.explore();
    let listing = explorer.listing();
    let mut report = std::mem::take(&mut explorer.report);
    judge_table(driver, &explorer, &listing, &mut report);
    find_restarts(&explorer, &listing, &mut report);
    find_gaps(driver, &explorer, &listing, &mut report);
    report.findings.sort_by_key(|finding| finding.place);
    report
}

fn entries(driver: &Driver) -> Vec<u16> {
    if driver.wants_interrupts() && !driver.is_keyboard() {
        vec![API_ENTRY, INTERRUPT_ENTRY]
    } else {
        vec![API_ENTRY]
    }
}

/// The table without the entries that would wreck the code, and bury their own finding under its effects.
fn sound_relocations(driver: &Driver) -> Vec<u16> {
    let listing = Listing::new(driver.code(), &entries(driver), &[false; CODE_SIZE]);
    let mut relocations = driver.relocations().to_vec();
    relocations.sort_unstable();
    relocations.dedup();
    relocations.retain(|&offset| listing.judge_relocation(offset).is_none());
    relocations
}

fn judge_table(driver: &Driver, explorer: &Explorer, listing: &Listing, report: &mut Report) {
    let table = driver.relocations();
    // An operand that the driver fills in holds only a placeholder in the file.
    let is_placeholder =
        |offset: u16| explorer.code_written[usize::from(offset)] || listing.is_stored_to(offset);
    for (index, &offset) in table.iter().enumerate() {
        let repeated = table[..index].contains(&offset).then_some(Problem::RepeatedRelocation { offset });
        if let Some(problem) =
            repeated.or_else(|| listing.judge_relocation(offset).filter(|_| !is_placeholder(offset)))
        {
            report.add(listing.place(offset), problem, None);
        }
    }
    for (offset, address) in listing.addresses() {
        if !table.contains(&offset) && !is_placeholder(offset) {
            report.add(listing.place(offset), Problem::MissingRelocation { offset, address }, None);
        }
    }
}

fn find_restarts(explorer: &Explorer, listing: &Listing, report: &mut Report) {
    for (&offset, instruction) in &listing.instructions {
        // Bytes that were read but never run are data that a branch only seems to lead to.
        if let Flow::Restart(address) = instruction.flow
            && !explorer.code_read[usize::from(offset)]
        {
            report.add(Place::Code(offset), Problem::Restart { address }, None);
        }
    }
}

fn find_gaps(driver: &Driver, explorer: &Explorer, listing: &Listing, report: &mut Report) {
    let was_run = |offset: u16| explorer.coverage.code[usize::from(offset)];
    report.instructions_found = listing.instructions.len();
    report.instructions_run = listing.instructions.keys().filter(|&&offset| was_run(offset)).count();

    let not_run = |offset| matches!(listing.role(offset), Some(Role::Fixed(start) | Role::Operand(start, _)) if !was_run(start));
    let is_data = |offset| listing.role(offset) == Some(Role::Data);
    let is_unexplained = |offset: &u16| {
        let index = usize::from(*offset);
        driver.code()[index] != 0 && !explorer.code_read[index] && !explorer.code_written[index]
    };
    let unexplained = |data: RangeInclusive<u16>| {
        Some(data.clone().find(is_unexplained)?..=data.clone().rfind(is_unexplained)?)
    };
    let mut gaps: Vec<Gap> = runs(not_run).into_iter().map(Gap::NotRun).collect();
    gaps.extend(runs(is_data).into_iter().filter_map(unexplained).map(Gap::NotUsed));
    gaps.extend(explorer.coverage.exits.iter().copied().map(Gap::ExternalCode));
    if driver.banks().iter().any(|bank| !bank.preload.is_empty()) {
        gaps.push(Gap::Banks(explorer.coverage.banks.len()));
    }
    report.gaps.splice(0..0, gaps);
}

/// The stretches of the code for which `holds` is true.
fn runs(holds: impl Fn(u16) -> bool) -> Vec<RangeInclusive<u16>> {
    let offsets: Vec<u16> = (0..CODE_SIZE as u16).filter(|&offset| holds(offset)).collect();
    offsets.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..=run[run.len() - 1]).collect()
}
