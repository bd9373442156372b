//! An ordinary host folder that behaves like a card.

mod attributes;
mod listing;
mod tree;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::OpenOptions;
use nextfs_vfs::{
    Attributes, Clock, DateTime, Entry, Error, Extent, Filesystem, IfExists, Kind, NewFile, NodeId, Result,
    Slot, Space, Vfs, VfsExt, VolumeInfo, name, path,
};
use rustix::fs::OFlags;

use crate::from_host;
use tree::Tree;

const BLOCK: u32 = 512;
/// FAT's limit, which is also the most that an emulated program can count.
const MAX_FILE_LEN: u64 = u32::MAX as u64;
/// Where the first file is said to lie: past anything that a program could take for a boot sector or a FAT.
const FIRST_RUN: u64 = 1 << 20;
const COPY_CHUNK: u64 = 128 << 10;

/// A host folder with a card's habits.
///
/// Pipes, devices and symbolic links that are absolute or lead out of the folder are not listed and cannot be
/// opened. A name that FAT could not hold shows as its short name.
pub struct HostVfs {
    tree: Tree,
    clock: Clock,
    next_run: u64,
    unsynced: HashSet<NodeId>,
}

impl HostVfs {
    /// Makes `path` the root of a volume.
    pub fn open(path: &Path, clock: Clock) -> Result<Self> {
        Ok(Self { tree: Tree::open(path)?, clock, next_run: FIRST_RUN, unsynced: HashSet::new() })
    }

    fn expect_file(&mut self, id: NodeId) -> Result<&mut tree::Node> {
        self.tree
            .node(id)
            .and_then(|node| if node.entry.is_dir() { Err(Error::IsADirectory) } else { Ok(node) })
    }

    fn for_reading(&mut self, id: NodeId) -> Result<Arc<File>> {
        match &self.tree.node(id)?.retained {
            Some((file, _)) => Ok(file.clone()),
            None => self.tree.open_node(id, false).map(Arc::new),
        }
    }

    /// A retained file is first opened only for reading, so that a file watcher sees no write where none is.
    fn for_writing(&mut self, id: NodeId) -> Result<Arc<File>> {
        self.expect_file(id)?;
        let readable = self.for_reading(id)?;
        if rustix::fs::fcntl_getfl(&readable).is_ok_and(|flags| flags.contains(OFlags::RDWR)) {
            return Ok(readable);
        }
        let opened = attributes::while_writable(&readable, || self.tree.open_node(id, true));
        let writable = Arc::new(opened.map_err(from_host)??);
        if let Some((file, _)) = &mut self.tree.node(id)?.retained {
            *file = writable.clone();
        }
        Ok(writable)
    }

    /// Changes a file that will then reach to `end`, and stamps it.
    fn change(&mut self, id: NodeId, end: u64, act: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        if end > MAX_FILE_LEN {
            return Err(Error::FileTooLarge);
        }
        let file = self.for_writing(id)?;
        let old_len = file.metadata().map_err(from_host)?.len();
        if let Err(error) = act(&file) {
            // A full disk may have taken part of it.
            file.set_len(old_len).map_err(from_host)?;
            return Err(from_host(error));
        }
        self.stamp(id)
    }

    /// The host stamps files by itself, unless the clock is not its own.
    fn stamp(&mut self, id: NodeId) -> Result<()> {
        self.unsynced.insert(id);
        if self.clock.is_fixed() { self.set_modified(id, self.clock.now()) } else { Ok(()) }
    }

    fn create(&mut self, dir: NodeId, name: &str, kind: Kind) -> Result<Entry> {
        let name = name::validate(name)?;
        if self.tree.listing(dir)?.find(&name).is_some() {
            return Err(Error::AlreadyExists);
        }
        let path = self.tree.path(dir)?.join(&*name);
        match kind {
            Kind::File => self.create_on_host(&path).map(drop)?,
            Kind::Directory if self.ancestry(dir)?.len() >= path::MAX_DEPTH => {
                return Err(Error::PathTooLong);
            }
            Kind::Directory => self.tree.root.create_dir(path).map_err(from_host)?,
        }
        let id = self.tree.add(dir, &name, kind)?;
        self.unsynced.insert(dir);
        self.stamp(id)?;
        self.stat(id)
    }

    fn create_on_host(&self, path: &Path) -> Result<File> {
        let opened =
            self.tree.root.open_with(path, OpenOptions::new().read(true).write(true).create_new(true));
        opened.map(cap_std::fs::File::into_std).map_err(from_host)
    }

    /// The host path for a new name, unless something that is not listed, such as a pipe, has it.
    fn vacant_path(&self, dir: NodeId, name: &str) -> Result<PathBuf> {
        let path = self.tree.path(dir)?.join(name);
        if self.tree.root.symlink_metadata(&path).is_ok() { Err(Error::AlreadyExists) } else { Ok(path) }
    }

    fn move_on_host(&self, from: &Path, to: &Path) -> Result<()> {
        self.tree.root.rename(from, &self.tree.root, to).map_err(from_host)
    }

    /// Writes a new version beside the old one, with its permissions and attributes.
    fn draft(&mut self, mut draft: &File, old: Option<&Entry>, mut file: NewFile<'_>) -> Result<()> {
        let mut buffer = vec![0; file.contents.len().min(COPY_CHUNK) as usize];
        while !file.contents.is_empty() {
            let chunk = &mut buffer[..file.contents.len().min(COPY_CHUNK) as usize];
            file.contents.fill(chunk)?;
            draft.write_all(chunk).map_err(from_host)?;
        }
        if let Some(old) = old {
            let permissions = self.for_reading(old.node)?.metadata().map_err(from_host)?.permissions();
            draft.set_permissions(permissions).map_err(from_host)?;
            attributes::record(draft, Kind::File, old.attributes).map_err(from_host)?;
        }
        let modified = file.modified.unwrap_or_else(|| self.clock.now());
        draft.set_modified(self.clock.to_system(modified)).map_err(from_host)
    }

    /// The entry of a node that is about to be moved or removed.
    fn named(&mut self, id: NodeId) -> Result<Entry> {
        if id == NodeId::ROOT {
            return Err(Error::root_is_fixed());
        }
        let parent = self.tree.node(id)?.entry.parent;
        self.tree.listing(parent)?;
        self.tree.path(id)?;
        self.stat(id)
    }

    /// A file that is open cannot be opened for writing once it has no name.
    fn prepare_removal(&mut self, id: NodeId) -> Result<()> {
        if self.tree.node(id)?.retained.is_some()
            && let Err(error) = self.for_writing(id)
        {
            log::debug!("a removed file stays open for reading only: {error}");
        }
        Ok(())
    }
}

impl Vfs for HostVfs {
    fn info(&mut self) -> Result<VolumeInfo> {
        let filesystem = Filesystem::Host;
        Ok(VolumeInfo { filesystem, label: None, block_size: BLOCK, read_only: None, warnings: Vec::new() })
    }

    fn space(&mut self) -> Result<Space> {
        let disk = rustix::fs::fstatvfs(&self.tree.root).map_err(|errno| from_host(errno.into()))?;
        let bytes = |blocks: u64| blocks.saturating_mul(disk.f_frsize);
        Ok(Space { total: bytes(disk.f_blocks), free: bytes(disk.f_bavail) })
    }

    fn stat(&mut self, id: NodeId) -> Result<Entry> {
        let mut entry = self.tree.node(id)?.entry.clone();
        if id == NodeId::ROOT {
            return Ok(entry);
        }
        let metadata = self.tree.metadata(id)?;
        entry.modified = metadata.modified().ok().map(|time| self.clock.to_civil(time.into_std()));
        entry.attributes = match self.tree.node(id)?.attributes {
            Some(known) => known,
            None => {
                let recorded = self.for_reading(id).ok().and_then(|file| attributes::recorded(&file));
                *self.tree.node(id)?.attributes.insert(recorded.unwrap_or(attributes::usual(entry.kind)))
            }
        };
        if !entry.is_dir() {
            entry.size = metadata.len();
            entry.attributes.set(Attributes::READ_ONLY, metadata.permissions().readonly());
        }
        Ok(entry)
    }

    fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        let id = self.tree.listing(dir)?.find(name).ok_or(Error::NotFound)?;
        self.stat(id).map_err(|error| if matches!(error, Error::Stale) { Error::NotFound } else { error })
    }

    fn next_entry(&mut self, dir: NodeId, mut from: Slot) -> Result<Option<Entry>> {
        while let Some((slot, id)) = self.tree.listing(dir)?.next(from) {
            match self.stat(id) {
                // A link whose target has gone.
                Err(Error::Stale) => from = Slot(slot.0 + 1),
                found => return found.map(Some),
            }
        }
        Ok(None)
    }

    fn read(&mut self, id: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        self.expect_file(id)?;
        let file = self.for_reading(id)?;
        let rest = file.metadata().map_err(from_host)?.len().saturating_sub(offset);
        let count = rest.min(buffer.len() as u64) as usize;
        file.read_exact_at(&mut buffer[..count], offset).map_err(from_host)?;
        Ok(count)
    }

    fn write(&mut self, id: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        self.change(id, offset.saturating_add(data.len() as u64), |file| file.write_all_at(data, offset))
    }

    fn set_len(&mut self, id: NodeId, len: u64) -> Result<()> {
        self.change(id, len, |file| file.set_len(len))
    }

    fn set_attributes(&mut self, id: NodeId, new: Attributes) -> Result<()> {
        if id == NodeId::ROOT {
            return Err(Error::Unsupported("the root folder has no attributes".into()));
        }
        let file = self.for_reading(id)?;
        let node = self.tree.node(id)?;
        attributes::record(&file, node.entry.kind, new).map_err(from_host)?;
        node.attributes = Some(new);
        Ok(())
    }

    fn set_modified(&mut self, id: NodeId, time: DateTime) -> Result<()> {
        self.for_reading(id)?.set_modified(self.clock.to_system(time)).map_err(from_host)
    }

    fn create_file(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.create(dir, name, Kind::File)
    }

    fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.create(dir, name, Kind::Directory)
    }

    fn store(&mut self, dir: NodeId, name: &str, file: NewFile<'_>) -> Result<Entry> {
        let name = name::validate(name)?;
        let old = self.find(dir, &name)?;
        let path = match &old {
            _ if file.contents.len() > MAX_FILE_LEN => return Err(Error::FileTooLarge),
            Some(old) if old.is_dir() => return Err(Error::IsADirectory),
            Some(old) => self.tree.path(old.node)?,
            None => self.vacant_path(dir, &name)?,
        };
        let draft_path = path.with_file_name(format!(".nextfs-{}", std::process::id()));
        let draft = self.create_on_host(&draft_path)?;
        if let Err(error) =
            self.draft(&draft, old.as_ref(), file).and_then(|()| self.move_on_host(&draft_path, &path))
        {
            self.tree.root.remove_file(draft_path).map_err(from_host)?;
            return Err(error);
        }
        let id = old.map_or_else(|| self.tree.add(dir, &name, Kind::File), |old| Ok(old.node))?;
        if let Some((file, _)) = &mut self.tree.node(id)?.retained {
            *file = Arc::new(draft);
        }
        self.tree.accept_change(dir)?;
        self.unsynced.extend([dir, id]);
        self.stat(id)
    }

    fn remove(&mut self, id: NodeId) -> Result<()> {
        let (entry, path) = (self.named(id)?, self.tree.path(id)?);
        if entry.is_dir() && self.next_entry(id, Slot::START)?.is_some() {
            return Err(Error::NotEmpty);
        }
        self.prepare_removal(id)?;
        let root = &self.tree.root;
        let is_real_dir = root.symlink_metadata(&path).map_err(from_host)?.is_dir();
        if is_real_dir { root.remove_dir(path) } else { root.remove_file(path) }.map_err(from_host)?;
        self.tree.forget(id)?;
        self.unsynced.insert(entry.parent);
        self.tree.accept_change(entry.parent)
    }

    fn rename(&mut self, id: NodeId, dir: NodeId, name: &str, if_exists: IfExists) -> Result<Entry> {
        let (entry, name) = (self.named(id)?, name::validate(name)?);
        let victim = self.rename_victim(&entry, dir, &name, if_exists)?;
        let (mut from, to) = (self.tree.path(id)?, self.tree.path(dir)?.join(&*name));
        if let Some(victim) = victim {
            // The victim's name may be spelt otherwise, and then the host would keep both.
            let taken = self.tree.path(victim.node)?;
            self.prepare_removal(victim.node)?;
            self.move_on_host(&from, &taken)?;
            self.tree.forget(victim.node)?;
            from = taken;
        } else if self.tree.listing(dir)?.find(&name).is_none() {
            self.vacant_path(dir, &name)?;
        }
        self.move_on_host(&from, &to)?;
        self.tree.detach(id)?;
        self.tree.attach(id, dir, &name)?;
        self.tree.accept_change(entry.parent)?;
        self.unsynced.extend([entry.parent, dir]);
        self.stat(id)
    }

    fn retain(&mut self, id: NodeId) -> Result<()> {
        self.expect_file(id)?;
        let file = self.for_reading(id)?;
        self.tree.node(id)?.retained.get_or_insert((file, 0)).1 += 1;
        Ok(())
    }

    fn release(&mut self, id: NodeId) -> Result<()> {
        let retained = &mut self.expect_file(id)?.retained;
        *retained = retained.take().filter(|(_, count)| *count > 1).map(|(file, count)| (file, count - 1));
        self.tree.drop_if_unused(id);
        Ok(())
    }

    /// Each file is given a run of its own when first asked about, and a new one when it outgrows that.
    fn extents(&mut self, id: NodeId) -> Result<Vec<Extent>> {
        let len = self.stat(id)?.size.next_multiple_of(BLOCK.into());
        let run = &mut self.tree.node(id)?.run;
        if len > run.map_or(0, |run| run.len) {
            let room = if run.is_some() { len.saturating_mul(2) } else { len };
            *run = Some(Extent { offset: self.next_run, len: room });
            self.next_run = self.next_run.saturating_add(room);
        }
        Ok(Vec::from_iter(run.filter(|_| len > 0).map(|run| Extent { len, ..run })))
    }

    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        for id in std::mem::take(&mut self.unsynced) {
            match self.for_reading(id) {
                Err(Error::Stale) => {}
                file => file?.sync_all().map_err(from_host)?,
            }
        }
        Ok(())
    }

    fn refresh(&mut self) -> Result<bool> {
        Ok(self.tree.update_all())
    }
}
