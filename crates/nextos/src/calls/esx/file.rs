//! Hooks on open files.

use nextfs_vfs::{DosTime, Entry};

use super::{directory, locate};
use crate::calls::Reply;
use crate::dos::{Access, Handle, IfFound, IfMissing, OpenFile, Opened};
use crate::machine::Machine;
use crate::memory::{halves, long};

const MODE_READ: u8 = 0x01;
const MODE_WRITE: u8 = 0x02;
const MODE_ACTION: u8 = 0x0C;
const CREATE_NEW: u8 = 0x04;
const OPEN_OR_CREATE: u8 = 0x08;
const CREATE_OR_REPLACE: u8 = 0x0C;
pub const MODE_HEADER: u8 = 0x40;

/// The type in the header of a file that has none.
pub const NO_HEADER: u8 = 0xFF;
const DIRECTORY_ATTRIBUTE: u8 = 0x10;
/// The drive and the device, as NextZXOS 2.07 gives them.
const STAT_PREFIX: [u8; 2] = [0x4A, 0x81];

const SEEK_FORWARD: u8 = 1;
const SEEK_BACK: u8 = 2;

pub fn attribute_byte(entry: &Entry) -> u8 {
    entry.attributes.bits() | if entry.is_dir() { DIRECTORY_ATTRIBUTE } else { 0 }
}

/// The time, the date and the size, as every hook that describes a file gives them.
pub fn time_and_size(entry: &Entry) -> Vec<u8> {
    let (DosTime { date, time }, size) =
        (entry.modified.into(), u32::try_from(entry.size).unwrap_or(u32::MAX));
    [&time.to_le_bytes()[..], &date.to_le_bytes(), &size.to_le_bytes()].concat()
}

pub fn stat_bytes(entry: &Entry) -> Vec<u8> {
    [&STAT_PREFIX[..], &[attribute_byte(entry)], &time_and_size(entry)].concat()
}

/// The file whose handle is in A.
fn file(m: &mut Machine) -> Reply<&mut OpenFile> {
    Ok(m.dos.file(Handle::new(m.cpu.regs.a)?)?)
}

/// A mode that may create the file allows writing, since programs forget to ask for it.
fn access(mode: u8) -> Access {
    match (mode & MODE_READ != 0, mode & (MODE_WRITE | MODE_ACTION) != 0) {
        (_, false) => Access::SHARED_READ,
        (false, true) => Access::WRITE,
        (true, true) => Access::READ_WRITE,
    }
}

pub fn f_open(m: &mut Machine) -> Reply {
    let (mode, header) = (m.cpu.regs.b(), m.cpu.regs.de);
    let uses_header = mode & MODE_HEADER != 0;
    let (open, create) = match uses_header {
        true => (IfFound::OpenAfterHeader, IfMissing::CreateWithHeader),
        false => (IfFound::Open, IfMissing::Create),
    };
    let actions = match mode & MODE_ACTION {
        CREATE_NEW => (IfFound::Fail, create),
        OPEN_OR_CREATE => (open, create),
        CREATE_OR_REPLACE => (IfFound::Erase, create),
        _ => (open, IfMissing::Fail),
    };
    let (handle, location) = (m.dos.free_handle()?, locate(m)?);
    let opened = m.dos.open(handle, &location, access(mode), actions)?;
    m.cpu.regs.a = handle.number();
    match opened {
        _ if !uses_header => {}
        Opened::New => file(m)?.header_data = m.peek_array(header),
        Opened::Existing => {
            let file = file(m)?;
            let [low, high, ..] = file.len()?.to_le_bytes();
            let data =
                if file.has_header() { file.header_data } else { [NO_HEADER, low, high, 0, 0, 0, 0, 0] };
            m.poke(header, &data);
        }
    }
    Ok(())
}

pub fn f_close(m: &mut Machine) -> Reply {
    match Handle::new(m.cpu.regs.a) {
        Ok(handle) => m.close_file(handle)?,
        Err(_) => directory::close(m)?,
    }
    m.cpu.regs.a = 0;
    Ok(())
}

pub fn f_sync(m: &mut Machine) -> Reply {
    m.collect_headers();
    Ok(file(m)?.flush()?)
}

/// Leaves the count in BC and DE, and the address after the data in HL.
fn transferred(m: &mut Machine, start: u16, count: u16) {
    let regs = &mut m.cpu.regs;
    (regs.a, regs.bc, regs.de, regs.hl) = (0, count, count, start.wrapping_add(count));
}

pub fn f_read(m: &mut Machine) -> Reply {
    let (address, wanted) = (m.pointer(), std::mem::take(&mut m.cpu.regs.bc));
    let bytes = file(m)?.read(wanted.into())?;
    m.poke(address, &bytes);
    transferred(m, address, bytes.len() as u16);
    Ok(())
}

pub fn f_write(m: &mut Machine) -> Reply {
    let (address, count) = (m.pointer(), std::mem::take(&mut m.cpu.regs.bc));
    let bytes = m.peek_bytes(address, count);
    file(m)?.write(&bytes)?;
    transferred(m, address, count);
    Ok(())
}

/// A seek past either end stops there.
pub fn f_seek(m: &mut Machine) -> Reply {
    let (distance, mode) = (long(m.cpu.regs.bc, m.cpu.regs.de), m.pointer() as u8);
    let handle = Handle::new(m.cpu.regs.a)?;
    let file = m.dos.file(handle)?;
    let wanted = match mode {
        SEEK_FORWARD => file.position.saturating_add(distance),
        SEEK_BACK => file.position.saturating_sub(distance),
        _ => distance,
    };
    file.position = wanted.min(file.len()?);
    m.calls.esx.maps.rewind(handle);
    f_fgetpos(m)
}

pub fn f_fgetpos(m: &mut Machine) -> Reply {
    (m.cpu.regs.bc, m.cpu.regs.de) = halves(file(m)?.position);
    Ok(())
}

pub fn f_fstat(m: &mut Machine) -> Reply {
    let file = file(m)?;
    let entry = Entry { size: file.len()?.into(), ..file.entry()? };
    m.poke(m.pointer(), &stat_bytes(&entry));
    Ok(())
}

pub fn f_ftruncate(m: &mut Machine) -> Reply {
    let len = long(m.cpu.regs.bc, m.cpu.regs.de);
    Ok(file(m)?.set_len(len)?)
}
