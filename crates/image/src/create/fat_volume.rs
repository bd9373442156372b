//! Writing an empty FAT volume.
//!
//! The fatfs crate cannot do this job: it leaves a partition's hidden sectors at 0 and FAT32's free count
//! unset, fills in every sector of the FATs, and knows no MSX boot sector.

use nextfs_block::{SECTOR, Storage};
use nextfs_fat::Width;
use nextfs_vfs::{DateTime, DosTime, Result};

use super::fat_shape::{FAT_COPIES, Shape};
use super::sparse;
use crate::Cause;

/// `JMP $`, which is how every MSX disk begins and passes on a PC too.
const JUMP: &[u8] = b"\xEB\xFE\x90";
const BOOT_SIGNATURE: [u8; 2] = [0x55, 0xAA];
const EXTENDED_SIGNATURE: u8 = 0x29;
const HARD_DISK: u8 = 0x80;

/// At 1Eh, where an MSX enters the sector: a relative jump over the volume's names.
const Z80_JUMP: [u8; 2] = [0x18, 0x1E];

/// At 3Eh: `RET`, which leaves the disk ROM to load MSX-DOS 2 or Nextor, or else to start BASIC.
const Z80_RETURN: u8 = 0xC9;

const FAT32_ROOT_CLUSTER: u32 = 2;
const FS_INFO_SECTOR: u16 = 1;
const BACKUP_SECTOR: u16 = 6;
const FS_INFO_COUNTS: usize = 0x1E4;

const LABEL_LEN: usize = 11;
const NO_LABEL: Label = Label(*b"NO NAME    ");
const LABEL_ATTRIBUTE: u8 = 0x08;
const ENTRY_TIME: usize = 0x16;

/// The two layouts that Nextor knows for a FAT12 boot sector. FAT16 and FAT32 always get the standard one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BootSector {
    /// As on a PC, with the extended block.
    Standard,
    /// As MSX-DOS 2 writes it, with `VOL_ID`.
    MsxDos2,
}

/// A FAT volume label: up to 11 upper-case ASCII characters, padded with spaces.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label([u8; LABEL_LEN]);

fn suits_label(c: char) -> bool {
    c.is_ascii_alphanumeric() || " !#$%&'()-@^_`{}~".contains(c)
}

/// Any text cut to the length of a FAT label, with `_` for each character that one cannot hold.
pub fn nearest_fat_label(text: &str) -> String {
    text.chars().take(LABEL_LEN).map(|c| if suits_label(c) { c } else { '_' }).collect()
}

impl Label {
    pub fn new(text: &str) -> Result<Self, Cause> {
        let padded = format!("{:LABEL_LEN$}", text.trim_matches(' ').to_ascii_uppercase());
        match (text.chars().find(|&c| !suits_label(c)), padded.as_bytes().try_into()) {
            (None, Ok(bytes)) => Ok(Self(bytes)),
            (Some(c), _) => Err(Cause::Refused(format!("a FAT label cannot hold {c:?}"))),
            (_, Err(_)) => Err(Cause::Refused(format!("a FAT label has at most {LABEL_LEN} characters"))),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct NewVolume {
    pub shape: Shape,
    /// The sectors before the volume, where its boot sector is to record them.
    pub hidden: u32,
    pub maker: &'static [u8; 8],
    pub boot_sector: BootSector,
    pub serial: u32,
    pub label: Option<Label>,
    pub made: DateTime,
}

impl NewVolume {
    /// Writes the volume from a sector on. The boot sector goes last, so that it never describes old tables.
    pub fn write(&self, disk: &dyn Storage, first_sector: u32) -> Result<()> {
        let shape = &self.shape;
        let offset = |sector: u32| (u64::from(first_sector) + u64::from(sector)) * SECTOR as u64;
        let is_fat32 = shape.width == Width::Bits32;
        sparse::clear(
            disk,
            offset(0)..offset(shape.data_start() + if is_fat32 { shape.cluster } else { 0 }),
        )?;
        for copy in 0..FAT_COPIES {
            disk.write_at(offset(shape.reserved + copy * shape.fat), &self.first_entries())?;
        }
        if let Some(label) = self.label {
            disk.write_at(offset(shape.root_start()), &self.label_entry(label))?;
        }
        if is_fat32 {
            disk.write_at(offset(BACKUP_SECTOR.into()), &[self.boot_sector(), self.fs_info()].concat())?;
            disk.write_at(offset(FS_INFO_SECTOR.into()), &self.fs_info())?;
        }
        disk.barrier()?;
        disk.write_at(offset(0), &self.boot_sector())
    }

    /// The two reserved entries, and on FAT32 the root folder's.
    fn first_entries(&self) -> Vec<u8> {
        let ones: &[u8] = match self.shape.width {
            Width::Bits12 => b"\xFF\xFF",
            Width::Bits16 => b"\xFF\xFF\xFF",
            Width::Bits32 => b"\xFF\xFF\x0F\xFF\xFF\xFF\x0F\xFF\xFF\xFF\x0F",
        };
        [&[self.shape.media], ones].concat()
    }

    fn label_entry(&self, label: Label) -> Vec<u8> {
        let made = DosTime::from(self.made);
        let mut entry = [&label.0[..], &[LABEL_ATTRIBUTE]].concat();
        entry.resize(ENTRY_TIME, 0);
        entry.extend([made.time, made.date].into_iter().flat_map(u16::to_le_bytes));
        entry
    }

    fn boot_sector(&self) -> Vec<u8> {
        let mut sector = [JUMP, self.maker, &self.parameters()].concat();
        let is_msx = self.boot_sector == BootSector::MsxDos2 && self.shape.width == Width::Bits12;
        if is_msx {
            let (hidden, nothing_to_undelete) = ([0; 2], [0]);
            sector.extend([&hidden[..], &Z80_JUMP, b"VOL_ID", &nothing_to_undelete].concat());
        } else {
            sector.extend(self.pc_parameters());
        }
        sector.extend(self.serial.to_le_bytes());
        sector.extend(self.label.unwrap_or(NO_LABEL).0);
        sector.extend(format!("FAT{:<5}", self.shape.width as u8).bytes());
        sector.extend(is_msx.then_some(Z80_RETURN));
        signed(sector)
    }

    /// The part of the BPB that every boot sector has.
    fn parameters(&self) -> Vec<u8> {
        let shape = &self.shape;
        let word = |value: u32| u16::try_from(value).unwrap_or(0).to_le_bytes();
        let is_fat32 = shape.width == Width::Bits32;
        [
            &word(SECTOR as u32)[..],
            &[shape.cluster as u8],
            &word(shape.reserved),
            &[FAT_COPIES as u8],
            &word(shape.root_entries),
            &word(shape.total),
            &[shape.media],
            &word(if is_fat32 { 0 } else { shape.fat }),
            &shape.track.to_le_bytes(),
            &shape.heads.to_le_bytes(),
        ]
        .concat()
    }

    /// What a PC puts between that and the serial number.
    fn pc_parameters(&self) -> Vec<u8> {
        let shape = &self.shape;
        let long_total = if shape.total > u16::MAX.into() { shape.total } else { 0 };
        let mut bytes = [self.hidden, long_total].map(u32::to_le_bytes).concat();
        if shape.width == Width::Bits32 {
            let flags_and_version = 0;
            bytes.extend([shape.fat, flags_and_version, FAT32_ROOT_CLUSTER].map(u32::to_le_bytes).concat());
            bytes.extend([FS_INFO_SECTOR, BACKUP_SECTOR].map(u16::to_le_bytes).concat());
            bytes.extend([0; 12]);
        }
        bytes.extend([if self.hidden == 0 { 0 } else { HARD_DISK }, 0, EXTENDED_SIGNATURE]);
        bytes
    }

    fn fs_info(&self) -> Vec<u8> {
        let (free, last_taken) = (self.shape.clusters() - 1, FAT32_ROOT_CLUSTER);
        let mut sector = b"RRaA".to_vec();
        sector.resize(FS_INFO_COUNTS, 0);
        sector.extend([*b"rrAa", free.to_le_bytes(), last_taken.to_le_bytes()].concat());
        signed(sector)
    }
}

fn signed(mut sector: Vec<u8>) -> Vec<u8> {
    sector.resize(SECTOR - BOOT_SIGNATURE.len(), 0);
    sector.extend(BOOT_SIGNATURE);
    sector
}
