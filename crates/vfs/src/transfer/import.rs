//! From the host into a volume.

use std::collections::HashSet;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::SystemTime;

use super::host::{self, FileId, HostEntry};
use super::{Change, Exclusions, Ledger, Observer, PROGRESS_STEP, remove_tree};
use crate::{
    Clock, Contents, DateTime, DosTime, Entry, Error, Filesystem, IfExists, NewFile, NodeId, Result, Vfs,
    VfsExt, name, path,
};

/// How much is copied between flushes, and so the most that an interruption can undo.
const FLUSH_AFTER: u64 = 64 << 20;
/// The longest file that a [`Conversion`] is given, since it must all be in memory.
const LONGEST_CONVERTED: u64 = 16 << 20;
const COMPARED_AT_ONCE: usize = 64 << 10;

/// Turns a host file's bytes into those to store, or says why it cannot.
pub type Conversion<'a> = &'a dyn Fn(&[u8]) -> std::result::Result<Vec<u8>, String>;

/// How files are copied in.
#[derive(Clone, Default)]
pub struct ImportOptions<'a> {
    /// Replace read-only files too.
    pub force: bool,
    /// See [`NewFile::in_place`].
    pub in_place: bool,
    /// Applied to each file.
    pub conversion: Option<Conversion<'a>>,
    /// The image file, which is never copied into itself.
    pub image: Option<FileId>,
    /// Write only what differs.
    pub mirror: Option<Mirror>,
}

/// How a folder is made to match the host's.
#[derive(Clone, Debug, Default)]
pub struct Mirror {
    /// Remove what the host folder does not have.
    pub delete: bool,
    /// Report the changes without making them.
    pub dry_run: bool,
    /// What is neither copied nor removed.
    pub exclusions: Exclusions,
}

/// Copies host files and folders into a volume. Desktop litter is skipped, and symbolic links are followed.
/// The caller flushes the volume at the end.
pub struct Importer<'a> {
    /// What a mirror may skip, and what it has confirmed. It starts out empty.
    pub ledger: Ledger,
    began: SystemTime,
    vfs: &'a mut dyn Vfs,
    clock: Clock,
    options: ImportOptions<'a>,
    observer: &'a mut dyn Observer,
    /// What this job has put there, which a second host file whose name differs only in case must not replace.
    claimed: HashSet<NodeId>,
    ancestors: Vec<FileId>,
    /// The length of the volume's path to the top of the copy.
    top_len: usize,
    unflushed: u64,
    buffer: Vec<u8>,
}

/// Where a file is to go. `dir` is `None` in a dry run, when the folder would first have been made.
struct Target<'a> {
    dir: Option<NodeId>,
    name: &'a str,
    path: &'a str,
    /// Whether the user gave this name, and may mean a short name by it.
    is_explicit: bool,
}

impl<'a> Importer<'a> {
    /// Begins a job.
    pub fn new(
        vfs: &'a mut dyn Vfs,
        clock: Clock,
        options: ImportOptions<'a>,
        observer: &'a mut dyn Observer,
    ) -> Self {
        let (ledger, claimed, ancestors, buffer) = Default::default();
        Self {
            ledger,
            began: SystemTime::now(),
            vfs,
            clock,
            options,
            observer,
            claimed,
            ancestors,
            top_len: 0,
            unflushed: 0,
            buffer,
        }
    }

    /// Copies a file or a whole folder to `name` in `dir`, whose path for messages is `dir_path`.
    pub fn copy(&mut self, source: &Path, dir: NodeId, dir_path: &str, name: &str) {
        let target = Target { dir: Some(dir), name, path: &path::join(dir_path, name), is_explicit: true };
        self.copy_one(source, source.is_dir(), &target);
    }

    /// Copies what a host folder holds into `dir`, which in a dry run may not exist yet.
    pub fn copy_contents(&mut self, source: &Path, dir: Option<NodeId>, dir_path: &str) {
        self.top_len = dir_path.len();
        if let Err(error) = self.fill_folder(source, dir, dir_path) {
            self.report(source, dir_path, error);
        }
    }

    fn copy_one(&mut self, source: &Path, is_dir: bool, target: &Target<'_>) {
        let copied = if is_dir { self.copy_folder(source, target) } else { self.copy_file(source, target) };
        if let Err(error) = copied {
            self.report(source, target.path, error);
        }
    }

    fn report(&mut self, source: &Path, path: &str, error: Error) {
        match error {
            Error::Host(_) => self.observer.failed(&source.to_string_lossy(), error),
            _ => self.observer.failed(path, error),
        }
    }

    fn is_dry_run(&self) -> bool {
        self.options.mirror.as_ref().is_some_and(|mirror| mirror.dry_run)
    }

    fn deletes(&self) -> bool {
        self.options.mirror.as_ref().is_some_and(|mirror| mirror.delete)
    }

    fn is_excluded(&self, path: &str, is_dir: bool) -> bool {
        let relative = path.get(self.top_len..).unwrap_or(path);
        self.options.mirror.as_ref().is_some_and(|mirror| mirror.exclusions.contains(relative, is_dir))
    }

    /// What the target's name leads to now, if that is of the right kind and may be written over.
    fn existing(&mut self, target: &Target<'_>, is_dir: bool) -> Result<Option<Entry>> {
        let Some(dir) = target.dir else { return Ok(None) };
        let Some(found) = self.vfs.find(dir, target.name)? else { return Ok(None) };
        let is_alias = found.has_long_name && name::fold(&found.name) != name::fold(target.name);
        if is_alias && !target.is_explicit || !is_dir && self.claimed.contains(&found.node) {
            return Err(Error::InvalidName(format!("on this volume it is another name for {}", found.name)));
        }
        match (found.is_dir(), is_dir) {
            // Only a dry run gets here with --delete: a real one has removed it.
            (true, false) | (false, true) if self.deletes() && self.is_dry_run() => Ok(None),
            (true, false) => Err(Error::IsADirectory),
            (false, true) => Err(Error::NotADirectory),
            _ => self.match_case(found, target.name).map(Some),
        }
    }

    /// A mirror follows a change of case in a name, where the volume can show one.
    fn match_case(&mut self, found: Entry, name: &str) -> Result<Entry> {
        let is_renamed =
            self.options.mirror.is_some() && found.name != name && !self.claimed.contains(&found.node);
        if is_renamed && !self.is_dry_run() && self.vfs.info()?.filesystem != Filesystem::Cpm {
            return self.vfs.rename(found.node, found.parent, name, IfExists::Fail);
        }
        Ok(found)
    }

    fn copy_folder(&mut self, source: &Path, target: &Target<'_>) -> Result<()> {
        let metadata = source.metadata().map_err(Error::Host)?;
        if self.ancestors.contains(&FileId::from(&metadata)) {
            return Err(Error::Host(io::Error::other("it is a link to a folder that holds it")));
        }
        let old = self.existing(target, true)?;
        let folder = match (&old, target.dir) {
            (Some(old), _) => Some(old.node),
            (None, Some(dir)) if !self.is_dry_run() => Some(self.vfs.create_dir(dir, target.name)?.node),
            (None, _) => None,
        };
        if old.is_none() {
            self.observer.changed(target.path, Change::Made);
        }
        self.claimed.extend(folder);
        self.fill_folder(source, folder, target.path)?;
        match (old, folder, self.time_of(&metadata)) {
            (None, Some(made), Some(time)) => self.vfs.set_modified(made, time),
            _ => Ok(()),
        }
    }

    fn fill_folder(&mut self, source: &Path, dir: Option<NodeId>, dir_path: &str) -> Result<()> {
        let entries = host::list(source).map_err(Error::Host)?;
        if let Some(dir) = dir.filter(|_| self.deletes()) {
            self.remove_others(dir, dir_path, &entries)?;
        }
        self.ancestors.push(FileId::of(source).map_err(Error::Host)?);
        for entry in entries {
            let target = Target {
                dir,
                name: &entry.name,
                path: &path::join(dir_path, &entry.name),
                is_explicit: false,
            };
            if self.is_excluded(target.path, entry.is_dir) {
                continue;
            }
            match entry.path.file_name().is_some_and(|name| name.to_str().is_some()) {
                true => self.copy_one(&entry.path, entry.is_dir, &target),
                false => self.observer.failed(target.path, Error::InvalidName("it is not UTF-8".into())),
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    /// Removes what a folder has and the host's has not, which makes room first. Says whether that was all.
    fn remove_others(&mut self, dir: NodeId, dir_path: &str, on_host: &[HostEntry]) -> Result<bool> {
        let wanted: HashSet<_> =
            on_host.iter().map(|entry| (name::fold(&entry.name), entry.is_dir)).collect();
        let mut emptied = true;
        for entry in super::walk::list_within_limits(self.vfs, dir, dir_path)? {
            let path = path::join(dir_path, &entry.name);
            let stays = wanted.contains(&(name::fold(&entry.name), entry.is_dir()))
                || self.is_excluded(&path, entry.is_dir())
                || entry.is_dir() && !self.remove_others(entry.node, &path, &[])?;
            if stays {
                emptied = false;
            } else if self.is_dry_run() {
                self.observer.changed(&path, Change::Removed);
            } else {
                emptied &= remove_tree(self.vfs, &entry, &path, self.options.force, self.observer);
            }
        }
        Ok(emptied)
    }

    fn copy_file(&mut self, source: &Path, target: &Target<'_>) -> Result<()> {
        let old = self.existing(target, false)?;
        if let Some(old) = old.as_ref().filter(|_| !self.ledger.known.is_empty())
            && let Ok(metadata) = source.metadata()
            && self.ledger.vouches_for(&metadata, target.path, old)
        {
            return self.keep(old, &metadata);
        }
        let (file, metadata) = host::open(source).map_err(Error::Host)?;
        if self.options.image == Some(FileId::from(&metadata)) {
            log::warn!("{}: skipped, since it is the image itself", source.display());
            return Ok(());
        }
        let len = metadata.len();
        if let Some(old) = &old {
            if self.options.mirror.is_some() && old.size == len && self.has_same_bytes(old, &file)? {
                self.ledger.confirm(&metadata, self.began, target.path, old);
                return self.keep(old, &metadata);
            }
            if old.is_read_only() && !self.options.force {
                return Err(Error::Protected);
            }
        }
        if let Some(dir) = target.dir.filter(|_| !self.is_dry_run()) {
            let stored = self.store(dir, target.name, &file, len, self.time_of(&metadata))?;
            self.claimed.insert(stored.node);
            if self.options.mirror.is_some() {
                self.ledger.confirm(&metadata, self.began, target.path, &stored);
            }
        }
        self.observer.changed(target.path, if old.is_some() { Change::Replaced } else { Change::Added });
        self.unflushed += len;
        if self.unflushed > FLUSH_AFTER {
            self.unflushed = 0;
            self.vfs.flush()?;
        }
        Ok(())
    }

    fn store(
        &mut self,
        dir: NodeId,
        name: &str,
        file: &File,
        len: u64,
        modified: Option<DateTime>,
    ) -> Result<Entry> {
        let in_place = self.options.in_place;
        let mut store =
            |contents: Contents<'_>| self.vfs.store(dir, name, NewFile { contents, modified, in_place });
        let stored = match self.options.conversion {
            Some(convert) => store(Contents::Bytes(&read_converted(file, len, convert)?)),
            None if len > PROGRESS_STEP && self.observer.wants_progress() => {
                return store(Contents::Stream {
                    reader: &mut Watched { file, observer: self.observer },
                    len,
                });
            }
            None => store(Contents::File { file, len }),
        };
        self.observer.advanced(len);
        stored
    }

    /// Times cannot settle it: FAT keeps them to two seconds, and a build can be quicker than that.
    fn has_same_bytes(&mut self, stored: &Entry, file: &File) -> Result<bool> {
        self.buffer.resize(2 * COMPARED_AT_ONCE, 0);
        let (ours, theirs) = self.buffer.split_at_mut(COMPARED_AT_ONCE);
        for offset in (0..stored.size).step_by(COMPARED_AT_ONCE) {
            let count = (stored.size - offset).min(COMPARED_AT_ONCE as u64) as usize;
            file.read_exact_at(&mut theirs[..count], offset).map_err(Error::Host)?;
            // A copy that cannot be read is one to replace.
            if self.vfs.read(stored.node, offset, &mut ours[..count]).is_err()
                || ours[..count] != theirs[..count]
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn time_of(&self, host: &Metadata) -> Option<DateTime> {
        host.modified().ok().map(|time| self.clock.to_civil(time))
    }

    /// Leaves a copy whose bytes are right, correcting only its time.
    fn keep(&mut self, stored: &Entry, host: &Metadata) -> Result<()> {
        self.claimed.insert(stored.node);
        self.observer.advanced(stored.size);
        let (Some(kept), Some(wanted)) = (stored.modified, self.time_of(host)) else { return Ok(()) };
        let to_the_minute = wanted.date().at(wanted.hour(), wanted.minute(), 0, 0);
        let is_right = DosTime::from(kept) == DosTime::from(wanted)
            || kept == to_the_minute && self.vfs.info()?.filesystem == Filesystem::Cpm;
        if is_right || self.is_dry_run() { Ok(()) } else { self.vfs.set_modified(stored.node, wanted) }
    }
}

fn read_converted(file: &File, len: u64, convert: Conversion<'_>) -> Result<Vec<u8>> {
    let refuse = |reason: String| Error::Host(io::Error::other(reason));
    if len > LONGEST_CONVERTED {
        return Err(refuse(format!(
            "it is too long to convert: the limit is {}",
            crate::text::size(LONGEST_CONVERTED)
        )));
    }
    let mut bytes = vec![0; len as usize];
    Contents::File { file, len }.fill(&mut bytes)?;
    convert(&bytes).map_err(refuse)
}

/// Reads a file, and reports each read as progress.
struct Watched<'a> {
    file: &'a File,
    observer: &'a mut dyn Observer,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.observer.advanced(count as u64))
    }
}
