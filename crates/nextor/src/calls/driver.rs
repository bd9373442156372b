//! The two drivers: a device-based one whose devices are the images, and a drive-based one for drives that
//! have no sectors.

use nextfs_block::SECTOR;
use nextfs_partition::Mbr;
use nextfs_runtime::Placement;

use crate::charset;
use crate::drives::{Device, Drives, Source, Unit};
use crate::error::{Code, Fault, Result, require};
use crate::layout::{FILES_SLOT, KERNEL_SLOT};
use crate::machine::{Machine, check_transfer, clamp32, split};
use crate::sectors::SECTOR_BYTES;

/// The segment number of a driver in ROM.
pub const IN_ROM: u8 = 0xFF;
/// Every device has this one logical unit.
pub const LUN: u8 = 1;
const INFO_LEN: usize = 64;

const DRV_VERSION: u16 = 0x4133;
const DRV_CONFIG: u16 = 0x4151;
const DEV_RW: u16 = 0x4160;
const DEV_INFO: u16 = 0x4163;
const DEV_STATUS: u16 = 0x4166;
const LUN_INFO: u16 = 0x4169;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Driver {
    Images,
    Files,
}

impl Driver {
    fn present(drives: &Drives) -> impl Iterator<Item = Self> {
        [Self::Images].into_iter().chain(Self::Files.boot_drives(drives).next().map(|_| Self::Files))
    }

    fn at(drives: &Drives, slot: u8, segment: u8) -> Result<Self> {
        Ok(Self::present(drives)
            .find(|driver| driver.slot() == slot && segment == IN_ROM)
            .ok_or(Code::IDRVR)?)
    }

    fn slot(self) -> u8 {
        if self == Self::Images { KERNEL_SLOT } else { FILES_SLOT }
    }

    fn boot_drives(self, drives: &Drives) -> impl Iterator<Item = Unit> {
        let is_ours = move |source: &Source| (*source == Source::Files) == (self == Self::Files);
        Unit::all().filter(move |&unit| drives.at_boot(unit).is_some_and(|mapping| is_ours(&mapping.source)))
    }
}

fn version() -> [u8; 3] {
    [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")]
        .map(|part| part.parse().unwrap_or(0))
}

/// A device of the device-based driver, which the slot and segment must name.
pub fn device_at(drives: &Drives, [slot, segment, index, lun]: [u8; 4]) -> Result<&Device> {
    require(Driver::at(drives, slot, segment)? == Driver::Images, Code::IDRVR)?;
    Ok(device(drives, index, lun).ok_or(Code::IDEVL)?)
}

fn device(drives: &Drives, index: u8, lun: u8) -> Option<&Device> {
    drives.devices.get(usize::from(index).wrapping_sub(1)).filter(|_| lun == LUN)
}

fn whole(device: &Device) -> Placement {
    Placement { device: device.storage.clone(), offset: 0, len: device.storage.size() }
}

fn padded(text: &str, len: usize) -> Vec<u8> {
    let bytes =
        text.chars().map(|c| charset::encode(c).filter(|byte| !byte.is_ascii_control()).unwrap_or(b'?'));
    bytes.chain(std::iter::repeat(b' ')).take(len).collect()
}

fn put_info(m: &mut Machine, mut info: Vec<u8>) -> Result<()> {
    info.resize(INFO_LEN, 0);
    m.bus.memory.write_bytes(m.cpu.regs.hl, &info);
    Ok(())
}

pub fn gdrvr(m: &mut Machine) -> Result<()> {
    const NEXTOR_DRIVER: u8 = 0x80;
    const DEVICE_BASED: u8 = 0x01;
    let driver = match m.cpu.regs.a {
        0 => Driver::at(m.drives, m.cpu.regs.d(), m.cpu.regs.e())?,
        index => Driver::present(m.drives).nth(usize::from(index) - 1).ok_or(Code::IDRVR)?,
    };
    let (name, flags) = match driver {
        Driver::Images => ("nextfs images", NEXTOR_DRIVER | DEVICE_BASED),
        Driver::Files => ("nextfs files", NEXTOR_DRIVER),
    };
    let count = driver.boot_drives(m.drives).count() as u8;
    let first = driver.boot_drives(m.drives).next().map_or(0, Unit::index);
    put_info(m, [&[driver.slot(), IN_ROM, count, first, flags][..], &version(), &padded(name, 32)].concat())
}

pub fn gdli(m: &mut Machine) -> Result<()> {
    const ON_DRIVER: u8 = 1;
    const MOUNTED_FILE: u8 = 3;
    const RAM_DISK: u8 = 4;
    const NOT_DRIVE_BASED: u8 = 0xFF;
    let unit = Unit::from_index(m.cpu.regs.a)?;
    let info = match m.drives.get(unit).map(|mapping| &mapping.source) {
        None => Vec::new(),
        Some(Source::Device { index, first_sector }) => {
            [&[ON_DRIVER, KERNEL_SLOT, IN_ROM, NOT_DRIVE_BASED, *index, LUN][..], &first_sector.to_le_bytes()]
                .concat()
        }
        Some(Source::Files) => {
            let relative = Driver::Files.boot_drives(m.drives).take_while(|&other| other != unit).count();
            vec![ON_DRIVER, FILES_SLOT, IN_ROM, relative as u8]
        }
        Some(Source::Mounted(file)) => {
            let mut name = file.name.to_bytes();
            name.resize(13, 0);
            let head = [MOUNTED_FILE, file.host.index(), file.read_only.into(), 0];
            [&head[..], &name, &file.first_cluster.to_le_bytes(), &file.first_sector.to_le_bytes()].concat()
        }
        Some(Source::RamDisk { .. }) => vec![RAM_DISK],
    };
    put_info(m, info)
}

/// A device's partition table. A volume that starts at sector 0 has none, whatever its boot code looks like.
pub fn partition_table(drives: &Drives, device: &Device) -> Result<Option<Mbr>> {
    let has_table = !drives.media.partitions(&device.storage)?.is_empty();
    Ok(if has_table { Mbr::read(&*device.storage)? } else { None })
}

pub fn gpart(m: &mut Machine) -> Result<()> {
    const WANTS_TABLE_SECTOR: u8 = 0x80;
    const TABLE: u64 = 0x1BE;
    const ENTRY_LEN: u64 = 16;
    let regs = m.cpu.regs;
    let (primary, extended) = (regs.h() & !WANTS_TABLE_SECTOR, regs.l());
    let device = device_at(m.drives, [regs.a, regs.b(), regs.d(), regs.e()])?;
    m.cpu.regs.set_b(0);
    require((1..=4).contains(&primary), Code::IPART)?;
    // This function's disk errors go to the caller, not to its disk error routine.
    let table = partition_table(m.drives, device).map_err(|_| Code::DISK)?.ok_or(Code::IPART)?;
    let (table_sector, index) = match extended {
        0 => (0, u64::from(primary) - 1),
        _ => {
            let mut logical =
                table.partitions.iter().filter(|found| found.is_logical && found.slot == primary);
            let start = logical.nth(usize::from(extended) - 1).ok_or(Code::IPART)?.first_sector;
            (table.table_sectors.iter().copied().filter(|&sector| sector <= start).max().unwrap_or(0), 0)
        }
    };
    let mut entry = [0; ENTRY_LEN as usize];
    device
        .storage
        .read_at(table_sector * SECTOR_BYTES + TABLE + index * ENTRY_LEN, &mut entry)
        .map_err(|_| Code::DISK)?;
    let [status, _, _, _, kind, _, _, _, a, b, c, d, size @ ..] = entry;
    require(kind != 0, Code::IPART)?;
    let start = if regs.h() & WANTS_TABLE_SECTOR == 0 { u32::from_le_bytes([a, b, c, d]) } else { 0 };
    let regs = &mut m.cpu.regs;
    regs.bc = u16::from_be_bytes([kind, status]);
    (regs.hl, regs.de) = split(clamp32(table_sector + u64::from(start)));
    (regs.ix, regs.iy) = split(u32::from_le_bytes(size));
    Ok(())
}

/// A driver's routine runs on the machine's registers, and gives its A.
pub fn cdrvr(m: &mut Machine) -> Result<()> {
    let (driver, routine) = (Driver::at(m.drives, m.cpu.regs.a, m.cpu.regs.b())?, m.cpu.regs.de);
    let [af, bc, de, hl] =
        [0, 2, 4, 6].map(|offset| m.bus.memory.read_word(m.cpu.regs.hl.wrapping_add(offset)));
    let regs = &mut m.cpu.regs;
    regs.set_af(af);
    (regs.bc, regs.de, regs.hl) = (bc, de, hl);
    m.cpu.regs.a = match (driver, routine) {
        (_, DRV_VERSION) => drv_version(m),
        (_, DRV_CONFIG) => 1,
        (Driver::Images, DEV_RW) => dev_rw(m)?,
        (Driver::Images, DEV_INFO) => u8::from(dev_info(m).is_none()),
        (Driver::Images, DEV_STATUS) => {
            u8::from(device(m.drives, m.cpu.regs.a, m.cpu.regs.b().max(LUN)).is_some())
        }
        (Driver::Images, LUN_INFO) => u8::from(lun_info(m).is_none()),
        _ => {
            return Err(Fault::not_served(format_args!(
                "the driver routine at ${routine:04X} needs MSX hardware"
            )));
        }
    };
    m.test_a();
    m.cpu.regs.ix = m.cpu.regs.af();
    Ok(())
}

fn drv_version(m: &mut Machine) -> u8 {
    let [major, minor, revision] = version();
    m.cpu.regs.bc = u16::from_be_bytes([minor, revision]);
    major
}

fn dev_rw(m: &mut Machine) -> Result<u8> {
    let regs = m.cpu.regs;
    m.cpu.regs.set_b(0);
    let Some(device) = device(m.drives, regs.a, regs.c()).map(whole) else { return Ok(Code::IDEVL.0) };
    let (first, count) = (u32::from_le_bytes(m.bytes(regs.de)), usize::from(regs.b()));
    let moved = check_transfer(regs.hl, count * SECTOR).and_then(|()| match regs.carry() {
        true => m.drives.write_sectors(&device, first, &m.bus.memory.read_vec(regs.hl, count * SECTOR)),
        false => {
            m.drives.read_sectors(&device, first, count).map(|data| m.bus.memory.write_bytes(regs.hl, &data))
        }
    });
    match moved {
        Ok(()) => m.cpu.regs.set_b(regs.b()),
        Err(Fault::Disk(error)) => return Ok(error.code.0),
        Err(Fault::Error(code, _)) => return Ok(code.0),
        Err(fault) => return Err(fault),
    }
    Ok(0)
}

fn dev_info(m: &mut Machine) -> Option<()> {
    let device = device(m.drives, m.cpu.regs.a, LUN)?;
    let info = match m.cpu.regs.b() {
        0 => vec![LUN, 0],
        1 => padded("nextfs", INFO_LEN),
        2 => padded(device.name.rsplit('/').next()?, INFO_LEN),
        _ => return None,
    };
    m.bus.memory.write_bytes(m.cpu.regs.hl, &info);
    Some(())
}

fn lun_info(m: &mut Machine) -> Option<()> {
    const BLOCK_DEVICE: u8 = 0;
    const READ_ONLY: u8 = 0x02;
    let storage = &device(m.drives, m.cpu.regs.a, m.cpu.regs.b())?.storage;
    let flags = if storage.read_only().is_some() { READ_ONLY } else { 0 };
    let sectors = clamp32(storage.size() / SECTOR_BYTES);
    let info =
        [&[BLOCK_DEVICE][..], &(SECTOR as u16).to_le_bytes(), &sectors.to_le_bytes(), &[flags, 0, 0, 0, 0]];
    m.bus.memory.write_bytes(m.cpu.regs.hl, &info.concat());
    Some(())
}

/// Only a turbo R has the mode, and any other MSX gives this error.
pub fn z80mode(_: &mut Machine) -> Result<()> {
    Err(Code::IDRVR.into())
}
