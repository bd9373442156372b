//! Drives as wholes: choosing them, their size and layout, and their sectors.

use nextfs_block::SECTOR;

use crate::boot_sector::{self, FIRST_CLUSTER, Geometry};
use crate::drives::{Drives, Unit};
use crate::error::{Code, Result, require};
use crate::layout::{CURRENT_DRIVE, DPB_SPACING, DPBS, SECTOR_BUFFER, TAIL};
use crate::machine::{Machine, check_transfer, clamp32, flag, join, split};
use crate::sectors::SECTOR_BYTES;

/// The most clusters that FAT16 has, and so that programs expect.
const MAX_CLUSTERS: u64 = boot_sector::MAX_FAT16_CLUSTERS as u64;
/// 32M, which is all that reduced allocation information admits to.
const REDUCED_SECTORS: u64 = 0x1_0000;
const FIXED_DISK: u8 = 0xF8;

pub fn dskrst(m: &mut Machine) -> Result<u8> {
    m.drives.flush_all()?;
    m.settings.transfer_address = TAIL;
    select(m, Unit::A.number());
    Ok(0)
}

fn select(m: &mut Machine, number: u8) {
    m.drives.current = number;
    m.bus.memory.write(CURRENT_DRIVE, number - 1);
}

/// A drive that is not there is no error: the count is how programs find out.
pub fn seldsk(m: &mut Machine) -> Result<u8> {
    let number = m.cpu.regs.e().saturating_add(1);
    if m.drives.unit(number).is_ok() {
        select(m, number);
    }
    Ok(m.drives.count())
}

pub fn login(m: &mut Machine) -> Result<u8> {
    let present = Unit::all().filter(|logical| m.drives.unit(logical.number()).is_ok());
    Ok(present.map(|logical| 1 << logical.index()).sum())
}

pub fn curdrv(m: &mut Machine) -> Result<u8> {
    Ok(m.drives.current - 1)
}

pub fn assign(m: &mut Machine) -> Result<()> {
    const ONLY_ASK: u8 = 0xFF;
    if m.cpu.regs.b() == 0 {
        m.drives.assignments = Drives::UNASSIGNED;
        m.cpu.regs.set_d(0);
        return Ok(());
    }
    let logical = Unit::from_number(m.cpu.regs.b())?;
    let assigned = &mut m.drives.assignments[usize::from(logical.index())];
    match m.cpu.regs.d() {
        ONLY_ASK => {}
        0 => *assigned = logical,
        physical => *assigned = Unit::from_number(physical)?,
    }
    m.cpu.regs.set_d(assigned.number());
    Ok(())
}

/// Flushing one drive flushes them all, since one may lie inside another.
pub fn flush(m: &mut Machine) -> Result<()> {
    const ALL: u8 = 0xFF;
    if m.cpu.regs.b() != ALL {
        m.drives.unit(m.cpu.regs.b())?;
    }
    m.drives.flush_all()
}

/// A drive's size in clusters, as FAT16 would have to count it.
struct Allocation {
    cluster_sectors: u8,
    total: u64,
    free: u64,
}

impl Allocation {
    fn of(m: &mut Machine, number: u8) -> Result<Self> {
        let volume = m.drives.volume(number)?;
        let block_size = volume.read().info()?.block_size;
        let space = volume.read().space()?;
        let needed = space.total.div_ceil(MAX_CLUSTERS).max(block_size.into()).div_ceil(SECTOR_BYTES);
        let cluster_sectors = match m.drives.geometry(volume.unit)? {
            Some(geometry) => geometry.cluster_sectors,
            None => needed.min(128).next_power_of_two() as u8,
        };
        let clusters = |bytes: u64| (bytes / SECTOR_BYTES / u64::from(cluster_sectors)).min(MAX_CLUSTERS);
        Ok(Self { cluster_sectors, total: clusters(space.total), free: clusters(space.free) })
    }
}

pub fn alloc(m: &mut Machine) -> Result<u8> {
    let unit = m.drives.unit(m.cpu.regs.e())?;
    let Allocation { cluster_sectors, mut total, mut free } = Allocation::of(m, m.cpu.regs.e())?;
    if m.drives.reduced_allocation & 1 << unit.index() != 0 {
        let limit = REDUCED_SECTORS / u64::from(cluster_sectors);
        total = total.min(limit);
        free = if m.environment.is_on(b"ZALLOC") { 0 } else { free.min(limit) };
    }
    let (first_fat_sector, geometry) = match m.drives.geometry(unit)? {
        Some(geometry) => (read_from(m, unit, geometry.reserved.into(), 1)?, geometry),
        None => {
            ([&[FIXED_DISK][..], &[0xFF; SECTOR - 1]].concat(), stand_in_geometry(cluster_sectors, total))
        }
    };
    let dpb = DPBS + u16::from(unit.index()) * DPB_SPACING;
    m.bus.memory.write_bytes(dpb, &parameter_block(unit, &geometry, total as u16 + 1));
    m.bus.memory.write_bytes(SECTOR_BUFFER, &first_fat_sector);
    let regs = &mut m.cpu.regs;
    (regs.bc, regs.de, regs.hl, regs.ix, regs.iy) =
        (SECTOR as u16, total as u16, free as u16, dpb, SECTOR_BUFFER);
    Ok(cluster_sectors)
}

/// What is told of a drive with no FAT12 or FAT16: its size, and a token FAT, so that a program that goes
/// on to read it fails rather than finding an empty disk.
fn stand_in_geometry(cluster_sectors: u8, clusters: u64) -> Geometry {
    let total = clamp32(clusters * u64::from(cluster_sectors));
    Geometry {
        cluster_sectors,
        total,
        media: FIXED_DISK,
        reserved: 1,
        fats: 1,
        fat_sectors: 1,
        ..Geometry::default()
    }
}

/// MSX-DOS 1's DPB.
fn parameter_block(unit: Unit, geometry: &Geometry, last_cluster: u16) -> Vec<u8> {
    const DIRECTORY_MASK_AND_SHIFT: [u8; 2] = [0x0F, 4];
    let cluster_mask = geometry.cluster_sectors - 1;
    [
        &[unit.index(), geometry.media][..],
        &(SECTOR as u16).to_le_bytes(),
        &DIRECTORY_MASK_AND_SHIFT,
        &[cluster_mask, cluster_mask.count_ones() as u8 + 1],
        &geometry.reserved.to_le_bytes(),
        &[geometry.fats, geometry.root_entries.min(254) as u8],
        &(geometry.data_start() as u16).to_le_bytes(),
        &last_cluster.to_le_bytes(),
        &[geometry.fat_sectors as u8],
        &(geometry.root_start() as u16).to_le_bytes(),
        &SECTOR_BUFFER.to_le_bytes(),
    ]
    .concat()
}

pub fn dparm(m: &mut Machine) -> Result<()> {
    const NO_VOLUME_ID: (u8, [u8; 4]) = (0, [0xFF; 4]);
    const OTHER_FILESYSTEM: u8 = 0xFF;
    let unit = m.drives.unit(m.cpu.regs.l())?;
    let (geometry, last_cluster, identity, filesystem) = match m.drives.geometry(unit)? {
        Some(geometry) => {
            let identity = boot_sector::identity(&read_from(m, unit, 0, 1)?);
            (geometry, geometry.last_cluster(), identity, u8::from(!geometry.is_fat12()))
        }
        None => {
            let Allocation { cluster_sectors, total, .. } = Allocation::of(m, m.cpu.regs.l())?;
            let mut geometry = stand_in_geometry(cluster_sectors, total);
            if let Some(sectors) = &m.drives.mapping(unit)?.sectors {
                geometry.total = clamp32(sectors.len / SECTOR_BYTES);
            }
            // No cluster can be reached through these parameters.
            (geometry, FIRST_CLUSTER - 1, None, OTHER_FILESYSTEM)
        }
    };
    let (dirty, volume_id) = identity.unwrap_or(NO_VOLUME_ID);
    let block = [
        &[unit.number()][..],
        // From the sector size to the low byte of the FAT's size, the block is as the boot sector has it.
        &geometry.parameters()[..12],
        &(geometry.root_start() as u16).to_le_bytes(),
        &(geometry.data_start() as u16).to_le_bytes(),
        // The specification says the last cluster, but the kernel gives one more, and CHKDSK and UNDEL would
        // wreck the last one otherwise.
        &(last_cluster + 1).to_le_bytes(),
        &[dirty],
        &volume_id,
        &geometry.total.to_le_bytes(),
        &[filesystem, 0, 0, 0],
    ];
    m.bus.memory.write_bytes(m.cpu.regs.de, &block.concat());
    Ok(())
}

pub fn dspace(m: &mut Machine) -> Result<()> {
    require(m.cpu.regs.a <= 1, Code::ISBFN)?;
    let space = m.drives.volume(m.cpu.regs.e())?.read().space()?;
    let regs = &mut m.cpu.regs;
    let bytes = if regs.a == 0 { space.free } else { space.total };
    (regs.hl, regs.de) = split(clamp32(bytes / 1024));
    regs.bc = (bytes % 1024) as u16;
    Ok(())
}

pub fn ralloc(m: &mut Machine) -> Result<()> {
    if m.cpu.regs.a != 0 {
        m.drives.reduced_allocation = m.cpu.regs.l().into();
    }
    m.cpu.regs.hl = m.drives.reduced_allocation;
    Ok(())
}

pub fn lock(m: &mut Machine) -> Result<()> {
    let (unit, wanted) = (Unit::from_index(m.cpu.regs.e())?, m.cpu.regs.b() != 0);
    if m.cpu.regs.a != 0 {
        if wanted {
            m.drives.current_files(unit)?;
        }
        m.drives.flush_all()?;
        m.drives.mapping(unit)?.locked = wanted;
    }
    m.cpu.regs.set_b(flag(m.drives.mapping(unit)?.locked));
    Ok(())
}

pub fn read_from(m: &mut Machine, unit: Unit, first: u32, count: usize) -> Result<Vec<u8>> {
    let placement = m.drives.placement(unit)?;
    m.drives.read_sectors(&placement, first, count)
}

pub fn write_to(m: &mut Machine, unit: Unit, first: u32, data: &[u8]) -> Result<()> {
    let placement = m.drives.writable_placement(unit)?;
    m.drives.write_sectors(&placement, first, data)
}

/// The drive, the first sector and the count of a transfer.
struct Transfer(Unit, u32, usize);

impl Transfer {
    /// Programs that use the old functions take every disk for FAT12, and would wreck any other.
    fn old(m: &mut Machine) -> Result<Self> {
        let regs = m.cpu.regs;
        let unit = m.drives.unit(regs.l().saturating_add(1))?;
        if !m.drives.fat_geometry(unit)?.is_fat12() {
            return Err(
                Code::NDOS.because(format_args!("{unit} is FAT16, and this program knows only FAT12"))
            );
        }
        Ok(Self(unit, regs.de.into(), regs.h().into()))
    }

    fn new(m: &Machine) -> Result<Self> {
        let regs = m.cpu.regs;
        Ok(Self(m.drives.unit(regs.a.saturating_add(1))?, join(regs.hl, regs.de), regs.b().into()))
    }

    fn read(self, m: &mut Machine) -> Result<()> {
        let Self(unit, first, count) = self;
        check_transfer(m.settings.transfer_address, count * SECTOR)?;
        let data = read_from(m, unit, first, count)?;
        m.bus.memory.write_bytes(m.settings.transfer_address, &data);
        Ok(())
    }

    fn write(self, m: &mut Machine) -> Result<()> {
        let Self(unit, first, count) = self;
        check_transfer(m.settings.transfer_address, count * SECTOR)?;
        write_to(m, unit, first, &m.bus.memory.read_vec(m.settings.transfer_address, count * SECTOR))
    }
}

pub fn rdabs(m: &mut Machine) -> Result<()> {
    Transfer::old(m)?.read(m)
}

pub fn wrabs(m: &mut Machine) -> Result<()> {
    Transfer::old(m)?.write(m)
}

pub fn rddrv(m: &mut Machine) -> Result<()> {
    Transfer::new(m)?.read(m)
}

pub fn wrdrv(m: &mut Machine) -> Result<()> {
    Transfer::new(m)?.write(m)
}

pub fn getclus(m: &mut Machine) -> Result<()> {
    let (unit, cluster) = (m.drives.unit(m.cpu.regs.a)?, m.cpu.regs.de);
    let geometry = m.drives.fat_geometry(unit)?;
    require((FIRST_CLUSTER..=geometry.last_cluster()).contains(&cluster), Code::ICLUS)?;
    let is_fat12 = geometry.is_fat12();
    let is_odd = is_fat12 && cluster % 2 == 1;
    let in_table = if is_fat12 { usize::from(cluster) * 3 / 2 } else { usize::from(cluster) * 2 };
    let (sector, offset) = (u32::from(geometry.reserved) + (in_table / SECTOR) as u32, in_table % SECTOR);
    // A FAT12 entry can run over into the next sector.
    let table = read_from(m, unit, sector, 2)?;
    let word = u16::from_le_bytes([table[offset], table[offset + 1]]);
    let (value, first_end_mark) = match is_fat12 {
        true => (if is_odd { word >> 4 } else { word & 0x0FFF }, 0x0FF8),
        false => (word, 0xFFF8),
    };
    let flags = [is_fat12, !is_fat12, is_odd, value >= first_end_mark, value == 0];
    let flags = flags.iter().rev().fold(0, |bits, &on| bits << 1 | u8::from(on));
    let block = [
        &(sector as u16).to_le_bytes()[..],
        &(offset as u16).to_le_bytes(),
        &geometry.cluster_start(cluster).to_le_bytes(),
        &value.to_le_bytes(),
        &[geometry.cluster_sectors, flags, 0, 0, 0, 0],
    ];
    m.bus.memory.write_bytes(m.cpu.regs.hl, &block.concat());
    Ok(())
}
