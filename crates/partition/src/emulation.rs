//! Nextor's disk emulation: the table of disk images, and the pointer to it in the partition table.

use nextfs_block::Storage;
use nextfs_vfs::{Error, Result};
use nom::bytes::complete::{tag, take};
use nom::multi::count;
use nom::number::complete::{le_u16, le_u32, u8};
use nom::{IResult, Parser};

use crate::mbr::read_table;
use crate::mbr_entry::{EMULATE, Entry, TABLE};

const SIGNATURE: &[u8] = b"NEXTOR_EMU_DATA\0";
const RESERVED: [u8; 4] = [0; 4];

/// Where the emulation data lies. Nextor keeps this in the CHS fields of the MBR's first entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EmulationPointer {
    /// The device's number in its driver, from 1.
    pub device: u8,
    /// The logical unit, from 1.
    pub unit: u8,
    /// The sector, from the start of that device.
    pub sector: u32,
}

impl EmulationPointer {
    pub(crate) fn in_entry(entry: &Entry) -> Option<Self> {
        let ([device, unit, top], [high, middle, low]) = (entry.first_chs, entry.last_chs);
        let pointer = Self { device, unit, sector: u32::from_be_bytes([top, high, middle, low]) };
        (entry.status & EMULATE != 0 && entry.kind.0 != 0).then_some(pointer)
    }

    /// Sets the pointer in a disk's MBR, whose first entry must be in use.
    pub fn write(self, disk: &dyn Storage) -> Result<()> {
        let Some([mut entry, ..]) = read_table(disk, 0)?.filter(|entries| entries[0].is_used()) else {
            return Err(Error::Unsupported("the partition table has no first entry".into()));
        };
        let [top, high, middle, low] = self.sector.to_be_bytes();
        entry.status |= EMULATE;
        entry.first_chs = [self.device, self.unit, top];
        entry.last_chs = [high, middle, low];
        disk.write_at(TABLE as u64, &entry.to_bytes())
    }
}

/// One run of sectors that Nextor presents as a floppy disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EmulatedDisk {
    /// The device that holds it, or 0 for the one that holds the emulation data.
    pub device: u8,
    /// The logical unit; ignored where the device is 0.
    pub unit: u8,
    /// Its first sector, from the start of that device.
    pub first_sector: u32,
    /// Its length in sectors.
    pub sectors: u16,
}

/// The start of an emulation data file. Nextor ignores whatever follows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EmulationData {
    /// The disk that is in the drive at boot, from 1.
    pub boot_disk: u8,
    /// The address of Nextor's work area, or 0 to have one allocated.
    pub work_area: u16,
    /// The disks, in the order of the keys that choose them.
    pub disks: Vec<EmulatedDisk>,
}

impl EmulationData {
    /// How many disks have a key: 1 to 9, then A to W.
    pub const MAX_DISKS: usize = 32;

    /// Decodes the first sector of a data file.
    pub fn parse(sector: &[u8]) -> Option<Self> {
        data(sector).ok().map(|(_, data)| data)
    }

    /// Encodes the header and the first [`MAX_DISKS`](Self::MAX_DISKS) disks.
    pub fn to_bytes(&self) -> Vec<u8> {
        let disks = &self.disks[..self.disks.len().min(Self::MAX_DISKS)];
        let counts = [disks.len() as u8, self.boot_disk];
        let mut bytes = [SIGNATURE, &counts, &self.work_area.to_le_bytes(), &RESERVED].concat();
        for disk in disks {
            bytes.extend([disk.device, disk.unit]);
            bytes.extend(disk.first_sector.to_le_bytes());
            bytes.extend(disk.sectors.to_le_bytes());
        }
        bytes
    }
}

fn data(input: &[u8]) -> IResult<&[u8], EmulationData> {
    let (rest, (_, disk_count, boot_disk, work_area, _)) =
        (tag(SIGNATURE), u8, u8, le_u16, take(RESERVED.len())).parse(input)?;
    let disk = (u8, u8, le_u32, le_u16).map(|(device, unit, first_sector, sectors)| EmulatedDisk {
        device,
        unit,
        first_sector,
        sectors,
    });
    let (rest, disks) = count(disk, disk_count.into()).parse(rest)?;
    Ok((rest, EmulationData { boot_disk, work_area, disks }))
}
