//! Finding, making, removing and moving names.

use nextfs_plus3dos::HEADER_LEN;
use nextfs_vfs::{Attributes, Entry, Error, IfExists, Kind, NodeId, Result};

use super::{Files, headers};

impl Files {
    pub fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.existing(dir, name).map(|entry| self.as_shown(entry))
    }

    /// The entry at or after a position in a folder, and the position after it. Its size is as stored.
    pub fn next_entry(&mut self, dir: NodeId, position: u64) -> Result<Option<(Entry, u64)>> {
        self.layers.next_entry(dir, position)
    }

    /// Makes a file and opens it.
    pub fn create_file(&mut self, dir: NodeId, name: &str, writable: bool) -> Result<Entry> {
        let entry = self.writing_out_by_close(|files| files.create(dir, name, Kind::File, writable))?;
        self.open(entry.node)?;
        Ok(entry)
    }

    pub fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.writing_out(|files| files.create(dir, name, Kind::Directory, true))
    }

    pub fn remove(&mut self, dir: NodeId, name: &str, kind: Kind) -> Result<()> {
        let entry = self.existing(dir, name)?;
        expect_kind(&entry, kind)?;
        self.writing_out(|files| files.layers.remove(&entry).map(|()| files.note_nameless(entry.node)))
    }

    /// Returns the entry as it was.
    pub fn rename(&mut self, from: (NodeId, &str), to: (NodeId, &str), if_exists: IfExists) -> Result<Entry> {
        let ((dir, name), entry) = (to, self.existing(from.0, from.1)?);
        let victim = self.layers.find(dir, name)?.filter(|found| found.node != entry.node);
        let mut header = None;
        if let Some(victim) = &victim {
            if if_exists == IfExists::Fail {
                return Err(Error::AlreadyExists);
            }
            expect_kind(victim, entry.kind)?;
            header = self.header_to_pass_on(victim);
        }
        self.writing_out(|files| {
            if let Some(record) = header {
                let (mut layer, local) = files.layers.locate(entry.node);
                headers::inherit(&mut *layer, local, record)?;
            }
            let moved = files.layers.rename(&entry, dir, name, victim.as_ref())?;
            if let Some(open) = files.open.get_mut(&entry.node) {
                open.shows_whole &= header.is_none();
                open.is_superseded |= moved.node != entry.node;
            }
            victim.iter().for_each(|victim| files.note_nameless(victim.node));
            Ok(entry)
        })
    }

    /// False for a file that has been removed and is still open.
    pub fn has_name(&self, node: NodeId) -> bool {
        !self.open.get(&node).is_some_and(|open| open.is_nameless)
    }

    fn note_nameless(&mut self, node: NodeId) {
        self.open.entry(node).and_modify(|open| open.is_nameless = true);
    }

    /// An editor saves by renaming a new file over the old one, whose hidden header it has never seen.
    fn header_to_pass_on(&self, victim: &Entry) -> Option<[u8; HEADER_LEN]> {
        self.hidden_header(victim).ok()??;
        let mut record = [0; HEADER_LEN];
        self.layers.volume().read(victim.node, 0, &mut record).ok()?;
        Some(record)
    }

    fn existing(&self, dir: NodeId, name: &str) -> Result<Entry> {
        self.layers.find(dir, name)?.ok_or(Error::NotFound)
    }

    fn create(&mut self, dir: NodeId, name: &str, kind: Kind, writable: bool) -> Result<Entry> {
        if self.layers.find(dir, name)?.is_some() {
            return Err(Error::AlreadyExists);
        }
        let mut entry = self.layers.create(dir, name, kind)?;
        if !writable {
            entry.attributes |= Attributes::READ_ONLY;
            self.set_attributes(entry.node, entry.attributes)?;
        }
        Ok(entry)
    }
}

fn expect_kind(entry: &Entry, kind: Kind) -> Result<()> {
    match entry.kind {
        found if found == kind => Ok(()),
        Kind::File => Err(Error::NotADirectory),
        Kind::Directory => Err(Error::IsADirectory),
    }
}
