//! Making, removing and moving directory entries.

use std::ops::Range;

use nextfs_vfs::{Entry, Error, IfExists, NodeId, Result, Vfs, VfsExt, name, path, transfer};

use super::FatVolume;
use crate::chain::Chain;
use crate::directory::{Item, MOST_SLOTS, is_within_one_sector};
use crate::short_entry::{DOT_NAMES, RawSlot, ShortEntry};

/// The slot of `..`.
const PARENT_SLOT: usize = 1;

/// An entry that has been spelt out and given a place, but not yet made.
pub(super) struct Listing {
    dir: NodeId,
    slots: Vec<RawSlot>,
    place: Range<usize>,
}

impl FatVolume {
    pub(super) fn plan_listing(
        &mut self,
        dir: NodeId,
        name: &str,
        entry: ShortEntry,
        ignoring: Option<usize>,
    ) -> Result<Listing> {
        let width = self.layout.width;
        let directory = self.directory(dir)?;
        directory.check_sound()?;
        let slots = directory.spell(name, entry, width, ignoring);
        let place = directory.find_room(slots.len());
        let limit = if directory.chain().len() == 0 { directory.slots().len() } else { MOST_SLOTS };
        if place.end > limit { Err(Error::DirectoryFull) } else { Ok(Listing { dir, slots, place }) }
    }

    fn make_listing(&mut self, Listing { dir, slots, place }: Listing) -> Result<Item> {
        while self.directory(dir)?.slots().len() < place.end {
            let tail = self.directory(dir)?.chain().last();
            let cluster = self.take_directory_cluster(tail, |_| Vec::new())?;
            let layout = self.layout.clone();
            self.directory_mut(dir)?.extend(&cluster, &layout);
        }
        self.directory_mut(dir)?.insert(place.start, &slots)
    }

    /// Makes a listing for newly claimed clusters, or gives them back.
    pub(super) fn list_or_release(&mut self, listing: Listing, clusters: &Chain) -> Result<Item> {
        self.make_listing(listing).inspect_err(|_| self.allocator.release(clusters, None))
    }

    /// Lists an entry under a name that must be free.
    pub(crate) fn add_entry(&mut self, dir: NodeId, name: &str, entry: ShortEntry) -> Result<Entry> {
        let listing = self.plan_new(dir, name, entry)?;
        let item = self.make_listing(listing)?;
        self.introduce(dir, item)
    }

    fn plan_new(&mut self, dir: NodeId, name: &str, entry: ShortEntry) -> Result<Listing> {
        self.begin_change()?;
        let name = name::validate(name)?;
        if self.directory(dir)?.find(&name).is_some() {
            return Err(Error::AlreadyExists);
        }
        self.plan_listing(dir, &name, entry, None)
    }

    pub(super) fn add_folder(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        let (now, width) = (self.now(), self.layout.width);
        let mut listing = self.plan_new(dir, name, ShortEntry::new_directory(now, 0, width))?;
        if self.ancestry(dir)?.len() >= path::MAX_DEPTH {
            return Err(Error::PathTooLong);
        }
        let parent = self.cluster_for_dot_dot(dir)?;
        let cluster = self.take_directory_cluster(None, |own| {
            let dot_entry = |(name, cluster)| {
                let mut entry = ShortEntry::new_directory(now, cluster, width);
                entry.set_name(name);
                entry.0
            };
            DOT_NAMES.into_iter().zip([own, parent]).flat_map(dot_entry).collect()
        })?;
        if let Some(slot) = listing.slots.last_mut() {
            let mut entry = ShortEntry(*slot);
            entry.set_cluster(cluster.first(), width);
            *slot = entry.0;
        }
        let item = self.list_or_release(listing, &cluster)?;
        self.introduce(dir, item)
    }

    /// The root is 0 here, even on FAT32.
    fn cluster_for_dot_dot(&mut self, dir: NodeId) -> Result<u32> {
        Ok(if dir == NodeId::ROOT { 0 } else { self.directory(dir)?.chain().first() })
    }

    /// A node that has a name, and the folder that it is in.
    fn listed(&mut self, node: NodeId) -> Result<(NodeId, Item)> {
        if node == NodeId::ROOT {
            return Err(Error::root_is_fixed());
        }
        let known = self.nodes.get(node)?;
        let dir = known.unlisted.is_none().then_some(known.place.dir).ok_or(Error::Stale)?;
        Ok((dir, self.item(node)?))
    }

    pub(super) fn remove_node(&mut self, node: NodeId) -> Result<()> {
        self.begin_change()?;
        let (dir, item) = self.listed(node)?;
        let clusters = self.clusters_to_discard(node, &item)?;
        self.directory_mut(dir)?.erase(&item);
        self.discard(node, item, &clusters)
    }

    /// What removing a node would free. Fails if it may not be removed.
    fn clusters_to_discard(&mut self, node: NodeId, item: &Item) -> Result<Chain> {
        if !item.entry.is_dir() {
            return self.freeable_clusters(node);
        }
        let directory = self.directory(node)?;
        directory.check_sound()?;
        if directory.items_from(0).next().is_some() {
            Err(Error::NotEmpty)
        } else {
            Ok(directory.chain().clone())
        }
    }

    /// Ends a node whose entry has gone, unless it is retained.
    pub(super) fn discard(&mut self, node: NodeId, item: Item, clusters: &Chain) -> Result<()> {
        if self.nodes.get(node)?.retained > 0 {
            return self.nodes.unlist(node, item);
        }
        self.allocator.release(clusters, None);
        self.nodes.retire(node);
        self.chains.remove(&node);
        if self.directories.remove(&node).is_some() {
            self.folder_at.remove(&clusters.first());
        }
        Ok(())
    }

    /// The new entry reaches the disk before the old one leaves it, or both do in one sector, so an
    /// interruption can leave the file with two names but never with none.
    pub(super) fn rename_node(
        &mut self,
        node: NodeId,
        dir: NodeId,
        name: &str,
        if_exists: IfExists,
    ) -> Result<Entry> {
        self.begin_change()?;
        let name = name::validate(name)?;
        let ((old_dir, old), moving) = (self.listed(node)?, self.stat(node)?);
        if old_dir == dir && moving.name == name {
            return Ok(moving);
        }
        let changes_parent = moving.is_dir() && old_dir != dir;
        if changes_parent {
            self.check_depth_after_move(&moving, dir, &name)?;
            self.directory(node)?;
        }
        let new = match self.rename_victim(&moving, dir, &name, if_exists)? {
            Some(victim) => self.take_over(victim.node, old.entry)?,
            None if old_dir == dir && self.rename_in_place(node, dir, &old, &name)? => {
                return self.stat(node);
            }
            None => {
                let listing =
                    self.plan_listing(dir, &name, old.entry, (old_dir == dir).then(|| old.slot()))?;
                self.make_listing(listing)?
            }
        };
        let both = old.slots.start.min(new.slots.start)..old.slots.end.max(new.slots.end);
        let mut written = if old_dir == dir && is_within_one_sector(both) { Ok(()) } else { self.commit() };
        if changes_parent {
            self.set_parent(node, dir)?;
            written = written.and_then(|()| self.commit());
        }
        // Even if the disk failed, memory must not be left with two names for the one chain.
        self.directory_mut(old_dir)?.erase(&old);
        self.nodes.move_to(node, dir, &new)?;
        written.and_then(|()| self.stat(node))
    }

    /// What lay past the limits on paths could be neither listed nor removed.
    fn check_depth_after_move(&mut self, folder: &Entry, dir: NodeId, name: &str) -> Result<()> {
        if self.ancestry(dir)?.len() <= self.ancestry(folder.parent)?.len() {
            return Ok(());
        }
        let new_path = path::join(&self.path_of(dir)?, name);
        let mut failures = transfer::walk(self, folder.node, &new_path, &mut |_, _, _| {}).into_iter();
        failures
            .find(|(_, error)| matches!(error, Error::PathTooLong))
            .map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Puts `entry` where a node's entry is, under that node's name.
    fn take_over(&mut self, victim: NodeId, entry: ShortEntry) -> Result<Item> {
        let (dir, item) = self.listed(victim)?;
        let clusters = self.clusters_to_discard(victim, &item)?;
        let new = Item { entry: entry.named_as(&item.entry), ..item.clone() };
        self.directory_mut(dir)?.set_slot(new.slot(), new.entry.0);
        self.discard(victim, item, &clusters)?;
        Ok(new)
    }

    /// Respells an entry where it stands, if the new name fits and one sector holds it all.
    fn rename_in_place(&mut self, node: NodeId, dir: NodeId, old: &Item, name: &str) -> Result<bool> {
        let width = self.layout.width;
        let directory = self.directory_mut(dir)?;
        let slots = directory.spell(name, old.entry, width, Some(old.slot()));
        if slots.len() > old.slots.len() || !is_within_one_sector(old.slots.clone()) {
            return Ok(false);
        }
        directory.erase(old);
        let new = directory.insert(old.slots.end - slots.len(), &slots)?;
        self.nodes.move_to(node, dir, &new).map(|()| true)
    }

    fn set_parent(&mut self, folder: NodeId, parent: NodeId) -> Result<()> {
        let (cluster, width) = (self.cluster_for_dot_dot(parent)?, self.layout.width);
        let directory = self.directory_mut(folder)?;
        if let Some(mut entry) = directory.entry_at(PARENT_SLOT).filter(ShortEntry::is_dot) {
            entry.set_cluster(cluster, width);
            directory.set_slot(PARENT_SLOT, entry.0);
        }
        Ok(())
    }
}
