//! From a volume out to the host.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::path::Path;

use rustix::fs::{AtFlags, Mode, OFlags};
use rustix::io::Errno;

use super::walk::list_within_limits;
use super::{Change, FileId, Observer, PROGRESS_STEP};
use crate::{Clock, Entry, Error, NodeId, Result, Vfs, name, path};

/// Chooses which of a file's bytes are copied.
pub type Selection<'a> = &'a dyn Fn(&mut dyn Vfs, &Entry) -> Result<Range<u64>>;

/// How files are copied out.
#[derive(Clone, Copy, Default)]
pub struct ExportOptions<'a> {
    /// Applied to each file; without it, the whole file is copied.
    pub selection: Option<Selection<'a>>,
    /// The image file, which is never written over.
    pub image: Option<FileId>,
}

/// Copies files and folders to the host, with their times.
///
/// Below the destination no symbolic link is followed, so nothing outside it is ever written. A host file is
/// replaced only once its successor is whole.
pub struct Exporter<'a> {
    vfs: &'a mut dyn Vfs,
    clock: Clock,
    options: ExportOptions<'a>,
    observer: &'a mut dyn Observer,
}

/// A name in an open host folder. The whole path serves for messages and checks, never for writing.
struct Target<'a> {
    folder: &'a File,
    name: &'a OsStr,
    path: &'a Path,
}

fn host_error(error: impl Into<io::Error>) -> Error {
    Error::Host(error.into())
}

impl<'a> Exporter<'a> {
    /// Begins a job.
    pub fn new(
        vfs: &'a mut dyn Vfs,
        clock: Clock,
        options: ExportOptions<'a>,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self { vfs, clock, options, observer }
    }

    /// Copies a file or folder, whose path for messages is `path`, to exactly `destination`. That path is the
    /// user's own, so it may be a link or a device.
    pub fn copy_as(&mut self, entry: &Entry, path: &str, destination: &Path) {
        let copied = match destination.metadata() {
            Ok(found) if found.is_dir() && entry.is_dir() => File::open(destination)
                .map_err(host_error)
                .and_then(|it| self.fill(entry.node, path, &it, destination)),
            Ok(found) if !found.is_file() && !entry.is_dir() => File::options()
                .write(true)
                .open(destination)
                .map_err(host_error)
                .and_then(|it| self.send(entry, &it)),
            _ => {
                let real = fs::canonicalize(destination).unwrap_or_else(|_| destination.to_owned());
                let parent =
                    real.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
                self.copy_to(entry, path, parent, real.file_name().unwrap_or_default())
            }
        };
        self.report(path, destination, copied);
    }

    /// Copies a file or folder into a host folder, under its own name. The root has none, so its contents go there.
    pub fn copy_into(&mut self, entry: &Entry, path: &str, folder: &Path) {
        if entry.node == NodeId::ROOT {
            return self.copy_as(entry, path, folder);
        }
        let copied = safe_name(entry).and_then(|name| self.copy_to(entry, path, folder, name));
        self.report(path, &folder.join(&entry.name), copied);
    }

    fn copy_to(&mut self, entry: &Entry, path: &str, folder: &Path, name: &OsStr) -> Result<()> {
        let opened = File::open(folder).map_err(host_error)?;
        self.copy(entry, path, &Target { folder: &opened, name, path: &folder.join(name) })
    }

    fn report(&mut self, path: &str, host_path: &Path, copied: Result<()>) {
        match copied {
            Ok(()) => {}
            Err(error @ Error::Host(_)) => self.observer.failed(&host_path.to_string_lossy(), error),
            Err(error) => self.observer.failed(path, error),
        }
    }

    fn copy(&mut self, entry: &Entry, path: &str, target: &Target<'_>) -> Result<()> {
        if !entry.is_dir() {
            let change = self.copy_file(entry, target)?;
            self.observer.changed(path, change);
            return Ok(());
        }
        match rustix::fs::mkdirat(target.folder, target.name, Mode::from_raw_mode(0o777)) {
            Ok(()) | Err(Errno::EXIST) => {}
            Err(errno) => return Err(host_error(errno)),
        }
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        let folder = match rustix::fs::openat(target.folder, target.name, flags, Mode::empty()) {
            Err(Errno::LOOP | Errno::NOTDIR) => {
                Err(io::Error::other("a file or symbolic link is where a folder belongs"))
            }
            opened => opened.map(File::from).map_err(io::Error::from),
        };
        let folder = folder.map_err(host_error)?;
        self.fill(entry.node, path, &folder, target.path)?;
        self.keep_time(entry, &folder);
        Ok(())
    }

    fn fill(&mut self, dir: NodeId, dir_path: &str, folder: &File, folder_path: &Path) -> Result<()> {
        let entries = list_within_limits(self.vfs, dir, dir_path)?;
        let mut names = HashSet::new();
        for entry in &entries {
            let (path, host_path) = (path::join(dir_path, &entry.name), folder_path.join(&entry.name));
            let copied = match names.insert(&entry.name) {
                true => safe_name(entry)
                    .and_then(|name| self.copy(entry, &path, &Target { folder, name, path: &host_path })),
                false => Err(Error::Damaged("two files have this name; try `nextfs check --repair`".into())),
            };
            self.report(&path, &host_path, copied);
        }
        Ok(())
    }

    fn copy_file(&mut self, entry: &Entry, target: &Target<'_>) -> Result<Change> {
        if self.write_new(entry, target.folder, target.name)? {
            return Ok(Change::Added);
        }
        let old = target.path.symlink_metadata().map_err(host_error)?;
        if self.options.image == Some(FileId::from(&old)) {
            return Err(host_error(io::Error::other("it is the image itself")));
        }
        let spare = format!(".nextfs-{}", std::process::id());
        if !self.write_new(entry, target.folder, spare.as_ref())? {
            return Err(host_error(io::Error::other(format!("{spare} is in the way"))));
        }
        rustix::fs::renameat(target.folder, &spare, target.folder, target.name).map_err(|errno| {
            discard(target.folder, spare.as_ref());
            host_error(errno)
        })?;
        Ok(Change::Replaced)
    }

    /// Writes a file under a name that is free, or returns false. A failure leaves nothing behind.
    fn write_new(&mut self, entry: &Entry, folder: &File, name: &OsStr) -> Result<bool> {
        let mode = Mode::from_raw_mode(if entry.is_read_only() { 0o444 } else { 0o666 });
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let file = match rustix::fs::openat(folder, name, flags, mode) {
            Err(Errno::EXIST) => return Ok(false),
            opened => File::from(opened.map_err(host_error)?),
        };
        self.send(entry, &file).inspect_err(|_| discard(folder, name))?;
        self.keep_time(entry, &file);
        Ok(true)
    }

    fn send(&mut self, entry: &Entry, out: &File) -> Result<()> {
        let range = self.options.selection.map_or(Ok(0..entry.size), |select| select(self.vfs, entry))?;
        for start in range.clone().step_by(PROGRESS_STEP as usize) {
            let end = range.end.min(start + PROGRESS_STEP);
            self.vfs.send(entry.node, start..end, out)?;
            self.observer.advanced(end - start);
        }
        Ok(())
    }

    /// Some host filesystems, and other people's folders, take files but not times. The copy stands even so.
    fn keep_time(&self, entry: &Entry, file: &File) {
        if let Some(Err(error)) = entry.modified.map(|time| file.set_modified(self.clock.to_system(time))) {
            log::info!("{}: its time was not kept: {error}", entry.name);
        }
    }
}

/// Every volume promises such names; this is the last line before the host's own files.
fn safe_name(entry: &Entry) -> Result<&OsStr> {
    match name::is_host_safe(&entry.name) {
        true => Ok(entry.name.as_ref()),
        false => Err(Error::InvalidName("it could lead outside the destination".into())),
    }
}

fn discard(folder: &File, name: &OsStr) {
    if let Err(error) = rustix::fs::unlinkat(folder, name, AtFlags::empty()) {
        log::warn!("{}: a partial copy could not be removed: {error}", name.display());
    }
}
