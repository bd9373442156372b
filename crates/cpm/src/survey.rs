//! Judging whether some sectors are a directory. Nothing on a CP/M disk says so, and nothing has a checksum.

use std::collections::BTreeSet;

use nextfs_block::SECTOR;
use nextfs_vfs::text::count;
use nextfs_xdpb::ENTRY_LEN;

use crate::Refusal;
use crate::directory::Directory;
use crate::entry::{BLOCKS, DirEntry, EX};
use crate::role::Role;

/// So few odd entries are damage or a joke, and say nothing about the format.
const TOLERATED: usize = 2;

/// A count of what speaks for and against a directory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Survey {
    /// Entries whose blocks and record count agree exactly.
    pub sound: usize,
    /// Entries with a good name and no data.
    empty: usize,
    /// Files with a good name, and an entry whose blocks and record count disagree. Holes do that to a few
    /// files, and a wrong format to most.
    misfits: usize,
    /// Files with a good name and some data, misfits included.
    files: usize,
    /// Entries of catalogue art that are not even empty files.
    doodles: usize,
    junk: usize,
    /// There are files, though the first slots have never been used: the real directory may start later.
    starts_late: bool,
}

impl Survey {
    /// Fails unless the directory is believable.
    pub fn of(directory: &Directory) -> Result<Self, Refusal> {
        let layout = directory.layout();
        let (mut survey, mut files, mut misfits) = (Self::default(), BTreeSet::new(), BTreeSet::new());
        for (_, entry, role) in directory.used().filter(|&(slot, ..)| directory.was_read(slot)) {
            match role {
                Role::File | Role::Unreachable if layout.is_sound(entry) => {
                    survey.sound += 1;
                    files.insert(entry.name());
                }
                Role::File if entry.name().is_art() || layout.is_decoration(entry) => {
                    survey.doodles += usize::from(entry.0[EX..] != [0; 20])
                }
                Role::File if is_empty(entry) => survey.empty += 1,
                Role::File if entry.has_likely_extent() => {
                    files.insert(entry.name());
                    misfits.insert(entry.name());
                }
                Role::File | Role::Junk => survey.junk += 1,
                _ => {}
            }
        }
        (survey.files, survey.misfits) = (files.len(), misfits.len());
        survey.starts_late = survey.sound > 0
            && directory.entries().iter().take(SECTOR / ENTRY_LEN).all(|entry| *entry == DirEntry::BLANK);
        let against = survey.junk + survey.doodles;
        match survey.sound {
            0 if against > TOLERATED.max(survey.empty + survey.misfits) => Err(Refusal::NotADirectory),
            0 if !directory.is_complete() => Err(Refusal::DirectoryMissing),
            _ => Ok(survey),
        }
    }

    /// How many signs there are that the format is wrong.
    pub fn oddities(&self) -> usize {
        self.misfits + self.junk + usize::from(self.starts_late)
    }

    /// Whether the directory is by itself enough to show the format.
    pub fn is_convincing(&self) -> bool {
        self.sound > 0 && self.doubt().is_none()
    }

    /// Why a write might do harm, if the directory gives a reason.
    pub fn doubt(&self) -> Option<String> {
        if self.junk > TOLERATED.max(self.sound / 4) {
            Some(format!("{} of the directory hold other data", count(self.junk as u64, "slot")))
        } else {
            self.doubt_of_format().filter(|_| self.misfits > 2 * TOLERATED)
        }
    }

    /// Why the format seems wrong, for a disk that does not itself say what its format is.
    pub fn doubt_of_format(&self) -> Option<String> {
        (2 * self.misfits > self.files).then(|| {
            "the lengths of most files disagree with their blocks, so the format may be another".into()
        })
    }
}

fn is_empty(entry: &DirEntry) -> bool {
    entry.end_record() == 0 && entry.0[BLOCKS..] == [0; 16]
}
