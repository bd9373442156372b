use std::collections::HashMap;

use nextfs_vfs::ShortName;
use nextfs_vfs::name::fold;

use super::Item;

/// Finds a directory's items by name in constant time, which keeps filling a large folder linear.
#[derive(Default)]
pub(super) struct Index {
    /// The short entry's slot for each short name.
    short: HashMap<ShortName, u16>,
    /// The same for each folded name that is not simply its item's short name.
    long: HashMap<Box<str>, u16>,
    has_clashes: bool,
}

impl Index {
    /// Whether some name leads to two items, of which only the first can be found here.
    pub fn has_clashes(&self) -> bool {
        self.has_clashes
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let folded = fold(name);
        let slot = self.long.get(&*folded).or_else(|| self.short.get(&ShortName::exact(&folded)?));
        slot.map(|&slot| slot.into())
    }

    /// The item that a new short name would be mistaken for.
    pub fn holder(&self, short: &ShortName) -> Option<usize> {
        let slot = self.short.get(short).or_else(|| self.long.get(str::from_utf8(&short.to_bytes()).ok()?));
        slot.map(|&slot| slot.into())
    }

    pub fn add(&mut self, item: &Item) {
        let slot = item.slot() as u16;
        self.has_clashes |= *self.short.entry(item.entry.name()).or_insert(slot) != slot;
        if let Some(key) = long_key(item) {
            self.has_clashes |= *self.long.entry(key).or_insert(slot) != slot;
        }
    }

    pub fn remove(&mut self, item: &Item) {
        self.short.remove(&item.entry.name());
        if let Some(key) = long_key(item) {
            self.long.remove(&key);
        }
    }
}

fn long_key(item: &Item) -> Option<Box<str>> {
    let folded = fold(&item.name());
    (ShortName::exact(&folded) != Some(item.entry.name())).then(|| folded.into())
}

impl FromIterator<Item> for Index {
    fn from_iter<I: IntoIterator<Item = Item>>(items: I) -> Self {
        let mut index = Self::default();
        items.into_iter().for_each(|item| index.add(&item));
        index
    }
}
