//! All that can be said about an image, for `nextfs info`.

use nextfs_block::SECTOR;
use nextfs_fat::Layout;
use nextfs_partition::{EmulationData, EmulationPointer, Width};
use nextfs_vfs::{Filesystem, Space};
use nextfs_xdpb::{P3dKind, Xdpb};

use crate::container::Container;
use crate::content::{self, Found};
use crate::error::{InImage, Result};
use crate::table::{Partition, Table};
use crate::{Cause, Image, Volume};

/// An image, its partitions and the chosen volume.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// What wraps the sectors, such as `HDF` or `raw`.
    pub container: String,
    /// The file's length in bytes.
    pub size: u64,
    /// What the container's header says.
    pub header: Vec<Fact>,
    /// The kind of partition table, if there is one.
    pub table: Option<String>,
    /// The partitions in order.
    pub partitions: Vec<PartitionDescription>,
    /// The chosen volume, or why there is none.
    pub volume: Result<VolumeDescription, String>,
    /// Where the partition table tells Nextor to find disks to emulate.
    pub emulation_pointer: Option<EmulationPointer>,
    /// The list of those disks, or the one that this file is.
    pub emulation: Option<EmulationData>,
    /// Whatever is odd.
    pub warnings: Vec<String>,
}

/// One line of a partition table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartitionDescription {
    /// The number that selects it.
    pub number: usize,
    /// Nextor's own number for it.
    pub nextor_number: Option<usize>,
    /// Its name in the table, or its volume's label.
    pub name: Option<String>,
    /// Its type byte.
    pub type_byte: u8,
    /// What that byte usually means.
    pub type_name: String,
    /// What it really holds.
    pub filesystem: Option<Filesystem>,
    /// Bytes from the start of the disk.
    pub offset: u64,
    /// Its length in bytes.
    pub size: u64,
    /// Whether it is marked as the one to boot from.
    pub is_active: bool,
    /// The drive letter that IDEDOS gives it at start-up.
    pub drive: Option<char>,
}

/// A filesystem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VolumeDescription {
    /// The partition that holds it.
    pub partition: Option<usize>,
    /// Its kind.
    pub filesystem: Filesystem,
    /// The name of its floppy format.
    pub format: Option<&'static str>,
    /// Its label.
    pub label: Option<String>,
    /// Its size and free space, unless damage hides them.
    pub space: Option<Space>,
    /// Why it cannot be written, if that is so for a reason of its own.
    pub read_only: Option<String>,
    /// Its boot sector's figures, or the floppy's.
    pub geometry: Vec<Fact>,
    /// The fields of its XDPB; empty on FAT.
    pub xdpb: Vec<Fact>,
}

/// A name in `snake_case`, and a value.
pub type Fact = (&'static str, Value);

/// The value of a [`Fact`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// A count or a size.
    Number(u64),
    /// A byte that is usually written in hexadecimal.
    Byte(u8),
    /// Yes or no.
    Flag(bool),
    /// Words.
    Text(String),
}

fn number(name: &'static str, value: impl Into<u64>) -> Fact {
    (name, Value::Number(value.into()))
}

impl Image {
    /// Describes the image. Having no filesystem is no failure here, but lacking the chosen partition is.
    pub fn describe(&self) -> Result<Description> {
        let (container, header) = describe_container(&self.0.container);
        let mut warnings = self.warnings();
        let volume = match self.volume() {
            Ok(volume) => Ok(describe_volume(&volume, &mut warnings).in_image(self.name())?),
            Err(error) if matches!(error.cause, Cause::NoSuchPartition(_)) => return Err(error),
            Err(error) => Err(error.cause.to_string()),
        };
        let emulation_pointer = self.0.table.mbr.as_ref().and_then(|mbr| mbr.emulation);
        let emulation = match &self.0.container {
            Container::Emulation(data) => Some(data.clone()),
            _ => emulation_pointer.and_then(|pointer| self.emulation_at(pointer, &mut warnings)),
        };
        Ok(Description {
            container,
            size: self.0.source.file.size(),
            header,
            table: describe_table(&self.0.table),
            partitions: self.partitions(),
            volume,
            emulation_pointer,
            emulation,
            warnings,
        })
    }

    pub(crate) fn partitions(&self) -> Vec<PartitionDescription> {
        (0..self.0.table.partitions.len()).map(|index| self.describe_partition(index)).collect()
    }

    fn warnings(&self) -> Vec<String> {
        let (table, device) = (&self.0.table, &self.0.device);
        let mut warnings = match &self.0.container {
            Container::Dsk(dsk) => dsk.warnings(),
            Container::P3d(header) if header.size() > device.size() => {
                vec!["the file is shorter than its header says".into()]
            }
            _ => Vec::new(),
        };
        warnings.extend(table.mbr.iter().flat_map(|mbr| mbr.warnings.clone()));
        for (index, partition) in table.partitions.iter().enumerate() {
            if partition.bytes().end > device.size() {
                warnings.push(format!("partition {} runs past the end of the image", index + 1));
            }
            warnings.extend(table.hazard(index, device).ok().flatten());
        }
        warnings
    }

    fn describe_partition(&self, index: usize) -> PartitionDescription {
        let partition = &self.0.table.partitions[index];
        let content = content::of_partition(&self.0, index).ok().and_then(Result::ok);
        let info = content.and_then(|content| content.open(&self.0.source).ok()?.lock().info().ok());
        let (type_byte, type_name, nextor_number, is_active, drive) = match partition {
            Partition::Mbr(it) => (it.kind.0, it.kind.to_string(), it.nextor_number, it.is_active, None),
            Partition::Idedos { entry: it, .. } => (it.kind.0, it.kind.to_string(), None, false, it.drive),
        };
        let bytes = partition.bytes();
        PartitionDescription {
            number: index + 1,
            nextor_number,
            filesystem: info.as_ref().map(|info| info.filesystem),
            name: partition.name().map(str::to_owned).or(info.and_then(|info| info.label)),
            type_byte,
            type_name,
            offset: bytes.start,
            size: bytes.end - bytes.start,
            is_active,
            drive,
        }
    }

    fn emulation_at(&self, pointer: EmulationPointer, warnings: &mut Vec<String>) -> Option<EmulationData> {
        let sector = self.0.device.read_vec(u64::from(pointer.sector) * SECTOR as u64, SECTOR);
        let data = sector.ok().and_then(|sector| EmulationData::parse(&sector));
        if data.is_none() {
            warnings.push("Nextor's emulation pointer leads to no emulation data on this disk".into());
        }
        data
    }
}

fn describe_container(container: &Container) -> (String, Vec<Fact>) {
    let (name, facts) = match container {
        Container::Raw => ("raw", Vec::new()),
        Container::Vhd => ("fixed VHD", Vec::new()),
        Container::Emulation(_) => ("Nextor emulation data", Vec::new()),
        Container::Damaged { name, .. } => (*name, Vec::new()),
        Container::P3d(header) if header.kind() == P3dKind::Swap => ("P3S", Vec::new()),
        Container::P3d(_) => ("P3D", Vec::new()),
        Container::Hdf(hdf) => {
            let facts = vec![
                ("version", Value::Text(format!("{:x}.{:x}", hdf.version >> 4, hdf.version & 0xF))),
                ("halved", Value::Flag(hdf.halved)),
                number("data_offset", hdf.data_offset),
                number("cylinders", hdf.geometry.cylinders),
                number("heads", hdf.geometry.heads),
                number("sectors_per_track", hdf.geometry.sectors),
                ("model", Value::Text(hdf.model.clone())),
            ];
            ("HDF", facts)
        }
        Container::Dsk(dsk) => {
            let creator = ("creator", Value::Text(dsk.creator()));
            let facts = vec![number("cylinders", dsk.cylinders()), number("sides", dsk.sides()), creator];
            return (dsk.flavour().to_string(), facts);
        }
    };
    (name.to_owned(), facts)
}

fn describe_table(table: &Table) -> Option<String> {
    let idedos = table.idedos.as_ref().map(|idedos| {
        let shifted = if idedos.table.start > 0 { "shifted " } else { "" };
        let narrow = if idedos.width == Width::Bits8 { "8-bit " } else { "" };
        format!("{shifted}{narrow}IDEDOS")
    });
    match (&table.mbr, idedos) {
        (Some(_), Some(idedos)) => Some(format!("MBR and {idedos}")),
        (Some(_), None) => Some("MBR".into()),
        (None, idedos) => idedos,
    }
}

fn describe_volume(volume: &Volume, warnings: &mut Vec<String>) -> nextfs_vfs::Result<VolumeDescription> {
    let mut vfs = volume.vfs().lock();
    let space = vfs.space().inspect_err(|error| warnings.push(error.to_string())).ok();
    let info = vfs.info()?;
    let fresh: Vec<_> = info.warnings.into_iter().filter(|warning| !warnings.contains(warning)).collect();
    warnings.extend(fresh);
    let (format, geometry) = match &volume.content().found {
        Found::Fat(_, layout) => (None, fat_geometry(layout)),
        Found::Cpm(_, xdpb) => (None, cpm_geometry(xdpb)),
        Found::Floppy(floppy, xdpb) => (floppy.format().map(|format| format.name), cpm_geometry(xdpb)),
    };
    let how_it_was_opened = volume.image().0.source.file.read_only();
    Ok(VolumeDescription {
        partition: volume.partition(),
        filesystem: info.filesystem,
        format,
        label: info.label,
        space,
        read_only: info.read_only.filter(|reason| Some(reason) != how_it_was_opened.as_ref()),
        geometry,
        xdpb: volume.xdpb().map(xdpb_fields).unwrap_or_default(),
    })
}

fn fat_geometry(layout: &Layout) -> Vec<Fact> {
    let mut facts = vec![
        number("sectors", layout.total_sectors),
        number("sector_size", layout.sector_size),
        number("clusters", layout.clusters),
        number("cluster_size", layout.cluster_size()),
        number("reserved_sectors", layout.reserved_sectors),
        number("fats", layout.tables),
        number("sectors_per_fat", layout.table_sectors),
        number("root_entries", layout.root_entries),
        ("media", Value::Byte(layout.media)),
    ];
    let serial = layout.serial.map(|serial| format!("{:04X}-{:04X}", serial >> 16, serial & 0xFFFF));
    facts.extend(serial.map(|serial| ("serial", Value::Text(serial))));
    facts
}

fn cpm_geometry(xdpb: &Xdpb) -> Vec<Fact> {
    let geometry = xdpb.geometry();
    vec![
        number("sides", geometry.sides.count()),
        number("tracks", geometry.tracks),
        number("sectors_per_track", geometry.sectors),
        number("sector_size", geometry.sector_size),
        ("first_sector_id", Value::Byte(geometry.first_id)),
        number("blocks", xdpb.blocks()),
        number("block_size", xdpb.block_size()),
        number("directory_entries", xdpb.directory_entries()),
    ]
}

/// The CP/M part of an XDPB, under the names that its manuals use.
fn xdpb_fields(xdpb: &Xdpb) -> Vec<Fact> {
    const FIELDS: [(&str, usize); 12] = [
        ("spt", 2),
        ("bsh", 1),
        ("blm", 1),
        ("exm", 1),
        ("dsm", 2),
        ("drm", 2),
        ("al0", 1),
        ("al1", 1),
        ("cks", 2),
        ("off", 2),
        ("psh", 1),
        ("phm", 1),
    ];
    let mut bytes = xdpb.to_bytes().into_iter().map(u64::from);
    let mut take = |len| bytes.by_ref().take(len).zip([0, 8]).map(|(byte, shift)| byte << shift).sum::<u64>();
    FIELDS.iter().map(|&(name, len)| number(name, take(len))).collect()
}
