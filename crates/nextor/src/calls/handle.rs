//! Opening, reading and writing through file handles.

use crate::error::{Code, Result, require};
use crate::handles::{Device, Target};
use crate::machine::{Machine, check_transfer, flag, join, split};
use crate::search::{Bits, Object};

/// What `_CREATE` gives for a folder.
const NO_HANDLE: u8 = 0xFF;

// The bits of `_IOCTL`'s status.
const CONSOLE: u8 = 0x03;
const ASCII: u8 = 0x20;
const AT_END: u8 = 0x40;
const DEVICE: u8 = 0x80;

fn give_handle(m: &mut Machine, object: &Object) -> Result<()> {
    let handle = m.handles.open(m.target_for(object)?, m.cpu.regs.a)?;
    m.cpu.regs.set_b(handle);
    Ok(())
}

pub fn open(m: &mut Machine) -> Result<()> {
    let object = m.object_at(m.cpu.regs.de)?;
    give_handle(m, &object)
}

pub fn create(m: &mut Machine) -> Result<()> {
    let attributes = Bits::from_bits_truncate(m.cpu.regs.b());
    let is_dir = attributes.contains(Bits::DIRECTORY);
    require(!attributes.contains(Bits::VOLUME), Code::IATTR)?;
    if !is_dir {
        // Nothing may be emptied if there is no handle to fill it through.
        m.handles.lowest_free()?;
    }
    let (folder, name) = if crate::fib::is_at(m, m.cpu.regs.de) {
        (crate::fib::search(m, m.cpu.regs.de)?.folder, m.object_at(m.cpu.regs.de)?.name())
    } else {
        let path = m.path_at(m.cpu.regs.de)?;
        (m.folder_of(&path)?, path.last.name)
    };
    let object = m.create_entry(&folder, name, attributes)?;
    m.cpu.regs.set_b(NO_HANDLE);
    if is_dir { Ok(()) } else { give_handle(m, &object) }
}

pub fn close(m: &mut Machine) -> Result<()> {
    let handle = m.cpu.regs.b();
    // The handle stays through a disk error, so that the call can be retried.
    m.close_opens(vec![m.handles.get(handle)?])?;
    m.handles.remove(handle).map(drop)
}

pub fn ensure(m: &mut Machine) -> Result<()> {
    match m.target_of(&m.handles.get(m.cpu.regs.b())?) {
        Ok(Target::File(volume, _)) => Ok(volume.read().flush()?),
        Err(fault) if !fault.is(Code::HDEAD) => Err(fault),
        _ => Ok(()),
    }
}

pub fn dup(m: &mut Machine) -> Result<()> {
    let open = m.handles.get(m.cpu.regs.b())?;
    m.target_of(&open)?;
    let handle = m.handles.insert(open)?;
    m.cpu.regs.set_b(handle);
    Ok(())
}

pub fn read(m: &mut Machine) -> Result<()> {
    let (buffer, len) = (m.cpu.regs.de, std::mem::take(&mut m.cpu.regs.hl));
    check_transfer(buffer, len.into())?;
    let bytes = m.read_handle(m.cpu.regs.b(), len.into())?;
    m.bus.memory.write_bytes(buffer, &bytes);
    m.cpu.regs.hl = bytes.len() as u16;
    Ok(())
}

pub fn write(m: &mut Machine) -> Result<()> {
    let (buffer, len) = (m.cpu.regs.de, std::mem::take(&mut m.cpu.regs.hl));
    check_transfer(buffer, len.into())?;
    m.write_handle(m.cpu.regs.b(), &m.bus.memory.read_vec(buffer, len.into()))?;
    m.cpu.regs.hl = len;
    Ok(())
}

pub fn seek(m: &mut Machine) -> Result<()> {
    let regs = m.cpu.regs;
    let (open, object) = (m.handles.get(regs.b())?, m.object_of(regs.b())?);
    let base = match regs.a {
        0 => 0,
        1 => open.borrow().position,
        2 => object.size(),
        _ => return Err(Code::ISBFN.into()),
    };
    let position = base.wrapping_add(join(regs.de, regs.hl));
    open.borrow_mut().position = position;
    (m.cpu.regs.de, m.cpu.regs.hl) = split(position);
    Ok(())
}

pub fn ioctl(m: &mut Machine) -> Result<()> {
    let regs = m.cpu.regs;
    let (open, object) = (m.handles.get(regs.b())?, m.object_of(regs.b())?);
    let is_console = matches!(object, Object::Device(Device::Con));
    let bit = |on: bool, bit: u8| if on { bit } else { 0 };
    if regs.a == 1 {
        require(matches!(object, Object::Device(_)), Code::IDEV)?;
        open.borrow_mut().binary = regs.e() & ASCII == 0;
    }
    let state = open.borrow().clone();
    let at_end = state.position >= object.size();
    m.cpu.regs.de = match (regs.a, &object) {
        (0, Object::Entry(volume, _)) => (volume.number - 1) | bit(at_end, AT_END),
        (0 | 1, _) => {
            DEVICE | bit(is_console, CONSOLE) | bit(!state.binary, ASCII) | bit(state.at_end, AT_END)
        }
        (2, Object::Entry(..)) => flag(!at_end),
        (2, _) if is_console && state.binary => flag(m.poll_key()?.is_some()),
        (2, _) if is_console => flag(!m.console.unread.is_empty() || m.checked_key_is_ready()?),
        (2 | 3, _) => flag(true),
        (4, _) if is_console => {
            let size = m.runtime.screen.size();
            m.cpu.regs.de = u16::from_be_bytes([size.rows, size.columns]);
            return Ok(());
        }
        (4, _) => 0,
        _ => return Err(Code::ISBFN.into()),
    }
    .into();
    Ok(())
}

pub fn htest(m: &mut Machine) -> Result<()> {
    let same = match (m.object_of(m.cpu.regs.b())?, m.object_at(m.cpu.regs.de)?) {
        (Object::Entry(on, open), Object::Entry(volume, named)) => {
            on.is_same(&volume) && open.node == named.node
        }
        _ => false,
    };
    m.cpu.regs.set_b(flag(same));
    Ok(())
}
