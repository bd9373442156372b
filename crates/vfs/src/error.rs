use std::io;

use rustix::io::Errno;

/// The result of any operation on a volume or its storage.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. The message names the cause; the caller adds the image and the path.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The name is not in the folder.
    #[error("no such file or folder")]
    NotFound,
    /// The name is taken.
    #[error("it already exists")]
    AlreadyExists,
    /// A folder was needed.
    #[error("it is not a folder")]
    NotADirectory,
    /// A file was needed.
    #[error("it is a folder")]
    IsADirectory,
    /// The folder still holds something.
    #[error("the folder is not empty")]
    NotEmpty,
    /// A folder was to be moved below itself.
    #[error("a folder cannot be moved into itself")]
    IntoItself,
    /// The format cannot hold the name, for the reason given.
    #[error("the name is not valid here: {0}")]
    InvalidName(String),
    /// The name is longer than the format allows, as the text says.
    #[error("the name is too long: {0}")]
    NameTooLong(String),
    /// Folders nest deeper, or a path is longer, than [`path`](crate::path) allows.
    #[error("the path is too long: the limits are 128 folders deep and 4096 bytes")]
    PathTooLong,
    /// The volume has too little free space.
    #[error("not enough free space: the disk is full")]
    NoSpace,
    /// The new version of a file would fit only where the old one is.
    #[error("not enough free space to hold the old and the new version at once, so the old one was kept")]
    NoSpaceForBoth,
    /// There is enough free space, but not in one piece.
    #[error("no single run of free space is long enough")]
    NoContiguousSpace,
    /// The directory has no free slot and cannot grow.
    #[error("the directory is full")]
    DirectoryFull,
    /// The file would be longer than the format allows.
    #[error("the file is too large for this filesystem")]
    FileTooLarge,
    /// Nothing may be written to the volume, for the reason given.
    #[error("cannot write: {0}")]
    ReadOnly(String),
    /// The file's read-only attribute is set.
    #[error("the file is read-only")]
    Protected,
    /// The node is gone, or another program has changed it.
    #[error("the file was removed, or changed by another program")]
    Stale,
    /// What is on the disk makes no sense, or cannot be read, as the text says.
    #[error("the disk is damaged: {0}")]
    Damaged(String),
    /// The format has no such feature, as the text says.
    #[error("{0}")]
    Unsupported(String),
    /// The image file or device failed.
    #[error("{}", describe_storage_error(.0))]
    Io(io::Error),
    /// A host file that was being copied from or to failed.
    #[error("{}", crate::text::describe_io_error(.0))]
    Host(io::Error),
}

fn describe_storage_error(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "no space left on the host disk that holds the image".to_owned()
        }
        _ => crate::text::describe_io_error(error),
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Error {
    /// The answer to removing or renaming the root.
    pub fn root_is_fixed() -> Self {
        Self::Unsupported("the root folder cannot be moved or removed".into())
    }

    /// The number that a program working in a mount sees.
    pub fn errno(&self) -> i32 {
        let errno = match self {
            Self::NotFound => Errno::NOENT,
            Self::AlreadyExists => Errno::EXIST,
            Self::NotADirectory => Errno::NOTDIR,
            Self::IsADirectory => Errno::ISDIR,
            Self::NotEmpty => Errno::NOTEMPTY,
            Self::IntoItself | Self::InvalidName(_) => Errno::INVAL,
            Self::NameTooLong(_) | Self::PathTooLong => Errno::NAMETOOLONG,
            Self::NoSpace | Self::NoSpaceForBoth | Self::NoContiguousSpace | Self::DirectoryFull => {
                Errno::NOSPC
            }
            Self::FileTooLarge => Errno::FBIG,
            Self::ReadOnly(_) => Errno::ROFS,
            Self::Protected => Errno::ACCESS,
            Self::Stale => Errno::STALE,
            Self::Damaged(_) => Errno::IO,
            Self::Unsupported(_) => Errno::PERM,
            Self::Io(error) | Self::Host(error) => Errno::from_io_error(error).unwrap_or(Errno::IO),
        };
        errno.raw_os_error()
    }
}
