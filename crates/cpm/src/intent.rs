//! Renaming, replacing and deleting a file whose entries lie in more than one sector.
//!
//! Each entry repeats its file's name, so such a change takes several writes. It is therefore first noted in
//! one slot, with one write, and from then on it counts as made: whoever finds the note can finish the job.
//! The note has a checksum of the directory that is to result, so that it is void if another system has
//! changed the disk since.

use nextfs_vfs::Result;

use crate::directory::Directory;
use crate::entry::{DirEntry, FREE, STAMPS};
use crate::name::{NAME_LEN, Name};
use crate::role::Role;

/// No system gives this status a meaning, and none takes it for a free slot.
const STATUS: u8 = 0x2e;
const MAGIC: [u8; 2] = *b"nx";
/// Stands for no source.
const NOTHING: Name = Name { user: FREE, bytes: [0; NAME_LEN] };

/// A note that `target` is to be deleted, and `source` then to take its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Intent {
    pub source: Option<Name>,
    pub target: Name,
    /// The deleting is over, so whatever is called `target` is part of the new file.
    is_cleared: bool,
    checksum: u32,
}

impl Intent {
    pub fn parse(entry: &DirEntry) -> Option<Self> {
        let name = |bytes: &[u8; NAME_LEN + 1]| Name {
            user: bytes[0],
            bytes: std::array::from_fn(|at| bytes[at + 1] & 0x7f),
        };
        let (target, rest) = entry.0.strip_prefix(&[STATUS])?.split_first_chunk()?;
        let (source, rest) = rest.split_first_chunk()?;
        let (&is_cleared, checksum) = rest.strip_prefix(&MAGIC)?.split_first()?;
        Some(Self {
            source: Some(name(source)).filter(|&source| source != NOTHING),
            target: name(target),
            is_cleared: is_cleared != 0,
            checksum: u32::from_le_bytes(checksum.try_into().ok()?),
        })
    }

    fn to_entry(self) -> DirEntry {
        let (source, target) = (self.source.unwrap_or(NOTHING), self.target);
        let parts: [&[u8]; 7] = [
            &[STATUS, target.user],
            &target.bytes,
            &[source.user],
            &source.bytes,
            &MAGIC,
            &[self.is_cleared.into()],
            &self.checksum.to_le_bytes(),
        ];
        let mut entry = DirEntry::BLANK;
        entry.0.copy_from_slice(&parts.concat());
        entry
    }
}

impl Directory {
    /// Deletes `target` and gives `source` its name, so that an interruption leaves both done or neither.
    ///
    /// The one exception is a plain rename across sectors of a full directory, which has no room for a note.
    pub fn replace(&mut self, source: Option<Name>, target: Name) -> Result<()> {
        let mut intent = Intent { source, target, is_cleared: false, checksum: 0 };
        let doomed = self.slots_named(target, Role::File);
        let moving = source.map_or(Vec::new(), |source| self.slots_named(source, Role::File));
        let note = doomed.first().copied().or_else(|| self.free_slots().next());
        let Some(slot) = note.filter(|_| !self.is_atomic(doomed.iter().chain(&moving))) else {
            self.clear_target(&intent);
            self.rename_source(&intent);
            return self.write();
        };
        self.free(slot);
        intent.is_cleared = doomed.len() <= 1;
        intent.checksum = self.after(slot, &intent).checksum();
        *self.entry_mut(slot) = intent.to_entry();
        self.write()?;
        self.finish(slot, intent)
    }

    /// The note that an interruption left, and its slot.
    pub fn intent(&self) -> Option<(usize, Intent)> {
        self.entries().iter().enumerate().find_map(|(slot, entry)| Some((slot, Intent::parse(entry)?)))
    }

    /// The directory as a note says it is to be, unless the note is void.
    pub fn foreseen(&self, slot: usize, intent: &Intent) -> Option<Self> {
        Some(self.after(slot, intent)).filter(|after| after.checksum() == intent.checksum)
    }

    /// Carries out the note that the disk has in `slot`. Any step may be repeated.
    pub fn finish(&mut self, slot: usize, intent: Intent) -> Result<()> {
        self.clear_target(&intent);
        self.write()?;
        if intent.source.is_some() {
            *self.entry_mut(slot) = Intent { is_cleared: true, ..intent }.to_entry();
            self.write()?;
            self.rename_source(&intent);
            self.write()?;
        }
        *self.entry_mut(slot) = DirEntry::BLANK;
        self.write()
    }

    fn after(&self, slot: usize, intent: &Intent) -> Self {
        let mut after = self.clone();
        after.clear_target(intent);
        after.rename_source(intent);
        *after.entry_mut(slot) = DirEntry::BLANK;
        after
    }

    fn clear_target(&mut self, intent: &Intent) {
        if !intent.is_cleared {
            self.slots_named(intent.target, Role::File).into_iter().for_each(|slot| self.free(slot));
        }
    }

    fn rename_source(&mut self, intent: &Intent) {
        for slot in intent.source.map_or(Vec::new(), |source| self.slots_named(source, Role::File)) {
            self.entry_mut(slot).set_name(intent.target);
        }
    }

    /// FNV-1a, over the slots in use. Stamps are left out, as merely reading a file can change them.
    fn checksum(&self) -> u32 {
        const BASIS: u32 = 0x811c_9dc5;
        const PRIME: u32 = 0x0100_0193;
        let used = self.entries().iter().filter(|entry| ![FREE, STAMPS].contains(&entry.status()));
        used.flat_map(|entry| entry.0).fold(BASIS, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(PRIME))
    }
}
