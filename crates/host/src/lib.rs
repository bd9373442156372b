//! A folder on the host as a [`Vfs`](nextfs_vfs::Vfs), for programs that expect a card.
//!
//! [`HostVfs`] gives an ordinary folder a card's habits: names ignore case, every file has a short name, a
//! directory slot and DOS attributes, and lies in one run. Nothing outside the folder can be reached.
//!
//! A folder inside a nextfs mount needs no imitation. There [`open`] asks the mount itself (see [`mounted`]),
//! so a program sees just what it would see on the image.
//!
//! ```
//! use nextfs_vfs::{Clock, VfsExt};
//!
//! let path = tempfile::tempdir()?;
//! std::fs::write(path.path().join("Read Me.txt"), "hello")?;
//!
//! let folder = nextfs_host::open(path.path(), Clock::system())?;
//! let mut card = folder.vfs.lock();
//! let file = card.resolve(folder.current, "readme~1.txt")?;
//! assert_eq!(card.read_to_end(file.node, 100)?, b"hello");
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod folder;
pub mod mounted;

use std::io;
use std::path::Path;

use nextfs_vfs::{Clock, Error, NodeId, Result, SharedVfs, VfsExt};

pub use folder::HostVfs;

/// The extended attribute that holds a file's DOS attributes, as `rhsa`, in a mount and in a host folder.
pub const DOS_ATTRIBUTES: &str = "user.dos.attributes";

/// A host folder, and the volume that it lies in.
#[non_exhaustive]
pub struct Folder {
    /// The whole mount if the folder is inside one, else the folder itself.
    pub vfs: SharedVfs,
    /// The folder's place in that volume.
    pub current: NodeId,
}

/// Opens an ordinary folder, or one inside a nextfs mount.
pub fn open(path: &Path, clock: Clock) -> Result<Folder> {
    let path = path.canonicalize().map_err(from_host)?;
    let Some((mut mount, below)) = mounted::containing(&path, clock) else {
        return Ok(Folder { vfs: SharedVfs::new(HostVfs::open(&path, clock)?), current: NodeId::ROOT });
    };
    let current = mount.resolve(NodeId::ROOT, &below.to_string_lossy())?;
    if !current.is_dir() {
        return Err(Error::NotADirectory);
    }
    Ok(Folder { vfs: SharedVfs::new(mount), current: current.node })
}

/// Puts the host's refusal in a card's terms, so that a program gets the error code that it knows.
fn from_host(error: io::Error) -> Error {
    use io::ErrorKind as Why;
    match error.kind() {
        Why::NotFound => Error::NotFound,
        Why::AlreadyExists => Error::AlreadyExists,
        Why::NotADirectory => Error::NotADirectory,
        Why::IsADirectory => Error::IsADirectory,
        Why::DirectoryNotEmpty => Error::NotEmpty,
        Why::StorageFull | Why::QuotaExceeded => Error::NoSpace,
        Why::FileTooLarge => Error::FileTooLarge,
        Why::InvalidFilename => Error::NameTooLong("the host does not allow it".into()),
        Why::ReadOnlyFilesystem => Error::ReadOnly("the folder is on a read-only filesystem".into()),
        _ => Error::Host(error),
    }
}
