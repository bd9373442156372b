use nom::bytes::complete::take;
use nom::number::complete::{le_u8, le_u16, le_u32};
use nom::{IResult, Parser};

const JUMPS: [u8; 2] = [0xEB, 0xE9];
const EXTENDED_SIGNATURE: u8 = 0x29;
const NO_LABEL: &[u8] = b"NO NAME    ";

/// The BIOS parameter block as it is stored, before anything is believed.
#[derive(Default)]
pub(crate) struct BootSector {
    pub has_jump: bool,
    pub sector_size: u16,
    pub sectors_per_cluster: u8,
    pub reserved_sectors: u16,
    pub tables: u8,
    pub root_entries: u16,
    pub total_sectors: u32,
    pub media: u8,
    pub table_sectors: u32,
    pub fat32: Option<Fat32Fields>,
    pub serial: Option<u32>,
    pub label: Option<[u8; 11]>,
    pub type_text: [u8; 8],
}

pub(crate) struct Fat32Fields {
    pub flags: u16,
    pub version: u16,
    pub root_cluster: u32,
    pub info_sector: u16,
}

impl BootSector {
    pub fn parse(sector: &[u8]) -> Option<Self> {
        boot_sector(sector).ok().map(|(_, parsed)| parsed)
    }

    /// What MSX-DOS assumes of a floppy with no BPB, from the first byte of its table.
    pub fn implied_by(media: u8) -> Option<Self> {
        let (total_sectors, sectors_per_cluster, table_sectors, root_entries) = match media {
            0xF8 => (720, 2, 2, 112),
            0xF9 => (1440, 2, 3, 112),
            0xFA => (640, 2, 1, 112),
            0xFB => (1280, 2, 2, 112),
            0xFC => (360, 1, 2, 64),
            0xFD => (720, 2, 2, 112),
            0xFE => (320, 1, 1, 64),
            0xFF => (640, 2, 1, 112),
            _ => return None,
        };
        let fixed = Self { sector_size: 512, reserved_sectors: 1, tables: 2, media, ..Self::default() };
        Some(Self { total_sectors, sectors_per_cluster, table_sectors, root_entries, ..fixed })
    }
}

fn array<const N: usize>(input: &[u8]) -> IResult<&[u8], [u8; N]> {
    take(N).map_opt(|bytes: &[u8]| bytes.try_into().ok()).parse(input)
}

fn boot_sector(input: &[u8]) -> IResult<&[u8], BootSector> {
    let (input, (jump, _name)) = (le_u8, take(10_usize)).parse(input)?;
    let (input, (sector_size, sectors_per_cluster, reserved_sectors, tables, root_entries)) =
        (le_u16, le_u8, le_u16, le_u8, le_u16).parse(input)?;
    let (input, (short_total, media, short_table, _geometry, long_total)) =
        (le_u16, le_u8, le_u16, take(8_usize), le_u32).parse(input)?;
    // The cluster count is no guide: the usual 1 GB Next card is FAT32 with half the clusters it should have.
    let (input, fat32) =
        nom::combinator::cond(root_entries == 0 && short_table == 0, fat32_fields).parse(input)?;
    let (input, (_drive, signature, serial, label, type_text)) =
        (le_u16, le_u8, le_u32, array::<11>, array::<8>).parse(input)?;
    // MSX boot sectors have code where a PC's has the long total and the label.
    let is_extended = signature == EXTENDED_SIGNATURE;
    let parsed = BootSector {
        has_jump: JUMPS.contains(&jump),
        sector_size,
        sectors_per_cluster,
        reserved_sectors,
        tables,
        root_entries,
        total_sectors: if short_total == 0 { long_total } else { short_total.into() },
        media,
        table_sectors: fat32.as_ref().map_or(short_table.into(), |(sectors, _)| *sectors),
        fat32: fat32.map(|(_, fields)| fields),
        serial: is_extended.then_some(serial),
        label: (is_extended && label != NO_LABEL).then_some(label),
        type_text,
    };
    Ok((input, parsed))
}

fn fat32_fields(input: &[u8]) -> IResult<&[u8], (u32, Fat32Fields)> {
    let (input, (table_sectors, flags, version, root_cluster, info_sector, _backup_and_reserved)) =
        (le_u32, le_u16, le_u16, le_u32, le_u16, take(14_usize)).parse(input)?;
    Ok((input, (table_sectors, Fat32Fields { flags, version, root_cluster, info_sector })))
}
