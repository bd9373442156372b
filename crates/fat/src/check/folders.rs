//! The walk over the folders, which settles their chains and which entry each belongs to.

use std::collections::VecDeque;

use nextfs_vfs::{Error, Result, path};

use super::{Cause, Checker, Folder};
use crate::chain::{Chain, Ending};
use crate::directory::{Directory, Item};
use crate::short_entry::{DOT_NAMES, ShortEntry};

/// An entry that says it is a folder.
struct Candidate {
    /// Its parent's place in the list of accepted folders.
    parent: usize,
    item: Item,
    /// Whether it has already stood back once for any other entry with a better claim.
    has_waited: bool,
}

impl Checker<'_> {
    pub(super) fn check_folders(&mut self) -> Result<Vec<Folder>> {
        let root = match self.volume.layout.root_cluster {
            Some(first) => self.follow_folder(first)?,
            None => (Chain::default(), Ending::Proper),
        };
        let mut folders = Vec::new();
        let mut waiting = VecDeque::new();
        self.accept("/".into(), root, None, &mut folders, &mut waiting)?;
        while let Some(candidate) = waiting.pop_front() {
            self.consider(candidate, &mut folders, &mut waiting)?;
        }
        Ok(folders)
    }

    /// A folder's chain, as far as no other folder has it.
    fn follow_folder(&mut self, first: u32) -> Result<(Chain, Ending)> {
        if self.claimed.contains(first) {
            return Ok((Chain::default(), Ending::Loop));
        }
        let (mut chain, ending) = Directory::follow(&mut self.volume.allocator.table, first)?;
        self.spend(&chain)?;
        let shared = chain.split_off(self.claimed.clear_prefix(&chain));
        Ok((chain, if shared.len() > 0 { Ending::Loop } else { ending }))
    }

    fn consider(
        &mut self,
        candidate: Candidate,
        folders: &mut Vec<Folder>,
        waiting: &mut VecDeque<Candidate>,
    ) -> Result<()> {
        let (parent, item) = (folders[candidate.parent].clone(), &candidate.item);
        let (width, path) = (self.volume.layout.width, path::join(&parent.path, &item.name()));
        let (chain, ending) = self.follow_folder(item.entry.cluster(width))?;
        if chain.len() == 0 {
            let problem = match ending {
                Ending::Loop => "it is a second name for another folder, or a loop",
                _ => "the folder's entry points at no cluster",
            };
            let mends = self.note(Cause::Damage, Some(&path), problem.into(), "the name was removed")?;
            return self.mend_in(mends, &parent, |directory| directory.erase(item));
        }
        let folder = Folder { path, chain };
        let directory = match self.read(&folder) {
            Err(error @ Error::Damaged(_)) => {
                return self.note_lasting(Some(&folder.path), error.to_string());
            }
            read => read?,
        };
        if !looks_like_a_directory(&directory) {
            return self.demote(&folder, &parent, item);
        }
        // After an interrupted move, the folder's own `..` says which of its two names is the newer.
        let parent_cluster = if candidate.parent == 0 { 0 } else { parent.chain.first() };
        let agrees = directory.entry_at(1).is_some_and(|dot_dot| dot_dot.cluster(width) == parent_cluster);
        if !agrees && !candidate.has_waited {
            waiting.push_back(Candidate { has_waited: true, ..candidate });
            return Ok(());
        }
        if folder.path.len() > path::MAX_LEN || path::components(&folder.path).count() > path::MAX_DEPTH {
            return Err(Error::PathTooLong);
        }
        self.accept(folder.path, (folder.chain, ending), Some(parent_cluster), folders, waiting)
    }

    /// Claims a folder's clusters, checks its slots, and queues the folders in it.
    fn accept(
        &mut self,
        path: String,
        (chain, ending): (Chain, Ending),
        parent_cluster: Option<u32>,
        folders: &mut Vec<Folder>,
        waiting: &mut VecDeque<Candidate>,
    ) -> Result<()> {
        let mut folder = Folder { path, chain };
        if ending != Ending::Proper {
            self.drop_foreign_clusters(&mut folder)?;
            let problem = "the folder's chain is broken, loops, or runs into another".into();
            if self.note(Cause::Damage, Some(&folder.path), problem, "ended there")? {
                self.end_chain(&folder.chain)?;
            }
        }
        self.claimed.insert_all(&folder.chain);
        let mut directory = self.read(&folder)?;
        self.check_slots(&folder, &mut directory, parent_cluster)?;
        if self.mode.repairs() {
            self.write(&mut directory)?;
        }
        let inner = directory.items_from(0).filter(|item| item.entry.is_dir());
        waiting.extend(inner.map(|item| Candidate { parent: folders.len(), item, has_waited: false }));
        folders.push(folder);
        Ok(())
    }

    /// Of a chain that has gone astray, keeps only the clusters up to the end mark.
    fn drop_foreign_clusters(&mut self, folder: &mut Folder) -> Result<()> {
        let used = (self.read(folder)?.end() * size_of::<ShortEntry>()) as u32;
        folder.chain.split_off(self.volume.layout.clusters_for(used).max(1));
        Ok(())
    }

    /// Turns an entry that points at something other than a directory into a file, so that the data stays.
    fn demote(&mut self, folder: &Folder, parent: &Folder, item: &Item) -> Result<()> {
        let mends =
            self.note(Cause::Damage, Some(&folder.path), "it holds no directory".into(), "kept as a file")?;
        let mut entry = item.entry;
        entry.turn_into_file();
        entry.set_size(self.volume.layout.bytes_in(folder.chain.len()) as u32);
        self.mend_in(mends, parent, |directory| directory.set_slot(item.slot(), entry.0))
    }

    pub(super) fn mend_in(
        &mut self,
        mends: bool,
        folder: &Folder,
        mend: impl FnOnce(&mut Directory),
    ) -> Result<()> {
        if mends {
            let mut directory = self.read(folder)?;
            mend(&mut directory);
            self.write(&mut directory)?;
        }
        Ok(())
    }
}

/// Mending a file's bytes as though they were entries would ruin them, so there must be some sign of entries.
fn looks_like_a_directory(directory: &Directory) -> bool {
    let has_a_dot =
        DOT_NAMES.iter().zip(directory.slots()).any(|(name, slot)| ShortEntry(*slot).name() == *name);
    let later = || (DOT_NAMES.len()..directory.end()).filter_map(|slot| directory.entry_at(slot));
    has_a_dot || later().all(|entry| entry.is_plausible())
}
