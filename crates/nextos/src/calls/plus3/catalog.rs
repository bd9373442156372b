//! Catalogues, which programs fetch a few entries at a time by naming the last one they had.

use nextfs_vfs::{Attributes, DosTime, Entry, NodeId, ShortName};

use super::locate;
use crate::calls::Reply;
use crate::dos::listing::{Selection, is_system};
use crate::dos::{self, DosError, Folder, Letter, Location, Pattern, long_name};
use crate::machine::Machine;
use crate::memory::{DOS_END, halves};

const WITH_SYSTEM: u8 = 0x01;
const MARK_LONG_NAMES: u8 = 0x02;
const WITH_FOLDERS: u8 = 0x04;
const KEEP_ORDER: u8 = 0x10;
const SELECTION_IN_A: u8 = 0x20;
const SECOND_CATALOGUE: u8 = 0x80;

/// The padded name, and the size in kilobytes.
const ENTRY_LEN: u16 = 13;
/// The top bit of a name's characters is a flag. These are the characters.
const FLAG: u8 = 0x80;
const HAS_LONG_NAME: usize = 6;
const IS_FOLDER: usize = 7;
const IS_READ_ONLY: usize = 8;
const IS_SYSTEM: usize = 9;
const IS_ARCHIVE: usize = 10;

#[derive(PartialEq, Eq)]
struct Query {
    folder: (Letter, NodeId),
    pattern: Pattern,
    selection: Selection,
}

struct Catalogue {
    query: Query,
    entries: Vec<Entry>,
    /// The entries that were given last, where the next call is likely to go on.
    given: std::ops::Range<usize>,
}

/// The last catalogue made under each of the two handles, kept so that a long one is sorted only once.
#[derive(Default)]
pub struct Catalogues([Option<Catalogue>; 2]);

fn without_flags(name: [u8; 11]) -> ShortName {
    ShortName(name.map(|byte| byte & !FLAG))
}

impl Catalogue {
    fn position_of(&self, name: ShortName) -> Option<usize> {
        let is_named = |&index: &usize| without_flags(self.entries[index].short_name.0) == name;
        self.given.clone().find(is_named).or_else(|| (0..self.entries.len()).find(is_named))
    }

    /// The index after the entry of this name, or after where it would be.
    fn start_after(&self, name: ShortName) -> usize {
        match self.position_of(name) {
            Some(index) => index + 1,
            None if self.query.selection.is_short_name_order() => {
                self.entries.partition_point(|entry| entry.short_name <= name)
            }
            None => self.given.end,
        }
    }

    /// Up to `room` entries from `start` on, as they are now. Files that have gone since are left out.
    fn take(&mut self, folder: &Folder, start: usize, room: usize) -> Vec<Entry> {
        let current = |entry: &Entry| match folder.at(&entry.name).is_dots() {
            true => Some(entry.clone()),
            false => folder
                .vfs
                .lock()
                .stat(entry.node)
                .ok()
                .filter(|now| now.slots == entry.slots && now.parent == entry.parent),
        };
        self.given = start..start;
        let rest = self.entries[start..].iter().inspect(|_| self.given.end += 1);
        rest.filter_map(current).take(room).collect()
    }
}

fn selection(options: u8, in_a: u8) -> Selection {
    let Selection(chosen) =
        if options & SELECTION_IN_A == 0 { Selection::SHORT_NAME_ORDER } else { Selection(in_a) };
    let unless = |option: u8, excluded: u8| if options & option == 0 { excluded } else { 0 };
    Selection(
        chosen | unless(WITH_SYSTEM, Selection::NO_SYSTEM) | unless(WITH_FOLDERS, Selection::NO_FOLDERS),
    )
}

fn record(entry: &Entry, options: u8) -> Vec<u8> {
    let mut name = without_flags(entry.short_name.0).0;
    for (character, is_set) in [
        // NextZXOS has a long name to give for every entry.
        (HAS_LONG_NAME, options & MARK_LONG_NAMES != 0),
        (IS_FOLDER, entry.is_dir()),
        (IS_READ_ONLY, entry.is_read_only()),
        (IS_SYSTEM, is_system(entry)),
        (IS_ARCHIVE, entry.attributes.contains(Attributes::ARCHIVE)),
    ] {
        name[character] |= if is_set { FLAG } else { 0 };
    }
    let kilobytes = u16::try_from(entry.size.div_ceil(1 << 10)).unwrap_or(u16::MAX);
    [&name[..], &kilobytes.to_le_bytes()].concat()
}

/// The count in B includes the entry that the program put first in the buffer.
pub fn dos_catalog(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let (options, Location { folder, name }) = (regs.c(), locate(m, regs.hl)?);
    let pattern = Pattern::new(if name.is_empty() { b"*.*" } else { name.as_bytes() });
    let query =
        Query { folder: (folder.letter, folder.node), pattern, selection: selection(options, regs.a) };
    let after = Some(without_flags(m.peek_array(regs.de))).filter(|name| name.0[0] != 0);

    let handle = usize::from(options & SECOND_CATALOGUE != 0);
    let kept = m.calls.plus3.catalogues.0[handle].take();
    let mut catalogue = match kept
        .filter(|kept| kept.query == query && (after.is_some() || options & KEEP_ORDER != 0))
    {
        Some(kept) => kept,
        None => {
            Catalogue { entries: query.selection.list(&folder, Some(&query.pattern))?, query, given: 0..0 }
        }
    };
    let start = after.map_or(0, |name| catalogue.start_after(name));
    let entries = catalogue.take(&folder, start, usize::from(regs.b().max(2) - 1));
    let records: Vec<u8> = entries.iter().flat_map(|entry| record(entry, options)).collect();
    m.poke(regs.de.wrapping_add(ENTRY_LEN), &records);

    m.cpu.regs.bc =
        u16::from_be_bytes([entries.len() as u8 + 1, catalogue.query.selection.is_sorted().into()]);
    m.cpu.regs.hl = handle as u16;
    m.calls.plus3.catalogues.0[handle] = Some(catalogue);
    Ok(())
}

fn entry_named(m: &Machine, folder: &Folder, name: ShortName) -> dos::Result<Entry> {
    let of_folder = m
        .calls
        .plus3
        .catalogues
        .0
        .iter()
        .flatten()
        .filter(|it| it.query.folder == (folder.letter, folder.node));
    let listed =
        of_folder.filter_map(|catalogue| Some(&catalogue.entries[catalogue.position_of(name)?])).next();
    folder
        .at(listed.map_or_else(|| name.to_string(), |entry| entry.name.clone()))
        .find()?
        .ok_or(DosError::NoFile)
}

pub fn ide_get_lfn(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let folder = locate(m, regs.hl)?.folder;
    let entry = entry_named(m, &folder, without_flags(m.peek_array(regs.de)))?;
    m.poke_string(regs.bc, &long_name(&entry), DOS_END);
    let (DosTime { date, time }, regs) = (entry.modified.into(), &mut m.cpu.regs);
    (regs.bc, regs.de) = (date, time);
    (regs.hl, regs.ix) = halves(u32::try_from(entry.size).unwrap_or(u32::MAX));
    Ok(())
}
