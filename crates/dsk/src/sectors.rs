use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use nextfs_block::{Durability, SharedStorage, Storage, check_range};
use nextfs_vfs::Result;
use nextfs_xdpb::Geometry;

use crate::Dsk;
use crate::access::{Need, damaged};

/// A floppy image as plain storage: its sectors in logical order.
///
/// A sector that is missing or bad fails only the reads that need it. A write fails, having changed nothing,
/// unless every sector that it needs is sound and is stored once.
pub struct Sectors {
    image: SharedStorage,
    /// The track headers, which a raw dump lacks.
    dsk: Option<Dsk>,
    geometry: Geometry,
    /// The image's generation when the headers were last found to be unchanged.
    verified_at: AtomicU64,
}

/// Bytes that lie together in the image, and their place in a caller's buffer.
struct Run {
    offset: u64,
    part: Range<usize>,
}

impl Sectors {
    /// The sectors of a DSK, each found by its id.
    pub fn of_dsk(dsk: Dsk, geometry: Geometry) -> Self {
        Self { image: dsk.image.clone(), dsk: Some(dsk), geometry, verified_at: AtomicU64::new(0) }
    }

    /// The sectors of a raw dump, which holds them by id, then by side, then by cylinder.
    pub fn of_dump(image: SharedStorage, geometry: Geometry) -> Self {
        Self { image, dsk: None, geometry, verified_at: AtomicU64::new(0) }
    }

    /// Whether every sector of a range can be written, and shows no sign of being part of a copy protection.
    pub fn is_ordinary(&self, offset: u64, len: usize) -> bool {
        self.runs(offset, len, Need::Ordinary).is_ok()
    }

    fn runs(&self, offset: u64, len: usize, need: Need) -> Result<Vec<Run>> {
        check_range(self.size(), offset, len as u64)?;
        let sector_size = u64::from(self.geometry.sector_size);
        let (mut runs, mut done) = (Vec::<Run>::new(), 0);
        while done < len {
            let (sector, within) =
                ((offset + done as u64) / sector_size, (offset + done as u64) % sector_size);
            let offset = self.find(sector, need)? + within;
            let end = len.min(done + (sector_size - within) as usize);
            match runs.last_mut() {
                Some(last) if last.offset + last.part.len() as u64 == offset => last.part.end = end,
                _ => runs.push(Run { offset, part: done..end }),
            }
            done = end;
        }
        Ok(runs)
    }

    /// Where a logical sector starts in the image.
    fn find(&self, sector: u64, need: Need) -> Result<u64> {
        let Geometry { sides, sectors, first_id, sector_size, .. } = self.geometry;
        let (track, index) = ((sector / u64::from(sectors)) as u32, (sector % u64::from(sectors)) as u8);
        let (cylinder, side) = self.geometry.locate(track).unwrap_or((track, 0));
        let Some(dsk) = &self.dsk else {
            let track = u64::from(cylinder) * u64::from(sides.count()) + u64::from(side);
            let offset = track * self.geometry.track_size() + u64::from(index) * u64::from(sector_size);
            return check_range(self.image.size(), offset, sector_size.into()).map(|()| offset);
        };
        let address = (cylinder, side, first_id.wrapping_add(index));
        let found = dsk.find(address, Some(sector_size.into()), need)?;
        Ok(found.ok_or_else(|| damaged(address, "is missing"))?.offset)
    }
}

impl Storage for Sectors {
    fn size(&self) -> u64 {
        self.geometry.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let runs = self.runs(offset, buffer.len(), Need::Readable)?;
        runs.into_iter().try_for_each(|run| self.image.read_at(run.offset, &mut buffer[run.part]))
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        let runs = self.runs(offset, data.len(), Need::Writable)?;
        runs.into_iter().try_for_each(|run| self.image.write_at(run.offset, &data[run.part]))
    }

    fn read_only(&self) -> Option<String> {
        self.image.read_only()
    }

    fn durability(&self) -> Durability {
        self.image.durability()
    }

    fn sync(&self) -> Result<()> {
        self.image.sync()
    }

    fn flush(&self) -> Result<()> {
        self.image.flush()
    }

    /// Fails too if another program has moved the sectors, as a write would then land in the wrong one.
    fn generation(&self) -> Result<u64> {
        let generation = self.image.generation()?;
        if let Some(dsk) =
            self.dsk.as_ref().filter(|_| generation != self.verified_at.load(Ordering::Relaxed))
        {
            if !Dsk::open(self.image.clone()).is_ok_and(|now| now.tracks == dsk.tracks) {
                return Err(io::Error::other("another program has reformatted the image").into());
            }
            self.verified_at.store(generation, Ordering::Relaxed);
        }
        Ok(generation)
    }
}
