//! Calls on open files, whose number is in B.

use super::{WORKSPACE_BANK, locate};
use crate::calls::Reply;
use crate::dos::{Access, DosError, Handle, IfFound, IfMissing, OpenFile, Opened};
use crate::machine::Machine;
use crate::memory::{halves, long};

const ACCESS_BITS: u8 = 0x07;
const OPENS_COMPANION: u8 = 0x08;
const SOFT_END: u8 = 0x1A;

/// Where in the workspace each file's header data lies.
const FIRST_HEADER: u16 = 0xDBD0;
const HEADER_SPACING: u16 = 56;

fn header_address(handle: Handle) -> u16 {
    FIRST_HEADER + u16::from(handle.number()) * HEADER_SPACING
}

impl Machine {
    /// Takes in what the program has written where DOS_REF_HEAD pointed it.
    pub(in crate::calls) fn collect_headers(&mut self) {
        for handle in self.calls.plus3.shown_headers.clone() {
            let data = self.with_top_bank(WORKSPACE_BANK, |m| m.peek_array(header_address(handle)));
            self.dos.file(handle).into_iter().for_each(|file| file.header_data = data);
        }
    }
}

fn handle(m: &Machine) -> Reply<Handle> {
    Ok(Handle::new(m.cpu.regs.b())?)
}

fn file(m: &mut Machine) -> Reply<&mut OpenFile> {
    Ok(m.dos.file(handle(m)?)?)
}

/// A length of 0 is 64K.
fn transfer_len(m: &Machine) -> usize {
    usize::from(m.cpu.regs.de.wrapping_sub(1)) + 1
}

fn actions(open: u8, create: u8) -> Option<(IfFound, IfMissing)> {
    use IfFound::*;
    let if_found = *[Fail, OpenAfterHeader, Open, BackUp, Erase].get(usize::from(open))?;
    Some((
        if_found,
        *[IfMissing::Fail, IfMissing::CreateWithHeader, IfMissing::Create].get(usize::from(create))?,
    ))
}

/// The zero flag says that the file is new.
pub fn dos_open(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let (handle, access, mut location) = (handle(m)?, Access(regs.c() & ACCESS_BITS), locate(m, regs.hl)?);
    let actions = if regs.c() & OPENS_COMPANION == 0 {
        actions(regs.e(), regs.d()).ok_or(DosError::BadParameter)?
    } else {
        // A companion takes no actions: it is there for whoever writes to it.
        location.expect_plain()?;
        location = m.dos.companion(&location.folder, &location.name, access.writes())?;
        (IfFound::Open, if access.writes() { IfMissing::Create } else { IfMissing::Fail })
    };
    let opened = m.dos.open(handle, &location, access, actions)?;
    m.cpu.regs.set_zero(opened == Opened::New);
    Ok(())
}

pub fn dos_close(m: &mut Machine) -> Reply {
    Ok(m.close_file(handle(m)?)?)
}

pub fn dos_abandon(m: &mut Machine) -> Reply {
    let handle = handle(m)?;
    m.calls.plus3.forget_file(handle);
    m.calls.esx.forget_file(handle);
    m.dos.abandon(handle);
    Ok(())
}

/// The zero flag says that the file has no header.
pub fn dos_ref_head(m: &mut Machine) -> Reply {
    m.collect_headers();
    let (handle, file) = (handle(m)?, file(m)?);
    let (data, has_header) = (file.header_data, file.has_header());
    m.calls.plus3.forget_file(handle);
    m.calls.plus3.shown_headers.push(handle);
    m.cpu.regs.ix = m.show_in_workspace(header_address(handle), &data);
    m.cpu.regs.set_zero(!has_header);
    Ok(())
}

/// DE is left with the count of bytes that were not read.
pub fn dos_read(m: &mut Machine) -> Reply {
    let (regs, wanted) = (m.regs(), transfer_len(m));
    let bytes = file(m)?.read(wanted)?;
    m.cpu.regs.hl = m.with_top_bank(regs.c(), |m| m.poke(regs.hl, &bytes));
    m.cpu.regs.de = (wanted - bytes.len()) as u16;
    if bytes.len() < wanted { Err(DosError::EndOfFile.into()) } else { Ok(()) }
}

pub fn dos_write(m: &mut Machine) -> Reply {
    let (regs, len) = (m.regs(), transfer_len(m));
    let bytes = m.with_top_bank(regs.c(), |m| m.peek_bytes(regs.hl, len));
    file(m)?.write(&bytes)?;
    (m.cpu.regs.de, m.cpu.regs.hl) = (0, regs.hl.wrapping_add(regs.de));
    Ok(())
}

pub fn dos_byte_read(m: &mut Machine) -> Reply {
    let byte = file(m)?.read(1)?.pop().ok_or(DosError::EndOfFile)?;
    m.cpu.regs.set_c(byte);
    m.cpu.regs.set_zero(byte == SOFT_END);
    Ok(())
}

pub fn dos_byte_write(m: &mut Machine) -> Reply {
    let byte = m.cpu.regs.c();
    Ok(file(m)?.write(&[byte])?)
}

pub fn dos_get_position(m: &mut Machine) -> Reply {
    (m.cpu.regs.de, m.cpu.regs.hl) = halves(file(m)?.position);
    Ok(())
}

/// The position is EHL: programs written for the +3 leave anything in D.
pub fn dos_set_position(m: &mut Machine) -> Reply {
    file(m)?.position = long(m.cpu.regs.e().into(), m.cpu.regs.hl);
    Ok(())
}

pub fn dos_get_eof(m: &mut Machine) -> Reply {
    (m.cpu.regs.de, m.cpu.regs.hl) = halves(file(m)?.len()?);
    Ok(())
}

pub fn dos_set_access(m: &mut Machine) -> Reply {
    m.collect_headers();
    Ok(m.dos.set_access(handle(m)?, Access(m.cpu.regs.c() & ACCESS_BITS))?)
}
