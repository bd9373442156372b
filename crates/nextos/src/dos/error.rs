//! The error codes of +3DOS and IDEDOS.

use nextfs_vfs::Error as VfsError;

pub type Result<T> = std::result::Result<T, DosError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[repr(u8)]
pub enum DosError {
    #[error("Drive not ready")]
    NotReady = 0,
    #[error("Disk is write protected")]
    WriteProtected = 1,
    #[error("Seek fail")]
    SeekFail = 2,
    #[error("No data")]
    NoData = 4,
    #[error("Unrecognised disk format")]
    Unrecognised = 6,
    #[error("Unknown disk error")]
    Unknown = 7,
    #[error("Unsuitable media for drive")]
    Unsuitable = 9,
    #[error("Bad filename")]
    BadName = 20,
    #[error("Bad parameter")]
    BadParameter = 21,
    #[error("Drive not found")]
    NoDrive = 22,
    #[error("File not found")]
    NoFile = 23,
    #[error("File already exists")]
    Exists = 24,
    #[error("End of file")]
    EndOfFile = 25,
    #[error("Disk full")]
    DiskFull = 26,
    #[error("Directory full")]
    DirectoryFull = 27,
    #[error("Read-only file")]
    ReadOnly = 28,
    #[error("File number not open")]
    BadNumber = 29,
    #[error("Access denied")]
    Denied = 30,
    #[error("Cannot rename between drives")]
    NoRename = 31,
    #[error("File too big")]
    TooBig = 34,
    #[error("Drive in use")]
    InUse = 36,
    #[error("Invalid partition")]
    InvalidPartition = 56,
    #[error("Not implemented")]
    NotImplemented = 58,
    #[error("Partition open")]
    PartitionOpen = 59,
    #[error("Out of handles")]
    NoHandle = 60,
    #[error("Not a swap partition")]
    NotSwap = 61,
    #[error("Drive already mapped")]
    Mapped = 62,
    #[error("No suitable swap partition")]
    NoSwap = 64,
    #[error("Invalid device")]
    InvalidDevice = 65,
    #[error("Not a directory")]
    NotDirectory = 69,
    #[error("File is fragmented")]
    Fragmented = 74,
}

impl From<VfsError> for DosError {
    fn from(error: VfsError) -> Self {
        use VfsError::*;
        match error {
            NotFound | Stale => Self::NoFile,
            AlreadyExists => Self::Exists,
            NotADirectory => Self::NotDirectory,
            IsADirectory | InvalidName(_) | NameTooLong(_) | PathTooLong => Self::BadName,
            // NextZXOS has no better code for a folder that is not empty.
            NotEmpty | DirectoryFull => Self::DirectoryFull,
            IntoItself => Self::Denied,
            NoSpace | NoSpaceForBoth | NoContiguousSpace => Self::DiskFull,
            FileTooLarge => Self::TooBig,
            Protected => Self::ReadOnly,
            // The program is told only a code, and the user needs the cause.
            _ => {
                log::warn!("{error}");
                match error {
                    ReadOnly(_) => Self::WriteProtected,
                    Unsupported(_) => Self::NotImplemented,
                    _ => Self::Unknown,
                }
            }
        }
    }
}
