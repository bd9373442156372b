//! hdfmonkey's verbs for whole images.

use anyhow::bail;
use nextfs_block::Access;
use nextfs_image::{Blank, Draft, FatWidth, Format, Recipe};
use nextfs_vfs::transfer::copy_between;
use nextfs_vfs::{Clock, Filesystem};

use super::Line;
use crate::create::{begin, parse_size};
use crate::output::{self, Outcome, Status};
use crate::report::Report;
use crate::target::TargetOptions;

/// Begins the image that an operand names. hdfmonkey replaces what is there without asking.
fn draft(line: &Line, index: usize) -> anyhow::Result<Draft> {
    begin(line.host_path(index), true, &TargetOptions::default().for_access(Access::Write)?)
}

/// The last `--fatNN` on the line.
fn width(line: &Line) -> Option<FatWidth> {
    line.options.last().map(|option| match option.to_str() {
        Some("--fat12") => FatWidth::Bits12,
        Some("--fat16") => FatWidth::Bits16,
        _ => FatWidth::Bits32,
    })
}

/// Plans the image that operand `index` names. As in hdfmonkey, any label will do: it is made to fit.
fn plan(line: &Line, index: usize, width: Option<FatWidth>, size: u64, label: &str) -> anyhow::Result<Blank> {
    let mut recipe = Recipe::new(Clock::from_env()?);
    recipe.format = Some(Format::ide(width));
    recipe.size = Some(size);
    recipe.label = Some(nextfs_image::nearest_fat_label(label));
    Ok(recipe.blanks(line.host_path(index))?.swap_remove(0))
}

pub fn create(line: &Line) -> Outcome {
    // Only the unit's first letter counts.
    let given = line.text(1)?;
    let size = match parse_size(given.split_inclusive(char::is_alphabetic).next().unwrap_or_default()) {
        Ok(size) => size,
        Err(why) => {
            output::say(format!("{given}: {why}"));
            return Ok(Status::BadUsage);
        }
    };
    let blank = plan(line, 0, width(line), size, line.text(2)?)?;
    let mut draft = draft(line, 0)?;
    draft.format(&blank)?;
    draft.commit()?;
    Ok(Status::Done)
}

pub fn format(line: &Line) -> Outcome {
    let image = line.image(Access::Write)?;
    plan(line, 0, width(line), image.hard_disk()?.size(), line.text(1)?)?.overwrite(&image)?;
    Ok(Status::Done)
}

pub fn clone(line: &Line) -> Outcome {
    let source = line.image(Access::Read)?;
    let mut draft = draft(line, 1)?;
    draft.copy(&source)?;
    draft.commit()?;
    Ok(Status::Done)
}

pub fn rebuild(line: &Line) -> Outcome {
    let image = line.image(Access::Read)?;
    let (size, source) = (image.hard_disk()?.size(), image.volume()?);
    let description = image.describe()?;
    if description.partitions.len() > 1 {
        log::warn!("{}: only its first volume is copied", image.name());
    }
    let info = source.vfs().lock().info()?;
    let label =
        if line.operands.len() > 2 { line.text(2)? } else { info.label.as_deref().unwrap_or_default() };
    // FAT16's root folder might not hold all that FAT32's does.
    let as_before = (info.filesystem == Filesystem::Fat32).then_some(FatWidth::Bits32);
    let blank = plan(line, 1, width(line).or(as_before), size, label)
        .or_else(|_| plan(line, 1, width(line), size, label))?;

    let mut draft = draft(line, 1)?;
    let copy = draft.format(&blank)?.volume()?;
    let mut report = Report::new(image.name());
    let space = description.volume.ok().and_then(|volume| volume.space);
    report.expect_bytes(|| space.map_or(0, |space| space.total - space.free));
    copy_between(&mut *source.vfs().lock(), &mut *copy.vfs().lock(), &mut report);
    report.flush(&copy);
    if report.status() != Status::Done {
        bail!("{}: it was not made, since not every file could be copied", copy.name());
    }
    draft.commit()?;
    Ok(Status::Done)
}
