use std::collections::{BTreeMap, HashMap};

use crate::{
    Attributes, Clock, DateTime, Entry, Error, Extent, Filesystem, IfExists, Kind, NewFile, NodeId, Result,
    ShortNames, Slot, Space, Vfs, VfsExt, VolumeInfo, name, path,
};

const BLOCK: u64 = 512;
const FIRST_SLOT_BELOW_ROOT: u32 = 2;

/// A volume that lives in memory, with FAT's rules for names.
pub struct MemoryVfs {
    nodes: HashMap<NodeId, Node>,
    next_id: u64,
    capacity: u64,
    used: u64,
    clock: Clock,
}

struct Node {
    entry: Entry,
    data: Vec<u8>,
    children: BTreeMap<Slot, NodeId>,
    retained: u32,
    removed: bool,
}

impl Node {
    fn new(entry: Entry) -> Self {
        Self { entry, data: Vec::new(), children: BTreeMap::new(), retained: 0, removed: false }
    }
}

/// Even an empty file costs a block, so that the capacity also limits their number.
fn cost(len: u64) -> u64 {
    len.div_ceil(BLOCK).max(1).saturating_mul(BLOCK)
}

impl MemoryVfs {
    /// An empty volume that holds up to `capacity` bytes.
    pub fn new(capacity: u64, clock: Clock) -> Self {
        let nodes = HashMap::from([(NodeId::ROOT, Node::new(Entry::root()))]);
        Self { nodes, next_id: NodeId::ROOT.0 + 1, capacity, used: 0, clock }
    }

    fn node(&mut self, id: NodeId) -> Result<&mut Node> {
        self.nodes.get_mut(&id).ok_or(Error::Stale)
    }

    fn file(&mut self, id: NodeId) -> Result<&mut Node> {
        self.node(id).and_then(|node| if node.entry.is_dir() { Err(Error::IsADirectory) } else { Ok(node) })
    }

    fn children(&self, dir: NodeId) -> Result<impl Iterator<Item = &Entry> + Clone> {
        let node = self.nodes.get(&dir).ok_or(Error::Stale)?;
        if !node.entry.is_dir() {
            return Err(Error::NotADirectory);
        }
        Ok(node.children.values().map(|child| &self.nodes[child].entry))
    }

    fn charge(&mut self, old_cost: u64, new_cost: u64) -> Result<()> {
        let used = (self.used - old_cost).saturating_add(new_cost);
        if used > self.capacity {
            return Err(Error::NoSpace);
        }
        self.used = used;
        Ok(())
    }

    /// Gives an entry its name and its place at the end of a folder.
    fn attach(&mut self, mut entry: Entry, dir: NodeId, name: &str) -> Result<Entry> {
        let siblings = self.children(dir)?;
        let is_taken = |short: &_| siblings.clone().any(|sibling| sibling.short_name == *short);
        entry.short_name = ShortNames::default().choose(name, is_taken);
        let first = if dir == NodeId::ROOT { 0 } else { FIRST_SLOT_BELOW_ROOT };
        let slot = siblings.last().map_or(Slot(first), |last| last.slots.end);
        entry.slots = slot..Slot(slot.0 + 1);
        entry.has_long_name = entry.short_name.to_string() != name;
        (entry.parent, entry.name) = (dir, name.to_owned());
        self.node(dir)?.children.insert(slot, entry.node);
        Ok(entry)
    }

    fn detach(&mut self, entry: &Entry) -> Result<()> {
        self.node(entry.parent)?.children.remove(&entry.slots.start);
        Ok(())
    }

    fn create(&mut self, dir: NodeId, name: &str, kind: Kind) -> Result<Entry> {
        let name = name::validate(name)?;
        if self.find(dir, &name)?.is_some() {
            return Err(Error::AlreadyExists);
        }
        if kind == Kind::Directory && self.ancestry(dir)?.len() >= path::MAX_DEPTH {
            return Err(Error::PathTooLong);
        }
        self.charge(0, cost(0))?;
        let node = NodeId(self.next_id);
        self.next_id += 1;
        let attributes = if kind == Kind::File { Attributes::ARCHIVE } else { Attributes::empty() };
        let unnamed = Entry { node, kind, attributes, modified: Some(self.clock.now()), ..Entry::root() };
        let entry = self.attach(unnamed, dir, &name)?;
        self.nodes.insert(node, Node::new(entry.clone()));
        Ok(entry)
    }

    fn drop_if_unused(&mut self, id: NodeId) -> Result<()> {
        let node = self.node(id)?;
        if node.removed && node.retained == 0 {
            self.used -= cost(node.entry.size);
            self.nodes.remove(&id);
        }
        Ok(())
    }

    /// The entry of a node that may be moved or removed.
    fn named(&mut self, id: NodeId) -> Result<Entry> {
        match self.node(id)? {
            _ if id == NodeId::ROOT => Err(Error::root_is_fixed()),
            node if node.removed => Err(Error::Stale),
            node => Ok(node.entry.clone()),
        }
    }
}

impl Vfs for MemoryVfs {
    fn info(&mut self) -> Result<VolumeInfo> {
        let (filesystem, block_size) = (Filesystem::Memory, BLOCK as u32);
        Ok(VolumeInfo { filesystem, label: None, block_size, read_only: None, warnings: Vec::new() })
    }

    fn space(&mut self) -> Result<Space> {
        Ok(Space { total: self.capacity, free: self.capacity - self.used })
    }

    fn stat(&mut self, node: NodeId) -> Result<Entry> {
        Ok(self.node(node)?.entry.clone())
    }

    fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        let wanted = name::fold(name);
        let is_wanted =
            |entry: &&Entry| name::fold(&entry.name) == wanted || entry.short_name.to_string() == wanted;
        self.children(dir)?.find(is_wanted).cloned().ok_or(Error::NotFound)
    }

    fn next_entry(&mut self, dir: NodeId, from: Slot) -> Result<Option<Entry>> {
        Ok(self.children(dir)?.find(|entry| entry.slots.start >= from).cloned())
    }

    fn read(&mut self, file: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let data = &self.file(file)?.data;
        let rest = &data[offset.min(data.len() as u64) as usize..];
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }

    fn write(&mut self, file: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        let size = self.file(file)?.entry.size;
        if !data.is_empty() {
            self.set_len(file, size.max(offset.saturating_add(data.len() as u64)))?;
            self.file(file)?.data[offset as usize..][..data.len()].copy_from_slice(data);
        }
        Ok(())
    }

    fn set_len(&mut self, file: NodeId, len: u64) -> Result<()> {
        let old = self.file(file)?.entry.size;
        self.charge(cost(old), cost(len))?;
        let now = self.clock.now();
        let node = self.file(file)?;
        node.data.resize(len as usize, 0);
        if len < old {
            node.data.shrink_to_fit();
        }
        (node.entry.size, node.entry.modified) = (len, Some(now));
        Ok(())
    }

    fn set_attributes(&mut self, node: NodeId, attributes: Attributes) -> Result<()> {
        self.node(node)?.entry.attributes = attributes;
        Ok(())
    }

    fn set_modified(&mut self, node: NodeId, time: DateTime) -> Result<()> {
        self.node(node)?.entry.modified = Some(time);
        Ok(())
    }

    fn create_file(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.create(dir, name, Kind::File)
    }

    fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.create(dir, name, Kind::Directory)
    }

    fn store(&mut self, dir: NodeId, name: &str, mut file: NewFile<'_>) -> Result<Entry> {
        let old = self.find(dir, name)?;
        if cost(file.contents.len()) > self.space()?.free + old.as_ref().map_or(0, |old| cost(old.size)) {
            return Err(Error::NoSpace);
        }
        let mut data = vec![0; file.contents.len() as usize];
        file.contents.fill(&mut data)?;
        let id = old.map_or_else(|| self.create_file(dir, name), Ok)?.node;
        self.set_len(id, data.len() as u64)?;
        let node = self.file(id)?;
        node.data = data;
        node.entry.modified = file.modified.or(node.entry.modified);
        Ok(node.entry.clone())
    }

    fn remove(&mut self, node: NodeId) -> Result<()> {
        let entry = self.named(node)?;
        if !self.node(node)?.children.is_empty() {
            return Err(Error::NotEmpty);
        }
        self.detach(&entry)?;
        self.node(node)?.removed = true;
        self.drop_if_unused(node)
    }

    fn rename(&mut self, node: NodeId, dir: NodeId, name: &str, if_exists: IfExists) -> Result<Entry> {
        let (entry, name) = (self.named(node)?, name::validate(name)?);
        if let Some(victim) = self.rename_victim(&entry, dir, &name, if_exists)? {
            self.remove(victim.node)?;
        }
        self.detach(&entry)?;
        let moved = self.attach(entry, dir, &name)?;
        self.node(node)?.entry = moved.clone();
        Ok(moved)
    }

    fn retain(&mut self, file: NodeId) -> Result<()> {
        self.file(file)?.retained += 1;
        Ok(())
    }

    fn release(&mut self, file: NodeId) -> Result<()> {
        let node = self.file(file)?;
        node.retained = node.retained.saturating_sub(1);
        self.drop_if_unused(file)
    }

    /// Each file is said to be one run, far from every other.
    fn extents(&mut self, file: NodeId) -> Result<Vec<Extent>> {
        let size = self.file(file)?.entry.size;
        let offset = file.0.saturating_mul(cost(self.capacity));
        Ok(Vec::from_iter((size > 0).then_some(Extent { offset, len: cost(size) })))
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        Ok(())
    }

    fn refresh(&mut self) -> Result<bool> {
        Ok(false)
    }
}
