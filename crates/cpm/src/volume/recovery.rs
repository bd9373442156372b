//! What an interrupted change leaves on the disk. Reading sees past it, and the next change clears it up.

use std::collections::BTreeSet;

use nextfs_vfs::Result;

use super::CpmVolume;
use crate::directory::Directory;
use crate::entry::DirEntry;
use crate::intent::Intent;
use crate::name::Name;
use crate::role::Role;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Interruption {
    /// Some of a new file's entries were written, but it never got its name.
    Staging,
    /// The note in this slot says how to finish a change.
    Noted(usize, Intent),
    /// There is such a note, but another system has changed the disk since.
    Overtaken(usize, Intent),
}

impl Interruption {
    /// Looks for one, and shows in `directory` the outcome of a change that can be finished.
    pub fn find(directory: &mut Directory) -> Option<Self> {
        let Some((slot, intent)) = directory.intent() else {
            return (!directory.slots_named(Name::STAGING, Role::File).is_empty()).then_some(Self::Staging);
        };
        let Some(foreseen) = directory.foreseen(slot, &intent) else {
            return Some(Self::Overtaken(slot, intent));
        };
        *directory = foreseen;
        Some(Self::Noted(slot, intent))
    }

    /// The file concerned, what is wrong, and what recovery does about it.
    pub fn describe(self) -> (Option<Name>, &'static str, &'static str) {
        match self {
            Self::Staging => (None, "an interrupted copy still takes up space", "freed it"),
            Self::Noted(_, intent) => {
                (Some(intent.target), "a change to it was interrupted", "finished the change")
            }
            Self::Overtaken(_, intent) => (
                Some(intent.target),
                "a change to it was interrupted, and another system has used the disk since",
                "kept all that was left, with any unnamed part as a .CHK file in user-area-15",
            ),
        }
    }
}

impl CpmVolume {
    pub(super) fn recover(&mut self) -> Result<()> {
        // Clearing up one can uncover another, but each round frees a slot for good.
        while let Some(interruption) = self.interruption {
            let rescued = self.rescue_name(Name::STAGING.user);
            self.change(|directory, _| match interruption {
                Interruption::Staging => directory.replace(None, Name::STAGING),
                Interruption::Noted(slot, intent) => {
                    directory.revert();
                    directory.finish(slot, intent)
                }
                Interruption::Overtaken(slot, _) => {
                    for staged in directory.slots_named(Name::STAGING, Role::File) {
                        directory.entry_mut(staged).set_name(rescued);
                    }
                    directory.write()?;
                    *directory.entry_mut(slot) = DirEntry::BLANK;
                    directory.write()
                }
            })?;
            self.index();
        }
        Ok(())
    }

    /// A name for rescued data that no entry has.
    pub(super) fn rescue_name(&self, user: u8) -> Name {
        let taken: BTreeSet<_> = self.directory.entries().iter().map(DirEntry::name).collect();
        let mut names = (0..=taken.len()).map(|number| Name::rescued(user, number));
        names.find(|name| !taken.contains(name)).unwrap_or(Name::rescued(user, 0))
    }
}
