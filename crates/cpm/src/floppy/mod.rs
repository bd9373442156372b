//! Working out which format a floppy image has.

mod candidates;
mod doubts;

use std::cmp::Reverse;
use std::sync::Arc;

use nextfs_block::{SharedStorage, Storage};
use nextfs_dsk::{Dsk, Flavour, PAGE, Sectors};
use nextfs_xdpb::{Format, Geometry, Sides, Xdpb};

use self::candidates::{Candidate, Grounds};
use crate::Refusal;
use crate::directory::Directory;
use crate::entry::Block;
use crate::layout::Layout;
use crate::medium::Medium;
use crate::survey::Survey;

/// A DSK image or a raw dump of sectors that holds a believable CP/M directory.
#[derive(Clone)]
pub struct Floppy {
    image: Image,
    forced: Option<&'static Format>,
    medium: Medium,
}

#[derive(Clone)]
struct Image {
    file: SharedStorage,
    /// Its tracks, unless it is a raw dump.
    dsk: Option<Dsk>,
}

/// A candidate whose directory is believable.
struct Finding {
    candidate: Candidate,
    survey: Survey,
}

impl Floppy {
    /// Finds the format from the disk's specification, its sector ids, its size and what its directory makes
    /// sense as. A `forced` format is the only one tried, and settles any doubt about which format it is.
    pub fn recognise(file: SharedStorage, forced: Option<&'static Format>) -> Result<Self, Refusal> {
        let is_dsk = Flavour::of(&file.read_vec(0, file.size().min(PAGE as u64) as usize)?).is_some();
        let image = Image { dsk: is_dsk.then(|| Dsk::open(file.clone())).transpose()?, file };
        let (candidates, last_resort) = match forced {
            Some(format) => (vec![Candidate { xdpb: format.xdpb(), grounds: Grounds::Told }], None),
            None => candidates::of(&image)?,
        };
        let findings = image.believable(candidates, last_resort)?;
        // The last of several maxima is returned, and the first is wanted.
        let best =
            findings.iter().rev().max_by_key(|finding| finding.score()).ok_or(Refusal::NotADirectory)?;
        let mut medium = image.medium(best.candidate.xdpb);
        doubts::examine(&image, best, &findings, &mut medium);
        Ok(Self { image, forced, medium })
    }

    /// The parameters of its format.
    pub fn xdpb(&self) -> Xdpb {
        self.medium.layout.xdpb
    }

    /// Its format, unless its specification describes one that has no name.
    pub fn format(&self) -> Option<&'static Format> {
        Format::of(&self.xdpb())
    }

    pub(crate) fn medium(&self) -> &Medium {
        &self.medium
    }

    pub(crate) fn file(&self) -> &SharedStorage {
        &self.image.file
    }

    /// Looks at the image afresh, as another program may have done anything to it.
    pub(crate) fn reopen(&self) -> Result<Self, Refusal> {
        Self::recognise(self.image.file.clone(), self.forced)
    }
}

impl Finding {
    /// Greater for a better fit: more files that make sense, then less that does not.
    fn score(&self) -> (usize, Reverse<usize>) {
        (self.survey.sound, Reverse(self.survey.oddities()))
    }
}

impl Image {
    fn sectors(&self, geometry: Geometry) -> Sectors {
        match &self.dsk {
            Some(dsk) => Sectors::of_dsk(dsk.clone(), geometry),
            None => Sectors::of_dump(self.file.clone(), geometry),
        }
    }

    /// The geometry with any further cylinders that the image has, where they would follow in order.
    fn widened(&self, geometry: Geometry) -> Geometry {
        let cylinder_size = geometry.track_size() * u64::from(geometry.sides.count());
        let cylinders = match &self.dsk {
            _ if geometry.sides == Sides::Successive => 0,
            Some(dsk) => dsk.cylinders(),
            None => {
                self.file.size().checked_div(cylinder_size).and_then(|it| it.try_into().ok()).unwrap_or(0)
            }
        };
        Geometry { tracks: geometry.tracks.max(cylinders.into()), ..geometry }
    }

    /// The disk as seen through a format, before its blocks have been examined.
    fn medium(&self, xdpb: Xdpb) -> Medium {
        let sectors = self.sectors(self.widened(xdpb.geometry()));
        let reach = sectors.size().saturating_sub(xdpb.reserved_size()) / u64::from(xdpb.block_size());
        let layout = Layout { xdpb, reach: reach.min(Block::MAX.into()).max(xdpb.blocks().into()) as u32 };
        let atom = usize::from(xdpb.geometry().sector_size).min(PAGE);
        Medium {
            storage: Arc::new(sectors),
            layout,
            atom,
            unusable: Vec::new(),
            doubt: None,
            warnings: Vec::new(),
        }
    }

    /// Those of the candidates that the disk bears out, of which there is at least one.
    fn believable(
        &self,
        candidates: Vec<Candidate>,
        last_resort: Option<Refusal>,
    ) -> Result<Vec<Finding>, Refusal> {
        let (mut findings, mut first_refusal) = (Vec::new(), None);
        for candidate in candidates {
            let survey =
                Directory::read(&self.medium(candidate.xdpb)).and_then(|directory| Survey::of(&directory));
            log::debug!("as {candidate}: {survey:?}");
            match survey {
                Ok(survey) if survey.is_convincing() || !candidate.grounds.needs_files() => {
                    findings.push(Finding { candidate, survey });
                }
                Ok(_) => {}
                Err(Refusal::Storage(error)) => return Err(error.into()),
                Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
            }
        }
        match findings.is_empty() {
            true => Err(last_resort.or(first_refusal).unwrap_or(Refusal::NotADirectory)),
            false => Ok(findings),
        }
    }
}
