use std::ops::Range;

use nextfs_block::SharedStorage;
use nextfs_vfs::{Error, Result};
use nextfs_xdpb::ENTRY_LEN;

use crate::Refusal;
use crate::entry::{DirEntry, FREE, STAMPS};
use crate::layout::Layout;
use crate::medium::Medium;
use crate::name::Name;
use crate::role::Role;
use crate::stamp::{self, Stamps};

/// The directory as it is to be, and as it stands on the disk.
#[derive(Clone)]
pub(crate) struct Directory {
    storage: SharedStorage,
    layout: Layout,
    /// How many slots are written at one stroke.
    slots_per_atom: usize,
    entries: Vec<DirEntry>,
    stored: Vec<DirEntry>,
    /// Slots whose sectors are missing or bad. They hold zeros here, which are junk and so never used.
    unread: Vec<Range<usize>>,
}

impl Directory {
    /// Reads as much of the directory as can be read.
    pub fn read(medium: &Medium) -> Result<Self, Refusal> {
        let Medium { storage, layout, atom, .. } = medium;
        let mut bytes = vec![0; layout.xdpb.directory_entries() as usize * ENTRY_LEN];
        let mut unread = Vec::new();
        if storage.read_at(layout.offset_of(0), &mut bytes).is_err() {
            for (start, part) in (0..).step_by(*atom).zip(bytes.chunks_mut(*atom)) {
                match storage.read_at(layout.offset_of(0) + start as u64, part) {
                    Err(Error::Damaged(_)) => {
                        unread.push(start / ENTRY_LEN..(start + part.len()) / ENTRY_LEN)
                    }
                    other => other?,
                }
            }
        }
        if unread.len() * atom >= bytes.len() {
            return Err(Refusal::DirectoryMissing);
        }
        let entries: Vec<_> = bytes.as_chunks().0.iter().copied().map(DirEntry).collect();
        let (storage, stored) = (storage.clone(), entries.clone());
        Ok(Self { storage, layout: *layout, slots_per_atom: atom / ENTRY_LEN, entries, stored, unread })
    }

    /// Keeps the unwritten changes for a medium that has been opened again.
    pub fn move_to(&mut self, medium: &Medium) {
        self.storage = medium.storage.clone();
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn entries(&self) -> &[DirEntry] {
        &self.entries
    }

    pub fn entry_mut(&mut self, slot: usize) -> &mut DirEntry {
        &mut self.entries[slot]
    }

    pub fn was_read(&self, slot: usize) -> bool {
        !self.unread.iter().any(|slots| slots.contains(&slot))
    }

    pub fn is_complete(&self) -> bool {
        self.unread.is_empty()
    }

    /// Whether both were read from, or last written as, the same bytes.
    pub fn is_stored_as(&self, other: &Self) -> bool {
        self.layout == other.layout && self.stored == other.stored
    }

    /// Every slot that is not free.
    pub fn used(&self) -> impl Iterator<Item = (usize, &DirEntry, Role)> {
        let used = self.entries.iter().enumerate().filter(|(_, entry)| !entry.is_free());
        used.map(|(slot, entry)| (slot, entry, Role::of(slot, entry, &self.layout)))
    }

    /// The slots that play `role` under a name.
    pub fn slots_named(&self, name: Name, role: Role) -> Vec<usize> {
        let matches = |slot: &usize| {
            let entry = &self.entries[*slot];
            entry.status() == name.user
                && entry.name() == name
                && Role::of(*slot, entry, &self.layout) == role
        };
        (0..self.entries.len()).filter(matches).collect()
    }

    pub fn free_slots(&self) -> impl Iterator<Item = usize> {
        self.free_slots_in(0..self.entries.len())
    }

    fn free_slots_in(&self, slots: Range<usize>) -> impl Iterator<Item = usize> {
        slots.filter(|&slot| self.entries.get(slot).is_some_and(DirEntry::is_free))
    }

    /// The free slots that are written at one stroke with `slot`.
    pub fn free_slots_beside(&self, slot: usize) -> impl Iterator<Item = usize> {
        let start = slot / self.slots_per_atom * self.slots_per_atom;
        self.free_slots_in(start..start + self.slots_per_atom)
    }

    /// Chooses free slots for one file: ones that are written at one stroke, if there are enough such.
    pub fn choose_slots(&self, count: usize) -> Result<Vec<usize>> {
        let has_room = |start: &usize| self.free_slots_beside(*start).count() >= count;
        let start = (0..self.entries.len()).step_by(self.slots_per_atom).find(has_room).unwrap_or(0);
        let slots: Vec<_> = self.free_slots_in(start..self.entries.len()).take(count).collect();
        if slots.len() == count { Ok(slots) } else { Err(Error::DirectoryFull) }
    }

    /// Whether an interruption would leave all of these slots changed or none.
    pub fn is_atomic<'a>(&self, slots: impl IntoIterator<Item = &'a usize>) -> bool {
        let mut atoms = slots.into_iter().map(|slot| slot / self.slots_per_atom);
        atoms.next().is_none_or(|first| atoms.all(|atom| atom == first))
    }

    /// Frees a slot as CP/M does, so that tools can still undelete it. Its stamps go, since systems that keep
    /// none would pass them on to the slot's next file.
    pub fn free(&mut self, slot: usize) {
        self.set_stamps(slot, Stamps::default());
        self.entries[slot].0[0] = FREE;
    }

    fn stamp_slot(&self, slot: usize) -> Option<usize> {
        let stamps = stamp::slot_for(slot);
        (stamps != slot && self.entries.get(stamps)?.status() == STAMPS).then_some(stamps)
    }

    /// The stamps of a slot, if the directory keeps any for it.
    pub fn stamps(&self, slot: usize) -> Option<Stamps> {
        self.stamp_slot(slot).map(|stamps| Stamps::read(&self.entries[stamps], slot))
    }

    pub fn set_stamps(&mut self, slot: usize, stamps: Stamps) {
        if let Some(stamp_slot) = self.stamp_slot(slot) {
            stamps.write(&mut self.entries[stamp_slot], slot);
        }
    }

    /// Forgets the changes that have not been written.
    pub fn revert(&mut self) {
        self.entries.clone_from(&self.stored);
    }

    /// Writes what has changed, in no particular order, but after all earlier writes and before all later.
    pub fn write(&mut self) -> Result<()> {
        if self.entries == self.stored {
            return Ok(());
        }
        self.storage.barrier()?;
        let atoms = self.entries.chunks(self.slots_per_atom).zip(self.stored.chunks_mut(self.slots_per_atom));
        for (index, (wanted, stored)) in atoms.enumerate().filter(|(_, (wanted, stored))| wanted != stored) {
            let offset = self.layout.offset_of(0) + (index * self.slots_per_atom * ENTRY_LEN) as u64;
            self.storage.write_at(offset, &wanted.iter().flat_map(|entry| entry.0).collect::<Vec<_>>())?;
            stored.copy_from_slice(wanted);
        }
        self.storage.barrier()
    }
}
