//! Hooks that read directories.

use nextfs_plus3dos::{HEADER_LEN, Plus3Header};
use nextfs_vfs::{Entry, Slot, VfsExt};

use super::file::{MODE_HEADER, NO_HEADER, attribute_byte, time_and_size};
use super::locate;
use crate::calls::Reply;
use crate::dos::listing::Selection;
use crate::dos::{self, Folder, Pattern, long_name};
use crate::machine::Machine;
use crate::memory::{halves, long};
use crate::report::EsxError;

const FIRST_HANDLE: u8 = 0x81;
const HANDLES: usize = 4;
/// A position is a byte offset, as if into the directory's slots.
const SLOT_LEN: u32 = 32;

const MODE_SHORT_TOO: u8 = 0x08;
const MODE_LONG: u8 = 0x10;
const MODE_PATTERN: u8 = 0x20;
const MODE_SELECTION: u8 = 0x80;

#[derive(Default)]
pub struct Directories([Option<OpenDirectory>; HANDLES]);

struct OpenDirectory {
    folder: Folder,
    mode: u8,
    selection: Selection,
    /// A sorted directory is read whole when it is opened, and its position counts in this list.
    sorted: Option<Vec<Entry>>,
    position: Slot,
}

impl OpenDirectory {
    fn next(&mut self, pattern: Option<&Pattern>) -> dos::Result<Option<Entry>> {
        if let Some(sorted) = &self.sorted {
            return Ok(sorted.get(self.position.0 as usize).cloned().inspect(|_| self.position.0 += 1));
        }
        while let Some(entry) = self.folder.next_entry(self.position)? {
            self.position = entry.slots.end;
            if self.selection.admits(&entry) && pattern.is_none_or(|pattern| pattern.fits(&entry)) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    fn record(&self, entry: &Entry) -> dos::Result<Vec<u8>> {
        let mut record = vec![attribute_byte(entry)];
        if self.mode & MODE_LONG != 0 {
            record.extend(long_name(entry).into_iter().chain([0]));
        }
        if self.mode & MODE_LONG == 0 || self.mode & MODE_SHORT_TOO != 0 {
            record.extend(entry.short_name.to_bytes().into_iter().chain([0]));
        }
        record.extend(time_and_size(entry));
        if self.mode & MODE_HEADER != 0 {
            let start = (!entry.is_dir()).then(|| self.folder.vfs.lock().read_start(entry.node, HEADER_LEN));
            let header = start.transpose()?.and_then(|start| Plus3Header::parse(&start));
            record.extend(header.map_or([NO_HEADER, 0, 0, 0, 0, 0, 0, 0], |header| header.basic_data()));
        }
        Ok(record)
    }
}

fn slot(m: &mut Machine) -> Reply<&mut Option<OpenDirectory>> {
    let index = m.cpu.regs.a.wrapping_sub(FIRST_HANDLE);
    Ok(m.calls.esx.directories.0.get_mut(usize::from(index)).ok_or(EsxError::BAD_HANDLE)?)
}

/// The directory whose handle is in A.
fn directory(m: &mut Machine) -> Reply<&mut OpenDirectory> {
    Ok(slot(m)?.as_mut().ok_or(EsxError::BAD_HANDLE)?)
}

fn pattern(m: &Machine, mode: u8) -> Option<Pattern> {
    (mode & MODE_PATTERN != 0).then(|| Pattern::new(&m.string(m.cpu.regs.de, 0)))
}

pub fn close(m: &mut Machine) -> Reply {
    Ok(slot(m)?.take().map(drop).ok_or(EsxError::BAD_HANDLE)?)
}

pub fn f_opendir(m: &mut Machine) -> Reply {
    let index = m.calls.esx.directories.0.iter().position(Option::is_none).ok_or(EsxError::BAD_HANDLE)?;
    let (folder, mode) = (locate(m)?.enter()?, m.cpu.regs.b());
    let selection = Selection(if mode & MODE_SELECTION == 0 { 0 } else { m.cpu.regs.c() });
    let sorted =
        selection.is_sorted().then(|| selection.list(&folder, pattern(m, mode).as_ref())).transpose()?;
    (m.cpu.regs.a, m.cpu.regs.bc) = (FIRST_HANDLE + index as u8, sorted.is_some().into());
    m.calls.esx.directories.0[index] =
        Some(OpenDirectory { folder, mode, selection, sorted, position: Slot::START });
    Ok(())
}

pub fn f_readdir(m: &mut Machine) -> Reply {
    let mode = directory(m)?.mode;
    let pattern = pattern(m, mode);
    let directory = directory(m)?;
    let record = directory.next(pattern.as_ref())?.map(|entry| directory.record(&entry)).transpose()?;
    m.cpu.regs.a = record.is_some().into();
    m.cpu.regs.de = m.poke(m.pointer(), &record.unwrap_or_default());
    Ok(())
}

pub fn f_telldir(m: &mut Machine) -> Reply {
    (m.cpu.regs.bc, m.cpu.regs.de) = halves(directory(m)?.position.0.saturating_mul(SLOT_LEN));
    Ok(())
}

pub fn f_seekdir(m: &mut Machine) -> Reply {
    directory(m)?.position = Slot(long(m.cpu.regs.bc, m.cpu.regs.de) / SLOT_LEN);
    Ok(())
}

pub fn f_rewinddir(m: &mut Machine) -> Reply {
    directory(m)?.position = Slot::START;
    Ok(())
}
