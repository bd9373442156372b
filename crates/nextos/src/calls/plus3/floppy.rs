//! The floppy disk driver, over the .DSK images that are mapped to A: (unit 0) and B: (unit 1).

use std::sync::Arc;

use nextfs_runtime::{Floppy, XDPB_LEN};
use nextfs_vfs::Error as VfsError;
use nextfs_xdpb::{Specification, Xdpb};

use crate::calls::Reply;
use crate::dos::{DosError, Letter};
use crate::machine::Machine;

/// Where in the workspace the drives' XDPBs lie, and the result of a controller command.
const FIRST_XDPB: u16 = 0xE000;
const RESULT: u16 = 0xE430;
/// The part of an XDPB that CP/M itself knows.
const DPB_LEN: usize = 17;

/// In a unit byte, and in the controller's status.
const UNIT_BITS: u8 = 0x03;
const HEAD: u8 = 0x04;
const TRACK_ZERO: u8 = 0x10;
const READY: u8 = 0x20;
const WRITE_PROTECTED: u8 = 0x40;

const COMMAND_BITS: u8 = 0x1F;
const READ_TRACK: u8 = 0x02;
/// The first two status bytes of a command that failed.
const ABNORMAL_END: u8 = 0x40;
const NOT_READY: u8 = 0x08;
const NO_DATA: u8 = 0x04;
const END_OF_CYLINDER: u8 = 0x80;

#[derive(Default)]
pub struct Controller {
    /// Where each unit's head stands.
    cylinders: [u8; 4],
    /// The routine that DD_ENCODE was given, or 0.
    encoder: u16,
}

/// The disk in a unit, with its files written out.
fn disk(m: &mut Machine, unit: u8) -> Reply<Arc<dyn Floppy>> {
    let letter =
        Letter::from_index(unit & UNIT_BITS).ok().filter(|letter| letter.index() < Letter::SYSTEM.index());
    disk_of(m, letter)
}

fn disk_of(m: &mut Machine, letter: Option<Letter>) -> Reply<Arc<dyn Floppy>> {
    let drive = letter.and_then(|letter| m.dos.mounted(letter).ok()).map(|mounted| &mounted.drive);
    let (floppy, drive) =
        drive.and_then(|drive| Some((drive.floppy.clone()?, drive))).ok_or(DosError::NotReady)?;
    drive.vfs.lock().flush()?;
    Ok(floppy)
}

fn xdpb_address(letter: Letter) -> u16 {
    FIRST_XDPB + u16::from(letter.index()) * Xdpb::LEN as u16
}

fn xdpb_at(m: &Machine, address: u16) -> Reply<Xdpb> {
    let mut bytes = m.peek_bytes(address, XDPB_LEN);
    bytes.resize(Xdpb::LEN, 0);
    Ok(Xdpb::parse(&bytes).map_err(|_| DosError::Unrecognised)?)
}

pub fn dos_ref_xdpb(m: &mut Machine) -> Reply {
    let letter = Letter::from_ascii(m.cpu.regs.a)?;
    let xdpb = m.dos.mounted(letter)?.drive.xdpb.ok_or(DosError::NoDrive)?;
    m.cpu.regs.ix = m.show_in_workspace(xdpb_address(letter), &xdpb);
    Ok(())
}

/// An image has no motor to run, no timings to set and no read to retry, and its interface is always there.
pub fn no_mechanism(_: &mut Machine) -> Reply {
    Ok(())
}

/// Reads logical sector E of logical track D. A disk on another letter has no unit, and is known by its XDPB.
pub fn dd_read_sector(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let mut later_letters = (Letter::SYSTEM.index()..).map_while(|index| Letter::from_index(index).ok());
    let floppy = match later_letters.find(|&letter| xdpb_address(letter) == regs.ix) {
        None => disk(m, regs.c())?,
        letter => disk_of(m, letter)?,
    };
    let geometry = xdpb_at(m, regs.ix)?.geometry();
    // Programs read past the tracks that the format admits to.
    let (cylinder, side) =
        geometry.locate(regs.d().into()).map_or((regs.d(), 0), |(track, side)| (track as u8, side));
    let id = encoded(m, regs.c() | (side * HEAD), cylinder, regs.e().wrapping_add(geometry.first_id))?;
    let mut data = floppy.read_sector(cylinder, side, id).map_err(|error| match error {
        VfsError::NotFound => DosError::NoData,
        error => error.into(),
    })?;
    data.truncate(geometry.sector_size.into());
    m.calls.plus3.floppies.cylinders[usize::from(regs.c() & UNIT_BITS)] = cylinder;
    m.with_top_bank(regs.b(), |m| m.poke(regs.hl, &data));
    Ok(())
}

/// The id that a copy-protected disk gives a sector.
fn encoded(m: &mut Machine, unit_and_head: u8, cylinder: u8, id: u8) -> Reply<u8> {
    let (caller, encoder) = (m.regs(), m.calls.plus3.floppies.encoder);
    if encoder == 0 {
        return Ok(id);
    }
    m.cpu.regs.set_c(unit_and_head);
    m.cpu.regs.de = u16::from_be_bytes([cylinder, id]);
    m.call_z80(encoder)?;
    Ok(std::mem::replace(&mut m.cpu.regs, caller).e())
}

pub fn dd_ask_1(m: &mut Machine) -> Reply {
    disk(m, 1).map(drop)
}

pub fn dd_drive_status(m: &mut Machine) -> Reply {
    let unit = m.cpu.regs.c() & (UNIT_BITS | HEAD);
    m.cpu.regs.a = unit;
    if disk(m, unit).is_ok() {
        let is_protected = m
            .dos
            .mounted(Letter::from_index(unit & UNIT_BITS)?)?
            .drive
            .vfs
            .lock()
            .info()?
            .read_only
            .is_some();
        let is_home = m.calls.plus3.floppies.cylinders[usize::from(unit & UNIT_BITS)] == 0;
        m.cpu.regs.a |= READY | (u8::from(is_protected) * WRITE_PROTECTED) | (u8::from(is_home) * TRACK_ZERO);
    }
    Ok(())
}

pub fn dd_encode(m: &mut Machine) -> Reply {
    let encoder = if m.cpu.regs.a == 0 { 0 } else { m.cpu.regs.hl };
    m.cpu.regs.hl = std::mem::replace(&mut m.calls.plus3.floppies.encoder, encoder);
    Ok(())
}

/// Fills in the first `len` bytes at IX from the disk specification at DE.
fn expand_specification(m: &mut Machine, len: usize) -> Reply {
    let specification = Specification(m.peek_array(m.cpu.regs.de));
    let xdpb = specification.xdpb().map_err(|_| DosError::Unrecognised)?;
    m.poke(m.cpu.regs.ix, &xdpb.to_bytes()[..len]);
    // The allocation vector has two bits for a block, and the hash table four bytes for an entry.
    let regs = &mut m.cpu.regs;
    (regs.de, regs.hl) = (xdpb.blocks().div_ceil(4) as u16, (xdpb.directory_entries() * 4) as u16);
    regs.a = specification.0[0];
    Ok(())
}

/// The XDPB's last byte, which freezes it, is left alone.
pub fn dd_l_xdpb(m: &mut Machine) -> Reply {
    expand_specification(m, XDPB_LEN - 1)
}

pub fn dd_l_dpb(m: &mut Machine) -> Reply {
    expand_specification(m, DPB_LEN)
}

pub fn dd_l_seek(m: &mut Machine) -> Reply {
    let regs = m.regs();
    disk(m, regs.c())?;
    m.calls.plus3.floppies.cylinders[usize::from(regs.c() & UNIT_BITS)] = regs.d();
    Ok(())
}

/// Carries out a read command of the uPD765A, and points HL at the count of its result bytes and at them.
pub fn dd_l_read(m: &mut Machine) -> Reply {
    let [
        bank,
        address_low,
        address_high,
        len_low,
        len_high,
        _,
        command,
        unit,
        track,
        head,
        first,
        size,
        last,
    ] = m.peek_array(m.cpu.regs.hl);
    let (address, len) =
        (u16::from_le_bytes([address_low, address_high]), u16::from_le_bytes([len_low, len_high]));
    let (cylinder, side) =
        (m.calls.plus3.floppies.cylinders[usize::from(unit & UNIT_BITS)], u8::from(unit & HEAD != 0));
    let mut status = [ABNORMAL_END | unit & (UNIT_BITS | HEAD), 0];
    match disk(m, unit) {
        Err(_) => status[0] |= NOT_READY,
        Ok(floppy) => {
            let ids: Vec<u8> = match command & COMMAND_BITS {
                READ_TRACK => floppy.sectors(cylinder, side).iter().map(|sector| sector.id).collect(),
                _ => (first..=last.max(first)).collect(),
            };
            let sectors: Vec<Vec<u8>> =
                ids.iter().map_while(|&id| floppy.read_sector(cylinder, side, id).ok()).collect();
            // The +3 never signals the end of a transfer, so even a good one ends at the end of the cylinder.
            status[1] =
                if sectors.is_empty() || sectors.len() < ids.len() { NO_DATA } else { END_OF_CYLINDER };
            let data: Vec<u8> = sectors.into_iter().flatten().take(len.into()).collect();
            m.with_top_bank(bank, |m| m.poke(address, &data));
        }
    }
    let result = [status[0], status[1], 0, track, head, last, size];
    m.cpu.regs.hl = m.show_in_workspace(RESULT, &[&[result.len() as u8][..], &result].concat());
    Ok(())
}
