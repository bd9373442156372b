//! Calls on whole drives.

use nextfs_block::SECTOR;

use super::{locate, partition};
use crate::calls::Reply;
use crate::dos::{DosError, LAST_USER, Letter, Mounted, Source};
use crate::machine::Machine;
use crate::memory::{DOS_END, halves};

/// In place of a drive or a user: only ask.
const ASK: u8 = 0xFF;

const CARD_UNIT: u8 = 0;
const SECOND_CARD_UNIT: u8 = 1;
const RAM_DISK_UNIT: u8 = 4;
const IMAGE_UNIT: u8 = 0xFF;

/// Added to the letter: the description is not cut or padded.
const LONG_DESCRIPTION: u8 = 0x80;
const SHORT_DESCRIPTION_LEN: usize = 18;
const LONG_DESCRIPTION_LEN: usize = 255;

/// Banks 1, 3, 4 and 6 hold this many sectors.
const BUFFERS: u8 = 128;
const SMALLEST_RAM_DISK: u8 = 4;

/// Where the cache and the RAM disk are said to lie, as the first buffer and the count. The host holds both.
pub struct Buffers {
    cache: u16,
    ram_disk: u16,
}

impl Default for Buffers {
    fn default() -> Self {
        Self { cache: 0, ram_disk: BUFFERS.into() }
    }
}

pub fn dos_free_space(m: &mut Machine) -> Reply {
    let kilobytes = m.dos.free_space(Letter::from_ascii(m.cpu.regs.a)?)? >> 10;
    (m.cpu.regs.bc, m.cpu.regs.de) = halves(u32::try_from(kilobytes).unwrap_or(u32::MAX));
    m.cpu.regs.hl = u16::try_from(kilobytes).unwrap_or(u16::MAX);
    Ok(())
}

pub fn dos_set_drive(m: &mut Machine) -> Reply {
    if m.cpu.regs.a != ASK {
        let letter = Letter::from_ascii(m.cpu.regs.a)?;
        m.dos.mounted(letter)?;
        m.dos.default_drive = letter;
    }
    m.cpu.regs.a = m.dos.default_drive.ascii();
    Ok(())
}

pub fn dos_set_user(m: &mut Machine) -> Reply {
    match m.cpu.regs.a {
        ASK => m.cpu.regs.a = m.dos.default_user,
        user @ ..=LAST_USER => m.dos.default_user = user,
        _ => return Err(DosError::BadName.into()),
    }
    Ok(())
}

pub fn dos_flush(m: &mut Machine) -> Reply {
    m.collect_headers();
    Ok(m.dos.flush(Letter::from_ascii(m.cpu.regs.a)?)?)
}

pub fn dos_get_1346(m: &mut Machine) -> Reply {
    let buffers = &m.calls.plus3.buffers;
    (m.cpu.regs.de, m.cpu.regs.hl) = (buffers.cache, buffers.ram_disk);
    Ok(())
}

/// A RAM disk that is moved or resized loses its files.
pub fn dos_set_1346(m: &mut Machine) -> Reply {
    let regs = m.regs();
    if u16::from(regs.e()) + u16::from(regs.l()) > BUFFERS.into() {
        return Err(DosError::BadParameter.into());
    }
    if regs.hl != m.calls.plus3.buffers.ram_disk {
        let is_usable = regs.l() >= SMALLEST_RAM_DISK;
        m.dos.rebuild_ram_disk(is_usable.then(|| u64::from(regs.l()) * SECTOR as u64))?;
    }
    m.calls.plus3.buffers = Buffers { cache: regs.de, ram_disk: regs.hl };
    Ok(())
}

pub fn ide_dos_map(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let letter = Letter::from_ascii(regs.l())?;
    match regs.a {
        CARD_UNIT => m.dos.map_partition(letter, regs.bc.into())?,
        SECOND_CARD_UNIT => return Err(DosError::NoDrive.into()),
        RAM_DISK_UNIT => m.dos.map_ram_disk(letter)?,
        IMAGE_UNIT => {
            let file = locate(m, regs.bc)?;
            m.dos.map_image(letter, &file)?;
        }
        _ => return Err(DosError::InvalidDevice.into()),
    }
    Ok(())
}

pub fn ide_dos_unmap(m: &mut Machine) -> Reply {
    Ok(m.dos.unmap(Letter::from_ascii(m.cpu.regs.l())?)?)
}

/// A drive's unit, its partition and its description. The user's other drives pass for images.
fn describe(m: &Machine, mounted: &Mounted) -> Reply<(u8, usize, String)> {
    let is_card = mounted.drive.vfs.is_same(&m.dos.card().vfs);
    Ok(match (&mounted.source, m.dos.partition_of(&mounted.drive).or(is_card.then_some(0))) {
        (Source::RamDisk, _) => (RAM_DISK_UNIT, 0, format!("{RAM_DISK_UNIT}>RAMdisk")),
        (Source::Image { name, .. }, _) => (IMAGE_UNIT, 0, format!("Mount={name}")),
        (_, Some(number)) => (CARD_UNIT, number, format!("{CARD_UNIT}>{}", partition::name(m, number)?)),
        (_, None) => {
            (IMAGE_UNIT, 0, format!("Mount={}", nextfs_vfs::path::split_last(&mounted.drive.name).1))
        }
    })
}

/// The zero flag says that the drive is not mapped.
pub fn ide_dos_mapping(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let mounted = m.dos.mounted(Letter::from_ascii(regs.l() & !LONG_DESCRIPTION)?).ok().cloned();
    m.cpu.regs.set_zero(mounted.is_none());
    let Some(mounted) = mounted else { return Ok(()) };
    let (unit, partition, description) = describe(m, &mounted)?;
    let mut text = description.into_bytes();
    if regs.l() & LONG_DESCRIPTION == 0 {
        text.resize(SHORT_DESCRIPTION_LEN, b' ');
    } else {
        text.truncate(LONG_DESCRIPTION_LEN);
        text.push(DOS_END);
    }
    m.poke(regs.bc, &text);
    (m.cpu.regs.a, m.cpu.regs.bc) = (unit, partition as u16);
    Ok(())
}

pub fn ide_mount(m: &mut Machine) -> Reply {
    match m.cpu.regs.a {
        0 => {
            m.close_program_files()?;
            m.calls.esx.detach_tapes();
            m.calls.plus3.handles = Default::default();
            m.streams.detach_files();
            m.dos.unmount()?;
        }
        1 => m.dos.remount(),
        _ => return Err(DosError::BadParameter.into()),
    }
    Ok(())
}
