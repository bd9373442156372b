//! Processes, errors, the environment, versions and switches.

use crate::environment::Environment;
use crate::error::{Code, Fault, Result, require};
use crate::layout::{DOS_VERSION, KERNEL_NAME_AT, NEXTOR_VERSION, SYSTEM_VERSION};
use crate::machine::{Machine, flag};
use crate::mapper::Owner;

/// One more than a name or a value may have, so that a longer one is noticed.
const ITEM_LIMIT: u16 = Environment::MAX_LEN as u16 + 1;

pub fn term0(_: &mut Machine) -> Result<u8> {
    Err(Fault::terminate(Code::NONE))
}

pub fn term(m: &mut Machine) -> Result<()> {
    Err(Fault::terminate(Code(m.cpu.regs.b())))
}

/// Returns 0 without complaint, as MSX-DOS does. Only `_ERROR` tells.
pub fn unused(_: &mut Machine) -> Result<u8> {
    Err(Code::IBDOS.into())
}

pub fn cpmver(_: &mut Machine) -> Result<u8> {
    Ok(0x22)
}

pub fn dosver(m: &mut Machine) -> Result<()> {
    const MAGIC: (u8, u16, u16) = (0x5A, 0x1234, 0xABCD);
    const IS_NEXTOR: u8 = 1;
    let regs = &mut m.cpu.regs;
    if (regs.b(), regs.hl, regs.de) == MAGIC {
        let [major, minor, revision] = NEXTOR_VERSION;
        regs.ix = u16::from_be_bytes([IS_NEXTOR, major]);
        regs.iy = u16::from_be_bytes([minor, revision]);
        regs.hl = KERNEL_NAME_AT;
    }
    regs.bc = DOS_VERSION;
    regs.de = m.bus.memory.read_word(SYSTEM_VERSION);
    Ok(())
}

pub fn fork(m: &mut Machine) -> Result<()> {
    let parent = m.handles.process();
    m.handles.fork()?;
    m.termination = Default::default();
    m.cpu.regs.set_b(parent);
    Ok(())
}

pub fn join(m: &mut Machine) -> Result<()> {
    let parent = m.cpu.regs.b();
    let opens = m.handles.join(parent)?;
    m.segments.free_all(|owner| matches!(owner, Owner::Process(process) if process > parent));
    m.segments.publish(&mut m.bus.memory);
    let ended = std::mem::take(&mut m.termination);
    m.cpu.regs.bc = u16::from_be_bytes([ended.primary.0, ended.secondary.0]);
    m.close_opens(opens)
}

pub fn defab(m: &mut Machine) -> Result<()> {
    m.settings.abort_routine = m.cpu.regs.de;
    Ok(())
}

pub fn defer(m: &mut Machine) -> Result<()> {
    m.settings.disk_error_routine = m.cpu.regs.de;
    Ok(())
}

pub fn error(m: &mut Machine) -> Result<()> {
    m.cpu.regs.set_b(m.last_error.0);
    Ok(())
}

pub fn explain(m: &mut Machine) -> Result<()> {
    let code = Code(m.cpu.regs.b());
    m.put_text(m.cpu.regs.de, code.to_string().as_bytes());
    if code.message().is_some() {
        m.cpu.regs.set_b(0);
    }
    Ok(())
}

pub fn genv(m: &mut Machine) -> Result<()> {
    let value = m.environment.get(&m.text(m.cpu.regs.hl, ITEM_LIMIT))?.to_vec();
    put_within(m, m.cpu.regs.de, &value)
}

pub fn senv(m: &mut Machine) -> Result<()> {
    let (name, value) = (m.text(m.cpu.regs.hl, ITEM_LIMIT), m.text(m.cpu.regs.de, ITEM_LIMIT));
    m.environment.set(&name, &value)
}

/// The specification leaves B out of this one, so a size of 0 is taken to mean that none was given.
pub fn fenv(m: &mut Machine) -> Result<()> {
    let name = m.environment.name(m.cpu.regs.de).to_vec();
    if m.cpu.regs.b() == 0 {
        m.put_text(m.cpu.regs.hl, &name);
        return Ok(());
    }
    put_within(m, m.cpu.regs.hl, &name)
}

/// Writes as much of a string and its zero as fits in B bytes.
fn put_within(m: &mut Machine, buffer: u16, text: &[u8]) -> Result<()> {
    let (whole, room) = ([text, &[0]].concat(), usize::from(m.cpu.regs.b()));
    m.bus.memory.write_bytes(buffer, &whole[..whole.len().min(room)]);
    require(whole.len() <= room, Code::ELONG)
}

pub fn setdta(m: &mut Machine) -> Result<u8> {
    m.settings.transfer_address = m.cpu.regs.de;
    Ok(0)
}

pub fn getdta(m: &mut Machine) -> Result<()> {
    m.cpu.regs.de = m.settings.transfer_address;
    Ok(())
}

pub fn verify(m: &mut Machine) -> Result<u8> {
    m.settings.verify = m.cpu.regs.e() != 0;
    Ok(0)
}

pub fn getvfy(m: &mut Machine) -> Result<()> {
    m.cpu.regs.set_b(flag(m.settings.verify));
    Ok(())
}

pub fn dskchk(m: &mut Machine) -> Result<()> {
    if m.cpu.regs.a != 0 {
        m.settings.disk_check_off = m.cpu.regs.b() != 0;
    }
    m.cpu.regs.set_b(flag(m.settings.disk_check_off));
    Ok(())
}

pub fn buffer(m: &mut Machine) -> Result<()> {
    const FEWEST: u8 = 2;
    const MOST: u8 = 20;
    if m.cpu.regs.b() >= FEWEST {
        m.settings.buffers = m.cpu.regs.b().min(MOST);
    }
    m.cpu.regs.set_b(m.settings.buffers);
    Ok(())
}
