//! .TAP files in place of the tape recorder. Each block in one comes after its length.

use super::{DEFAULT_DRIVE, locate};
use crate::calls::Reply;
use crate::dos::{self, Access, Dos, DosError, Handle, IfFound, IfMissing};
use crate::exit::Flow;
use crate::machine::Machine;
use crate::report::EsxError;

const OPEN: u8 = 0;
const CLOSE: u8 = 1;
const INFO: u8 = 2;
const SET_POSITION: u8 = 3;
const GET_POSITION: u8 = 4;
const TOGGLE_PAUSE: u8 = 5;
const SET_FLAGS: u8 = 6;
const REPLACE: u8 = 3;

const PAUSE_FLAG: u8 = 0x01;

struct Tape {
    handle: Handle,
    path: Vec<u8>,
    /// How many blocks have been passed.
    block: u16,
}

#[derive(Default)]
pub struct Tapes {
    input: Option<Tape>,
    output: Option<Tape>,
    flags: u8,
}

impl Tape {
    fn next_block(&mut self, dos: &mut Dos) -> dos::Result<Vec<u8>> {
        let file = dos.file(self.handle)?;
        let len = file.read(2)?.try_into().map_err(|_| DosError::EndOfFile)?;
        self.block = self.block.wrapping_add(1);
        file.read(u16::from_le_bytes(len).into())
    }

    fn wind_to(&mut self, dos: &mut Dos, block: u16) -> dos::Result<()> {
        (dos.file(self.handle)?.position, self.block) = (0, 0);
        (0..block).try_for_each(|_| self.next_block(dos).map(drop))
    }

    fn append(&mut self, dos: &mut Dos, block: &[u8]) -> dos::Result<()> {
        let len = u16::try_from(block.len()).map_err(|_| DosError::TooBig)?;
        let file = dos.file(self.handle)?;
        file.position = file.len()?;
        file.write(&[&len.to_le_bytes(), block].concat())?;
        file.flush()
    }
}

impl Machine {
    /// The next block of the input tape, if one is attached.
    pub(crate) fn load_tape_block(&mut self) -> Option<Flow<Vec<u8>>> {
        Some(self.calls.esx.tapes.input.as_mut()?.next_block(&mut self.dos).map_err(Into::into))
    }

    /// Adds a block to the output tape, if one is attached.
    pub(crate) fn save_tape_block(&mut self, block: &[u8]) -> Option<Flow> {
        Some(self.calls.esx.tapes.output.as_mut()?.append(&mut self.dos, block).map_err(Into::into))
    }
}

fn attach(m: &mut Machine, access: Access, actions: (IfFound, IfMissing)) -> Reply<Option<Tape>> {
    let (location, handle) = (locate(m)?, m.dos.private_handle()?);
    let path = [location.folder.path()?, location.name.clone().into_bytes()].concat();
    m.dos.open(handle, &location, access, actions)?;
    Ok(Some(Tape { handle, path, block: 0 }))
}

fn detach(dos: &mut Dos, tape: &mut Option<Tape>) -> Reply {
    Ok(tape.take().map_or(Ok(()), |tape| dos.close(tape.handle))?)
}

fn describe(m: &mut Machine, path: Option<Vec<u8>>) -> Reply {
    m.poke_string(m.pointer(), &path.ok_or(EsxError::BAD_HANDLE)?, 0);
    m.cpu.regs.a = DEFAULT_DRIVE;
    Ok(())
}

pub fn m_tapein(m: &mut Machine) -> Reply {
    let (regs, tapes) = (m.regs(), &mut m.calls.esx.tapes);
    match regs.b() {
        OPEN => {
            detach(&mut m.dos, &mut tapes.input)?;
            m.calls.esx.tapes.input = attach(m, Access::SHARED_READ, (IfFound::Open, IfMissing::Fail))?;
        }
        CLOSE => detach(&mut m.dos, &mut tapes.input)?,
        INFO => {
            let path = tapes.input.as_ref().map(|tape| tape.path.clone());
            describe(m, path)?;
        }
        SET_POSITION => tapes.input.as_mut().ok_or(EsxError::BAD_HANDLE)?.wind_to(&mut m.dos, regs.de)?,
        GET_POSITION => m.cpu.regs.hl = tapes.input.as_ref().ok_or(EsxError::BAD_HANDLE)?.block,
        TOGGLE_PAUSE => {
            tapes.flags ^= PAUSE_FLAG;
            m.cpu.regs.a = tapes.flags & PAUSE_FLAG;
        }
        SET_FLAGS => m.cpu.regs.a = std::mem::replace(&mut tapes.flags, regs.a),
        _ => return Err(EsxError::NONSENSE.into()),
    }
    Ok(())
}

pub fn m_tapeout(m: &mut Machine) -> Reply {
    let (reason, output) = (m.cpu.regs.b(), &mut m.calls.esx.tapes.output);
    match reason {
        OPEN | REPLACE => {
            detach(&mut m.dos, output)?;
            let if_found = if reason == OPEN { IfFound::Open } else { IfFound::Erase };
            m.calls.esx.tapes.output = attach(m, Access::WRITE, (if_found, IfMissing::Create))?;
            Ok(())
        }
        CLOSE => detach(&mut m.dos, output),
        INFO => {
            let path = output.as_ref().map(|tape| tape.path.clone());
            describe(m, path)
        }
        _ => Err(EsxError::NONSENSE.into()),
    }
}
