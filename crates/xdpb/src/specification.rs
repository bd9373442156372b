use crate::{ENTRY_LEN, Error, RECORD, Sides, Xdpb};

const CPC_SYSTEM: u8 = 1;
const CPC_DATA: u8 = 2;
const LAST_TYPE: u8 = 3;
/// Multi-track off, MFM, skip deleted data.
const MODE: u8 = 0x60;

/// A PcW16 disk opens with a DOS boot sector, which is marked in two places.
const PCW16_MARKS: [usize; 2] = [0x2b, 0x7c];
const PCW16_SPECIFICATION: usize = 0x80;

/// The ten bytes with which a +3 or PCW disk describes itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Specification(pub [u8; 10]);

impl Specification {
    /// The specification in a disk's first sector: at its start, or within a PcW16's DOS boot sector.
    ///
    /// There is none if the sector [is blank](Self::is_blank) or starts with no known type of disk.
    pub fn find(sector: &[u8]) -> Option<Self> {
        let has_mark = |at: usize| sector.get(at..).is_some_and(|rest| rest.starts_with(b"CP/M"));
        let is_pcw16 = matches!(sector.first(), Some(0xeb | 0xe9)) && PCW16_MARKS.into_iter().all(has_mark);
        let bytes = sector.get(if is_pcw16 { PCW16_SPECIFICATION } else { 0 }..)?.first_chunk()?;
        (bytes[0] <= LAST_TYPE && !Self::is_blank(bytes)).then_some(Self(*bytes))
    }

    /// Whether a first sector opens with ten equal bytes, which +3DOS takes to mean the 180K format.
    pub fn is_blank(sector: &[u8]) -> bool {
        sector.first_chunk::<10>().is_some_and(|bytes| bytes.iter().all(|&byte| byte == bytes[0]))
    }

    /// Works out the XDPB as +3DOS does.
    pub fn xdpb(&self) -> Result<Xdpb, Error> {
        let [kind, sidedness, tracks, sectors, psh, reserved, bsh, directory_blocks, gap, format_gap] =
            self.0;
        let sides = Sides::from_sidedness(sidedness).ok_or(Error::SideOrder)?;
        let block_size = (bsh < 8).then(|| RECORD << bsh).ok_or(Error::BlockSize)?;
        let spt = (psh <= bsh).then(|| u16::from(sectors) << psh).ok_or(Error::SectorSize)?;
        let data_tracks = (u32::from(tracks) * u32::from(sides.count())).saturating_sub(reserved.into());
        let last_block = ((data_tracks * u32::from(spt)) >> bsh).checked_sub(1);
        let dsm = last_block.and_then(|last| u16::try_from(last).ok()).ok_or(Error::BlockCount)?;
        let directory_blocks = match directory_blocks {
            0 => (u32::from(dsm) / 128 + 1).max(2),
            given => given.into(),
        };
        let unused_bits = u16::BITS.checked_sub(directory_blocks).ok_or(Error::DirectorySize)?;
        let entries = (directory_blocks * block_size / ENTRY_LEN as u32) as u16;
        Xdpb {
            spt,
            bsh,
            exm: Xdpb::extents_held(block_size, dsm).saturating_sub(1) as u8,
            dsm,
            drm: entries - 1,
            al: u16::MAX << unused_bits,
            cks: entries / 4,
            off: reserved.into(),
            psh,
            sidedness,
            tracks,
            sectors,
            first_id: match kind {
                CPC_SYSTEM => 0x41,
                CPC_DATA => 0xc1,
                _ => 1,
            },
            driver: [gap, format_gap, MODE, 0, 0],
        }
        .validated()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PCW720: [u8; 10] = [3, 0x81, 80, 9, 2, 1, 4, 4, 0x2a, 0x52];

    #[test]
    fn ten_equal_bytes_of_any_value_are_blank() {
        for filler in [0, 2, 0xe5] {
            assert!(Specification::is_blank(&[filler; 10]));
            assert_eq!(Specification::find(&[filler; 512]), None);
        }
        assert!(!Specification::is_blank(&PCW720));
    }

    #[test]
    fn types_from_four_up_are_refused() {
        assert_eq!(Specification::find(&[4, 0, 40, 9, 2, 1, 3, 2, 0x2a, 0x52]), None);
    }

    #[test]
    fn a_pcw16_keeps_it_inside_a_dos_boot_sector() {
        let mut sector = [0; 512];
        sector[0] = 0xeb;
        sector[0x80..0x8a].copy_from_slice(&PCW720);
        sector[0x2b..0x2f].copy_from_slice(b"CP/M");
        assert_eq!(Specification::find(&sector), None);
        sector[0x7c..0x80].copy_from_slice(b"CP/M");
        assert_eq!(Specification::find(&sector), Some(Specification(PCW720)));
    }

    #[test]
    fn no_directory_blocks_means_a_number_that_suits_the_disk() {
        let entries = |bytes| Specification(bytes).xdpb().unwrap().directory_entries();
        assert_eq!(entries([0, 0, 20, 9, 2, 1, 3, 0, 0, 0]), 64);
        assert_eq!(entries([3, 1, 80, 9, 2, 1, 4, 0, 0, 0]), 192);
    }

    #[test]
    fn small_blocks_cannot_have_wide_numbers() {
        assert_eq!(Specification([3, 1, 80, 9, 2, 1, 3, 4, 0, 0]).xdpb(), Err(Error::ExtentMask));
    }

    #[test]
    fn whatever_is_accepted_fits_on_its_disk() {
        for (offset, value) in (0..10).flat_map(|offset| (0..=255).map(move |value| (offset, value))) {
            let mut bytes = PCW720;
            bytes[offset] = value;
            if let Ok(xdpb) = Specification(bytes).xdpb() {
                assert!(xdpb.size() <= xdpb.geometry().size(), "{bytes:?}");
            }
        }
    }
}
