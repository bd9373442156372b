//! An open volume: what it keeps in memory, and how a node leads to its entry.

mod commit;
mod files;
mod names;
mod reload;
mod space;
mod vfs;

use std::collections::{BTreeSet, HashMap, HashSet};

use nextfs_block::SharedStorage;
use nextfs_vfs::{Clock, DosTime, Entry, Error, Kind, NodeId, Result, ShortName, Slot, VolumeInfo, text};

use self::files::FileChain;
use crate::allocator::Allocator;
use crate::directory::{Directory, Item};
use crate::nodes::Nodes;
use crate::short_entry::ShortEntry;
use crate::{Layout, REPAIR_HINT};

/// A FAT12, FAT16 or FAT32 volume.
pub struct FatVolume {
    pub(crate) storage: SharedStorage,
    pub(crate) layout: Layout,
    pub(crate) allocator: Allocator,
    clock: Clock,
    /// Why nothing may be written, if that is so.
    read_only: Option<String>,
    /// The storage's generation when everything below was read.
    generation: u64,
    nodes: Nodes,
    directories: HashMap<NodeId, Directory>,
    /// The folder that each first cluster was read as. A second claim is a loop or a cross-link.
    folder_at: HashMap<u32, NodeId>,
    chains: HashMap<NodeId, FileChain>,
    changed_directories: BTreeSet<NodeId>,
    changed_files: HashSet<NodeId>,
}

impl FatVolume {
    /// Opens the volume at the start of `storage`, reading no more than its first sectors.
    pub fn open(storage: SharedStorage, clock: Clock) -> Result<Self> {
        let generation = storage.generation()?;
        let layout =
            Layout::read(&*storage)?.ok_or_else(|| Error::Damaged("it has no FAT boot sector".into()))?;
        if storage.size() < layout.data_offset() {
            return Err(Error::Damaged("the image ends before the first file: it has been cut short".into()));
        }
        let mut volume = Self {
            allocator: Allocator::new(&storage, &layout)?,
            storage,
            layout,
            clock,
            read_only: None,
            generation,
            nodes: Nodes::default(),
            directories: HashMap::new(),
            folder_at: HashMap::new(),
            chains: HashMap::new(),
            changed_directories: BTreeSet::new(),
            changed_files: HashSet::new(),
        };
        volume.read_only = volume.reason_not_to_write()?;
        Ok(volume)
    }

    /// Where the volume's parts lie.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    fn reason_not_to_write(&mut self) -> Result<Option<String>> {
        Ok(match self.storage.read_only() {
            Some(reason) => Some(reason),
            None if self.layout.version != 0 => Some("the volume is of a later version of FAT32".into()),
            None if self.has_lost_its_end()? => {
                Some("the image has been cut short, and some files with it".into())
            }
            None => None,
        })
    }

    /// Whether clusters that are in use lie past the end of the image.
    pub(crate) fn has_lost_its_end(&mut self) -> Result<bool> {
        let missing = self.allocator.missing();
        Ok(self.allocator.table.first_used(missing.clone())? < missing.end)
    }

    pub(crate) fn check_writable(&self) -> Result<()> {
        self.read_only.clone().map_or(Ok(()), |reason| Err(Error::ReadOnly(reason)))
    }

    pub(crate) fn now(&self) -> DosTime {
        self.clock.now().into()
    }

    fn describe_volume(&mut self) -> Result<VolumeInfo> {
        let in_root = self.directory(NodeId::ROOT).ok().and_then(|root| root.label());
        let label =
            in_root.map(|name| name.0).or(self.layout.boot_label).map(|bytes| ShortName::decode(&bytes));
        let mut warnings = Vec::new();
        if self.layout.is_undersized_fat32() {
            warnings.push(format!(
                "FAT32 with only {} clusters: the Next's firmware will not boot from it, and some tools misread it",
                self.layout.clusters
            ));
        }
        if !self.allocator.missing().is_empty() {
            let shortfall = text::size(self.layout.size() - self.storage.size());
            warnings.push(format!("the image is {shortfall} shorter than its filesystem"));
        }
        Ok(VolumeInfo {
            filesystem: self.layout.width.filesystem(),
            // A label is no path, so it can keep the characters that a name cannot.
            label: label
                .map(|label| label.trim_end().replace('．', ".").replace('／', "/"))
                .filter(|it| !it.is_empty()),
            block_size: self.layout.cluster_size(),
            read_only: self.read_only.clone(),
            warnings,
        })
    }

    /// A folder's directory, read now if it is not in memory.
    fn directory(&mut self, dir: NodeId) -> Result<&mut Directory> {
        if !self.directories.contains_key(&dir) {
            let first = match dir {
                NodeId::ROOT => self.layout.root_cluster,
                _ => Some(self.nodes.get(dir)?.folder.ok_or(Error::NotADirectory)?),
            };
            if first.is_some_and(|first| first != 0 && *self.folder_at.entry(first).or_insert(dir) != dir) {
                return Err(Error::Damaged(format!(
                    "the folder is also listed under another name; {REPAIR_HINT}"
                )));
            }
            let directory = Directory::load(&*self.storage, &mut self.allocator.table, first)?;
            self.trim_caches();
            self.directories.insert(dir, directory);
        }
        self.directories.get_mut(&dir).ok_or(Error::Stale)
    }

    /// A directory that is about to be changed.
    fn directory_mut(&mut self, dir: NodeId) -> Result<&mut Directory> {
        self.directory(dir)?;
        self.changed_directories.insert(dir);
        self.directory(dir)
    }

    fn item(&mut self, node: NodeId) -> Result<Item> {
        let known = self.nodes.get(node)?;
        let place = known.place;
        match &known.unlisted {
            Some(item) => Ok(Item::clone(item)),
            None => self.directory(place.dir)?.item_at(place.slot).ok_or(Error::Stale),
        }
    }

    /// Quicker than [`item`](Self::item), since it leaves the long name alone.
    fn short_entry(&mut self, node: NodeId) -> Result<ShortEntry> {
        let known = self.nodes.get(node)?;
        let place = known.place;
        match &known.unlisted {
            Some(item) => Ok(item.entry),
            None => self.directory(place.dir)?.entry_at(place.slot).ok_or(Error::Stale),
        }
    }

    fn edit(&mut self, node: NodeId, change: impl FnOnce(&mut ShortEntry)) -> Result<()> {
        self.check_writable()?;
        let mut entry = self.short_entry(node)?;
        change(&mut entry);
        self.changed_files.insert(node);
        let known = self.nodes.get(node)?;
        let place = known.place;
        match &mut known.unlisted {
            Some(item) => item.entry = entry,
            None => self.directory_mut(place.dir)?.set_slot(place.slot, entry.0),
        }
        Ok(())
    }

    /// Describes an item of a directory, giving it a node id if it has none.
    fn introduce(&mut self, dir: NodeId, item: Item) -> Result<Entry> {
        let dir_cluster = self.directory(dir)?.chain().first();
        let node = self.nodes.identify(dir, dir_cluster, &item, item.entry.cluster(self.layout.width));
        Ok(describe(node, dir, item))
    }
}

fn describe(node: NodeId, parent: NodeId, item: Item) -> Entry {
    let Item { slots, entry, long_name } = item;
    Entry {
        node,
        parent,
        has_long_name: long_name.is_some(),
        name: long_name.unwrap_or_else(|| entry.shown_name()),
        short_name: entry.name(),
        kind: if entry.is_dir() { Kind::Directory } else { Kind::File },
        size: if entry.is_dir() { 0 } else { entry.size().into() },
        attributes: entry.attributes(),
        modified: entry.modified().to_civil(),
        slots: Slot(slots.start as u32)..Slot(slots.end as u32),
    }
}
