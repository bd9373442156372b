//! Clusters that are in use but belong to nothing.

use std::ops::Range;

use nextfs_vfs::text::{count, size};
use nextfs_vfs::{CheckMode, Error, NodeId, Result, Vfs, VfsExt};

use super::cluster_set::ClusterSet;
use super::{Cause, Checker, Folder};
use crate::chain::Chain;
use crate::directory::Directory;
use crate::short_entry::{DOT_NAMES, RawSlot, SLOT, ShortEntry};
use crate::width::Link;

/// As CHKDSK numbers them.
const MOST_FOLDERS: u32 = 1000;
const MOST_FILES: u32 = 10_000;

/// Lost clusters, and those of them that another lost one leads to.
struct Lost {
    runs: Vec<Range<u32>>,
    members: ClusterSet,
    followers: ClusterSet,
}

impl Lost {
    fn clusters(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().cloned().flatten()
    }

    /// The clusters at which chains begin.
    fn heads(&self) -> impl Iterator<Item = u32> {
        self.clusters().filter(|&cluster| !self.followers.contains(cluster))
    }
}

impl Checker<'_> {
    pub(super) fn check_lost_space(&mut self, root: &Folder, is_untangled: bool) -> Result<()> {
        if self.mode.repairs() {
            self.volume.read_again_after_commit()?;
        }
        let lost = self.find_lost()?;
        let clusters: u32 = lost.runs.iter().map(|run| run.len() as u32).sum();
        if clusters == 0 {
            return Ok(());
        }
        let bytes = size(self.volume.layout.bytes_in(clusters));
        let problem = format!("{bytes} is lost, in {} that no file has", count(clusters.into(), "cluster"));
        if !self.mode.repairs() || !is_untangled {
            return self.note_lasting(None, problem);
        }
        let keeps = self.has_real_damage || self.mode == CheckMode::Salvage;
        let repair = if keeps || self.suggests_a_wiped_folder(root, &lost)? {
            self.salvage(&lost)
        } else {
            lost.runs.into_iter().for_each(|run| self.volume.allocator.release(&run.into(), None));
            Ok("freed".to_owned())
        };
        match repair {
            Ok(repair) => self.note(Cause::Interruption, None, problem, &repair).map(drop),
            Err(error @ (Error::NoSpace | Error::DirectoryFull)) => {
                self.note_lasting(None, format!("{problem}, and not all of it can be saved: {error}"))
            }
            Err(error) => Err(error),
        }
    }

    /// Whether the root lists nothing, or a folder that lists something is among what is lost. A folder's entry
    /// is written before those in it, so a copy that is killed leaves no such folder.
    fn suggests_a_wiped_folder(&self, root: &Folder, lost: &Lost) -> Result<bool> {
        let is_empty = |directory: Directory| directory.items_from(0).next().is_none();
        let (storage, layout) = (&*self.volume.storage, &self.volume.layout);
        for head in lost.heads() {
            let mut first: RawSlot = [0; SLOT];
            storage.read_at(layout.cluster_offset(head), &mut first)?;
            if ShortEntry(first).name() == DOT_NAMES[0]
                && !is_empty(Directory::read(storage, layout, (head..head + 1).into())?)
            {
                return Ok(true);
            }
        }
        self.read(root).map(is_empty)
    }

    fn find_lost(&mut self) -> Result<Lost> {
        let all = self.volume.allocator.usable();
        let (members, followers) = (ClusterSet::new(all.end), ClusterSet::new(all.end));
        let mut lost = Lost { runs: Vec::new(), members, followers };
        let table = &mut self.volume.allocator.table;
        let mut start = table.first_used(all.clone())?;
        while start < all.end {
            let end = table.first_free(start..all.end)?;
            for cluster in (start..end).filter(|&cluster| !self.claimed.contains(cluster)) {
                match table.get(cluster)? {
                    Link::Bad => continue,
                    Link::Next(next) => lost.followers.insert(next),
                    Link::End | Link::Free => {}
                }
                lost.members.insert(cluster);
                match lost.runs.last_mut() {
                    Some(run) if run.end == cluster => run.end += 1,
                    _ => lost.runs.push(cluster..cluster + 1),
                }
            }
            start = table.first_used(end..all.end)?;
        }
        Ok(lost)
    }

    /// Keeps each lost chain as a file, unless it holds only zeros. Says what was done.
    fn salvage(&mut self, lost: &Lost) -> Result<String> {
        let (mut folder, mut saved) = (None, 0);
        // What the heads do not reach are rings, which may be entered anywhere.
        for head in lost.heads().chain(lost.clusters()) {
            let chain = self.take_lost_chain(head, lost)?;
            if !self.holds_data(&chain)? {
                self.volume.allocator.release(&chain, None);
                continue;
            }
            let dir = match folder.filter(|_| saved % MOST_FILES != 0) {
                Some(dir) => dir,
                None => *folder.insert(self.make_found_folder()?),
            };
            self.end_chain(&chain)?;
            let mut entry = ShortEntry::new_file(self.volume.now());
            entry.set_cluster(chain.first(), self.volume.layout.width);
            entry.set_size(self.volume.layout.bytes_in(chain.len()) as u32);
            self.volume.add_entry(dir, &format!("FILE{:04}.CHK", saved % MOST_FILES), entry)?;
            saved += 1;
        }
        Ok(match folder {
            Some(dir) => format!("kept as {} in {}", count(saved.into(), "file"), self.volume.path_of(dir)?),
            None => "freed, as it held only zeros".to_owned(),
        })
    }

    /// Claims the lost clusters that lead on from `head`, up to the most that one file can have.
    fn take_lost_chain(&mut self, head: u32, lost: &Lost) -> Result<Chain> {
        let most = u32::MAX / self.volume.layout.cluster_size();
        let (mut chain, mut link) = (Chain::default(), Link::Next(head));
        while let Link::Next(cluster) = link
            && lost.members.contains(cluster)
            && !self.claimed.contains(cluster)
            && chain.len() < most
        {
            self.claimed.insert(cluster);
            chain.push(cluster..cluster + 1);
            link = self.volume.allocator.table.get(cluster)?;
        }
        Ok(chain)
    }

    fn holds_data(&self, chain: &Chain) -> Result<bool> {
        let layout = &self.volume.layout;
        for cluster in chain.runs().flatten() {
            let bytes = self
                .volume
                .storage
                .read_vec(layout.cluster_offset(cluster), layout.cluster_size() as usize)?;
            if bytes.iter().any(|&byte| byte != 0) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn make_found_folder(&mut self) -> Result<NodeId> {
        for number in 0..MOST_FOLDERS {
            match self.volume.create_dir(NodeId::ROOT, &format!("FOUND.{number:03}")) {
                Err(Error::AlreadyExists) => {}
                made => return Ok(made?.node),
            }
        }
        Err(Error::DirectoryFull)
    }
}
