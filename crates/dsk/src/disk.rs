use std::fmt;

use nextfs_block::SharedStorage;
use nextfs_vfs::text::count;
use nextfs_xdpb::{Geometry, Sides};

use crate::{Error, PAGE, Sector, track};

/// Writers differ in all that follows.
const SIGNIFICANT_SIGNATURE_LEN: usize = 8;
pub(crate) const CREATOR: usize = 0x22;
pub(crate) const CYLINDERS: usize = 0x30;
pub(crate) const SIDES: usize = 0x31;
pub(crate) const TRACK_LEN: usize = 0x32;
pub(crate) const TRACK_PAGES: usize = 0x34;
const OBSOLETE_SIDES_FLAG: u8 = 0x80;

/// The two kinds of DSK.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    /// Every track takes the same room.
    Standard,
    /// Each track and each sector has its own length.
    Extended,
}

impl Flavour {
    /// The kind of DSK that a file starts as, if any.
    pub fn of(file: &[u8]) -> Option<Self> {
        let fits = |flavour: &Self| file.starts_with(&flavour.signature()[..SIGNIFICANT_SIGNATURE_LEN]);
        [Self::Standard, Self::Extended].into_iter().find(fits)
    }

    pub(crate) fn signature(self) -> &'static [u8; CREATOR] {
        match self {
            Self::Standard => b"MV - CPCEMU Disk-File\r\nDisk-Info\r\n",
            Self::Extended => b"EXTENDED CPC DSK File\r\nDisk-Info\r\n",
        }
    }
}

impl fmt::Display for Flavour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Standard => "standard DSK",
            Self::Extended => "Extended DSK",
        })
    }
}

/// A DSK image whose track headers have been read.
#[derive(Clone)]
pub struct Dsk {
    pub(crate) image: SharedStorage,
    flavour: Flavour,
    header: Vec<u8>,
    /// Cylinder by cylinder, and side by side within each.
    pub(crate) tracks: Vec<Vec<Sector>>,
    /// Where the last track should end.
    end: u64,
}

impl Dsk {
    /// Reads the headers. A track that is damaged or missing fails only the reads that need it.
    pub fn open(image: SharedStorage) -> Result<Self, Error> {
        let header = image.read_vec(0, image.size().min(PAGE as u64) as usize)?;
        let flavour = Flavour::of(&header).ok_or(Error::Signature)?;
        if header.len() < PAGE {
            return Err(Error::Truncated);
        }
        let mut dsk = Self { image, flavour, header, tracks: Vec::new(), end: PAGE as u64 };
        if dsk.sides() > 2 {
            return Err(Error::Sides(dsk.sides()));
        }
        for index in 0..usize::from(dsk.cylinders()) * usize::from(dsk.sides()) {
            let block = dsk.end..dsk.end + dsk.block_len(index);
            dsk.end = block.end;
            dsk.tracks.push(track::read(&*dsk.image, flavour, block)?);
        }
        Ok(dsk)
    }

    fn block_len(&self, index: usize) -> u64 {
        match self.flavour {
            Flavour::Standard => {
                u16::from_le_bytes([self.header[TRACK_LEN], self.header[TRACK_LEN + 1]]).into()
            }
            Flavour::Extended => {
                self.header.get(TRACK_PAGES + index).map_or(0, |&it| u64::from(it) * PAGE as u64)
            }
        }
    }

    /// Standard or Extended.
    pub fn flavour(&self) -> Flavour {
        self.flavour
    }

    /// The name of the program that made it, in printable ASCII.
    pub fn creator(&self) -> String {
        let printable =
            self.header[CREATOR..CYLINDERS].iter().take_while(|byte| (b' '..=b'~').contains(byte));
        printable.map(|&byte| char::from(byte)).collect::<String>().trim().to_owned()
    }

    /// How many cylinders it has, formatted or not.
    pub fn cylinders(&self) -> u8 {
        self.header[CYLINDERS]
    }

    /// How many sides it has.
    pub fn sides(&self) -> u8 {
        self.header[SIDES] & !OBSOLETE_SIDES_FLAG
    }

    /// The sectors of a track in the order in which they pass the head. An unformatted track has none.
    pub fn track(&self, cylinder: u32, side: u8) -> &[Sector] {
        let index = cylinder as usize * usize::from(self.sides()) + usize::from(side);
        self.tracks.get(index).filter(|_| side < self.sides()).map_or(&[], Vec::as_slice)
    }

    /// The geometry of a disk that is formatted alike throughout, with its sides in turn, as MSX and PC disks
    /// are. The first track gives the ids and the sector size, and the commonest count of sectors is taken.
    pub fn plain_geometry(&self) -> Option<Geometry> {
        let track = self.track(0, 0);
        let first = track.iter().min_by_key(|sector| sector.id)?;
        let tracks_with = |count: &usize| self.tracks.iter().filter(|track| track.len() == *count).count();
        let sectors = self.tracks.iter().map(Vec::len).filter(|&count| count > 0).max_by_key(tracks_with)?;
        Some(Geometry {
            sides: if self.track(0, 1).is_empty() { Sides::One } else { Sides::Alternate },
            tracks: self.cylinders().into(),
            sectors: sectors as u8,
            first_id: first.id,
            sector_size: first.size as u16,
        })
    }

    /// What is odd about the image, whatever its filesystem.
    pub fn warnings(&self) -> Vec<String> {
        let bad = self.tracks.iter().flatten().filter(|sector| sector.defect().is_some()).count() as u64;
        let lacking = self.end.saturating_sub(self.image.size());
        let warnings = [
            (lacking > 0)
                .then(|| format!("the image ends {} before its last track does", count(lacking, "byte"))),
            (bad > 0).then(|| {
                format!("{} cannot be read, through damage or copy protection", count(bad, "sector"))
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}
