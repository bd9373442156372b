use nom::number::complete::{le_u8, le_u16};
use nom::{IResult, Parser};

use crate::{ENTRY_LEN, Error, Geometry, LOGICAL_EXTENT, RECORD, Sides};

/// From 1K to 16K.
const BLOCK_SHIFTS: std::ops::RangeInclusive<u8> = 3..=7;
/// 4K.
const MAX_SECTOR_SHIFT: u8 = 5;

/// An extended disk parameter block whose numbers agree well enough for a filesystem to be read by them.
///
/// The fields have the names that the CP/M and +3DOS manuals give them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Xdpb {
    pub(crate) spt: u16,
    pub(crate) bsh: u8,
    pub(crate) exm: u8,
    pub(crate) dsm: u16,
    pub(crate) drm: u16,
    /// AL0 in the high byte and AL1 in the low, so that bit 15 is block 0.
    pub(crate) al: u16,
    pub(crate) cks: u16,
    pub(crate) off: u16,
    pub(crate) psh: u8,
    pub(crate) sidedness: u8,
    pub(crate) tracks: u8,
    pub(crate) sectors: u8,
    pub(crate) first_id: u8,
    /// The two gaps, the mode, the freeze flag and the drive flags, which only a disk driver needs.
    pub(crate) driver: [u8; 5],
}

impl Xdpb {
    /// Its length when stored.
    pub const LEN: usize = 28;

    /// Reads the first [`LEN`](Self::LEN) bytes.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        fields(bytes).map_err(|_| Error::Truncated)?.1.validated()
    }

    /// Its stored form.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let mask = |shift: u8| (1 << shift) - 1;
        let parts: [&[u8]; 10] = [
            &self.spt.to_le_bytes(),
            &[self.bsh, mask(self.bsh), self.exm],
            &self.dsm.to_le_bytes(),
            &self.drm.to_le_bytes(),
            &self.al.to_be_bytes(),
            &self.cks.to_le_bytes(),
            &self.off.to_le_bytes(),
            &[self.psh, mask(self.psh), self.sidedness, self.tracks, self.sectors, self.first_id],
            &self.geometry().sector_size.to_le_bytes(),
            &self.driver,
        ];
        let mut bytes = [0; Self::LEN];
        bytes.copy_from_slice(&parts.concat());
        bytes
    }

    pub(crate) fn validated(self) -> Result<Self, Error> {
        let require = |holds: bool, error| if holds { Ok(()) } else { Err(error) };
        require(BLOCK_SHIFTS.contains(&self.bsh), Error::BlockSize)?;
        require(self.psh <= MAX_SECTOR_SHIFT.min(self.bsh), Error::SectorSize)?;
        require(Sides::from_sidedness(self.sidedness).is_some(), Error::SideOrder)?;
        let extents = u32::from(self.exm) + 1;
        let capacity = Self::extents_held(self.block_size(), self.dsm);
        require(extents.is_power_of_two() && extents <= capacity, Error::ExtentMask)?;
        let directory_len = self.directory_entries() * ENTRY_LEN as u32;
        require(directory_len <= self.al.leading_ones() * self.block_size(), Error::DirectorySize)?;
        require(self.directory_blocks() < self.blocks(), Error::BlockCount)?;
        Ok(self)
    }

    /// How many logical extents the block numbers of one entry can cover.
    pub(crate) fn extents_held(block_size: u32, dsm: u16) -> u32 {
        block_size * if dsm > u8::MAX.into() { 8 } else { 16 } / LOGICAL_EXTENT
    }

    /// The unit of allocation, in bytes.
    pub fn block_size(&self) -> u32 {
        RECORD << self.bsh
    }

    /// How many blocks there are, those of the directory included.
    pub fn blocks(&self) -> u32 {
        u32::from(self.dsm) + 1
    }

    /// Whether block numbers take two bytes rather than one.
    pub fn has_wide_blocks(&self) -> bool {
        self.dsm > u8::MAX.into()
    }

    /// One less than the number of logical extents that a directory entry spans.
    pub fn extent_mask(&self) -> u8 {
        self.exm
    }

    /// How many entries the directory has.
    pub fn directory_entries(&self) -> u32 {
        u32::from(self.drm) + 1
    }

    /// How many blocks, from block 0, are kept from files.
    pub fn directory_blocks(&self) -> u32 {
        u16::BITS - self.al.trailing_zeros()
    }

    /// How many tracks come before block 0.
    pub fn reserved_tracks(&self) -> u16 {
        self.off
    }

    /// How many bytes come before block 0.
    pub fn reserved_size(&self) -> u64 {
        u64::from(self.off) * u64::from(self.spt) * u64::from(RECORD)
    }

    /// How many bytes the reserved tracks and the blocks take. On a hard disk this, not the geometry, is right.
    pub fn size(&self) -> u64 {
        self.reserved_size() + u64::from(self.blocks()) * u64::from(self.block_size())
    }

    /// The gap that the disk is formatted with.
    pub fn format_gap(&self) -> u8 {
        self.driver[1]
    }

    /// Its sides, tracks and sectors.
    pub fn geometry(&self) -> Geometry {
        Geometry {
            sides: Sides::from_sidedness(self.sidedness).unwrap_or(Sides::One),
            // A 16 MB partition has 256 tracks, which one byte stores as 0.
            tracks: if self.tracks == 0 { 256 } else { self.tracks.into() },
            sectors: self.sectors,
            first_id: self.first_id,
            sector_size: (RECORD as u16) << self.psh,
        }
    }

    /// Whether both put the same blocks and directory in the same place, given sectors in logical order.
    pub fn has_layout_of(&self, other: &Self) -> bool {
        let layout = |it: &Self| (it.reserved_size(), it.bsh, it.exm, it.dsm, it.drm, it.al);
        layout(self) == layout(other)
    }
}

/// The block mask, sector mask and sector size repeat the shifts, and are left out.
fn fields(input: &[u8]) -> IResult<&[u8], Xdpb> {
    let (input, (spt, bsh, _, exm, dsm, drm)) = (le_u16, le_u8, le_u8, le_u8, le_u16, le_u16).parse(input)?;
    let (input, (al, cks, off, psh, _)) =
        (le_u16.map(u16::swap_bytes), le_u16, le_u16, le_u8, le_u8).parse(input)?;
    let (input, (sidedness, tracks, sectors, first_id, _)) =
        (le_u8, le_u8, le_u8, le_u8, le_u16).parse(input)?;
    let (input, driver) = (le_u8, le_u8, le_u8, le_u8, le_u8).map(Into::into).parse(input)?;
    Ok((
        input,
        Xdpb { spt, bsh, exm, dsm, drm, al, cks, off, psh, sidedness, tracks, sectors, first_id, driver },
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FORMATS, Format};

    const PLUS3: [u8; Xdpb::LEN] = [
        36, 0, 3, 7, 0, 174, 0, 63, 0, 0xc0, 0, 16, 0, 1, 0, 2, 3, 0, 40, 9, 1, 0, 2, 0x2a, 0x52, 0x60, 0, 0,
    ];

    #[test]
    fn the_bytes_are_those_of_the_plus3() {
        assert_eq!(Format::named("plus3").unwrap().xdpb().to_bytes(), PLUS3);
    }

    #[test]
    fn every_format_survives_being_stored() {
        for xdpb in FORMATS.iter().map(Format::xdpb) {
            assert_eq!(Xdpb::parse(&xdpb.to_bytes()), Ok(xdpb));
        }
    }

    #[test]
    fn each_impossible_field_is_named() {
        for (offset, value, error) in [
            (2, 2, Error::BlockSize),
            (2, 200, Error::BlockSize),
            (4, 1, Error::ExtentMask),
            (6, 1, Error::ExtentMask),
            (5, 1, Error::BlockCount),
            (7, 64, Error::DirectorySize),
            (9, 0x40, Error::DirectorySize),
            (15, 4, Error::SectorSize),
            (17, 3, Error::SideOrder),
        ] {
            let mut bytes = PLUS3;
            bytes[offset] = value;
            assert_eq!(Xdpb::parse(&bytes), Err(error), "byte {offset}");
        }
        assert_eq!(Xdpb::parse(&PLUS3[..27]), Err(Error::Truncated));
    }
}
