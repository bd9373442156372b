//! The esxDOS hooks: RST $08 and a hook code.

mod directory;
mod disk;
mod file;
mod name;
mod system;
mod tape;

use super::trace::Arg::*;
use super::{Api, Call, INTERPRETER, Reply, needs, not_implemented, served};
use crate::dos::{self, Letter, Location};
use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::BasicError;

pub(super) const M_P3DOS: u16 = 0x94;
/// The bytes after RST $08 below this are BASIC's errors.
const FIRST_HOOK: u8 = 0x80;
const DEFAULT_DRIVE: u8 = b'*';
const SYSTEM_DRIVE: u8 = b'$';
/// Any other drive byte has its letter above this bit.
const DRIVE_SHIFT: u8 = 3;

/// Every code from [`FIRST_HOOK`] up, in order.
pub(super) static HOOKS: &[Call] = &[
    not_implemented(0x80, "DISK_STATUS"),
    served(0x81, "DISK_READ", disk::disk_read, &[A, BCDE, Buffer], &[]),
    served(0x82, "DISK_WRITE", disk::disk_write, &[A, BCDE, Buffer], &[]),
    not_implemented(0x83, "DISK_IOCTL"),
    served(0x84, "DISK_INFO", disk::disk_info, &[A, Buffer], &[]),
    served(0x85, "DISK_FILEMAP", disk::disk_filemap, &[Handle, Buffer, DE], &[A, DE]),
    served(0x86, "DISK_STRMSTART", disk::disk_strmstart, &[A, Buffer, DE, Count], &[]),
    served(0x87, "DISK_STRMEND", disk::disk_strmend, &[], &[]),
    served(0x88, "M_DOSVERSION", system::m_dosversion, &[], &[DE]),
    served(0x89, "M_GETSETDRV", system::m_getsetdrv, &[A], &[A]),
    not_implemented(0x8A, "M_DRIVEINFO"),
    served(0x8B, "M_TAPEIN", tape::m_tapein, &[B, Buffer], &[]),
    served(0x8C, "M_TAPEOUT", tape::m_tapeout, &[B, Buffer], &[]),
    served(0x8D, "M_GETHANDLE", system::m_gethandle, &[], &[Handle]),
    served(0x8E, "M_GETDATE", system::m_getdate, &[], &[BC, DE]),
    served(0x8F, "M_EXECCMD", system::m_execcmd, &[Name], &[]),
    needs(0x90, "M_AUTOLOAD", INTERPRETER),
    served(0x91, "M_SETCAPS", system::m_setcaps, &[A], &[E]),
    served(0x92, "M_DRVAPI", system::m_drvapi, &[C, B, DE, Buffer], &[]),
    served(0x93, "M_GETERR", system::m_geterr, &[A, B], &[]),
    served(M_P3DOS, "M_P3DOS", system::m_p3dos, &[], &[]),
    served(0x95, "M_ERRH", system::m_errh, &[HL], &[]),
    not_implemented(0x96, "hook $96"),
    not_implemented(0x97, "hook $97"),
    not_implemented(0x98, "F_MOUNT"),
    not_implemented(0x99, "F_UMOUNT"),
    served(0x9A, "F_OPEN", file::f_open, &[Name, B], &[Handle]),
    served(0x9B, "F_CLOSE", file::f_close, &[Handle], &[]),
    served(0x9C, "F_SYNC", file::f_sync, &[Handle], &[]),
    served(0x9D, "F_READ", file::f_read, &[Handle, Buffer, Count], &[Count]),
    served(0x9E, "F_WRITE", file::f_write, &[Handle, Buffer, Count], &[Count]),
    served(0x9F, "F_SEEK", file::f_seek, &[Handle, BCDE, L], &[BCDE]),
    served(0xA0, "F_FGETPOS", file::f_fgetpos, &[Handle], &[BCDE]),
    served(0xA1, "F_FSTAT", file::f_fstat, &[Handle, Buffer], &[]),
    served(0xA2, "F_FTRUNCATE", file::f_ftruncate, &[Handle, BCDE], &[]),
    served(0xA3, "F_OPENDIR", directory::f_opendir, &[Name, B], &[Handle]),
    served(0xA4, "F_READDIR", directory::f_readdir, &[Handle, Buffer], &[A]),
    served(0xA5, "F_TELLDIR", directory::f_telldir, &[Handle], &[BCDE]),
    served(0xA6, "F_SEEKDIR", directory::f_seekdir, &[Handle, BCDE], &[]),
    served(0xA7, "F_REWINDDIR", directory::f_rewinddir, &[Handle], &[]),
    served(0xA8, "F_GETCWD", name::f_getcwd, &[A, Buffer], &[Name]),
    served(0xA9, "F_CHDIR", name::f_chdir, &[Name], &[]),
    served(0xAA, "F_MKDIR", name::f_mkdir, &[Name], &[]),
    served(0xAB, "F_RMDIR", name::f_rmdir, &[Name], &[]),
    served(0xAC, "F_STAT", name::f_stat, &[Name, DE], &[]),
    served(0xAD, "F_UNLINK", name::f_unlink, &[Name], &[]),
    served(0xAE, "F_TRUNCATE", name::f_truncate, &[Name, BCDE], &[]),
    served(0xAF, "F_CHMOD", name::f_chmod, &[Name, B, C], &[]),
    served(0xB0, "F_RENAME", name::f_rename, &[Name, NameAtDe], &[]),
    served(0xB1, "F_GETFREE", name::f_getfree, &[A], &[BCDE]),
];

#[derive(Default)]
pub(super) struct State {
    directories: directory::Directories,
    maps: disk::Maps,
    tapes: tape::Tapes,
    capabilities: u8,
}

impl State {
    pub fn forget_file(&mut self, handle: dos::Handle) {
        self.maps.rewind(handle);
    }

    pub fn end_program(&mut self) {
        (self.directories, self.maps) = Default::default();
    }

    pub fn detach_tapes(&mut self) {
        self.tapes = tape::Tapes::default();
    }
}

impl Machine {
    /// Serves RST $08. PC is at the byte that follows it.
    pub(crate) fn serve_hook(&mut self) -> Flow {
        self.expect_no_driver("RST $08")?;
        let code = self.peek(self.cpu.regs.pc);
        if code < FIRST_HOOK || code == BasicError::OK.0 {
            return Err(BasicError(code).into());
        }
        let unknown = || Exit::not_served(format!("it calls hook ${code:02X}, which NextZXOS does not have"));
        let call = HOOKS.get(usize::from(code - FIRST_HOOK)).ok_or_else(unknown)?;
        self.cpu.regs.pc = self.cpu.regs.pc.wrapping_add(1);
        self.dispatch(call, Api::Esx)
    }

    /// The address that a hook is given: in HL from a dot command, and otherwise in IX.
    pub(super) fn pointer(&self) -> u16 {
        if self.is_divmmc_in() { self.cpu.regs.hl } else { self.cpu.regs.ix }
    }
}

/// The drive that A names.
fn drive(m: &Machine) -> dos::Result<Letter> {
    match m.cpu.regs.a {
        DEFAULT_DRIVE | 0 => Ok(m.dos.default_drive),
        SYSTEM_DRIVE => Ok(Letter::SYSTEM),
        packed => Letter::from_index(packed >> DRIVE_SHIFT),
    }
}

/// Follows the path that a hook is given, on the drive that A names unless the path names its own.
fn locate(m: &mut Machine) -> Reply<Location> {
    let spec = m.string(m.pointer(), 0);
    let drive = if spec.contains(&b':') { drive(m).unwrap_or(m.dos.default_drive) } else { drive(m)? };
    Ok(m.dos.locate(drive, &spec)?)
}
