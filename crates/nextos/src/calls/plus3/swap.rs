//! Swap files: any file in one run, read and written in blocks of a chosen size.

use nextfs_block::SECTOR;
use nextfs_vfs::VfsExt;
use nextfs_xdpb::P3dHeader;

use super::locate;
use super::partition::Opened;
use crate::calls::Reply;
use crate::dos::{Access, DosError, Handle, Letter, Location, OpenFile};
use crate::machine::Machine;

/// In IDE_SWAP_OPEN's block size: BC points at a file's name.
const NAMED: u8 = 0x80;
const LARGEST_BLOCK: u8 = 32;
const SYSTEM_FILES: u8 = 10;

#[derive(Clone, Copy)]
pub struct Swap {
    handle: Handle,
    /// Where the first block starts: past the header that `.mkswap` writes, if there is one.
    start: u32,
    /// The bytes in all the blocks together.
    len: u32,
    block_len: u32,
    block: u16,
}

impl Swap {
    fn blocks(self) -> u32 {
        self.len / self.block_len
    }
}

fn block_len(sectors: u8) -> Reply<u32> {
    let sectors = Some(sectors).filter(|sectors| (1..=LARGEST_BLOCK).contains(sectors));
    Ok(u32::from(sectors.ok_or(DosError::BadParameter)?) * SECTOR as u32)
}

/// Opens a file that has room for `blocks`, or for one at least.
fn open(m: &mut Machine, file: &Location, block_len: u32, blocks: Option<u32>) -> Reply<Swap> {
    let entry = file.existing_file()?;
    let mut vfs = file.folder.vfs.lock();
    if vfs.extents(entry.node)?.len() > 1 {
        return Err(DosError::Fragmented.into());
    }
    let has_header = P3dHeader::parse(&vfs.read_start(entry.node, P3dHeader::LEN)?).is_ok();
    let is_read_only = entry.is_read_only() || vfs.info()?.read_only.is_some();
    drop(vfs);
    let start = if has_header { P3dHeader::LEN as u32 } else { 0 };
    let stored = u32::try_from(entry.size.next_multiple_of(SECTOR as u64)).map_err(|_| DosError::TooBig)?;
    let room = stored.saturating_sub(start);
    if room / block_len < blocks.unwrap_or(1) {
        return Err(DosError::NoSwap.into());
    }
    let handle =
        m.dos.open_privately(file, if is_read_only { Access::EXCLUSIVE_READ } else { Access::READ_WRITE })?;
    Ok(Swap { handle, start, len: blocks.map_or(room, |blocks| blocks * block_len), block_len, block: 0 })
}

pub fn ide_swap_open(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let block_len = block_len(regs.a & !NAMED)?;
    if m.calls.plus3.handles.is_full() {
        return Err(DosError::NoHandle.into());
    }
    let swap = if regs.a & NAMED != 0 {
        let file = locate(m, regs.bc)?;
        open(m, &file, block_len, None)?
    } else {
        let open_numbered = |number| {
            let file = m.dos.locate(Letter::SYSTEM, format!("/nextzxos/swp-{number}.p3s").as_bytes()).ok()?;
            open(m, &file, block_len, Some(u32::from(regs.bc) + 1)).ok()
        };
        (0..SYSTEM_FILES).find_map(open_numbered).ok_or(DosError::NoSwap)?
    };
    m.cpu.regs.ix = m.calls.plus3.handles.add(Opened::Swap(swap))?;
    Ok(())
}

/// The swap file whose handle is in IX.
fn swap(m: &mut Machine) -> Reply<&mut Swap> {
    match m.calls.plus3.handles.slot(m.cpu.regs.ix) {
        Some(Some(Opened::Swap(swap))) => Ok(swap),
        _ => Err(DosError::NotSwap.into()),
    }
}

/// The file at its current block, and that block's length. The next block becomes current.
fn advance(m: &mut Machine) -> Reply<(&mut OpenFile, usize)> {
    let swap = swap(m)?;
    let now = *swap;
    swap.block = ((u32::from(now.block) + 1) % now.blocks()) as u16;
    let file = m.dos.file(now.handle)?;
    file.position = now.start + u32::from(now.block) * now.block_len;
    Ok((file, now.block_len as usize))
}

pub fn ide_swap_close(m: &mut Machine) -> Reply {
    let handle = swap(m)?.handle;
    m.calls.plus3.handles.slot(m.cpu.regs.ix).and_then(Option::take);
    // Swapping is below the filing system, and does not stamp a file that was only read.
    let flushed = m.dos.file(handle).and_then(OpenFile::flush);
    m.dos.abandon(handle);
    Ok(flushed?)
}

pub fn ide_swap_out(m: &mut Machine) -> Reply {
    let (regs, len) = (m.regs(), swap(m)?.block_len as usize);
    let mut block = m.with_top_bank(regs.b(), |m| m.peek_bytes(regs.hl, len));
    let (file, _) = advance(m)?;
    // The last block of a plain file may run past its end, which does not move.
    block.truncate(file.len()?.saturating_sub(file.position) as usize);
    file.write(&block)
        .map_err(|error| if error == DosError::BadNumber { DosError::ReadOnly } else { error })?;
    m.cpu.regs.hl = regs.hl.wrapping_add(len as u16);
    Ok(())
}

pub fn ide_swap_in(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let (file, len) = advance(m)?;
    let mut block = file.read(len)?;
    block.resize(len, 0);
    m.cpu.regs.hl = m.with_top_bank(regs.b(), |m| m.poke(regs.hl, &block));
    Ok(())
}

pub fn ide_swap_pos(m: &mut Machine) -> Reply {
    m.cpu.regs.bc = swap(m)?.block;
    Ok(())
}

pub fn ide_swap_move(m: &mut Machine) -> Reply {
    let (block, swap) = (m.cpu.regs.bc, swap(m)?);
    swap.block =
        Some(block).filter(|&block| u32::from(block) < swap.blocks()).ok_or(DosError::BadParameter)?;
    Ok(())
}

/// Changes the size of a block, and goes back to the first.
pub fn ide_swap_resize(m: &mut Machine) -> Reply {
    let (block_len, swap) = (block_len(m.cpu.regs.a)?, swap(m)?);
    if block_len > swap.len {
        return Err(DosError::BadParameter.into());
    }
    (swap.block_len, swap.block) = (block_len, 0);
    Ok(())
}
