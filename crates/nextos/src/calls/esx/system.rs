//! The M_ hooks, but for the tapes.

use nextfs_vfs::{DosTime, NodeId, VfsExt};

use super::{DRIVE_SHIFT, drive};
use crate::calls::{Fault, Reply};
use crate::command::decode;
use crate::dos::Handle;
use crate::exit::Exit;
use crate::machine::Machine;
use crate::memory::LAST_CHARACTER;
use crate::report::EsxError;

const VERSION: u16 = 0x0207;
/// The clock does not count hundredths of a second.
const NO_HUNDREDTHS: u8 = 0xFF;
const MESSAGE_BUFFER: usize = 32;

impl Machine {
    /// The date in BC, the time in DE and the seconds in H.
    pub(crate) fn read_clock(&mut self) {
        let now = self.board.runtime.clock.now();
        let (DosTime { date, time }, regs) = (now.into(), &mut self.cpu.regs);
        (regs.bc, regs.de, regs.hl) = (date, time, u16::from_be_bytes([now.second() as u8, NO_HUNDREDTHS]));
    }
}

pub fn m_dosversion(m: &mut Machine) -> Reply {
    let regs = &mut m.cpu.regs;
    (regs.a, regs.bc, regs.de, regs.hl) =
        (0, u16::from_be_bytes(*b"NX"), VERSION, u16::from_le_bytes(*b"en"));
    regs.set_zero(true);
    Ok(())
}

pub fn m_getsetdrv(m: &mut Machine) -> Reply {
    if m.cpu.regs.a != 0 {
        let letter = drive(m)?;
        m.dos.mounted(letter)?;
        m.dos.default_drive = letter;
    }
    m.cpu.regs.a = m.dos.default_drive.index() << DRIVE_SHIFT;
    Ok(())
}

pub fn m_gethandle(m: &mut Machine) -> Reply {
    m.cpu.regs.a = m.command.as_ref().map_or(Handle::COMMAND, |command| command.handle).number();
    Ok(())
}

/// NextZXOS reads the clock through a module, and programs behave differently on a card that leaves it out.
/// A card with no system folder at all has made no such choice.
pub fn m_getdate(m: &mut Machine) -> Reply {
    let has = |path| m.dos.card().vfs.lock().resolve(NodeId::ROOT, path).is_ok();
    if has("/nextzxos") && !has("/nextzxos/rtc.sys") {
        log::info!("M_GETDATE finds no clock, as C:/NEXTZXOS has no RTC.SYS");
        (m.cpu.regs.bc, m.cpu.regs.de) = (0, 0);
        return Err(EsxError::NO_DEVICE.into());
    }
    m.read_clock();
    Ok(())
}

pub fn m_execcmd(m: &mut Machine) -> Reply {
    if m.command.is_some() {
        return Err(Exit::crashed("M_EXECCMD cannot be used from within a dot command").into());
    }
    let caller = m.regs();
    let verdict = m.execute_command(m.pointer())?;
    m.cpu.regs = nextfs_z80n::Registers { hl: m.cpu.regs.hl, ..caller };
    Ok(verdict?)
}

/// Its one capability lets F_TRUNCATE leave new space unwiped. That is only faster, so the space is wiped anyway.
pub fn m_setcaps(m: &mut Machine) -> Reply {
    let previous = std::mem::replace(&mut m.calls.esx.capabilities, m.cpu.regs.a);
    m.cpu.regs.set_e(previous);
    Ok(())
}

pub fn m_drvapi(m: &mut Machine) -> Reply {
    m.cpu.regs.hl = m.pointer();
    m.driver_api()?.map_err(|error| Fault::Code(error.0))
}

pub fn m_geterr(m: &mut Machine) -> Reply {
    let mut message = match EsxError(m.cpu.regs.a) {
        EsxError::CUSTOM => m.command_message(m.pointer()),
        error => error.message().into(),
    };
    if m.cpu.regs.b() == 0 {
        return Err(Exit::Report(decode(&message)).into());
    }
    message.truncate(MESSAGE_BUFFER);
    message.last_mut().into_iter().for_each(|last| *last |= LAST_CHARACTER);
    m.poke(m.cpu.regs.de, &message);
    Ok(())
}

/// The call's own registers come in the alternate set and go back in the main one, with its IX in HL'.
pub fn m_p3dos(m: &mut Machine) -> Reply {
    let (caller, ix) = (m.regs(), m.pointer());
    let unknown =
        || Exit::not_served(format!("M_P3DOS is asked for ${:04X}, which is no call of the API", caller.de));
    let call = crate::calls::plus3::find(caller.de).ok_or_else(unknown)?;
    m.cpu.regs.exx();
    m.cpu.regs.ix = ix;
    m.with_top_bank(caller.c(), |m| m.serve_plus3(call))?;
    m.cpu.regs.hl_alt = std::mem::replace(&mut m.cpu.regs.ix, caller.ix);
    Ok(())
}

pub fn m_errh(m: &mut Machine) -> Reply {
    let handler = m.cpu.regs.hl;
    m.command.as_mut().ok_or(EsxError::NONSENSE)?.error_handler = handler;
    Ok(())
}
