//! One directory, held whole in memory with a note of which sectors have changed.

mod index;

use std::collections::BTreeSet;
use std::ops::Range;

use nextfs_block::{SECTOR, Storage};
use nextfs_vfs::{Error, Result, ShortName, ShortNames};

use self::index::Index;
use crate::chain::{Chain, Ending};
use crate::short_entry::{DELETED, END_MARK, RawSlot, SLOT, ShortEntry};
use crate::table::Table;
use crate::{Layout, REPAIR_HINT, Width, long_name};

/// FAT's limit on the slots of one directory.
pub(crate) const MOST_SLOTS: usize = 65536;
const SLOTS_PER_SECTOR: usize = SECTOR / SLOT;

pub(crate) struct Directory {
    slots: Vec<RawSlot>,
    /// Empty for the root of FAT12 and FAT16, which has an area of its own.
    chain: Chain,
    /// Whether the chain stops short, so that there may be more entries than were read.
    is_damaged: bool,
    /// The slot with the end mark, or the number of slots.
    end: usize,
    changed_sectors: BTreeSet<usize>,
    index: Option<Index>,
    short_names: ShortNames,
    /// For each length, the first slot at which that many free ones may begin.
    search_from: [usize; long_name::MOST_SLOTS + 2],
}

/// A file or folder as its directory lists it.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// Its long name's slots, then its short entry's.
    pub slots: Range<usize>,
    pub entry: ShortEntry,
    pub long_name: Option<String>,
}

impl Item {
    /// The slot of the short entry.
    pub fn slot(&self) -> usize {
        self.slots.end - 1
    }

    pub fn name(&self) -> String {
        self.long_name.clone().unwrap_or_else(|| self.entry.shown_name())
    }
}

/// Whether a range of slots is written wholly or not at all.
pub(crate) fn is_within_one_sector(slots: Range<usize>) -> bool {
    slots.start / SLOTS_PER_SECTOR == (slots.end - 1) / SLOTS_PER_SECTOR
}

impl Directory {
    /// Reads the directory that starts at a cluster, or the fixed root for `None`.
    pub fn load(storage: &dyn Storage, table: &mut Table, first: Option<u32>) -> Result<Self> {
        let (chain, ending) = match first {
            Some(first) => Self::follow(table, first)?,
            None => (Chain::default(), Ending::Proper),
        };
        if first.is_some() && chain.len() == 0 {
            return Err(Error::Damaged(format!("the folder's entry points at no cluster; {REPAIR_HINT}")));
        }
        Ok(Self { is_damaged: ending != Ending::Proper, ..Self::read(storage, table.layout(), chain)? })
    }

    /// Follows a directory's chain no further than FAT allows one to go.
    pub fn follow(table: &mut Table, first: u32) -> Result<(Chain, Ending)> {
        let limit = table.layout().clusters_for((MOST_SLOTS * SLOT) as u32);
        Chain::follow(table, first, limit)
    }

    /// Reads the directory that lies in a chain, or the fixed root for an empty one.
    pub fn read(storage: &dyn Storage, layout: &Layout, chain: Chain) -> Result<Self> {
        let count = match chain.len() {
            0 => layout.root_entries as usize,
            clusters => layout.bytes_in(clusters) as usize / SLOT,
        };
        let mut directory = Self::blank(chain, count);
        for (offset, bytes) in directory.pieces(layout, 0..count * SLOT) {
            storage.read_at(offset, &mut directory.slots.as_flattened_mut()[bytes])?;
        }
        directory.find_end();
        Ok(directory)
    }

    fn blank(chain: Chain, count: usize) -> Self {
        Self {
            slots: vec![[0; SLOT]; count],
            chain,
            is_damaged: false,
            end: 0,
            changed_sectors: BTreeSet::new(),
            index: None,
            short_names: ShortNames::default(),
            search_from: Default::default(),
        }
    }

    fn find_end(&mut self) {
        self.end = self.slots.iter().position(|slot| slot[0] == END_MARK).unwrap_or(self.slots.len());
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    pub fn slots(&self) -> &[RawSlot] {
        &self.slots
    }

    pub fn end(&self) -> usize {
        self.end
    }

    /// Fails if adding to the directory, or freeing it, could make matters worse.
    pub fn check_sound(&self) -> Result<()> {
        match self.is_damaged {
            true => Err(Error::Damaged(format!("the folder's clusters do not end properly; {REPAIR_HINT}"))),
            false => Ok(()),
        }
    }

    /// The short entry in a slot, if that is in use and not part of a long name.
    pub fn entry_at(&self, slot: usize) -> Option<ShortEntry> {
        let raw = self.slots[..self.end].get(slot)?;
        (raw[0] != DELETED && !long_name::is_part(raw)).then_some(ShortEntry(*raw))
    }

    /// The file or folder whose short entry is in a slot.
    pub fn item_at(&self, slot: usize) -> Option<Item> {
        let entry = self.entry_at(slot).filter(|entry| !entry.is_label() && !entry.is_dot())?;
        let start = slot - long_name::parts_before(&self.slots[..slot], &entry);
        Some(Item { slots: start..slot + 1, entry, long_name: long_name::decode(&self.slots[start..slot]) })
    }

    pub fn items_from(&self, slot: usize) -> impl Iterator<Item = Item> {
        (slot..self.end).filter_map(|slot| self.item_at(slot))
    }

    pub fn label(&self) -> Option<ShortName> {
        (0..self.end)
            .filter_map(|slot| self.entry_at(slot))
            .find(ShortEntry::is_label)
            .map(|entry| entry.name())
    }

    pub fn find(&mut self, name: &str) -> Option<Item> {
        // Other systems fold case differently, so names that are one to us may both be there.
        if self.index().has_clashes()
            && let Some(exact) = self.items_from(0).find(|item| item.name() == name)
        {
            return Some(exact);
        }
        let slot = self.index().find(name)?;
        self.item_at(slot)
    }

    fn index(&mut self) -> &Index {
        let index = self.index.take().unwrap_or_else(|| self.items_from(0).collect());
        self.index.insert(index)
    }

    /// The slots that would list `entry` under a valid name. The short name of the item in `ignoring` is
    /// counted as free.
    pub fn spell(
        &mut self,
        name: &str,
        mut entry: ShortEntry,
        width: Width,
        ignoring: Option<usize>,
    ) -> Vec<RawSlot> {
        let short = self.free_short_name(name, ignoring);
        entry.set_name(short);
        // NextZXOS ignores the case flags, so its volumes get a long name. It cannot read FAT12, where slots
        // are scarce and MSX-DOS would take a long name for a label.
        let needs_no_long_name =
            if width == Width::Bits12 { entry.show_as(name) } else { short.to_bytes() == name.as_bytes() };
        let mut slots = if needs_no_long_name { Vec::new() } else { long_name::encode(name, &entry) };
        slots.push(entry.0);
        slots
    }

    pub fn free_short_name(&mut self, name: &str, ignoring: Option<usize>) -> ShortName {
        let mut short_names = std::mem::take(&mut self.short_names);
        let index = self.index();
        let short =
            short_names.choose(name, |short| index.holder(short).is_some_and(|slot| Some(slot) != ignoring));
        self.short_names = short_names;
        short
    }

    /// The first place for `count` slots. It may reach past the end, and then the directory must grow.
    pub fn find_room(&mut self, count: usize) -> Range<usize> {
        let earliest = self.search_from[count].min(self.end);
        let mut start = earliest;
        for slot in earliest..self.end {
            if self.slots[slot][0] != DELETED {
                start = slot + 1;
            } else if slot + 1 - start == count {
                break;
            }
        }
        self.search_from[count] = start;
        start..start + count
    }

    /// Takes on clusters that are already zero on the disk.
    pub fn extend(&mut self, clusters: &Chain, layout: &Layout) {
        self.chain.append(clusters);
        self.slots.resize(layout.bytes_in(self.chain.len()) as usize / SLOT, [0; SLOT]);
    }

    /// Fills free slots with what [`spell`](Self::spell) gave.
    pub fn insert(&mut self, start: usize, slots: &[RawSlot]) -> Result<Item> {
        let end = start + slots.len();
        (start..end).zip(slots).for_each(|(slot, raw)| self.set_slot(slot, *raw));
        if end > self.end {
            self.end = end;
            // Whatever lay beyond the old end mark must not come to life.
            if self.slots.get(end).is_some_and(|slot| slot[0] != END_MARK) {
                self.set_slot(end, [0; SLOT]);
            }
        }
        let item = self.item_at(end - 1).ok_or(Error::Stale)?;
        if let Some(index) = &mut self.index {
            index.add(&item);
        }
        Ok(item)
    }

    pub fn erase(&mut self, item: &Item) {
        item.slots.clone().for_each(|slot| self.set_first_byte(slot, DELETED));
        let earliest = item.slots.start.saturating_sub(long_name::MOST_SLOTS);
        self.search_from.iter_mut().for_each(|from| *from = earliest.min(*from));
        match &mut self.index {
            Some(index) if !index.has_clashes() => index.remove(item),
            _ => self.index = None,
        }
    }

    pub fn set_first_byte(&mut self, slot: usize, byte: u8) {
        let mut raw = self.slots[slot];
        raw[0] = byte;
        self.set_slot(slot, raw);
    }

    /// Changes a slot without changing which names are listed.
    pub fn set_slot(&mut self, slot: usize, raw: RawSlot) {
        if std::mem::replace(&mut self.slots[slot], raw) != raw {
            self.changed_sectors.insert(slot / SLOTS_PER_SECTOR);
        }
    }

    /// Changes a slot in any way at all, as a repair may.
    pub fn overwrite(&mut self, slot: usize, raw: RawSlot) {
        self.set_slot(slot, raw);
        self.find_end();
        (self.index, self.search_from) = Default::default();
    }

    /// Moves the end mark past a slot, so that what lay beyond it is listed.
    pub fn reopen_to(&mut self, last: usize) {
        for slot in self.end..last {
            if self.slots[slot][0] == END_MARK {
                self.set_first_byte(slot, DELETED);
            }
        }
        self.overwrite(last, self.slots[last]);
    }

    pub fn has_changes(&self) -> bool {
        !self.changed_sectors.is_empty()
    }

    /// Writes the changed sectors in rising order, so that no entry gets ahead of its long name.
    pub fn write_out(&mut self, storage: &dyn Storage, layout: &Layout) -> Result<()> {
        let all = self.slots.as_flattened();
        let mut sectors = self.changed_sectors.iter().copied().peekable();
        while let Some(first) = sectors.next() {
            let mut end = first + 1;
            while sectors.next_if_eq(&end).is_some() {
                end += 1;
            }
            for (offset, bytes) in self.pieces(layout, first * SECTOR..all.len().min(end * SECTOR)) {
                storage.write_at(offset, &all[bytes])?;
            }
        }
        self.changed_sectors.clear();
        Ok(())
    }

    /// Where a range of the directory's bytes lies: each piece's place on the volume and in the directory.
    fn pieces(&self, layout: &Layout, bytes: Range<usize>) -> Vec<(u64, Range<usize>)> {
        if self.chain.len() == 0 {
            return vec![(layout.root_offset() + bytes.start as u64, bytes)];
        }
        let pieces = self.chain.pieces(layout, bytes.start as u64, bytes.len());
        pieces.map(|(offset, piece)| (offset, bytes.start + piece.start..bytes.start + piece.end)).collect()
    }
}
