use nextfs_block::OpenError;

use crate::MAX_NESTING;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with the name of the image that it concerns.
#[derive(Debug, thiserror::Error)]
#[error("{image}: {cause}")]
pub struct Error {
    /// The image's path, which may go on through other images.
    pub image: String,
    /// What went wrong.
    pub cause: Cause,
}

/// Why an image could not be opened, made or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The host file or device could not be had.
    #[error(transparent)]
    Open(#[from] OpenError),
    /// Its storage or its filesystem failed.
    #[error(transparent)]
    Volume(#[from] nextfs_vfs::Error),
    /// It holds no filesystem that we know. The text says what it looks like and what to try.
    #[error("{0}")]
    NoFilesystem(String),
    /// It has no such partition. The text lists those that it has.
    #[error("{0}")]
    NoSuchPartition(String),
    /// It lies inside more than [`MAX_NESTING`] other images.
    #[error("it lies inside more than {MAX_NESTING} other images: copy it out with `nextfs get` first")]
    TooDeep,
    /// What was asked for cannot be done, as the text says.
    #[error("{0}")]
    Refused(String),
}

impl Cause {
    pub(crate) fn no_filesystem(place: &str, why: &str) -> Self {
        Self::NoFilesystem(format!("no filesystem that nextfs knows{place}: {why}"))
    }
}

/// Adds an image's name to a failure.
pub(crate) trait InImage<T> {
    fn in_image(self, image: &str) -> Result<T>;
}

impl<T, E: Into<Cause>> InImage<T> for Result<T, E> {
    fn in_image(self, image: &str) -> Result<T> {
        self.map_err(|cause| Error { image: image.to_owned(), cause: cause.into() })
    }
}
