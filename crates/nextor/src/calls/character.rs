//! Character input and output, which follow the standard handles when those are redirected.

use crate::charset::{BS, CR, CTRL_C, CTRL_Z, LF};
use crate::error::{Code, Fault, Result};
use crate::handles::{STDAUX, STDIN, STDLST, STDOUT};
use crate::machine::{Machine, flag};

/// The longest string that fast output prints.
const FAST_LIMIT: u16 = 511;

fn put(m: &mut Machine, handle: u8, bytes: &[u8]) -> Result<()> {
    m.write_handle(handle, bytes).map_err(|fault| fault.fatal(Code::OUTERR))
}

fn output(m: &mut Machine, byte: u8) -> Result<()> {
    if m.handles.is_redirected(STDOUT) {
        return put(m, STDOUT, &[byte]);
    }
    m.show(byte);
    Ok(())
}

fn checked_output(m: &mut Machine, byte: u8) -> Result<()> {
    m.check_break()?;
    output(m, byte)
}

fn redirected_input(m: &mut Machine) -> Result<u8> {
    Ok(m.read_handle(STDIN, 1).map_err(|fault| fault.fatal(Code::INERR))?[0])
}

pub fn conin(m: &mut Machine) -> Result<u8> {
    let key = innoe(m)?;
    if key >= b' ' || [BS, b'\t', LF, CR].contains(&key) {
        output(m, key)?;
    }
    Ok(key)
}

pub fn conout(m: &mut Machine) -> Result<u8> {
    checked_output(m, m.cpu.regs.e()).map(|()| 0)
}

pub fn auxin(m: &mut Machine) -> Result<u8> {
    match m.read_handle(STDAUX, 1) {
        Err(fault) if fault.is(Code::EOF) => Ok(CTRL_Z),
        read => Ok(read.map_err(|fault| fault.fatal(Code::INERR))?[0]),
    }
}

pub fn auxout(m: &mut Machine) -> Result<u8> {
    put(m, STDAUX, &[m.cpu.regs.e()]).map(|()| 0)
}

pub fn lstout(m: &mut Machine) -> Result<u8> {
    put(m, STDLST, &[m.cpu.regs.e()]).map(|()| 0)
}

pub fn dirio(m: &mut Machine) -> Result<u8> {
    const INPUT: u8 = 0xFF;
    match m.cpu.regs.e() {
        INPUT if m.handles.is_redirected(STDIN) || m.poll_key()?.is_some() => dirin(m),
        INPUT => Ok(0),
        byte => output(m, byte).map(|()| 0),
    }
}

pub fn dirin(m: &mut Machine) -> Result<u8> {
    if m.handles.is_redirected(STDIN) { redirected_input(m) } else { m.read_key() }
}

pub fn innoe(m: &mut Machine) -> Result<u8> {
    if !m.handles.is_redirected(STDIN) {
        return m.read_checked_key();
    }
    match redirected_input(m)? {
        CTRL_C => Err(Fault::from(Code::CTRLC).fatal(Code::INERR)),
        byte => Ok(byte),
    }
}

fn print_until(m: &mut Machine, terminator: u8) -> Result<()> {
    let limit = if m.settings.fast_output { FAST_LIMIT } else { u16::MAX };
    for offset in 0..limit {
        let byte = m.bus.memory.read(m.cpu.regs.de.wrapping_add(offset));
        // Row or column 4 of ESC Y is a dollar sign.
        if byte == terminator && (byte == 0 || !m.console.awaits_coordinate()) {
            break;
        }
        checked_output(m, byte)?;
    }
    Ok(())
}

pub fn strout(m: &mut Machine) -> Result<u8> {
    print_until(m, b'$').map(|()| 0)
}

pub fn zstrout(m: &mut Machine) -> Result<()> {
    print_until(m, 0)
}

pub fn bufin(m: &mut Machine) -> Result<u8> {
    let buffer = m.cpu.regs.de;
    let room = usize::from(m.bus.memory.read(buffer));
    let line =
        if m.handles.is_redirected(STDIN) { redirected_line(m, room)? } else { m.edit_line(room, true)? };
    let end: &[u8] = if line.len() < room { &[CR] } else { &[] };
    m.bus.memory.write_bytes(buffer.wrapping_add(1), &[&[line.len() as u8], &line[..], end].concat());
    Ok(0)
}

fn redirected_line(m: &mut Machine, room: usize) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    loop {
        m.runtime.check()?;
        match innoe(m)? {
            CR => return output(m, CR).map(|()| line),
            byte if matches!(byte, 0 | LF) || line.len() == room => {}
            byte => output(m, byte).map(|()| line.push(byte))?,
        }
    }
}

pub fn const_(m: &mut Machine) -> Result<u8> {
    m.checked_key_is_ready().map(flag)
}

pub fn redir(m: &mut Machine) -> Result<()> {
    let before = u8::from(m.handles.is_redirected(STDIN)) | u8::from(m.handles.is_redirected(STDOUT)) << 1;
    if m.cpu.regs.a != 0 {
        m.handles.redirect(Some(m.cpu.regs.b()));
    }
    m.cpu.regs.set_b(before);
    Ok(())
}

pub fn fout(m: &mut Machine) -> Result<()> {
    if m.cpu.regs.a != 0 {
        m.settings.fast_output = m.cpu.regs.b() != 0;
    }
    m.cpu.regs.set_b(flag(m.settings.fast_output));
    Ok(())
}
