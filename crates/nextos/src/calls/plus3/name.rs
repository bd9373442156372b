//! Calls that take a file or a directory by name.

use nextfs_vfs::Attributes;

use super::locate;
use crate::calls::Reply;
use crate::dos::listing::CONCEALED;
use crate::dos::{DosError, Location};
use crate::machine::Machine;
use crate::memory::DOS_END;

const CHANGE: u8 = 0;
const GET: u8 = 1;
const MAKE: u8 = 2;
const DELETE: u8 = 3;
const PATH_BUFFER: usize = 256;

/// The attributes of DOS_SET_ATTRIBUTES, from bit 0 up. NextZXOS ignores the rest.
const ATTRIBUTES: [Attributes; 3] = [Attributes::ARCHIVE, CONCEALED, Attributes::READ_ONLY];

pub fn dos_delete(m: &mut Machine) -> Reply {
    let location = locate(m, m.cpu.regs.hl)?;
    if !location.is_pattern() && location.find()?.is_some_and(|entry| entry.is_dir()) {
        return Err(DosError::ReadOnly.into());
    }
    let mut companions = Ok(());
    m.dos.delete(&location, |dos, entry| {
        companions = companions.and(dos.delete_companion(&location.folder, &entry.name));
    })?;
    Ok(companions?)
}

pub fn dos_rename(m: &mut Machine) -> Reply {
    let from = locate(m, m.cpu.regs.hl)?;
    let to = m.dos.locate_beside(&from, &m.string(m.cpu.regs.de, DOS_END))?;
    let [old, new] = m.dos.rename(&from, &to)?;
    Ok(m.dos.move_companion(&Location { name: old.name, ..from }, &Location { name: new.name, ..to })?)
}

pub fn dos_set_attributes(m: &mut Machine) -> Reply {
    let chosen =
        |bits: u8| (0..).zip(ATTRIBUTES).filter(|(bit, _)| bits >> bit & 1 != 0).map(|(_, it)| it).collect();
    let location = locate(m, m.cpu.regs.hl)?;
    Ok(m.dos.change_attributes(&location, chosen(m.cpu.regs.d()), chosen(m.cpu.regs.e()))?)
}

pub fn ide_path(m: &mut Machine) -> Reply {
    let location = locate(m, m.cpu.regs.hl)?;
    match m.cpu.regs.a {
        CHANGE => m.dos.change_directory(&location.enter()?)?,
        GET => {
            let path = location.enter().unwrap_or(location.folder).path()?;
            let path = Some(path).filter(|path| path.len() < PATH_BUFFER).ok_or(DosError::BadName)?;
            m.poke_string(m.cpu.regs.hl, &path, DOS_END);
        }
        MAKE => m.dos.make_directory(&location)?,
        DELETE => m.dos.remove_directory(&location)?,
        _ => return Err(DosError::BadParameter.into()),
    }
    Ok(())
}
