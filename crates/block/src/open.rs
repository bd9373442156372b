//! Opening an image file or device, and making sure that nobody else is writing to it.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use nextfs_vfs::text::describe_io_error;
use nix::libc;

use crate::lock::{Hold, Lock};
use crate::mounts;

/// What an image is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// A command that only reads. It waits for commands that write, and works beside a mount.
    Read,
    /// A command that writes. It waits for all other commands, and is refused beside a writable mount.
    Write,
    /// A read-only mount, which keeps nobody out.
    MountReadOnly,
    /// A writable mount.
    Mount,
}

impl Access {
    /// Whether the image may be changed.
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::Mount)
    }
}

/// Which kind of interruption the order of writes must survive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Durability {
    /// The end of the process. Writes are left to the page cache, as `cp` leaves them.
    #[default]
    PageCache,
    /// A power cut or a pulled card too. Devices always get this.
    PowerLoss,
}

/// Why an image could not be opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// The host refused.
    #[error("{}", describe_io_error(.0))]
    Io(io::Error),
    /// The path leads to the thing named.
    #[error("it is {0}, not an image file or a device")]
    NotAnImage(&'static str),
    /// The image can be read but not written, for the reason given.
    #[error("the image is read-only: {0}")]
    ReadOnly(String),
    /// nextfs has it mounted for writing.
    #[error("it is mounted {}: work in that folder, or `nextfs unmount` it first", place(.0))]
    Mounted(Option<PathBuf>),
    /// The kernel has it, or one of its partitions, mounted.
    #[error("the host has it mounted or in use {}: unmount it before writing to it", place(.0))]
    MountedByHost(Option<PathBuf>),
    /// The caller has it open already, and would wait for itself.
    #[error("this command already has it open")]
    AlreadyOpen,
}

fn place(point: &Option<PathBuf>) -> String {
    point.as_ref().map_or("elsewhere".to_owned(), |point| format!("at {}", point.display()))
}

impl From<io::Error> for OpenError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// An open image, with everything that keeps other writers off it.
pub(crate) struct Opened {
    pub file: Arc<File>,
    pub metadata: Metadata,
    _device_claim: Option<File>,
    _turn: Option<Turn>,
}

pub(crate) fn is_device(metadata: &Metadata) -> bool {
    metadata.file_type().is_block_device() || metadata.file_type().is_char_device()
}

pub(crate) fn open(path: &Path, access: Access) -> Result<Opened, OpenError> {
    loop {
        let file = open_file(path, access)?;
        let turn = take_turn(&file, path, access)?;
        let metadata = file.metadata()?;
        // `create --force` may have put a new image at this path while we waited.
        if mounts::is_same_file(&std::path::absolute(path)?, &metadata) {
            let claim = if access.writes() { keep_mounts_out(&file, &metadata, path, access)? } else { None };
            let turn = turn.filter(|_| access != Access::Mount);
            return Ok(Opened { file: Arc::new(file), metadata, _device_claim: claim, _turn: turn });
        }
    }
}

fn open_file(path: &Path, access: Access) -> Result<File, OpenError> {
    let metadata = path.metadata()?;
    let is_disk =
        metadata.file_type().is_block_device() || (cfg!(target_os = "macos") && is_device(&metadata));
    if !metadata.is_file() && !is_disk {
        return Err(OpenError::NotAnImage(if metadata.is_dir() {
            "a folder"
        } else {
            "a pipe or special file"
        }));
    }
    // The kernel would let root through, but whoever took the write permission away meant it.
    if access.writes() && metadata.permissions().readonly() {
        return Err(OpenError::ReadOnly("it has no write permission".into()));
    }
    File::options().read(true).write(access.writes()).open(path).map_err(|error| match error.kind() {
        io::ErrorKind::ResourceBusy => OpenError::MountedByHost(mounts::of_device(path)),
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem if File::open(path).is_ok() => {
            OpenError::ReadOnly(describe_io_error(&error))
        }
        _ => OpenError::Io(error),
    })
}

fn take_turn(file: &File, path: &Path, access: Access) -> Result<Option<Turn>, OpenError> {
    if access == Access::MountReadOnly {
        return Ok(None);
    }
    let turn = Turn::register(&file.metadata()?, access)?;
    Lock::Turn.set(file, if access.writes() { Hold::Exclusive } else { Hold::Shared }, path)?;
    Ok(Some(turn))
}

/// Refuses an image that is mounted. For a device, returns a descriptor that stops the kernel mounting it.
fn keep_mounts_out(
    file: &File,
    image: &Metadata,
    path: &Path,
    access: Access,
) -> Result<Option<File>, OpenError> {
    if !Lock::Mount.try_set(file, if access == Access::Mount { Hold::Exclusive } else { Hold::Shared })? {
        return Err(OpenError::Mounted(mounts::by_nextfs(image)));
    }
    let done_with = if access == Access::Mount { Lock::Turn } else { Lock::Mount };
    done_with.try_set(file, Hold::Released)?;
    if !is_device(image) {
        return mounts::by_loop_device(image)
            .map_or(Ok(None), |point| Err(OpenError::MountedByHost(Some(point))));
    }
    if !cfg!(target_os = "linux") {
        return mounts::of_device(path).map_or(Ok(None), |point| Err(OpenError::MountedByHost(Some(point))));
    }
    match File::options().read(true).custom_flags(libc::O_EXCL).open(path) {
        Err(error) if error.kind() == io::ErrorKind::ResourceBusy => {
            Err(OpenError::MountedByHost(mounts::of_device(path)))
        }
        claim => Ok(Some(claim?)),
    }
}

/// A record that a thread holds an image's lock, so that asking twice is an error and not a hang.
#[derive(PartialEq)]
struct Turn(TurnKey, Access);

type TurnKey = (u64, u64, ThreadId);

fn turns() -> MutexGuard<'static, Vec<(TurnKey, Access)>> {
    static TURNS: Mutex<Vec<(TurnKey, Access)>> = Mutex::new(Vec::new());
    TURNS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Turn {
    fn register(image: &Metadata, access: Access) -> Result<Self, OpenError> {
        let key = (image.dev(), image.ino(), thread::current().id());
        let mut turns = turns();
        if turns.iter().any(|(held, how)| *held == key && (how.writes() || access.writes())) {
            return Err(OpenError::AlreadyOpen);
        }
        turns.push((key, access));
        Ok(Self(key, access))
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut turns = turns();
        if let Some(index) = turns.iter().position(|held| *held == (self.0, self.1)) {
            turns.swap_remove(index);
        }
    }
}
