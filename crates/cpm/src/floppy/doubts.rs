//! Reasons not to write to a floppy that can be read.

use nextfs_block::Storage;
use nextfs_dsk::{Dsk, Sectors};
use nextfs_vfs::text;
use nextfs_xdpb::{Format, Geometry, Sides, Xdpb};

use super::candidates::{Grounds, belongs, has_shape_of};
use super::{Finding, Image};
use crate::entry::Block;
use crate::medium::Medium;

/// The room of a specification, after which a first sector is blank unless it boots.
const BOOT_CODE: usize = 16;

/// Notes in `medium` which blocks are unusable, and whether the rest can be written with confidence.
pub(super) fn examine(image: &Image, best: &Finding, findings: &[Finding], medium: &mut Medium) {
    let xdpb = best.candidate.xdpb;
    let sectors = image.sectors(xdpb.geometry());
    let is_ordinary =
        |block: &Block| sectors.is_ordinary(medium.layout.offset_of(*block), xdpb.block_size() as usize);
    medium.unusable =
        (0..xdpb.blocks()).map(|block| block as Block).filter(|block| !is_ordinary(block)).collect();
    medium.warnings = warnings(image, medium);

    let is_evident = best.candidate.grounds == Grounds::Specified
        || image.dsk.as_ref().is_some_and(|dsk| has_shape_of(dsk, &xdpb.geometry()));
    let of_format = || {
        let doubt = ambiguity(best, findings)
            .or_else(|| foreign_tracks(image.dsk.as_ref()?, &xdpb.geometry()))
            .or_else(|| loads_by_itself(&sectors, &xdpb))?;
        Some(format!("{doubt}; to write to it anyway, name its format with --format"))
    };
    let has_odd_directory =
        medium.unusable.first().is_some_and(|&block| u32::from(block) < xdpb.directory_blocks());
    medium.doubt = has_odd_directory
        .then(|| "some sectors of the directory are missing, bad or part of a copy protection".to_owned())
        .or_else(|| best.survey.doubt_of_format().filter(|_| !is_evident))
        .or_else(|| (best.candidate.grounds != Grounds::Told).then(of_format)?);
}

fn warnings(image: &Image, medium: &Medium) -> Vec<String> {
    let xdpb = &medium.layout.xdpb;
    let lost = medium.unusable.len() as u64 * u64::from(xdpb.block_size());
    let has_second_side = image.dsk.as_ref().is_some_and(|dsk| !dsk.track(0, 1).is_empty());
    let unverified = Format::of(xdpb).filter(|format| !format.verified);
    let warnings = [
        (lost > 0)
            .then(|| format!("{} of the disk is unformatted, bad or in another format", text::size(lost))),
        (has_second_side && xdpb.geometry().sides == Sides::One)
            .then(|| "the second side is no part of this filesystem".to_owned()),
        unverified.map(|format| format!("the {} format is known only from documents", format.description)),
    ];
    warnings.into_iter().flatten().collect()
}

/// Whether the disk could as well be of a format that would put a new file somewhere else.
fn ambiguity(best: &Finding, findings: &[Finding]) -> Option<String> {
    let grounds = best.candidate.grounds;
    if grounds == Grounds::Unspecified {
        return Some(format!("it reads as {}, but has no specification that says so", best.candidate));
    }
    let has_equal_grounds =
        |other| other != Grounds::Unspecified && (other != Grounds::Possible || grounds != Grounds::Usual);
    let is_rival = |other: &&Finding| {
        let is_clean = other.survey.oddities() == 0;
        let is_as_likely = if best.survey.sound > 0 {
            other.survey.sound > 0 && is_clean
        } else {
            grounds == Grounds::Sized
        };
        is_as_likely && !other.candidate.xdpb.has_layout_of(&best.candidate.xdpb)
    };
    let rival = findings.iter().filter(|other| has_equal_grounds(other.candidate.grounds)).find(is_rival)?;
    Some(format!("it could be either {} or {}", best.candidate, rival.candidate))
}

/// A few such tracks are a protection. With many, the directory is a front for a program that loads by track.
fn foreign_tracks(dsk: &Dsk, geometry: &Geometry) -> Option<String> {
    let tracks =
        (0..).map_while(|track| geometry.locate(track)).map(|(cylinder, side)| dsk.track(cylinder, side));
    let formatted: Vec<_> = tracks.filter(|track| !track.is_empty()).collect();
    let foreign =
        formatted.iter().filter(|track| !track.iter().any(|sector| belongs(sector, geometry))).count();
    (foreign > formatted.len() / 4)
        .then(|| format!("{foreign} of its tracks are in another format, so its free space may be in use"))
}

/// Whether a disk has a boot sector and data, yet a directory that has never held a file.
fn loads_by_itself(sectors: &Sectors, xdpb: &Xdpb) -> Option<String> {
    let sector_size = usize::from(xdpb.geometry().sector_size);
    let is_used = |offset: u64, skip: usize| {
        sectors
            .read_vec(offset, sector_size)
            .is_ok_and(|bytes| bytes[skip..].iter().any(|&byte| byte != bytes[skip]))
    };
    let any_used = |range: std::ops::Range<u64>| range.step_by(sector_size).any(|offset| is_used(offset, 0));
    let data_start = xdpb.reserved_size() + u64::from(xdpb.directory_blocks() * xdpb.block_size());
    let boots = xdpb.reserved_size() > 0 && is_used(0, BOOT_CODE);
    (boots && !any_used(xdpb.reserved_size()..data_start) && any_used(data_start..xdpb.size()))
        .then(|| "it boots and holds data, but its directory has never been used".to_owned())
}
