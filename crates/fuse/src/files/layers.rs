//! The volume, and over it the files that a mount keeps in memory.

use std::collections::HashMap;
use std::sync::MutexGuard;

use nextfs_vfs::{
    Clock, Contents, Entry, Error, IfExists, Kind, MemoryVfs, NewFile, NodeId, Result, SharedVfs, Slot, Vfs,
    VfsExt, name,
};
use rustix::io::Errno;

use super::refusal;

const MEMORY_CAPACITY: u64 = 16 << 20;
/// Set in the number of each node that is kept in memory.
const IN_MEMORY: u64 = 1 << 62;
/// A listing's positions from here on are in memory, after every slot that a volume can have.
const FIRST_POSITION_IN_MEMORY: u64 = 1 << 32;

/// Two volumes seen as one. Memory holds desktop litter, and drafts whose names the volume cannot hold.
pub struct Layers {
    volume: SharedVfs,
    memory: SharedVfs,
    /// For a folder of the volume, the folder in memory that adds to it.
    annexes: HashMap<NodeId, NodeId>,
}

pub fn is_in_memory(node: NodeId) -> bool {
    node.0 & IN_MEMORY != 0
}

/// Whether a name is one that rsync, `sed -i` or a GNOME editor writes under before it renames the file.
fn is_draft(name: &str) -> bool {
    const RANDOM_LETTERS: usize = 6;
    let Some((stem, random)) = name.split_at_checked(name.len().saturating_sub(RANDOM_LETTERS)) else {
        return false;
    };
    let is_rsyncs = stem.len() > 2 && stem.starts_with('.') && stem.ends_with('.');
    random.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && (is_rsyncs || matches!(stem, "sed" | ".goutputstream-"))
}

impl Layers {
    pub fn new(volume: SharedVfs, clock: Clock) -> Self {
        Self {
            volume,
            memory: SharedVfs::new(MemoryVfs::new(MEMORY_CAPACITY, clock)),
            annexes: HashMap::new(),
        }
    }

    pub fn volume(&self) -> MutexGuard<'_, dyn Vfs + 'static> {
        self.volume.lock()
    }

    /// The layer that holds a node, and the node's number there.
    pub fn locate(&self, node: NodeId) -> (MutexGuard<'_, dyn Vfs + 'static>, NodeId) {
        (if is_in_memory(node) { &self.memory } else { &self.volume }.lock(), NodeId(node.0 & !IN_MEMORY))
    }

    pub fn stat(&self, node: NodeId) -> Result<Entry> {
        let (mut layer, local) = self.locate(node);
        layer.stat(local).map(|entry| if is_in_memory(node) { lift(entry) } else { entry })
    }

    pub fn find(&self, dir: NodeId, name: &str) -> Result<Option<Entry>> {
        if !is_in_memory(dir)
            && let Some(entry) = self.volume().find(dir, name)?
        {
            return Ok(Some(entry));
        }
        let Some(annex) = self.annex(dir) else { return Ok(None) };
        // Short names in memory were chosen without regard to the volume's, so they must not match.
        let found = self.memory.lock().find(annex, name)?;
        Ok(found.filter(|entry| name::fold(&entry.name) == name::fold(name)).map(lift))
    }

    /// The entry at or after a position in a folder, and the position after it.
    pub fn next_entry(&self, dir: NodeId, position: u64) -> Result<Option<(Entry, u64)>> {
        if let (false, Ok(slot)) = (is_in_memory(dir), u32::try_from(position))
            && let Some(entry) = self.volume().next_entry(dir, Slot(slot))?
        {
            let next = entry.slots.end.0.into();
            return Ok(Some((entry, next)));
        }
        let slot = u32::try_from(position.saturating_sub(FIRST_POSITION_IN_MEMORY));
        let (Some(annex), Ok(slot)) = (self.annex(dir), slot) else { return Ok(None) };
        let entry = self.memory.lock().next_entry(annex, Slot(slot))?;
        Ok(entry.map(|entry| (lift(entry.clone()), FIRST_POSITION_IN_MEMORY + u64::from(entry.slots.end.0))))
    }

    pub fn create(&mut self, dir: NodeId, name: &str, kind: Kind) -> Result<Entry> {
        let create = |layer: &mut dyn Vfs, dir| match kind {
            Kind::File => layer.create_file(dir, name),
            Kind::Directory => layer.create_dir(dir, name),
        };
        if !self.is_for_memory(dir, name)? {
            match create(&mut *self.volume(), dir) {
                Err(Error::InvalidName(_) | Error::NameTooLong(_))
                    if kind == Kind::File && is_draft(name) => {}
                made => return made,
            }
        }
        let annex = self.make_annex(dir)?;
        create(&mut *self.memory.lock(), annex).map(lift)
    }

    pub fn remove(&mut self, entry: &Entry) -> Result<()> {
        self.drop_annex(entry.node)?;
        let (mut layer, local) = self.locate(entry.node);
        layer.remove(local)
    }

    /// Moves a node over `victim`. A file that changes layers is copied, and gets a new number.
    pub fn rename(
        &mut self,
        entry: &Entry,
        dir: NodeId,
        name: &str,
        victim: Option<&Entry>,
    ) -> Result<Entry> {
        // Litter that a desktop once left on the volume may be renamed there.
        let to_memory = self.is_for_memory(dir, name)?
            && (is_in_memory(dir) || !name::is_litter(&entry.name))
            || is_in_memory(entry.node) && name::is_litter(name);
        let target = if to_memory { self.make_annex(dir)? } else { dir };
        if let Some(victim) = victim {
            self.drop_annex(victim.node)?;
        }
        let moved = if to_memory == is_in_memory(entry.node) {
            let (mut layer, local) = self.locate(entry.node);
            layer.rename(local, target, name, IfExists::Replace)?
        } else if entry.is_dir() || is_in_memory(dir) {
            // A desktop that cannot move a file to its wastebasket asks before it deletes it.
            return Err(refusal(Errno::XDEV));
        } else {
            self.carry(entry, target, name)?
        };
        if let Some(victim) = victim.filter(|victim| is_in_memory(victim.node) != to_memory) {
            self.remove(victim)?;
        }
        Ok(if to_memory { lift(moved) } else { moved })
    }

    /// Moves a file to `dir` in the other layer.
    fn carry(&self, entry: &Entry, dir: NodeId, name: &str) -> Result<Entry> {
        let (mut from, local) = self.locate(entry.node);
        let mut to = if is_in_memory(entry.node) { &self.volume } else { &self.memory }.lock();
        let bytes = from.read_to_end(local, MEMORY_CAPACITY as usize)?;
        let file = NewFile { modified: entry.modified, ..NewFile::new(Contents::Bytes(&bytes)) };
        let copy = to.store(dir, name, file)?;
        if copy.is_read_only() != entry.is_read_only() {
            to.set_attributes(copy.node, entry.attributes)?;
        }
        from.remove(local)?;
        Ok(copy)
    }

    fn is_for_memory(&self, dir: NodeId, name: &str) -> Result<bool> {
        Ok(is_in_memory(dir)
            || name::is_litter(name)
            || self.volume().ancestry(dir)?.iter().any(|folder| name::is_litter(&folder.name)))
    }

    /// The folder in memory that holds what `dir` has there.
    fn annex(&self, dir: NodeId) -> Option<NodeId> {
        if is_in_memory(dir) { Some(NodeId(dir.0 & !IN_MEMORY)) } else { self.annexes.get(&dir).copied() }
    }

    fn make_annex(&mut self, dir: NodeId) -> Result<NodeId> {
        if let Some(annex) = self.annex(dir) {
            return Ok(annex);
        }
        let annex = self.memory.lock().create_dir(NodeId::ROOT, &dir.0.to_string())?.node;
        self.annexes.insert(dir, annex);
        Ok(annex)
    }

    /// Fails if the folder still holds anything in memory.
    fn drop_annex(&mut self, dir: NodeId) -> Result<()> {
        if let Some(&annex) = self.annexes.get(&dir) {
            self.memory.lock().remove(annex)?;
            self.annexes.remove(&dir);
        }
        Ok(())
    }
}

fn lift(entry: Entry) -> Entry {
    Entry { node: NodeId(entry.node.0 | IN_MEMORY), parent: NodeId(entry.parent.0 | IN_MEMORY), ..entry }
}
