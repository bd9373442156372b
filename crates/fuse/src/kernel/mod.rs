//! The thin adapter between the kernel's requests and [`Files`].

mod caches;
mod caller;
mod linger;
mod requests;
mod spelling;

use std::ffi::OsStr;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fuser::{FileAttr, FileType, FopenFlags, INodeNo, OpenAccMode, OpenFlags, Request};
use nextfs_vfs::{Entry, Error, NodeId, Result};
use rustix::io::Errno;

use crate::Options;
use crate::files::{Changes, Files, refusal};
use caches::{Caches, Invalidator};
use linger::Linger;
use spelling::{Answer, Spellings};

/// What programs are told to read and write at a time. More costs `cp` a larger buffer for every small file.
const PREFERRED_IO_SIZE: u32 = 128 << 10;
const STAT_BLOCK: u64 = 512;
const SUPERUSER: u32 = 0;

pub struct Adapter {
    served: Arc<Mutex<Served>>,
    options: Options,
    /// Whether a write that bypasses the page cache still drops the pages that readers have there.
    direct_writes_are_coherent: bool,
}

/// All that changes while a mount is served.
pub struct Served {
    /// Gone once the mount has been stopped.
    files: Option<Files>,
    caches: Caches,
    spellings: Spellings,
    linger: Option<Linger>,
}

/// A node's attributes, and how long the kernel may keep them.
struct Described {
    attr: FileAttr,
    lease: Duration,
}

impl Served {
    /// Takes the descriptor on which requests arrive. Watching it has been measured on Linux alone.
    pub fn connect(&mut self, requests: OwnedFd) {
        self.linger = cfg!(target_os = "linux").then(|| Linger::new(requests));
    }

    /// Writes everything out. Any later request fails.
    pub fn finish(&mut self) -> Result<()> {
        self.files.take().map_or(Ok(()), Files::finish)
    }
}

impl Adapter {
    pub fn new(files: Files, options: &Options) -> (Self, Invalidator) {
        let (caches, invalidator) = Caches::new();
        let served = Arc::new(Mutex::new(Served {
            files: Some(files),
            caches,
            spellings: Spellings::default(),
            linger: None,
        }));
        (Self { served, options: options.clone(), direct_writes_are_coherent: false }, invalidator)
    }

    pub fn served(&self) -> Arc<Mutex<Served>> {
        self.served.clone()
    }

    fn lock(&self) -> MutexGuard<'_, Served> {
        self.served.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs one request on the volume as it now is. Every failure is logged here and nowhere else.
    fn serve<T>(
        &self,
        what: &str,
        act: impl FnOnce(&mut Files, &mut Caches, &mut Spellings) -> Result<T>,
    ) -> Result<T, fuser::Errno> {
        let mut served = self.lock();
        let Served { files: Some(files), caches, spellings, .. } = &mut *served else {
            return Err(fuser::Errno::ENOTCONN);
        };
        let outcome = files.refresh().and_then(|()| act(files, caches, spellings));
        if files.take_unseen_changes() {
            caches.drop_all(files.open_files());
        }
        outcome.map_err(|error| {
            match error {
                Error::Io(_) | Error::Damaged(_) => log::warn!("{what}: {error}"),
                Error::NotFound | Error::Host(_) => log::debug!("{what}: {error}"),
                _ => log::info!("{what}: {error}"),
            }
            fuser::Errno::from_i32(error.errno())
        })
    }

    /// Follows the answer to each request that copying a file in makes.
    fn linger(&self) {
        if let Some(linger) = &mut self.lock().linger {
            linger.watch();
        }
    }

    /// Serves a request that comes after the lookups of its system call.
    fn run<T>(
        &self,
        request: &Request,
        what: &str,
        act: impl FnOnce(&mut Files) -> Result<T>,
    ) -> Result<T, fuser::Errno> {
        self.serve(what, |files, _, spellings| {
            spellings.settle(request.pid());
            act(files)
        })
    }

    /// Finds a name, and says for how long the kernel may keep it.
    fn find(
        &self,
        request: &Request,
        dir: NodeId,
        name: &OsStr,
    ) -> Result<(Described, Duration), fuser::Errno> {
        self.serve("lookup", |files, caches, spellings| {
            let (thread, name) = (request.pid(), name.to_str().ok_or(Error::NotFound)?);
            let entry = files.lookup(dir, name).inspect_err(|_| {
                spellings.settle(thread);
                spellings.take((dir, name));
            })?;
            // macFUSE knows that names ignore case. Threads of other PID namespaces are all numbered 0.
            let can_tell = cfg!(target_os = "linux") && thread != 0;
            let is_leased = || caches.may_have_name_of(&entry);
            let may_be_renaming = || caller::may_be_renaming(thread);
            match can_tell.then(|| spellings.answer(thread, name, &entry, is_leased, may_be_renaming)) {
                Some(Answer::AskAgain) => return Err(refusal(Errno::STALE)),
                Some(Answer::Absent) => return Err(Error::NotFound),
                Some(Answer::Present) | None => {}
            }
            let mut described = self.describe(files, &entry);
            if spellings.is_respelt(&entry) {
                described.lease = Duration::ZERO;
            }
            Ok((described, caches.lease_name(dir, name, &entry)))
        })
    }

    fn describe(&self, files: &Files, entry: &Entry) -> Described {
        let (kind, all) =
            if entry.is_dir() { (FileType::Directory, 0o777) } else { (FileType::RegularFile, 0o666) };
        let withheld = self.options.umask | if entry.is_read_only() { 0o222 } else { 0 };
        let time = files.time_of(entry);
        let attr = FileAttr {
            ino: INodeNo(entry.node.0),
            size: entry.size,
            blocks: entry.size.next_multiple_of(files.block_size().into()).div_ceil(STAT_BLOCK),
            atime: time,
            mtime: time,
            ctime: time,
            crtime: time,
            kind,
            perm: all & !withheld,
            // For a folder, 1 tells `find` that the number of its subfolders is unknown.
            nlink: files.has_name(entry.node).into(),
            uid: self.options.uid,
            gid: self.options.gid,
            rdev: 0,
            blksize: PREFERRED_IO_SIZE,
            flags: 0,
        };
        Described { attr, lease: Caches::lease_attributes(entry) }
    }

    /// As on any other filesystem, root may write to a read-only file.
    fn check_writable(request: &Request, entry: &Entry) -> Result<()> {
        let is_protected = entry.is_read_only() && !entry.is_dir() && request.uid() != Some(SUPERUSER);
        if is_protected { Err(Error::Protected) } else { Ok(()) }
    }

    fn open_existing(request: &Request, files: &mut Files, file: NodeId, flags: OpenFlags) -> Result<Entry> {
        let entry = files.stat(file)?;
        if flags.acc_mode() != OpenAccMode::O_RDONLY {
            Self::check_writable(request, &entry)?;
        }
        files.open(file)?;
        Ok(entry)
    }

    /// Opens the file that another program has made since the kernel found its name free.
    fn open_instead(request: &Request, files: &mut Files, file: NodeId, flags: OpenFlags) -> Result<Entry> {
        let entry = Self::open_existing(request, files, file, flags)?;
        if !has(flags, rustix::fs::OFlags::TRUNC) {
            return Ok(entry);
        }
        files
            .change(file, Changes { len: Some(0), ..Changes::default() })
            .or_else(|error| files.close(file).and(Err(error)))
    }

    /// Data that is only written need not be copied to the page cache, and a reader's close need not wait.
    fn handling(&self, flags: OpenFlags) -> FopenFlags {
        match flags.acc_mode() {
            OpenAccMode::O_RDONLY if cfg!(target_os = "linux") => FopenFlags::FOPEN_NOFLUSH,
            OpenAccMode::O_WRONLY if self.direct_writes_are_coherent => FopenFlags::FOPEN_DIRECT_IO,
            _ => FopenFlags::empty(),
        }
    }
}

fn has(flags: OpenFlags, flag: rustix::fs::OFlags) -> bool {
    flags.0 as u32 & flag.bits() != 0
}
