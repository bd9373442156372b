//! From what a user asked for to the figures of a new image.

use std::ops::RangeInclusive;
use std::path::Path;

use nextfs_block::SECTOR;
use nextfs_fat::Width;
use nextfs_partition::MAX_LOGICAL_PARTITIONS;
use nextfs_vfs::{Clock, DosTime, text};
use nextfs_xdpb::{P3dHeader, P3dKind};

use super::blank::{Blank, Plan};
use super::fat_shape::Shape;
use super::fat_volume::{BootSector, Label, NewVolume};
use super::is_named_hdf;
use crate::error::{InImage, Result};
use crate::format::Kind;
use crate::{Cause, Format};

const MEGABYTE: u64 = 1 << 20;
const GIGABYTE: u64 = 1 << 30;

/// As many sectors as an MBR can count.
const LARGEST_DISK: u64 = u32::MAX as u64 * SECTOR as u64;

/// A card's partition begins on a boundary of its erase blocks, and an IDE disk's on its second track.
const CARD_HIDDEN_SECTORS: u32 = 2048;
const IDE_HIDDEN_SECTORS: u32 = 63;

/// FDISK's limits for a partition, 100K and 4G, in sectors.
const NEXTOR_PARTITION_SECTORS: RangeInclusive<u32> = 200..=8 << 20;

/// What is wanted of a new image. Whatever is left out is chosen.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recipe {
    /// By default, the one that the file's extension and the size suggest.
    pub format: Option<Format>,
    /// The disk's size in bytes, without its container's header.
    pub size: Option<u64>,
    /// The bytes that will be copied in, which choose the size where none is given.
    pub load: Option<u64>,
    /// The label of its first volume.
    pub label: Option<String>,
    /// The boot sector of an MSX floppy or a Nextor card; MSX-DOS 2's by default, as FDISK has it.
    pub boot_sector: Option<BootSector>,
    /// How many equal partitions a Nextor card has; by default as few as will do.
    pub partitions: Option<u32>,
    /// The clock that gives its serial number and dates its label.
    pub clock: Clock,
}

fn refuse<T>(why: impl Into<String>) -> Result<T, Cause> {
    Err(Cause::Refused(why.into()))
}

impl Recipe {
    /// A recipe that leaves everything to be chosen.
    pub fn new(clock: Clock) -> Self {
        Self { format: None, size: None, load: None, label: None, boot_sector: None, partitions: None, clock }
    }

    /// The image to make at `path`, then larger ones to fall back on should the load not fit. Never empty.
    pub fn blanks(&self, path: &Path) -> Result<Vec<Blank>> {
        let name = path.display().to_string();
        let has_hdf_header = self.format == Some(Format::HDF) || is_named_hdf(path);
        let (mut blanks, mut first_refusal) = (Vec::new(), None);
        for format in self.formats(path).in_image(&name)? {
            for size in self.size.map_or_else(|| self.sizes(format.kind), |size| vec![size]) {
                match self.blank(format, size, has_hdf_header) {
                    Ok(blank) => blanks.push(blank),
                    Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
                }
            }
        }
        first_refusal.filter(|_| blanks.is_empty()).map_or(Ok(blanks), Err).in_image(&name)
    }

    fn formats(&self, path: &Path) -> Result<Vec<Format>, Cause> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let floppies = Format::all().filter(|format| matches!(format.kind, Kind::Floppy(_)));
        let fits = |format: &Format| self.size.is_none_or(|size| floppy_sizes(format.kind).contains(&size));
        let msx = [Format::MSX_360, Format::MSX_720].into_iter();
        Ok(match (self.format, extension.as_str(), self.size) {
            (Some(format), ..) => vec![format],
            (_, "p3d", _) => vec![Format::P3D],
            (_, "p3s" | "swp", _) => vec![Format::SWAP],
            (_, "hdf", _) => vec![Format::HDF],
            (_, "dsk", None) => floppies.take(2).collect(),
            (_, "dsk", Some(size)) => match floppies.chain(msx).find(fits) {
                Some(format) => vec![format],
                None => {
                    return refuse(format!(
                        "no floppy holds {}: try 180K or 720K, or choose a --format",
                        text::size(size)
                    ));
                }
            },
            (_, "" | "img" | "mmc" | "ide" | "vhd" | "sd" | "raw" | "bin", None) => vec![Format::CARD],
            (_, _, Some(_)) => vec![msx.into_iter().find(fits).unwrap_or(Format::CARD)],
            (_, _, None) => {
                return refuse(format!(
                    "no format goes with .{extension}: use .img, .hdf, .p3d or .dsk, or --format"
                ));
            }
        })
    }

    /// The sizes to try where none was given.
    fn sizes(&self, kind: Kind) -> Vec<u64> {
        let with_room = |load: u64| load.min(LARGEST_DISK) * 3 / 2;
        let largest_p3d = u64::from(P3dHeader::MAX_DATA_MEGABYTES);
        match (kind, self.load) {
            (Kind::Floppy(_) | Kind::Msx { .. }, _) => vec![*floppy_sizes(kind).end()],
            (Kind::Swap, _) => vec![u64::from(P3dHeader::MAX_SWAP_MEGABYTES) * MEGABYTE],
            (Kind::P3d, None) => vec![largest_p3d * MEGABYTE],
            (Kind::P3d, Some(load)) => {
                let least = with_room(load).div_ceil(MEGABYTE).clamp(1, largest_p3d);
                (least..=largest_p3d).map(|megabytes| megabytes * MEGABYTE).collect()
            }
            (Kind::Card(_), None) => vec![2 * GIGABYTE],
            (Kind::Bare(Some(Width::Bits12)), None) => vec![16 * MEGABYTE],
            (Kind::Ide(_) | Kind::Bare(_) | Kind::Nextor, None) => vec![128 * MEGABYTE],
            // Small files waste clusters, and only FAT32 has a root folder that can grow.
            (Kind::Card(_) | Kind::Ide(_) | Kind::Bare(_) | Kind::Nextor, Some(load)) => {
                let least = with_room(load).next_power_of_two().max(64 * MEGABYTE);
                let most = (8 * least).max(4 * GIGABYTE);
                std::iter::successors(Some(least), |size| Some(size * 2))
                    .take_while(|&size| size <= most)
                    .collect()
            }
        }
    }

    fn blank(&self, format: Format, size: u64, has_hdf_header: bool) -> Result<Blank, Cause> {
        self.check_options(format, size)?;
        let sectors = (size / SECTOR as u64) as u32;
        let disk = |plan| Blank { has_hdf_header, size: u64::from(sectors) * SECTOR as u64, plan };
        let file = |size, bytes| Blank { has_hdf_header: false, size, plan: Plan::Bytes(bytes) };
        Ok(match format.kind {
            Kind::Card(width) => disk(Plan::Partitioned(self.card(width, sectors)?)),
            Kind::Ide(width) => {
                disk(Plan::Partitioned(self.pc(width, 2 * GIGABYTE, IDE_HIDDEN_SECTORS, sectors)?))
            }
            Kind::Bare(width) => disk(Plan::Bare(self.pc(width, 512 * MEGABYTE, 0, sectors)?)),
            Kind::Nextor => disk(Plan::Nextor(self.nextor(sectors)?)),
            Kind::Msx { sides } => disk(Plan::Bare(self.msx_volume(Shape::msx(sides), b"NEXTFS  ")?)),
            Kind::P3d | Kind::Swap => file(size + P3dHeader::LEN as u64, self.p3d(format.kind, size)?),
            Kind::Floppy(floppy) => {
                let bytes = nextfs_cpm::blank_floppy(floppy, self.label.as_deref()).map_err(bad_label)?;
                file(bytes.len() as u64, bytes)
            }
        })
    }

    fn check_options(&self, format: Format, size: u64) -> Result<(), Cause> {
        let floppy_sizes = floppy_sizes(format.kind);
        match format.kind {
            Kind::Floppy(_) | Kind::Msx { .. } if !floppy_sizes.contains(&size) => refuse(format!(
                "a {format} disk is always {}: leave out --size",
                text::size(*floppy_sizes.end())
            )),
            _ if size > LARGEST_DISK => {
                refuse("the size must be under 2T, which is all that an MBR can count")
            }
            Kind::Swap if self.label.is_some() || self.load.is_some() => {
                refuse("a swap file has no label or files")
            }
            Kind::Nextor => Ok(()),
            _ if self.partitions.is_some() => refuse("--partitions is only for --format nextor"),
            Kind::Msx { .. } => Ok(()),
            _ if self.boot_sector.is_some() => refuse("--boot-sector is only for the MSX and Nextor formats"),
            _ => Ok(()),
        }
    }

    fn card(&self, width: Option<Width>, sectors: u32) -> Result<NewVolume, Cause> {
        let is_large = u64::from(sectors) * SECTOR as u64 >= 512 * MEGABYTE;
        let chosen = width.unwrap_or(if is_large { Width::Bits32 } else { Width::Bits16 });
        match Shape::pc(chosen, sectors.saturating_sub(CARD_HIDDEN_SECTORS)) {
            Some(shape) => self.volume(shape, CARD_HIDDEN_SECTORS),
            None if width.is_some() => refuse(out_of_range(chosen)),
            None => {
                refuse("the Next's firmware accepts no card under 4M; for a small disk, try --format fat")
            }
        }
    }

    /// A volume of the width asked for, or else of the usual one for its size.
    fn pc(
        &self,
        width: Option<Width>,
        fat32_from: u64,
        hidden: u32,
        sectors: u32,
    ) -> Result<NewVolume, Cause> {
        let shape = |width| Shape::pc(width, sectors.saturating_sub(hidden));
        let is_large = u64::from(sectors) * SECTOR as u64 >= fat32_from;
        let usual = if is_large { Width::Bits32 } else { Width::Bits16 };
        match width.map_or_else(|| shape(usual).or_else(|| shape(Width::Bits12)), shape) {
            Some(shape) => self.volume(shape, hidden),
            None => refuse(out_of_range(width.unwrap_or(Width::Bits12))),
        }
    }

    fn nextor(&self, sectors: u32) -> Result<Vec<(NewVolume, u32)>, Cause> {
        let count = self.partitions.unwrap_or(sectors.div_ceil(NEXTOR_PARTITION_SECTORS.end() + 1)).max(1);
        if count as usize > MAX_LOGICAL_PARTITIONS {
            return refuse(format!("a Nextor card has at most {MAX_LOGICAL_PARTITIONS} partitions of 4G"));
        }
        // Each has a sector for its table, and is a whole number of kilobytes.
        let each = (sectors / count).saturating_sub(1) & !1;
        if !NEXTOR_PARTITION_SECTORS.contains(&each) {
            let size = text::size(u64::from(each) * SECTOR as u64);
            return refuse(format!("Nextor's partitions are from 100K to 4G, and these would be {size}"));
        }
        let first = self.msx_volume(Shape::nextor(each), b"NEXTOR20")?;
        let volume = |index| NewVolume {
            label: first.label.filter(|_| index == 0),
            serial: first.serial.wrapping_add(index),
            ..first.clone()
        };
        Ok((0..count).map(|index| (volume(index), each)).collect())
    }

    fn p3d(&self, kind: Kind, size: u64) -> Result<Vec<u8>, Cause> {
        let header = if kind == Kind::Swap { P3dHeader::swap(size) } else { P3dHeader::data(size) };
        let header = header.or_else(|fault| refuse(fault.to_string()))?;
        let directory = match header.kind() {
            P3dKind::Data(xdpb) => nextfs_cpm::blank_partition_directory(&xdpb, self.label.as_deref()),
            P3dKind::Swap => Ok(Vec::new()),
        };
        Ok([&header.to_bytes()[..], &directory.map_err(bad_label)?].concat())
    }

    pub(super) fn msx_volume(&self, shape: Shape, maker: &'static [u8; 8]) -> Result<NewVolume, Cause> {
        let boot_sector = self.boot_sector.unwrap_or(BootSector::MsxDos2);
        Ok(NewVolume { maker, boot_sector, ..self.volume(shape, 0)? })
    }

    fn volume(&self, shape: Shape, hidden: u32) -> Result<NewVolume, Cause> {
        let made = self.clock.now();
        let DosTime { date, time } = made.into();
        let serial = (u32::from(date) << 16 | u32::from(time)) ^ made.subsec_nanosecond() as u32;
        let label =
            self.label.as_deref().filter(|text| !text.trim().is_empty()).map(Label::new).transpose()?;
        Ok(NewVolume {
            shape,
            hidden,
            maker: b"NEXTFS  ",
            boot_sector: BootSector::Standard,
            serial,
            label,
            made,
        })
    }
}

/// The sizes that people give a floppy format: from the room for files to the whole disk.
fn floppy_sizes(kind: Kind) -> RangeInclusive<u64> {
    match kind {
        Kind::Floppy(format) => {
            let xdpb = format.xdpb();
            let room = u64::from(xdpb.blocks() - xdpb.directory_blocks()) * u64::from(xdpb.block_size());
            room..=xdpb.geometry().size()
        }
        Kind::Msx { sides } => {
            let size = u64::from(Shape::msx(sides).total) * SECTOR as u64;
            size..=size
        }
        _ => 0..=u64::MAX,
    }
}

fn out_of_range(width: Width) -> &'static str {
    match width {
        Width::Bits12 => "FAT12 needs a size from 64K to 256M",
        Width::Bits16 => "FAT16 needs a size from 4M to 4G",
        Width::Bits32 => {
            "FAT32 needs 34M or more: with fewer than 65,526 clusters, the Next's firmware rejects it"
        }
    }
}

fn bad_label(error: nextfs_vfs::Error) -> Cause {
    Cause::Refused(format!("the label cannot be used: {error}"))
}
