use std::fmt;

/// The order in which a disk's sides are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    /// Side 0 alone.
    One,
    /// Both sides of each cylinder in turn.
    Alternate,
    /// Inwards along side 0, then back outwards along side 1.
    Successive,
}

impl Sides {
    /// 1 or 2.
    pub fn count(self) -> u8 {
        if self == Self::One { 1 } else { 2 }
    }

    /// Reads the sidedness byte of a specification or an XDPB.
    pub(crate) fn from_sidedness(byte: u8) -> Option<Self> {
        [Self::One, Self::Alternate, Self::Successive].get(usize::from(byte & 3)).copied()
    }
}

/// Where a floppy's sectors are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// How the sides are used.
    pub sides: Sides,
    /// Tracks on each side.
    pub tracks: u16,
    /// Sectors on each track.
    pub sectors: u8,
    /// The lowest sector id. The rest follow in order.
    pub first_id: u8,
    /// Bytes in each sector.
    pub sector_size: u16,
}

impl Geometry {
    /// The tracks of both sides together.
    pub fn logical_tracks(&self) -> u32 {
        u32::from(self.tracks) * u32::from(self.sides.count())
    }

    /// Bytes on one track.
    pub fn track_size(&self) -> u64 {
        u64::from(self.sectors) * u64::from(self.sector_size)
    }

    /// Bytes on the whole disk.
    pub fn size(&self) -> u64 {
        u64::from(self.logical_tracks()) * self.track_size()
    }

    /// The cylinder and side of a logical track, if the disk has it.
    pub fn locate(&self, track: u32) -> Option<(u32, u8)> {
        (track < self.logical_tracks()).then(|| match self.sides {
            Sides::Alternate => (track / 2, (track % 2) as u8),
            Sides::Successive if track >= self.tracks.into() => (self.logical_tracks() - 1 - track, 1),
            Sides::One | Sides::Successive => (track, 0),
        })
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { sides, tracks, sectors, first_id, sector_size } = self;
        let sides = match sides {
            Sides::One => "1 side",
            Sides::Alternate => "2 alternate sides",
            Sides::Successive => "2 successive sides",
        };
        write!(
            f,
            "{sides}, {tracks} tracks, {sectors} sectors of {sector_size} bytes from id {first_id:02X}h"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_side_order_visits_the_tracks_its_own_way() {
        let walk = |sides| {
            let geometry = Geometry { sides, tracks: 2, sectors: 9, first_id: 1, sector_size: 512 };
            (0..9).map_while(|track| geometry.locate(track)).collect::<Vec<_>>()
        };
        assert_eq!(walk(Sides::One), [(0, 0), (1, 0)]);
        assert_eq!(walk(Sides::Alternate), [(0, 0), (0, 1), (1, 0), (1, 1)]);
        assert_eq!(walk(Sides::Successive), [(0, 0), (1, 0), (1, 1), (0, 1)]);
    }
}
