//! Hooks that take a file, a directory or a drive by name.

use nextfs_block::SECTOR;
use nextfs_vfs::Attributes;

use super::file::stat_bytes;
use super::{drive, locate};
use crate::calls::Reply;
use crate::dos::listing::CONCEALED;
use crate::dos::{Access, DosError};
use crate::machine::Machine;
use crate::memory::{halves, long};
use crate::report::EsxError;

/// As F_GETCWD's drive: the directory wanted is that of the filespec at DE.
const OF_FILESPEC: u8 = 0xFF;
/// Programs give F_GETCWD a buffer of this size.
const PATH_BUFFER: usize = 256;

/// The bits of F_CHMOD. The first is the inverse of the attribute.
const WRITABLE: u8 = 0x01;
const HIDDEN_OR_SYSTEM: u8 = 0x06;
const ARCHIVE: u8 = 0x20;

/// The API says that the last name is ignored, but NextZXOS enters it if it can, and `.ls` needs that. Nor does
/// it refuse a directory that is missing, so from there on the path is given as it was spelt.
fn directory_of(m: &mut Machine, spec: &[u8]) -> Reply<Vec<u8>> {
    let name_start =
        |text: &[u8]| text.iter().rposition(|byte| b"/\\:".contains(byte)).map_or(0, |at| at + 1);
    let (mut known, mut missing) = (spec, &spec[..0]);
    loop {
        match m.dos.locate(m.dos.default_drive, known) {
            Ok(location) => {
                let folder = location.enter().ok();
                // A wildcard that fits `.` leaves it in the path.
                let fits_dot = location.is_pattern()
                    && folder.as_ref().is_some_and(|it| it.node == location.folder.node);
                let rest = if fits_dot { b"./".to_vec() } else { missing.to_ascii_uppercase() };
                return Ok([folder.unwrap_or(location.folder).path()?, rest].concat());
            }
            Err(DosError::NotDirectory) if !known.is_empty() => {
                known = &known[..name_start(&known[..known.len() - 1])];
                missing = &spec[known.len()..name_start(spec)];
            }
            Err(error) => return Err(error.into()),
        }
    }
}

pub fn f_getcwd(m: &mut Machine) -> Reply {
    let path = match m.cpu.regs.a {
        OF_FILESPEC => directory_of(m, &m.string(m.cpu.regs.de, 0))?,
        _ => m.dos.current_folder(drive(m)?, None)?.path()?,
    };
    if path.len() >= PATH_BUFFER {
        return Err(EsxError::PATH_TOO_LONG.into());
    }
    m.poke_string(m.pointer(), &path, 0);
    m.cpu.regs.a = 0;
    Ok(())
}

pub fn f_chdir(m: &mut Machine) -> Reply {
    let folder = locate(m)?.enter()?;
    Ok(m.dos.change_directory(&folder)?)
}

pub fn f_mkdir(m: &mut Machine) -> Reply {
    let location = locate(m)?;
    Ok(m.dos.make_directory(&location)?)
}

pub fn f_rmdir(m: &mut Machine) -> Reply {
    let location = locate(m)?;
    Ok(m.dos.remove_directory(&location)?)
}

pub fn f_stat(m: &mut Machine) -> Reply {
    let entry = locate(m)?.existing_file()?;
    m.poke(m.cpu.regs.de, &stat_bytes(&entry));
    Ok(())
}

pub fn f_unlink(m: &mut Machine) -> Reply {
    let location = locate(m)?;
    Ok(m.dos.delete(&location, |_, _| ())?)
}

pub fn f_truncate(m: &mut Machine) -> Reply {
    let (location, len) = (locate(m)?, long(m.cpu.regs.bc, m.cpu.regs.de));
    let handle = m.dos.open_privately(&location, Access::WRITE)?;
    let resized = m.dos.file(handle).and_then(|file| file.set_len(len));
    Ok(resized.inspect_err(|_| m.dos.abandon(handle)).and_then(|()| m.dos.close(handle))?)
}

pub fn f_chmod(m: &mut Machine) -> Reply {
    let (values, changed) = (m.cpu.regs.b() ^ WRITABLE, m.cpu.regs.c());
    let attributes = |bits: u8| {
        let all = [
            (WRITABLE, Attributes::READ_ONLY),
            (HIDDEN_OR_SYSTEM, CONCEALED),
            (ARCHIVE, Attributes::ARCHIVE),
        ];
        all.into_iter().filter(|(bit, _)| bits & bit != 0).map(|(_, attribute)| attribute).collect()
    };
    let location = locate(m)?;
    Ok(m.dos.change_attributes(&location, attributes(changed & values), attributes(changed & !values))?)
}

pub fn f_rename(m: &mut Machine) -> Reply {
    let from = locate(m)?;
    let to = m.dos.locate_beside(&from, &m.string(m.cpu.regs.de, 0))?;
    m.dos.rename(&from, &to)?;
    Ok(())
}

pub fn f_getfree(m: &mut Machine) -> Reply {
    let letter = drive(m)?;
    let blocks = m.dos.free_space(letter)? / SECTOR as u64;
    (m.cpu.regs.bc, m.cpu.regs.de) = halves(u32::try_from(blocks).unwrap_or(u32::MAX));
    Ok(())
}
