//! The partition table of the +3e and ResiDOS.

use std::fmt;
use std::ops::Range;

use nextfs_block::{SECTOR, Storage};
use nextfs_vfs::Result;
use nom::bytes::complete::take;
use nom::number::complete::{le_u16, le_u32, u8};
use nom::{IResult, Parser};

use crate::{Geometry, Mbr, PartitionType, SECTOR_BYTES, padded_text};

const SIGNATURE: &[u8] = b"PLUSIDEDOS";
const ENTRY_LEN: usize = 64;
const NAME_LEN: usize = 16;
const XDPB_LEN: usize = 28;

/// A shifted table begins the second track, and an IDE track has at most this many sectors.
const LONGEST_TRACK: u64 = 63;

/// How wide the interface is that made a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// It sees 256 bytes of each sector, and takes two for one logical sector.
    Bits8,
    /// It sees whole sectors.
    Bits16,
}

impl Width {
    fn sector_bytes(self) -> u64 {
        match self {
            Self::Bits8 => SECTOR_BYTES / 2,
            Self::Bits16 => SECTOR_BYTES,
        }
    }
}

/// An entry's type byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IdedosType(pub u8);

impl IdedosType {
    const UNUSED: Self = Self(0x00);
    const SYSTEM: Self = Self(0x01);
    const BAD: Self = Self(0xFE);
    const FREE: Self = Self(0xFF);

    /// Whether the entry of such a partition holds an XDPB.
    pub fn has_xdpb(self) -> bool {
        matches!(self.0, 0x03 | 0x04)
    }

    /// Whether such a partition is a copy of a floppy disk.
    pub fn is_floppy(self) -> bool {
        matches!(self.0, 0x30..=0x49)
    }
}

impl fmt::Display for IdedosType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            0x02 => "swap",
            0x03 => "+3DOS",
            0x04 => "CP/M",
            0x05 => "boot",
            0x10 => "FAT16",
            _ if self.is_floppy() => "floppy image",
            _ => "unknown",
        })
    }
}

/// A partition that is in use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IdedosPartition {
    /// Its name, without padding.
    pub name: String,
    /// Its type byte.
    pub kind: IdedosType,
    /// The bytes of the disk that it takes.
    pub bytes: Range<u64>,
    /// Its XDPB, if its [type has one](IdedosType::has_xdpb).
    pub xdpb: [u8; XDPB_LEN],
    /// The drive letter that it is given at start-up.
    pub drive: Option<char>,
}

/// An IDEDOS table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Idedos {
    /// The bytes of the disk that the table takes. It is shifted unless they begin at 0.
    pub table: Range<u64>,
    /// The interface that it was made through.
    pub width: Width,
    /// The shape of the disk, by which its addresses are reckoned.
    pub geometry: Geometry,
    /// The partitions in table order, without the table's own, free space and bad space.
    pub partitions: Vec<IdedosPartition>,
}

impl Idedos {
    /// How many of a disk's first bytes [`read`](Self::read) looks through.
    pub const SEARCH_LEN: usize = (LONGEST_TRACK as usize + 1) * SECTOR;

    /// Finds the table: in sector 0, later in the first track, at the second, or where `mbr` says.
    ///
    /// `start` is the disk's first [`SEARCH_LEN`](Self::SEARCH_LEN) bytes. An 8-bit disk and its start must be
    /// given as its interface sees them.
    pub fn read(disk: &dyn Storage, start: &[u8], width: Width, mbr: Option<&Mbr>) -> Result<Option<Self>> {
        let named =
            mbr.iter().flat_map(|mbr| &mbr.partitions).filter(|each| each.kind == PartitionType::IDEDOS);
        for offset in named.map(|each| each.first_sector * width.sector_bytes()).chain(places(start, width)) {
            if let Some(table) = Self::read_at(disk, offset, width)? {
                return Ok(Some(table));
            }
        }
        Ok(None)
    }

    fn read_at(disk: &dyn Storage, offset: u64, width: Width) -> Result<Option<Self>> {
        let room = disk.size().saturating_sub(offset);
        if room < ENTRY_LEN as u64 {
            return Ok(None);
        }
        let Some(system) = System::parse(&disk.read_vec(offset, ENTRY_LEN)?) else { return Ok(None) };
        let len = (u64::from(system.last_entry) + 1) * ENTRY_LEN as u64;
        let len = len.min(system.len).min(room);
        let entries = disk.read_vec(offset, len as usize)?;
        let partitions = entries
            .chunks_exact(ENTRY_LEN)
            .filter_map(|bytes| entry(bytes).ok())
            .filter_map(|(_, entry)| entry.partition(system.geometry, width))
            .collect();
        Ok(Some(Self { table: offset..offset + len, width, geometry: system.geometry, partitions }))
    }
}

/// The offsets among a disk's first bytes at which a table lies in a place where it can belong.
fn places(start: &[u8], width: Width) -> impl Iterator<Item = u64> {
    let sectors = (0..=LONGEST_TRACK).zip(start.chunks(width.sector_bytes() as usize));
    sectors.filter_map(move |(sector, bytes)| {
        let track = u64::from(System::parse(bytes)?.geometry.sectors);
        (sector <= 1 || sector == track).then_some(sector * width.sector_bytes())
    })
}

struct Entry<'a> {
    name: &'a [u8],
    kind: IdedosType,
    cylinder: u16,
    head: u8,
    last_sector: u32,
    /// The half whose meaning depends on the type.
    details: &'a [u8],
}

fn entry(input: &[u8]) -> IResult<&[u8], Entry<'_>> {
    let (rest, (name, kind, cylinder, head, _last_track, last_sector, _, details)) =
        (take(NAME_LEN), u8.map(IdedosType), le_u16, u8, take(3usize), le_u32, take(5usize), take(32usize))
            .parse(input)?;
    Ok((rest, Entry { name, kind, cylinder, head, last_sector, details }))
}

impl Entry<'_> {
    fn len(&self) -> u64 {
        (u64::from(self.last_sector) + 1) * SECTOR_BYTES
    }

    fn partition(&self, geometry: Geometry, width: Width) -> Option<IdedosPartition> {
        if [IdedosType::UNUSED, IdedosType::SYSTEM, IdedosType::BAD, IdedosType::FREE].contains(&self.kind) {
            return None;
        }
        let track = u64::from(self.cylinder) * u64::from(geometry.heads) + u64::from(self.head);
        let start = track * u64::from(geometry.sectors) * width.sector_bytes();
        let (&xdpb, after) = self.details.split_first_chunk()?;
        let drive = after.first().filter(|letter| self.kind.has_xdpb() && letter.is_ascii_uppercase());
        Some(IdedosPartition {
            name: padded_text(self.name),
            kind: self.kind,
            bytes: start..start + self.len(),
            xdpb,
            drive: drive.map(|&letter| letter.into()),
        })
    }
}

/// Entry 0, which describes the disk and the table.
struct System {
    geometry: Geometry,
    last_entry: u16,
    len: u64,
}

impl System {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let (_, entry) = entry(bytes).ok()?;
        let fields: IResult<_, _> = (le_u16, u8, u8, le_u16, le_u16).parse(entry.details);
        let (_, (cylinders, heads, sectors, _cylinder_sectors, last_entry)) = fields.ok()?;
        let geometry = Geometry { cylinders, heads: heads.into(), sectors: sectors.into() };
        let is_named = entry.name[..SIGNATURE.len()].eq_ignore_ascii_case(SIGNATURE);
        let is_system = is_named && entry.kind == IdedosType::SYSTEM && heads != 0 && sectors != 0;
        is_system.then_some(Self { geometry, last_entry, len: entry.len() })
    }
}
