//! The directory that a host folder would have on a card.

use std::collections::{BTreeMap, HashMap};

use nextfs_vfs::{Entry, NodeId, ShortName, ShortNames, Slot, name};

const DOT_ENTRIES: u32 = 2;
const CHARACTERS_PER_SLOT: usize = 13;

/// One folder's files, by slot and by each of their names.
pub struct Listing {
    by_slot: BTreeMap<Slot, NodeId>,
    /// The host may hold several names that differ only in case.
    by_folded_name: HashMap<String, Vec<(String, NodeId)>>,
    by_short_name: HashMap<ShortName, NodeId>,
    short_names: ShortNames,
    /// Slots are never reused, so a listing in progress meets no file twice.
    end: Slot,
}

impl Listing {
    pub fn new(dir: NodeId) -> Self {
        Self {
            by_slot: BTreeMap::new(),
            by_folded_name: HashMap::new(),
            by_short_name: HashMap::new(),
            short_names: ShortNames::default(),
            end: Slot(if dir == NodeId::ROOT { 0 } else { DOT_ENTRIES }),
        }
    }

    pub fn find(&self, name: &str) -> Option<NodeId> {
        let folded = name::fold(name);
        match self.by_folded_name.get(&folded) {
            Some(alike) => alike.iter().find(|(it, _)| it == name).or(alike.first()).map(|&(_, node)| node),
            None => self.by_short_name.get(&ShortName::exact(&folded)?).copied(),
        }
    }

    pub fn next(&self, from: Slot) -> Option<(Slot, NodeId)> {
        self.by_slot.range(from..).next().map(|(&slot, &node)| (slot, node))
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.by_slot.values().copied()
    }

    /// Gives an entry its short name, which stands in for a long name that a card could not hold.
    pub fn name(&mut self, entry: &mut Entry, name: &str) {
        entry.short_name = self.short_names.choose(name, |short| self.by_short_name.contains_key(short));
        let short = entry.short_name.to_string();
        entry.name = if name::validate(name).is_ok() { name.to_owned() } else { short.clone() };
        entry.has_long_name = entry.name != short;
        self.by_short_name.insert(entry.short_name, entry.node);
        self.by_folded_name
            .entry(name::fold(&entry.name))
            .or_default()
            .push((entry.name.clone(), entry.node));
    }

    /// Puts a named entry at the end of the directory.
    pub fn append(&mut self, entry: &mut Entry) {
        let long_name = if entry.has_long_name { entry.name.encode_utf16().count() } else { 0 };
        let count = long_name.div_ceil(CHARACTERS_PER_SLOT) as u32 + 1;
        entry.slots = self.end..Slot(self.end.0.saturating_add(count));
        self.end = entry.slots.end;
        self.by_slot.insert(entry.slots.start, entry.node);
    }

    pub fn remove(&mut self, entry: &Entry) {
        self.by_slot.remove(&entry.slots.start);
        self.by_short_name.remove(&entry.short_name);
        let folded = name::fold(&entry.name);
        if let Some(mut alike) = self.by_folded_name.remove(&folded) {
            alike.retain(|&(_, node)| node != entry.node);
            if !alike.is_empty() {
                self.by_folded_name.insert(folded, alike);
            }
        }
    }
}
