//! The card below the files: its blocks, where a file lies, and streaming from there.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use nextfs_block::SECTOR;
use nextfs_vfs::{NodeId, SharedVfs};

use super::{DEFAULT_DRIVE, SYSTEM_DRIVE};
use crate::board::SPI_PORT;
use crate::board::spi::Blocks;
use crate::calls::Reply;
use crate::dos::Handle;
use crate::machine::Machine;
use crate::memory::long;
use crate::report::EsxError;

const BLOCK: u64 = SECTOR as u64;
/// The card flags: addresses count blocks, and they may be on the second card.
const BLOCK_ADDRESSING: u8 = 0x02;
const SECOND_CARD: u8 = 0x01;
/// The program will wait for the first data token itself.
const NO_WAIT: u8 = 0x80;
/// An entry of a map counts its blocks in 16 bits. This leaves each a whole number of clusters.
const LONGEST_RUN: u64 = 0xFF00;

/// The device byte of the whole card. Its low bits number a partition.
const CARD_DEVICE: u8 = 0x80;
const PARTITION_BITS: u8 = 0x07;
/// The device's flags, which give its block size as a power of two.
const DEVICE_FLAGS: u8 = SECTOR.ilog2() as u8;

/// Part of a file that lies on no card, at the blocks where its map says it does.
struct Pretended {
    blocks: Range<u64>,
    vfs: SharedVfs,
    node: NodeId,
    offset: u64,
}

/// The file maps that have been handed out.
#[derive(Default)]
pub struct Maps {
    /// The card flags of each file whose map is being read, and the runs still to give.
    pending: BTreeMap<Handle, (u8, VecDeque<Range<u64>>)>,
    pretended: Vec<Pretended>,
}

impl Maps {
    /// Makes the next call start at the beginning of the file.
    pub fn rewind(&mut self, handle: Handle) {
        self.pending.remove(&handle);
    }

    /// Finds blocks for part of a file, with a gap before them so that two parts never seem one.
    fn pretend(&mut self, vfs: &SharedVfs, node: NodeId, offset: u64, count: u64) -> Range<u64> {
        let is_same = |part: &&Pretended| {
            part.vfs.is_same(vfs)
                && (part.node, part.offset, part.blocks.end - part.blocks.start) == (node, offset, count)
        };
        if let Some(known) = self.pretended.iter().find(is_same) {
            return known.blocks.clone();
        }
        let start = self.pretended.last().map_or(0, |part| part.blocks.end) + 1;
        self.pretended.push(Pretended { blocks: start..start + count, vfs: vfs.clone(), node, offset });
        start..start + count
    }
}

/// A file on the card has its true blocks. Any other has made-up ones, on the second card if there is a first.
fn map_of(m: &mut Machine, handle: Handle) -> Reply<(u8, VecDeque<Range<u64>>)> {
    let file = m.dos.file(handle)?;
    let (letter, vfs, node) = (file.letter, file.vfs.clone(), file.node);
    let mounted = Some(m.dos.mounted(letter)?.clone()).filter(|mounted| mounted.drive.vfs.is_same(&vfs));
    if mounted.as_ref().is_some_and(|mounted| mounted.is_flat) {
        return Err(EsxError::BAD_HANDLE.into());
    }
    let on_card = mounted
        .filter(|mounted| m.dos.is_on_card(&mounted.drive))
        .and_then(|mounted| mounted.drive.placement);

    let (mut runs, mut offset) = (VecDeque::new(), 0);
    let extents = vfs.lock().extents(node)?;
    for extent in extents {
        let count = extent.len.div_ceil(BLOCK);
        let blocks = match on_card.as_ref().map(|placement| (placement.offset + extent.offset) / BLOCK) {
            Some(start) => start..start + count,
            None => m.calls.esx.maps.pretend(&vfs, node, offset, count),
        };
        u32::try_from(blocks.end).map_err(|_| EsxError::OVERFLOW)?;
        runs.extend(
            blocks
                .clone()
                .step_by(LONGEST_RUN as usize)
                .map(|start| start..blocks.end.min(start + LONGEST_RUN)),
        );
        offset += extent.len;
    }
    Ok((BLOCK_ADDRESSING | if on_card.is_none() && m.dos.device().is_ok() { SECOND_CARD } else { 0 }, runs))
}

pub fn disk_filemap(m: &mut Machine) -> Reply {
    let handle = Handle::new(m.cpu.regs.a)?;
    let (flags, mut runs) = match m.calls.esx.maps.pending.remove(&handle) {
        Some(rest) => rest,
        None => map_of(m, handle)?,
    };
    let (mut address, count) = (m.pointer(), runs.len().min(m.cpu.regs.de.into()));
    for run in runs.drain(..count) {
        address = m.poke(address, &(run.start as u32).to_le_bytes());
        address = m.poke(address, &((run.end - run.start) as u16).to_le_bytes());
    }
    m.calls.esx.maps.pending.insert(handle, (flags, runs));
    let regs = &mut m.cpu.regs;
    (regs.a, regs.de, regs.hl) = (flags, regs.de - count as u16, address);
    Ok(())
}

/// Reads one block after another from the byte at `offset` on.
fn blocks_from(mut offset: u64, mut read: impl FnMut(u64, &mut [u8]) -> bool + 'static) -> Blocks {
    Box::new(move || {
        let mut block = [0; SECTOR];
        offset += BLOCK;
        read(offset - BLOCK, &mut block).then_some(block)
    })
}

pub fn disk_strmstart(m: &mut Machine) -> Reply {
    let (flags, first) = (m.cpu.regs.a, u64::from(long(m.pointer(), m.cpu.regs.de)));
    let blocks = match m.dos.card().placement.clone().filter(|_| flags & SECOND_CARD == 0) {
        Some(card) => {
            m.dos.flush_card()?;
            blocks_from(first * BLOCK, move |offset, block| card.device.read_at(offset, block).is_ok())
        }
        None => {
            let part = m.calls.esx.maps.pretended.iter().find(|part| part.blocks.contains(&first));
            let part = part.ok_or(EsxError::DEVICE_BUSY)?;
            let (vfs, node, start) =
                (part.vfs.clone(), part.node, part.offset + (first - part.blocks.start) * BLOCK);
            blocks_from(start, move |offset, block| vfs.lock().read(node, offset, block).is_ok())
        }
    };
    m.board.spi.start(blocks);
    if flags & NO_WAIT == 0 && !m.board.spi.await_token() {
        return Err(EsxError::DEVICE_BUSY.into());
    }
    // Protocol 0 is that of an SD card.
    m.cpu.regs.bc = SPI_PORT.into();
    Ok(())
}

pub fn disk_strmend(m: &mut Machine) -> Reply {
    m.board.spi.stop();
    Ok(())
}

/// The card's blocks that make up a device.
fn device(m: &Machine, device: u8) -> Reply<Range<u64>> {
    let card = m.dos.card().placement.as_ref().ok_or(EsxError::NO_DEVICE)?;
    match if matches!(device, DEFAULT_DRIVE | SYSTEM_DRIVE) { 0 } else { device & PARTITION_BITS } {
        0 => Ok(0..card.device.size() / BLOCK),
        number => {
            let partition =
                m.dos.partitions()?.into_iter().nth(usize::from(number - 1)).ok_or(EsxError::NO_DEVICE)?;
            Ok(partition.first_sector..partition.first_sector + partition.sector_count)
        }
    }
}

/// Block BCDE of device A.
fn block(m: &Machine) -> Reply<u64> {
    let index = long(m.cpu.regs.bc, m.cpu.regs.de) as usize;
    Ok(device(m, m.cpu.regs.a)?.nth(index).ok_or(EsxError::INVALID_REQUEST)?)
}

pub fn disk_read(m: &mut Machine) -> Reply {
    let data = m.dos.read_card(block(m)?)?;
    m.poke(m.pointer(), &data);
    Ok(())
}

pub fn disk_write(m: &mut Machine) -> Reply {
    Ok(m.dos.write_card(block(m)?, &m.peek_array(m.pointer()))?)
}

/// Describes device A, or with 0 every device: the card and then its partitions.
pub fn disk_info(m: &mut Machine) -> Reply {
    let describe = |id: u8| -> Reply<Vec<u8>> {
        let size =
            device(m, id).map(|blocks| u32::try_from(blocks.end - blocks.start).unwrap_or(u32::MAX))?;
        Ok([&[id, DEVICE_FLAGS][..], &size.to_le_bytes()].concat())
    };
    let list = match m.cpu.regs.a {
        0 => (CARD_DEVICE..=CARD_DEVICE | PARTITION_BITS)
            .map_while(|id| describe(id).ok())
            .flatten()
            .chain([0])
            .collect(),
        id => describe(id)?,
    };
    m.poke(m.pointer(), &list);
    Ok(())
}
