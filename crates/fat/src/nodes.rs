//! Node ids, and where each node's entry lies.

use std::collections::{HashMap, HashSet};

use nextfs_vfs::{Error, NodeId, Result, ShortName};

use crate::directory::{Item, MOST_SLOTS};

/// Above every id that a place on the disk can give.
const FIRST_SPARE_ID: u64 = 1 << 48;

/// A directory and the slot of a short entry in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub dir: NodeId,
    pub slot: usize,
}

pub(crate) struct Node {
    pub place: Place,
    /// By this the file is found again after another program has written to the volume.
    pub short_name: ShortName,
    /// A folder's first cluster.
    pub folder: Option<u32>,
    pub retained: u32,
    /// The entry of a file that was removed while it was retained.
    pub unlisted: Option<Box<Item>>,
}

#[derive(Default)]
pub(crate) struct Nodes {
    nodes: HashMap<NodeId, Node>,
    by_place: HashMap<Place, NodeId>,
    retired: HashSet<NodeId>,
    spares_used: u64,
}

impl Nodes {
    pub fn get(&mut self, id: NodeId) -> Result<&mut Node> {
        self.nodes.get_mut(&id).ok_or(Error::Stale)
    }

    /// The id of a listed item. It comes from the item's place on the disk, so it is the same in the next
    /// mount too, unless an earlier file in that place has had it.
    pub fn identify(&mut self, dir: NodeId, dir_cluster: u32, item: &Item, cluster: u32) -> NodeId {
        let place = Place { dir, slot: item.slot() };
        if let Some(&id) = self.by_place.get(&place) {
            return id;
        }
        let mut id =
            NodeId(NodeId::ROOT.0 + 1 + u64::from(dir_cluster) * MOST_SLOTS as u64 + place.slot as u64);
        if self.nodes.contains_key(&id) || self.retired.contains(&id) {
            id = NodeId(FIRST_SPARE_ID + self.spares_used);
            self.spares_used += 1;
        }
        let folder = item.entry.is_dir().then_some(cluster);
        self.put_back(id, Node { place, short_name: item.entry.name(), folder, retained: 0, unlisted: None });
        id
    }

    pub fn move_to(&mut self, id: NodeId, dir: NodeId, item: &Item) -> Result<()> {
        let node = self.take(id)?;
        self.put_back(
            id,
            Node { place: Place { dir, slot: item.slot() }, short_name: item.entry.name(), ..node },
        );
        Ok(())
    }

    /// Keeps a node whose entry has left its directory.
    pub fn unlist(&mut self, id: NodeId, item: Item) -> Result<()> {
        let node = self.take(id)?;
        self.nodes.insert(id, Node { unlisted: Some(Box::new(item)), ..node });
        Ok(())
    }

    pub fn retire(&mut self, id: NodeId) {
        if self.take(id).is_ok() && id.0 < FIRST_SPARE_ID {
            self.retired.insert(id);
        }
    }

    /// Retires every node, and returns the listed ones by directory for those still there to be put back.
    pub fn retire_all(&mut self) -> HashMap<NodeId, Vec<(NodeId, Node)>> {
        self.by_place.clear();
        self.retired.extend(self.nodes.keys());
        let mut by_dir: HashMap<_, Vec<_>> = HashMap::new();
        for (id, node) in self.nodes.drain().filter(|(_, node)| node.unlisted.is_none()) {
            by_dir.entry(node.place.dir).or_default().push((id, node));
        }
        by_dir
    }

    /// Enters a node at its place, unless another is there.
    pub fn put_back(&mut self, id: NodeId, node: Node) {
        if *self.by_place.entry(node.place).or_insert(id) == id {
            self.retired.remove(&id);
            self.nodes.insert(id, node);
        }
    }

    fn take(&mut self, id: NodeId) -> Result<Node> {
        let node = self.nodes.remove(&id).ok_or(Error::Stale)?;
        if node.unlisted.is_none() {
            self.by_place.remove(&node.place);
        }
        Ok(node)
    }
}
