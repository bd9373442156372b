use nom::bytes::complete::take;
use nom::number::complete::{le_u8, le_u32};
use nom::{IResult, Parser};

use crate::{ENTRY_LEN, Error, RECORD, Xdpb};

const SIGNATURE: &[u8; 4] = b"P3D\x1a";
/// The start sector and two unused bytes, between the type and the last sector.
const UNUSED_LEN: usize = 6;
const CHECKSUM: usize = 0x1ff;
const SWAP: u8 = 2;
const DATA: u8 = 3;

const SECTOR: u64 = 512;
const MEGABYTE: u64 = 1 << 20;
const SECTORS_PER_TRACK: u8 = 128;
const DIRECTORY_LEN: u32 = 16 << 10;
const FIXED_MEDIA: u16 = 0x8000;
const DRIVE_FLAGS: u8 = 0x10;

/// What a NextZXOS partition file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum P3dKind {
    /// A .P3D, which holds a +3DOS disk.
    Data(Xdpb),
    /// A .P3S, which holds no files.
    Swap,
}

/// The header of a .P3D or .P3S file. Plain sectors follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct P3dHeader {
    kind: P3dKind,
    last_sector: u32,
}

impl P3dHeader {
    /// Its length when stored.
    pub const LEN: usize = 512;
    /// The most megabytes in a disk.
    pub const MAX_DATA_MEGABYTES: u32 = 16;
    /// The most megabytes in a swap file.
    pub const MAX_SWAP_MEGABYTES: u32 = 30;

    /// Whether a file starts with the signature.
    pub fn has_signature(file: &[u8]) -> bool {
        file.starts_with(SIGNATURE)
    }

    /// Reads the start of a file, testing what NextZXOS tests.
    pub fn parse(file: &[u8]) -> Result<Self, Error> {
        let stored = file.strip_prefix(SIGNATURE).ok_or(Error::P3dSignature)?;
        let header = file.first_chunk().ok_or(Error::Truncated)?;
        let (_, (xdpb, kind, _, last_sector)) = fields(stored).map_err(|_| Error::Truncated)?;
        let kind = match kind {
            _ if header[CHECKSUM] != sum(header) => return Err(Error::P3dChecksum),
            DATA => P3dKind::Data(Xdpb::parse(xdpb)?),
            SWAP => P3dKind::Swap,
            other => return Err(Error::P3dType(other)),
        };
        Ok(Self { kind, last_sector })
    }

    /// The header that `.mkdata` writes for `size` bytes of sectors.
    pub fn data(size: u64) -> Result<Self, Error> {
        let last_sector = last_sector(size, Self::MAX_DATA_MEGABYTES)?;
        let bsh = match size / MEGABYTE {
            ..=4 => 4,
            5..=8 => 5,
            _ => 6,
        };
        let block_size = RECORD << bsh;
        let dsm = (size / u64::from(block_size) - 1) as u16;
        let xdpb = Xdpb {
            spt: u16::from(SECTORS_PER_TRACK) * 4,
            bsh,
            exm: Xdpb::extents_held(block_size, dsm) as u8 - 1,
            dsm,
            drm: (DIRECTORY_LEN / ENTRY_LEN as u32 - 1) as u16,
            al: u16::MAX << (u16::BITS - DIRECTORY_LEN / block_size),
            cks: FIXED_MEDIA,
            off: 0,
            psh: 2,
            sidedness: 0,
            tracks: (size / SECTOR / u64::from(SECTORS_PER_TRACK)) as u8,
            sectors: SECTORS_PER_TRACK,
            first_id: 0,
            driver: [0, 0, 0, 0, DRIVE_FLAGS],
        };
        Ok(Self { kind: P3dKind::Data(xdpb), last_sector })
    }

    /// The header that `.mkswap` writes for `size` bytes of sectors.
    pub fn swap(size: u64) -> Result<Self, Error> {
        Ok(Self { kind: P3dKind::Swap, last_sector: last_sector(size, Self::MAX_SWAP_MEGABYTES)? })
    }

    /// Data or swap.
    pub fn kind(&self) -> P3dKind {
        self.kind
    }

    /// How many bytes should follow the header.
    pub fn size(&self) -> u64 {
        (u64::from(self.last_sector) + 1) * SECTOR
    }

    /// Its stored form.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let (xdpb, kind) = match self.kind {
            P3dKind::Data(xdpb) => (xdpb.to_bytes(), DATA),
            P3dKind::Swap => ([0; Xdpb::LEN], SWAP),
        };
        let start =
            [SIGNATURE, &xdpb[..], &[kind], &[0; UNUSED_LEN], &self.last_sector.to_le_bytes()].concat();
        let mut header = [0; Self::LEN];
        header[..start.len()].copy_from_slice(&start);
        header[CHECKSUM] = sum(&header);
        header
    }
}

type Fields<'a> = (&'a [u8], u8, &'a [u8], u32);

fn fields(input: &[u8]) -> IResult<&[u8], Fields<'_>> {
    (take(Xdpb::LEN), le_u8, take(UNUSED_LEN), le_u32).parse(input)
}

fn sum(header: &[u8; P3dHeader::LEN]) -> u8 {
    header[SIGNATURE.len()..CHECKSUM].iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

fn last_sector(size: u64, max_megabytes: u32) -> Result<u32, Error> {
    let is_allowed = size.is_multiple_of(MEGABYTE) && (1..=max_megabytes.into()).contains(&(size / MEGABYTE));
    is_allowed.then(|| (size / SECTOR - 1) as u32).ok_or(Error::P3dSize(max_megabytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn checksums_are_those_of_nextzxos() {
        let checksum = |megabytes| P3dHeader::data(megabytes * MEGABYTE).unwrap().to_bytes()[CHECKSUM];
        assert_eq!([1, 4, 8, 16].map(checksum), [0x44, 0x92, 0xf5, 0xa8]);
        assert_eq!(P3dHeader::swap(MEGABYTE).unwrap().to_bytes()[CHECKSUM], 0x08);
    }

    #[test]
    fn every_size_survives_being_stored() {
        for size in (1..=16).map(|megabytes| megabytes * MEGABYTE) {
            let header = P3dHeader::parse(&P3dHeader::data(size).unwrap().to_bytes()).unwrap();
            let P3dKind::Data(xdpb) = header.kind() else { panic!("{size} bytes became swap") };
            assert_eq!([header.size(), xdpb.size(), xdpb.geometry().size()], [size; 3]);
        }
        let swap = P3dHeader::swap(30 * MEGABYTE).unwrap();
        assert_eq!(P3dHeader::parse(&swap.to_bytes()), Ok(swap));
    }

    #[test]
    fn other_sizes_are_refused() {
        for size in [0, MEGABYTE + 512, 17 * MEGABYTE, u64::MAX] {
            assert_eq!(P3dHeader::data(size), Err(Error::P3dSize(16)));
        }
        assert_eq!(P3dHeader::swap(31 * MEGABYTE), Err(Error::P3dSize(30)));
    }

    #[test]
    fn what_the_rom_refuses_is_refused() {
        let mut bytes = P3dHeader::data(MEGABYTE).unwrap().to_bytes();
        assert_eq!(P3dHeader::parse(&bytes[..511]), Err(Error::Truncated));
        assert_eq!(P3dHeader::parse(&bytes[1..]), Err(Error::P3dSignature));
        bytes[0x20] += 1;
        assert_eq!(P3dHeader::parse(&bytes), Err(Error::P3dChecksum));
        bytes[CHECKSUM] += 1;
        assert_eq!(P3dHeader::parse(&bytes), Err(Error::P3dType(4)));
    }
}
