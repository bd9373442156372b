use std::io;
use std::path::PathBuf;

use nextfs_vfs::text::describe_io_error;

/// Why mounting, serving or unmounting failed. The caller adds the image or the folder.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mount option is unknown or has a bad value, as the text says.
    #[error("{0}")]
    BadOption(String),
    /// An ordinary user cannot mount without the helper.
    #[error("fusermount3 is missing: install the fuse3 package, as in `sudo apt install fuse3`")]
    NoFusermount,
    /// The kernel's end of FUSE cannot be opened.
    #[error(
        "/dev/fuse: {}: it needs the fuse kernel module and mode 666, and in a container \
         `--device /dev/fuse --cap-add SYS_ADMIN`; `nextfs put` and `get` work without it",
        describe_io_error(.0)
    )]
    NoDevice(io::Error),
    /// The mount point is a file.
    #[error("it is not a folder")]
    NotAFolder,
    /// The folder has this image on it already.
    #[error("{} is mounted there already: `nextfs unmount` it first", .0.display())]
    Occupied(PathBuf),
    /// The folder is not the root of a nextfs mount.
    #[error("nextfs has nothing mounted there")]
    NotMounted,
    /// A program still uses the mount.
    #[error("it is in use: close the files that are open in it, and `cd` out of it")]
    Busy,
    /// The volume failed.
    #[error(transparent)]
    Volume(#[from] nextfs_vfs::Error),
    /// The host refused.
    #[error("{}", describe_io_error(.0).trim_end())]
    Io(io::Error),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
