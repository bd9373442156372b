//! Changing what a drive letter stands for.

use nextfs_block::{Durability, VfsFile};
use nextfs_runtime::Placement;

use crate::bus::SEGMENT_SIZE;
use crate::calls::driver::{IN_ROM, LUN, device_at, partition_table};
use crate::drives::{Drives, Mapping, MountedFile, Source, Unit};
use crate::error::{Code, Result, require};
use crate::layout::{KERNEL_SLOT, NUMDRV};
use crate::machine::{Machine, clamp32};
use crate::mapper::Owner;
use crate::search::Object;
use crate::sectors::SECTOR_BYTES;

const UNMAP: u8 = 0;
const DEFAULT: u8 = 1;
const TO_DEVICE: u8 = 2;
const TO_FILE: u8 = 3;
const MOUNTABLE_SIZES: std::ops::RangeInclusive<u64> = SECTOR_BYTES..=32 << 20;

pub fn mapdrv(m: &mut Machine) -> Result<()> {
    let (unit, action) = (Unit::from_index(m.cpu.regs.a)?, m.cpu.regs.b());
    require(unit != Unit::RAM_DISK || m.drives.ram_disk_segments() == 0, Code::RAMDX)?;
    require(m.drives.mounted_files().all(|file| file.host != unit), Code::FMNT)?;
    m.drives.flush_all()?;
    let mapping = match action {
        UNMAP => None,
        DEFAULT => default_mapping(m.drives, unit)?,
        TO_DEVICE => {
            let [slot, segment, index, lun, sector @ ..] = m.bytes::<8>(m.cpu.regs.hl);
            let mapping = device_mapping(m.drives, [slot, segment, index, lun], u32::from_le_bytes(sector))?;
            require(is_free_for(m.drives, unit, &mapping), Code::PUSED)?;
            Some(mapping)
        }
        TO_FILE => Some(file_mapping(m, unit)?),
        _ => return Err(Code::ISBFN.into()),
    };
    let found_none = action == DEFAULT && mapping.is_none() && m.drives.at_boot(unit).is_some();
    remap(m, unit, mapping.map(Mapping::suspect))?;
    require(!found_none, Code::IDEVL)
}

fn remap(m: &mut Machine, unit: Unit, mapping: Option<Mapping>) -> Result<()> {
    let opens = m.handles.remove_on(unit);
    m.close_opens(opens)?;
    m.drives.settle()?;
    m.drives.map(unit, mapping);
    m.bus.memory.write(NUMDRV, m.drives.count());
    Ok(())
}

fn is_free_for(drives: &Drives, unit: Unit, wanted: &Mapping) -> bool {
    let clashes = |(other, mapping): (Unit, &Mapping)| other != unit && mapping.source == wanted.source;
    wanted.source == Source::Files || !drives.mapped().any(clashes)
}

/// The drive reaches to the end of the partition that starts there, or else of the device.
fn device_mapping(drives: &Drives, address: [u8; 4], first_sector: u32) -> Result<Mapping> {
    let device = device_at(drives, address)?;
    let offset = u64::from(first_sector) * SECTOR_BYTES;
    let partitions = partition_table(drives, device)?.unwrap_or_default().partitions;
    let partition = partitions.iter().map(|found| found.bytes()).find(|bytes| bytes.start == offset);
    let end = partition.map_or(u64::MAX, |bytes| bytes.end).min(device.storage.size());
    let sectors = Placement { device: device.storage.clone(), offset, len: end.saturating_sub(offset) };
    Ok(Mapping::new(Source::Device { index: address[2], first_sector }, None, Some(sectors)))
}

/// What the drive had at boot, or if another has taken that, the first free partition with a filesystem.
fn default_mapping(drives: &Drives, unit: Unit) -> Result<Option<Mapping>> {
    match drives.at_boot(unit) {
        Some(mapping) if !is_free_for(drives, unit, mapping) => {}
        at_boot => return Ok(at_boot.cloned()),
    }
    for (index, device) in (1..).zip(&drives.devices) {
        for partition in partition_table(drives, device)?.unwrap_or_default().partitions {
            let mapping =
                device_mapping(drives, [KERNEL_SLOT, IN_ROM, index, LUN], clamp32(partition.first_sector))?;
            let opens = || drives.media.open_partition(&device.storage, partition.first_sector).is_ok();
            if is_free_for(drives, unit, &mapping) && opens() {
                return Ok(Some(mapping));
            }
        }
    }
    Ok(None)
}

fn file_mapping(m: &mut Machine, unit: Unit) -> Result<Mapping> {
    let object = m.object_at(m.cpu.regs.hl)?;
    m.target_for(&object)?;
    let Object::Entry(volume, entry) = object else { return Err(Code::IDEV.into()) };
    let host = m.drives.mapping(volume.unit)?.clone();
    require(volume.unit != unit && !matches!(host.source, Source::Mounted(_)), Code::IDRV)?;
    require(m.handles.opens_of(&volume, entry.node) == 0, Code::FOPEN)?;
    require(MOUNTABLE_SIZES.contains(&entry.size), Code::BFSZ)?;
    let extents = if host.sectors.is_some() { volume.read().extents(entry.node)? } else { Vec::new() };
    if extents.len() > 1 {
        return Err(
            Code::ICLUS.because(format_args!("{} is in pieces, which nextfs defrag joins", entry.name))
        );
    }
    let source = Source::Mounted(MountedFile {
        host: volume.unit,
        node: entry.node,
        name: entry.short_name,
        read_only: m.cpu.regs.d() != 0 || entry.is_read_only(),
        first_cluster: m.drives.first_cluster(&volume, entry.node)?,
        first_sector: extents.first().map_or(0, |extent| clamp32(extent.offset / SECTOR_BYTES)),
    });
    let host = host.files.ok_or(Code::IDRV)?;
    Ok(match m.drives.media.open_image(&host, entry.node) {
        Ok(drive) => Mapping::of(source, drive),
        // Like any disk with no filesystem, it still has sectors.
        Err(_) => {
            let device = VfsFile::shared(host.vfs, entry.node, Durability::default())?;
            Mapping::new(source, None, Some(Placement { device, offset: 0, len: entry.size }))
        }
    })
}

pub fn ramd(m: &mut Machine) -> Result<()> {
    const DESTROY: u8 = 0x00;
    const ONLY_ASK: u8 = 0xFF;
    let (asked, exists) = (m.cpu.regs.b(), m.drives.ram_disk_segments() > 0);
    m.cpu.regs.set_b(m.drives.ram_disk_segments());
    match asked {
        DESTROY if exists => {
            require(m.drives.mounted_files().all(|file| file.host != Unit::RAM_DISK), Code::FMNT)?;
            remap(m, Unit::RAM_DISK, None)?;
            m.segments.free_all(|owner| owner == Owner::RamDisk);
        }
        DESTROY | ONLY_ASK => {}
        _ => {
            require(m.drives.get(Unit::RAM_DISK).is_none(), Code::RAMDX)?;
            let segments = asked.min(m.segments.free_count());
            require(segments > 0, Code::NORAM)?;
            let drive = m.drives.media.fat_ram_disk(u64::from(segments) * SEGMENT_SIZE as u64)?;
            remap(m, Unit::RAM_DISK, Some(Mapping::of(Source::RamDisk { segments }, drive)))?;
            m.segments.allocate_many(Owner::RamDisk, segments);
        }
    }
    m.segments.publish(&mut m.bus.memory);
    m.cpu.regs.set_b(m.drives.ram_disk_segments());
    Ok(())
}
