//! The nodes that stand for a host folder's files, kept in step with it.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::{Dir, Metadata, MetadataExt, OpenOptions, OpenOptionsExt};
use nextfs_vfs::{Attributes, Entry, Error, Extent, Kind, NodeId, Result, ShortName, path};
use rustix::fs::OFlags;

use super::listing::Listing;
use crate::from_host;

/// What changes whenever a name is added to a folder or taken from it.
type Stamp = (u64, i64, i64);

pub struct Node {
    /// The names and place. The size, time and attributes are filled in from the host when asked for.
    pub entry: Entry,
    pub host_name: OsString,
    /// The attributes, once they have been read or set.
    pub attributes: Option<Attributes>,
    /// The space that the file is said to lie in.
    pub run: Option<Extent>,
    /// The open file and the number of its holders, while it is retained.
    pub retained: Option<(Arc<File>, u32)>,
    pub is_removed: bool,
}

/// Every path is resolved by `cap_std`, which lets neither `..` nor a symbolic link lead out of the root.
pub struct Tree {
    pub root: Dir,
    nodes: HashMap<NodeId, Node>,
    listings: HashMap<NodeId, (Listing, Option<Stamp>)>,
    last_id: NodeId,
}

impl Node {
    fn new(entry: Entry, host_name: OsString) -> Self {
        Self { entry, host_name, attributes: None, run: None, retained: None, is_removed: false }
    }
}

impl Tree {
    pub fn open(path: &Path) -> Result<Self> {
        let root = Dir::open_ambient_dir(path, cap_std::ambient_authority()).map_err(from_host)?;
        let nodes = HashMap::from([(NodeId::ROOT, Node::new(Entry::root(), OsString::new()))]);
        Ok(Self { root, nodes, listings: HashMap::new(), last_id: NodeId::ROOT })
    }

    pub fn node(&mut self, id: NodeId) -> Result<&mut Node> {
        self.nodes.get_mut(&id).ok_or(Error::Stale)
    }

    pub fn path(&self, mut id: NodeId) -> Result<PathBuf> {
        let mut names = Vec::new();
        while id != NodeId::ROOT {
            let node = self.nodes.get(&id).filter(|node| !node.is_removed).ok_or(Error::Stale)?;
            if names.len() > path::MAX_DEPTH {
                return Err(Error::PathTooLong);
            }
            names.push(node.host_name.as_os_str());
            id = node.entry.parent;
        }
        Ok([OsStr::new(".")].into_iter().chain(names.into_iter().rev()).collect())
    }

    pub fn metadata(&mut self, id: NodeId) -> Result<Metadata> {
        match &self.node(id)?.retained {
            Some((file, _)) => Metadata::from_file(file).map_err(from_host),
            None => self.root.metadata(self.path(id)?).map_err(stale_if_missing),
        }
    }

    /// Opens a file or folder. A pipe or device that has taken its name is refused without waiting for it.
    pub fn open_node(&self, id: NodeId, write: bool) -> Result<File> {
        let mut options = OpenOptions::new();
        options.read(true).write(write).custom_flags((OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32);
        let file = self.root.open_with(self.path(id)?, &options).map_err(stale_if_missing)?;
        kind_of(&file.metadata().map_err(from_host)?).map(|_| file.into_std()).ok_or(Error::Stale)
    }

    /// A folder's directory, reread if another program has changed it.
    pub fn listing(&mut self, dir: NodeId) -> Result<&Listing> {
        self.update(dir)?;
        Ok(self.listing_mut(dir))
    }

    /// Rereads each folder that has changed since it was listed, and says whether any had.
    pub fn update_all(&mut self) -> bool {
        let dirs: Vec<NodeId> = self.listings.keys().copied().collect();
        dirs.into_iter().filter(|&dir| self.update(dir).unwrap_or(true)).count() > 0
    }

    /// Makes a node for a file or folder that we have just made.
    pub fn add(&mut self, dir: NodeId, name: &str, kind: Kind) -> Result<NodeId> {
        let id = self.new_node(dir, name.into(), kind);
        self.attach(id, dir, name)?;
        Ok(id)
    }

    /// Enters a node in a folder that we have just put it in.
    pub fn attach(&mut self, id: NodeId, dir: NodeId, name: &str) -> Result<()> {
        let mut entry = Entry { parent: dir, ..self.node(id)?.entry.clone() };
        let listing = self.listing_mut(dir);
        listing.name(&mut entry, name);
        listing.append(&mut entry);
        let node = self.node(id)?;
        (node.entry, node.host_name) = (entry, name.into());
        self.accept_change(dir)
    }

    /// Takes a node out of its folder's directory.
    pub fn detach(&mut self, id: NodeId) -> Result<()> {
        let entry = self.node(id)?.entry.clone();
        self.listing_mut(entry.parent).remove(&entry);
        Ok(())
    }

    /// Drops a node that is gone from the host, and all below it. Retained files stay, without a name.
    pub fn forget(&mut self, id: NodeId) -> Result<()> {
        self.detach(id)?;
        let mut gone = vec![id];
        while let Some(id) = gone.pop() {
            gone.extend(self.listings.remove(&id).iter().flat_map(|(listing, _)| listing.nodes()));
            self.node(id)?.is_removed = true;
            self.drop_if_unused(id);
        }
        Ok(())
    }

    pub fn drop_if_unused(&mut self, id: NodeId) {
        if self.nodes.get(&id).is_some_and(|node| node.is_removed && node.retained.is_none()) {
            self.nodes.remove(&id);
        }
    }

    /// Notes that a folder's latest change was ours, so that it need not be reread.
    pub fn accept_change(&mut self, dir: NodeId) -> Result<()> {
        let now = self.stamp(dir)?;
        self.listings.entry(dir).and_modify(|(_, stamp)| *stamp = Some(now));
        Ok(())
    }

    fn listing_mut(&mut self, dir: NodeId) -> &mut Listing {
        &mut self.listings.entry(dir).or_insert_with(|| (Listing::new(dir), None)).0
    }

    fn new_node(&mut self, parent: NodeId, host_name: OsString, kind: Kind) -> NodeId {
        self.last_id.0 += 1;
        let entry = Entry { node: self.last_id, parent, kind, ..Entry::root() };
        self.nodes.insert(self.last_id, Node::new(entry, host_name));
        self.last_id
    }

    fn stamp(&mut self, dir: NodeId) -> Result<Stamp> {
        if !self.node(dir)?.entry.is_dir() {
            return Err(Error::NotADirectory);
        }
        self.metadata(dir).map(|it| (it.ino(), it.ctime(), it.ctime_nsec()))
    }

    fn update(&mut self, dir: NodeId) -> Result<bool> {
        let now = self.stamp(dir)?;
        if self.listings.get(&dir).is_some_and(|(_, stamp)| *stamp == Some(now)) {
            return Ok(false);
        }
        let mut found = self.scan(dir)?;
        let known: Vec<NodeId> = self.listing_mut(dir).nodes().collect();
        for id in known {
            let node = self.node(id)?;
            if found.get(&node.host_name).and_then(kind_of) == Some(node.entry.kind) {
                found.remove(&node.host_name);
            } else {
                self.forget(id)?;
            }
        }
        self.adopt(dir, found)?;
        self.listings.entry(dir).and_modify(|(_, stamp)| *stamp = Some(now));
        Ok(true)
    }

    /// What a folder holds, but for links that lead nowhere or out of the root.
    fn scan(&self, dir: NodeId) -> Result<HashMap<OsString, Metadata>> {
        let path = self.path(dir)?;
        let mut found = HashMap::new();
        for item in self.root.read_dir(&path).map_err(stale_if_missing)? {
            let name = item.map_err(from_host)?.file_name();
            found.extend(self.root.metadata(path.join(&name)).map(|metadata| (name, metadata)));
        }
        Ok(found)
    }

    /// Short names are numbered from the oldest file, so that a new file does not change those of the others
    /// in a later run. Slots go in the order of the names, which is the same on every host.
    fn adopt(&mut self, dir: NodeId, found: HashMap<OsString, Metadata>) -> Result<()> {
        let needs_number = |name: &OsStr| name.to_str().and_then(ShortName::exact).is_none();
        let mut found: Vec<_> = found.into_iter().collect();
        found.sort_by_cached_key(|(name, it)| (needs_number(name), it.created().ok(), name.clone()));
        let mut entries = Vec::new();
        for (name, kind) in found.into_iter().filter_map(|(name, it)| Some((name, kind_of(&it)?))) {
            let id = self.new_node(dir, name.clone(), kind);
            let mut entry = self.node(id)?.entry.clone();
            self.listing_mut(dir).name(&mut entry, &name.to_string_lossy());
            entries.push(entry);
        }
        entries.sort_by_cached_key(|entry| (nextfs_vfs::name::fold(&entry.name), entry.name.clone()));
        for mut entry in entries {
            self.listing_mut(dir).append(&mut entry);
            let node = self.node(entry.node)?;
            node.entry = entry;
        }
        Ok(())
    }
}

/// A card holds no pipes, sockets or devices.
fn kind_of(metadata: &Metadata) -> Option<Kind> {
    metadata.is_file().then_some(Kind::File).or(metadata.is_dir().then_some(Kind::Directory))
}

fn stale_if_missing(error: std::io::Error) -> Error {
    match from_host(error) {
        Error::NotFound => Error::Stale,
        other => other,
    }
}
