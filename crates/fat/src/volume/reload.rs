//! Catching up with another program's changes.

use nextfs_vfs::{Error, NodeId, Result};

use super::FatVolume;
use crate::Layout;
use crate::allocator::Allocator;
use crate::nodes::{Node, Place};

impl FatVolume {
    pub(super) fn reload_if_changed(&mut self) -> Result<bool> {
        let generation = self.storage.generation()?;
        if generation == self.generation {
            return Ok(false);
        }
        self.read_again()?;
        self.generation = generation;
        Ok(true)
    }

    /// Starts afresh from the disk, after a repair that has gone round what is kept in memory.
    pub(crate) fn read_again_after_commit(&mut self) -> Result<()> {
        self.commit()?;
        self.read_again()
    }

    /// Drops everything in memory, and finds each known file again by its name.
    ///
    /// Changes that were still waiting are dropped too, as the other program may have taken their clusters.
    /// The files concerned go stale, so that whoever was writing them is told.
    pub(crate) fn read_again(&mut self) -> Result<()> {
        let Some(layout) =
            Layout::read(&*self.storage)?.filter(|layout| layout.data_offset() <= self.storage.size())
        else {
            return Err(Error::Damaged("another program has overwritten the FAT boot sector".into()));
        };
        self.allocator = Allocator::new(&self.storage, &layout)?;
        self.layout = layout;
        self.read_only = self.reason_not_to_write()?;
        self.directories.clear();
        self.folder_at.clear();
        self.chains.clear();
        self.changed_directories.clear();
        self.changed_files.drain().for_each(|file| self.nodes.retire(file));

        let mut known = self.nodes.retire_all();
        let mut folders = vec![NodeId::ROOT];
        while let Some(dir) = folders.pop() {
            for (id, node) in known.remove(&dir).unwrap_or_default() {
                if let Some(node) = self.find_again(node) {
                    folders.extend(node.folder.map(|_| id));
                    self.nodes.put_back(id, node);
                }
            }
        }
        Ok(())
    }

    fn find_again(&mut self, node: Node) -> Option<Node> {
        let width = self.layout.width;
        let directory = self.directory(node.place.dir).ok()?;
        let unmoved = directory.item_at(node.place.slot).filter(|item| item.entry.name() == node.short_name);
        let item = unmoved.or_else(|| directory.find(&node.short_name.to_string()))?;
        let folder = item.entry.is_dir().then(|| item.entry.cluster(width));
        let place = Place { slot: item.slot(), ..node.place };
        (folder.is_some() == node.folder.is_some()).then_some(Node { place, folder, ..node })
    }
}
