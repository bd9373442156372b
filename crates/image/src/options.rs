use std::convert::Infallible;
use std::str::FromStr;

use nextfs_block::{Access, Durability};
use nextfs_vfs::Clock;

use crate::Format;

/// Picks a partition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector {
    /// Counting from 1 in table order, with logical partitions but not their container.
    Number(usize),
    /// An IDEDOS partition's name or a volume's label, in any case.
    Name(String),
}

impl FromStr for Selector {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Number))
    }
}

/// How an image is opened.
#[derive(Clone, Debug)]
pub struct OpenOptions {
    /// What it is opened for.
    pub access: Access,
    /// What its writes must survive.
    pub durability: Durability,
    /// The clock that stamps its files.
    pub clock: Clock,
    /// The partition of the host file or device; by default the first with a filesystem.
    pub partition: Option<Selector>,
    /// The format of the innermost image, in place of recognition.
    pub format: Option<Format>,
}

impl OpenOptions {
    /// The default partition and the recognised format.
    pub fn new(access: Access, clock: Clock) -> Self {
        Self { access, durability: Durability::default(), clock, partition: None, format: None }
    }
}
