//! The card as IDEDOS shows it: unit 0, its partitions and their sectors.

use std::ops::Range;

use nextfs_block::SECTOR;
use nextfs_runtime::Partition;

use super::swap::Swap;
use crate::calls::Reply;
use crate::dos::DosError;
use crate::machine::Machine;
use crate::memory::{halves, long};

/// A handle is an address in the workspace, where a Next keeps the partition's details.
const FIRST_HANDLE: u16 = 0xE492;
const HANDLE_SPACING: u16 = 19;
const HANDLES: usize = 16;
const UNIT_INFORMATION: u16 = 0xE5E8;

const NAME_LEN: usize = 16;
const ENTRY_LEN: usize = 64;
/// What an entry has for a FAT partition's type, and for the cylinders and heads that it starts and ends at.
const FAT_TYPE: u8 = 0x11;
const NO_GEOMETRY: [u8; 6] = [0xFF; 6];

pub enum Opened {
    /// These sectors of the card.
    Partition(Range<u64>),
    Swap(Swap),
}

/// Partitions and swap files share their handles.
#[derive(Default)]
pub struct Handles([Option<Opened>; HANDLES]);

impl Handles {
    pub fn is_full(&self) -> bool {
        self.0.iter().all(Option::is_some)
    }

    pub fn add(&mut self, opened: Opened) -> Result<u16, DosError> {
        let index = self.0.iter().position(Option::is_none).ok_or(DosError::NoHandle)?;
        self.0[index] = Some(opened);
        Ok(FIRST_HANDLE + index as u16 * HANDLE_SPACING)
    }

    pub fn slot(&mut self, handle: u16) -> Option<&mut Option<Opened>> {
        self.0.get_mut(usize::from(handle.checked_sub(FIRST_HANDLE)? / HANDLE_SPACING))
    }
}

fn expect_card(m: &Machine, unit: u8) -> Reply<u64> {
    Ok(m.dos.device().ok().filter(|_| unit == 0).ok_or(DosError::NoDrive)?.size() / SECTOR as u64)
}

/// Partition BC of unit A.
fn partition(m: &Machine) -> Reply<Partition> {
    expect_card(m, m.cpu.regs.a)?;
    Ok(m.dos.partitions()?.into_iter().nth(m.cpu.regs.bc.into()).ok_or(DosError::InvalidPartition)?)
}

/// The name in the table, or else the label of a volume that is mapped.
fn label(m: &Machine, number: usize) -> Reply<String> {
    if let Some(name) = m.dos.partitions()?.into_iter().nth(number).and_then(|partition| partition.name) {
        return Ok(name);
    }
    let mut drives = m.dos.mapped().map(|(_, mounted)| &mounted.drive).chain([m.dos.card()]);
    let drive = drives.find(|drive| m.dos.partition_of(drive) == Some(number));
    Ok(drive
        .map(|drive| drive.vfs.lock().info())
        .transpose()?
        .and_then(|info| info.label)
        .unwrap_or_default())
}

/// A partition's name, such as `1>NEXT`, with its padding.
pub fn name(m: &Machine, number: usize) -> Reply<String> {
    let name = format!("{}>{}", number + 1, label(m, number)?).replace(|c: char| !c.is_ascii(), "_");
    Ok(format!("{name:NAME_LEN$.NAME_LEN$}"))
}

pub fn ide_interface(m: &mut Machine) -> Reply {
    m.cpu.regs.a = m.dos.device().is_ok().into();
    Ok(())
}

pub fn ide_drive(m: &mut Machine) -> Reply {
    expect_card(m, m.cpu.regs.a)?;
    m.cpu.regs.ix = UNIT_INFORMATION;
    Ok(())
}

pub fn ide_capacity(m: &mut Machine) -> Reply {
    let is_host_folder = m.dos.device().is_err() && m.cpu.regs.c() == 0;
    let sectors = match is_host_folder {
        true => m.dos.card().vfs.lock().space()?.total / SECTOR as u64,
        false => expect_card(m, m.cpu.regs.c())?,
    };
    (m.cpu.regs.de, m.cpu.regs.hl) = halves(u32::try_from(sectors).unwrap_or(u32::MAX));
    Ok(())
}

pub fn ide_partition_find(m: &mut Machine) -> Reply {
    expect_card(m, m.cpu.regs.a)?;
    let wanted = m.peek_bytes(m.cpu.regs.hl, NAME_LEN);
    for number in 0..m.dos.partitions()?.len() {
        let names = [name(m, number)?, label(m, number)?];
        if names.iter().any(|name| name.trim_end().as_bytes().eq_ignore_ascii_case(wanted.trim_ascii_end())) {
            m.cpu.regs.bc = number as u16;
            return Ok(());
        }
    }
    Err(DosError::InvalidPartition.into())
}

pub fn ide_partition_read(m: &mut Machine) -> Reply {
    let sectors = u32::try_from(partition(m)?.sector_count).unwrap_or(u32::MAX).to_le_bytes();
    let mut entry = [name(m, m.cpu.regs.bc.into())?.as_bytes(), &[FAT_TYPE], &NO_GEOMETRY, &sectors].concat();
    entry.resize(ENTRY_LEN, 0);
    m.poke(m.cpu.regs.hl, &entry);
    Ok(())
}

pub fn ide_partition_open(m: &mut Machine) -> Reply {
    let Partition { first_sector, sector_count, .. } = partition(m)?;
    m.cpu.regs.ix =
        m.calls.plus3.handles.add(Opened::Partition(first_sector..first_sector + sector_count))?;
    Ok(())
}

pub fn ide_partition_close(m: &mut Machine) -> Reply {
    let slot = m.calls.plus3.handles.slot(m.cpu.regs.ix);
    let closed = slot.and_then(|slot| slot.take_if(|opened| matches!(opened, Opened::Partition(_))));
    Ok(closed.map(drop).ok_or(DosError::InvalidPartition)?)
}

/// How many partitions of unit A are open or mapped.
pub fn ide_partitions(m: &mut Machine) -> Reply {
    expect_card(m, m.cpu.regs.a)?;
    let mapped = m.dos.mapped().filter(|(_, mounted)| m.dos.is_on_card(&mounted.drive)).count();
    m.cpu.regs.a = (mapped + m.calls.plus3.handles.0.iter().flatten().count()) as u8;
    Ok(())
}

/// Sector CDE of the partition whose handle is in IX.
fn sector(m: &mut Machine) -> Reply<u64> {
    let regs = m.regs();
    let Some(Some(Opened::Partition(sectors))) = m.calls.plus3.handles.slot(regs.ix) else {
        return Err(DosError::InvalidPartition.into());
    };
    Ok(sectors.clone().nth(long(regs.c().into(), regs.de) as usize).ok_or(DosError::SeekFail)?)
}

pub fn ide_sector_read(m: &mut Machine) -> Reply {
    let (regs, sector) = (m.regs(), sector(m)?);
    let data = m.dos.read_card(sector)?;
    m.cpu.regs.hl = m.with_top_bank(regs.b(), |m| m.poke(regs.hl, &data));
    Ok(())
}

pub fn ide_sector_write(m: &mut Machine) -> Reply {
    let (regs, sector) = (m.regs(), sector(m)?);
    let data = m.with_top_bank(regs.b(), |m| m.peek_array(regs.hl));
    m.dos.write_card(sector, &data)?;
    m.cpu.regs.hl = regs.hl.wrapping_add(SECTOR as u16);
    Ok(())
}
