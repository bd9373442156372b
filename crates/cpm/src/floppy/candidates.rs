//! The formats that an image could have, going by all but its directory.

use std::fmt;

use nextfs_block::{SECTOR, Storage};
use nextfs_dsk::Dsk;
use nextfs_vfs::text::count;
use nextfs_xdpb::{FORMATS, Format, Geometry, Sides, Specification, Xdpb};

use super::Image;
use crate::Refusal;

/// The id of the sector that holds a specification.
const FIRST_ID: u8 = 1;
/// How many cylinders a drive can reach past the last that a format counts.
pub(super) const SPARE_CYLINDERS: u16 = 6;

/// Why a format is worth trying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grounds {
    /// The user said so.
    Told,
    /// The disk says so, in a specification.
    Specified,
    /// The disk's own machine would take it so, by its sector ids or its blank first sector.
    Usual,
    /// A raw dump has the right size and is blank at the start, as a new disk of this format would be.
    Sized,
    /// Nothing rules it out. cpmtools, for one, writes no specification.
    Possible,
    /// The disk has something else where this format should have its specification.
    Unspecified,
}

impl Grounds {
    /// Whether an empty directory would prove too little.
    pub fn needs_files(self) -> bool {
        matches!(self, Self::Possible | Self::Unspecified)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub xdpb: Xdpb,
    pub grounds: Grounds,
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Format::of(&self.xdpb).map_or("its own format", |format| format.name))
    }
}

/// The candidates, likeliest first, and what to say if none is borne out, where that is not the first one's fault.
type Candidates = (Vec<Candidate>, Option<Refusal>);

pub(super) fn of(image: &Image) -> Result<Candidates, Refusal> {
    let sectors = image.sectors(first_sector_geometry(image));
    let first_sector = sectors.read_vec(0, sectors.size() as usize).ok();
    match &image.dsk {
        Some(dsk) => of_dsk(dsk, first_sector.as_deref()),
        None => Ok(of_dump(image.file.size(), &first_sector.ok_or(Refusal::NotAFloppy)?)),
    }
}

fn first_sector_geometry(image: &Image) -> Geometry {
    let stored =
        image.dsk.as_ref().and_then(|dsk| dsk.track(0, 0).iter().find(|sector| sector.id == FIRST_ID));
    let sector_size = stored.map_or(SECTOR as u16, |sector| sector.size as u16);
    Geometry { sides: Sides::One, tracks: 1, sectors: 1, first_id: FIRST_ID, sector_size }
}

fn specified(first_sector: &[u8]) -> Option<Candidate> {
    let xdpb = Specification::find(first_sector)?.xdpb().ok()?;
    Some(Candidate { xdpb, grounds: Grounds::Specified })
}

/// Whether +3DOS takes a disk with a blank first sector for this format.
fn is_default(format: &Format) -> bool {
    *format == FORMATS[0]
}

fn of_dsk(dsk: &Dsk, first_sector: Option<&[u8]>) -> Result<Candidates, Refusal> {
    let track = dsk.track(0, 0);
    let lowest = track.iter().min_by_key(|sector| sector.id).ok_or(Refusal::Unformatted)?;
    let specified = first_sector.and_then(specified);
    let is_blank = first_sector.is_none_or(Specification::is_blank);
    let mut candidates = Vec::from_iter(specified);
    // The formats that have no specification go first, as they are told apart by more than the first id.
    let (cpc, plus3): (Vec<_>, Vec<_>) = FORMATS.iter().partition(|format| format.specification().is_none());
    for format in cpc.into_iter().chain(plus3) {
        let geometry = format.xdpb().geometry();
        let grounds = match format.specification() {
            _ if !has_ids_of(dsk, &geometry) => continue,
            _ if geometry.sides.count() > dsk.sides() => continue,
            _ if geometry.first_id != FIRST_ID => Grounds::Usual,
            _ if specified.is_some() => continue,
            Some(_) if is_blank && is_default(format) && !is_cpc_ibm(dsk) => Grounds::Usual,
            _ if !has_shape_of(dsk, &geometry) => continue,
            Some(_) if is_blank => Grounds::Possible,
            Some(_) => Grounds::Unspecified,
            None => Grounds::Usual,
        };
        candidates.push(Candidate { xdpb: format.xdpb(), grounds });
    }
    let last_resort = if specified.is_none() && !is_blank && lowest.id == FIRST_ID {
        Some(Refusal::NoSpecification)
    } else {
        let sectors = count(track.len() as u64, "sector");
        let described = format!("{sectors} of {} bytes from id {:02X}h", lowest.size, lowest.id);
        candidates.is_empty().then_some(Refusal::UnknownSectors(described))
    };
    Ok((candidates, last_resort))
}

/// Whether the first track has any of the sectors that this geometry would give it.
fn has_ids_of(dsk: &Dsk, geometry: &Geometry) -> bool {
    dsk.track(0, 0).iter().any(|sector| belongs(sector, geometry))
}

pub(super) fn belongs(sector: &nextfs_dsk::Sector, geometry: &Geometry) -> bool {
    sector.id.wrapping_sub(geometry.first_id) < geometry.sectors && sector.size == geometry.sector_size.into()
}

/// Whether the disk is of the one format that differs from the default only by a sector on each track.
fn is_cpc_ibm(dsk: &Dsk) -> bool {
    Format::named("cpc-ibm").is_some_and(|format| has_shape_of(dsk, &format.xdpb().geometry()))
}

/// Whether the disk has about as many sides, tracks and sectors as the geometry.
pub(super) fn has_shape_of(dsk: &Dsk, geometry: &Geometry) -> bool {
    dsk.plain_geometry().is_some_and(|found| {
        (found.sides.count(), found.sectors) == (geometry.sides.count(), geometry.sectors)
            && found.tracks.abs_diff(geometry.tracks) <= SPARE_CYLINDERS
    })
}

fn of_dump(size: u64, first_sector: &[u8]) -> Candidates {
    // cpmtools leaves off the tracks that it has not written to, and some dumps have a few too many.
    let could_be = |xdpb: &Xdpb| {
        let geometry = Geometry { tracks: xdpb.geometry().tracks + SPARE_CYLINDERS, ..xdpb.geometry() };
        size.is_multiple_of(geometry.sector_size.into()) && size <= geometry.size()
    };
    if let Some(specified) = specified(first_sector).filter(|candidate| could_be(&candidate.xdpb)) {
        return (vec![specified], None);
    }
    let is_blank = Specification::is_blank(first_sector);
    let is_exact = |format: &Format| format.xdpb().geometry().size() == size;
    let is_known_size = FORMATS.iter().any(is_exact);
    let candidate = |format: &Format| {
        let grounds = match format.specification() {
            _ if !(is_exact(format) || !is_known_size && format.verified && could_be(&format.xdpb())) => {
                return None;
            }
            Some(_) if !is_blank => Grounds::Unspecified,
            Some(_) if is_known_size && is_default(format) => Grounds::Usual,
            None if is_known_size && is_blank => Grounds::Sized,
            _ => Grounds::Possible,
        };
        Some(Candidate { xdpb: format.xdpb(), grounds })
    };
    let last_resort = if is_known_size { Refusal::NotADirectory } else { Refusal::NotAFloppy };
    (FORMATS.iter().filter_map(candidate).collect(), Some(last_resort))
}
