/// Why there is no CP/M filesystem to open.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// It is neither a DSK image nor a raw dump of a known format.
    #[error("it is neither a DSK image nor a dump of a floppy disk")]
    NotAFloppy,
    /// It starts as a DSK image does, but cannot be read as one.
    #[error(transparent)]
    Container(nextfs_dsk::Error),
    /// The first track has no sectors.
    #[error("its first track is not formatted")]
    Unformatted,
    /// The sectors of the first track, described in the text, belong to no known format.
    #[error(
        "its first track has {0}, as no known format does: it is copy-protected, or from another machine"
    )]
    UnknownSectors(String),
    /// The first sector does not say what the format is.
    #[error(
        "its first sector is no +3 or PCW disk specification: it is copy-protected, or from another machine"
    )]
    NoSpecification,
    /// No sector of the directory can be read.
    #[error(
        "the sectors of its directory are missing: it is copy-protected, cut short, or of another format"
    )]
    DirectoryMissing,
    /// The directory's sectors hold something else.
    #[error("it has other data where a CP/M directory would be: it loads by itself, or is of another format")]
    NotADirectory,
    /// The storage failed.
    #[error(transparent)]
    Storage(#[from] nextfs_vfs::Error),
}

impl From<nextfs_dsk::Error> for Refusal {
    fn from(error: nextfs_dsk::Error) -> Self {
        match error {
            nextfs_dsk::Error::Storage(error) => Self::Storage(error),
            other => Self::Container(other),
        }
    }
}
