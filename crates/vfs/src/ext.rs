use crate::{Contents, Entry, Error, IfExists, NewFile, NodeId, Result, Slot, Vfs, path, wildcard};

/// Conveniences that every [`Vfs`] gets. A relative path starts at `base`, and `..` stops at the root.
pub trait VfsExt: Vfs {
    /// Like [`Vfs::lookup`], where a missing name is no error.
    fn find(&mut self, dir: NodeId, name: &str) -> Result<Option<Entry>> {
        match self.lookup(dir, name) {
            Err(Error::NotFound) => Ok(None),
            found => found.map(Some),
        }
    }

    /// Everything in a folder, in on-disk order.
    fn list(&mut self, dir: NodeId) -> Result<Vec<Entry>> {
        let mut entries: Vec<Entry> = Vec::new();
        while let Some(entry) =
            self.next_entry(dir, entries.last().map_or(Slot::START, |last| last.slots.end))?
        {
            entries.push(entry);
        }
        Ok(entries)
    }

    /// The entries of a folder whose names fit a wildcard pattern.
    fn matching(&mut self, dir: NodeId, pattern: &str) -> Result<Vec<Entry>> {
        let mut entries = self.list(dir)?;
        entries.retain(|entry| wildcard::matches(pattern, &entry.name));
        Ok(entries)
    }

    /// Follows a path.
    fn resolve(&mut self, base: NodeId, path: &str) -> Result<Entry> {
        follow(self, base, path, |vfs, dir, name| vfs.lookup(dir, name))
    }

    /// Follows a path to a folder, making those that are missing, like `mkdir -p`.
    fn create_dirs(&mut self, base: NodeId, path: &str) -> Result<Entry> {
        let end = follow(self, base, path, |vfs, dir, name| match vfs.find(dir, name)? {
            Some(entry) => Ok(entry),
            None => vfs.create_dir(dir, name),
        })?;
        if end.is_dir() { Ok(end) } else { Err(Error::NotADirectory) }
    }

    /// The folders that lead from the root to a node, then the node itself. The root is left out.
    fn ancestry(&mut self, mut node: NodeId) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        while node != NodeId::ROOT {
            if entries.len() > path::MAX_DEPTH {
                return Err(Error::PathTooLong);
            }
            let entry = self.stat(node)?;
            node = entry.parent;
            entries.push(entry);
        }
        entries.reverse();
        Ok(entries)
    }

    /// A node's path from the root, in long names.
    fn path_of(&mut self, node: NodeId) -> Result<String> {
        Ok(self.ancestry(node)?.iter().fold("/".to_owned(), |folder, entry| path::join(&folder, &entry.name)))
    }

    /// For implementations of [`Vfs::rename`]: checks the move, and returns what it would replace.
    fn rename_victim(
        &mut self,
        moving: &Entry,
        dir: NodeId,
        name: &str,
        if_exists: IfExists,
    ) -> Result<Option<Entry>> {
        if moving.is_dir() && self.ancestry(dir)?.iter().any(|folder| folder.node == moving.node) {
            return Err(Error::IntoItself);
        }
        let Some(victim) = self.find(dir, name)?.filter(|found| found.node != moving.node) else {
            return Ok(None);
        };
        match (moving.is_dir(), victim.is_dir()) {
            _ if if_exists == IfExists::Fail => Err(Error::AlreadyExists),
            (false, true) => Err(Error::IsADirectory),
            (true, false) => Err(Error::NotADirectory),
            (true, true) if self.next_entry(victim.node, Slot::START)?.is_some() => Err(Error::NotEmpty),
            _ => Ok(Some(victim)),
        }
    }

    /// A whole file, or [`Error::FileTooLarge`] if it is longer than `limit`.
    fn read_to_end(&mut self, file: NodeId, limit: usize) -> Result<Vec<u8>> {
        let size = usize::try_from(self.stat(file)?.size).ok().filter(|&size| size <= limit);
        self.read_start(file, size.ok_or(Error::FileTooLarge)?)
    }

    /// The first `len` bytes of a file, or all of a shorter one.
    fn read_start(&mut self, file: NodeId, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        let count = self.read(file, 0, &mut bytes)?;
        bytes.truncate(count);
        Ok(bytes)
    }

    /// Like [`Vfs::store`], for bytes in memory.
    fn store_bytes(&mut self, dir: NodeId, name: &str, bytes: &[u8]) -> Result<Entry> {
        self.store(dir, name, NewFile::new(Contents::Bytes(bytes)))
    }
}

impl<V: Vfs + ?Sized> VfsExt for V {}

fn follow<V: Vfs + ?Sized>(
    vfs: &mut V,
    base: NodeId,
    path: &str,
    mut step: impl FnMut(&mut V, NodeId, &str) -> Result<Entry>,
) -> Result<Entry> {
    if path.len() > path::MAX_LEN || path::components(path).count() > path::MAX_DEPTH + 1 {
        return Err(Error::PathTooLong);
    }
    let mut here = vfs.stat(if path::is_absolute(path) { NodeId::ROOT } else { base })?;
    for name in path::components(path) {
        here = match name {
            _ if !here.is_dir() => return Err(Error::NotADirectory),
            ".." => vfs.stat(here.parent)?,
            _ => step(vfs, here.node, name)?,
        };
    }
    Ok(here)
}
