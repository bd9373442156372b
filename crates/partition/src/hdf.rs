//! The RS-IDE header, which emulators put before a hard disk's sectors.

use nextfs_block::Storage;
use nextfs_vfs::{Error, Result};
use nom::bytes::complete::{tag, take};
use nom::number::complete::{le_u16, u8};
use nom::{IResult, Parser};

use crate::{Geometry, padded_text};

const SIGNATURE: &[u8] = b"RS-IDE\x1a";
const VERSION_1_1: u8 = 0x11;
const HALVED: u8 = 0x01;

/// Where the drive's answer to ATA IDENTIFY begins. Version 1.0 keeps 106 bytes of it, and 1.1 all 512.
const IDENTIFY: usize = 0x16;
const HEADER_LEN_1_0: usize = 0x80;

// Words of the IDENTIFY data.
const CYLINDERS: usize = 1;
const HEADS: usize = 3;
const SECTORS: usize = 6;
const MODEL: std::ops::Range<usize> = 27..47;
const CAPABILITIES: usize = 49;
const LBA_SECTORS: usize = 60;

const SUPPORTS_LBA: u16 = 1 << 9;
const LBA28_SECTORS: u64 = (1 << 28) - 1;

/// What ATA has every disk of 8 GB or more report.
const LARGEST: Geometry = Geometry { cylinders: 16383, heads: 16, sectors: 63 };

/// The header of an .hdf file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hdf {
    /// The version in BCD: 0x10 or 0x11.
    pub version: u8,
    /// Whether only the low byte of each word is stored, as an 8-bit interface sees the disk.
    pub halved: bool,
    /// Where the sectors begin.
    pub data_offset: u64,
    /// The shape that the drive reports.
    pub geometry: Geometry,
    /// The drive's model name.
    pub model: String,
}

impl Hdf {
    /// The length of the header that [`header`](Self::header) makes.
    pub const HEADER_LEN: usize = IDENTIFY + 512;

    /// Reads the header at the start of a file.
    pub fn read(file: &dyn Storage) -> Result<Option<Self>> {
        let start = file.read_vec(0, file.size().min(HEADER_LEN_1_0 as u64) as usize)?;
        if !start.starts_with(SIGNATURE) {
            return Ok(None);
        }
        let (_, hdf) = parse(&start).map_err(|_| Error::Damaged("its HDF header is cut short".into()))?;
        if !(HEADER_LEN_1_0 as u64..=file.size()).contains(&hdf.data_offset) {
            let offset = hdf.data_offset;
            return Err(Error::Damaged(format!("its HDF header puts the first sector at byte {offset}")));
        }
        Ok(Some(hdf))
    }

    /// A version 1.1 header for a disk of so many whole sectors.
    pub fn header(sectors: u64) -> Vec<u8> {
        let geometry = geometry_of(sectors);
        let addressable = sectors.min(LBA28_SECTORS);
        let mut identify = [0; 256];
        identify[CYLINDERS] = geometry.cylinders;
        identify[HEADS] = geometry.heads;
        identify[SECTORS] = geometry.sectors;
        identify[CAPABILITIES] = SUPPORTS_LBA;
        identify[LBA_SECTORS..][..2].copy_from_slice(&[addressable as u16, (addressable >> 16) as u16]);
        let model = format!("{:40}", "nextfs disk");
        for (word, pair) in identify[MODEL].iter_mut().zip(model.as_bytes().chunks(2)) {
            *word = u16::from_be_bytes([pair[0], pair[1]]);
        }
        let mut header = [SIGNATURE, &[VERSION_1_1, 0], &(Self::HEADER_LEN as u16).to_le_bytes()].concat();
        header.resize(IDENTIFY, 0);
        header.extend(identify.into_iter().flat_map(u16::to_le_bytes));
        header
    }
}

fn parse(input: &[u8]) -> IResult<&[u8], Hdf> {
    let (rest, (_, version, flags, data_offset, _)) =
        (tag(SIGNATURE), u8, u8, le_u16, take(11usize)).parse(input)?;
    let (rest, identify) = nom::multi::count(le_u16, (HEADER_LEN_1_0 - IDENTIFY) / 2).parse(rest)?;
    let model: Vec<u8> = identify[MODEL].iter().flat_map(|word| word.to_be_bytes()).collect();
    let hdf = Hdf {
        version,
        halved: flags & HALVED != 0,
        data_offset: data_offset.into(),
        geometry: Geometry {
            cylinders: identify[CYLINDERS],
            heads: identify[HEADS],
            sectors: identify[SECTORS],
        },
        model: padded_text(&model),
    };
    Ok((rest, hdf))
}

/// The shape that reaches the most sectors and no more than there are, since some interfaces know no LBA.
fn geometry_of(total: u64) -> Geometry {
    let shapes = (1..=LARGEST.heads).flat_map(|heads| {
        (1..=LARGEST.sectors).map(move |sectors| {
            let cylinders = (total / u64::from(heads * sectors)).min(LARGEST.cylinders.into()) as u16;
            Geometry { cylinders, heads, sectors }
        })
    });
    let reach = |shape: &Geometry| u64::from(shape.cylinders) * u64::from(shape.heads * shape.sectors);
    shapes.max_by_key(reach).unwrap_or(LARGEST)
}

#[cfg(test)]
mod tests {
    use nextfs_block::MemoryStorage;

    use super::*;

    fn read(bytes: &[u8]) -> Result<Option<Hdf>> {
        Hdf::read(&*MemoryStorage::shared(bytes.to_vec()))
    }

    #[test]
    fn a_new_header_reads_back() {
        let header = Hdf::header(262_144);
        assert_eq!(&header[..11], b"RS-IDE\x1a\x11\x00\x16\x02");
        assert_eq!(&header[0x4C..0x52], b"entxsf", "ATA text is byte-swapped");
        assert_eq!(&header[0x8E..0x92], 262_144u32.to_le_bytes());
        let hdf = read(&header).unwrap().unwrap();
        assert_eq!(hdf.geometry, Geometry { cylinders: 512, heads: 16, sectors: 32 });
        assert_eq!((hdf.data_offset, hdf.halved, hdf.model.as_str()), (0x216, false, "nextfs disk"));
    }

    #[test]
    fn the_shape_never_reaches_past_the_end() {
        assert_eq!(geometry_of(1 << 26), LARGEST);
        let Geometry { cylinders, heads, sectors } = geometry_of(1_000_003);
        let reach = u64::from(cylinders) * u64::from(heads) * u64::from(sectors);
        assert!((999_900..=1_000_003).contains(&reach), "{reach}");
    }

    #[test]
    fn the_data_offset_comes_from_its_field_and_is_checked() {
        let mut header = Hdf::header(64);
        header[7..11].copy_from_slice(&[0x10, HALVED, 0x80, 0]);
        let hdf = read(&header).unwrap().unwrap();
        assert_eq!((hdf.version, hdf.halved, hdf.data_offset), (0x10, true, 0x80));
        for wild in [[0, 0], [0xFF, 0xFF]] {
            header[9..11].copy_from_slice(&wild);
            assert!(matches!(read(&header), Err(Error::Damaged(_))));
        }
        assert!(matches!(read(&header[..40]), Err(Error::Damaged(_))));
        assert_eq!(read(b"RS-").unwrap(), None);
    }
}
