use std::ops::Range;

use crate::{Attributes, DateTime, ShortName};

/// Names one file or folder for as long as its volume is open, through renames too. It is never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u64);

impl NodeId {
    /// The root folder of every volume.
    pub const ROOT: Self = Self(1);
}

/// A place in a folder, counted in 32-byte directory slots. Adding or removing other files does not move it.
///
/// Below the root, slots 0 and 1 belong to `.` and `..`, which are never listed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u32);

impl Slot {
    /// Where a listing begins.
    pub const START: Self = Self(0);
}

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A file.
    File,
    /// A folder.
    Directory,
}

/// All that a volume records about a file or folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Its identity.
    pub node: NodeId,
    /// The folder that holds it. The root is its own parent.
    pub parent: NodeId,
    /// One host path component: never `.` or `..`, with no slash or control character. Empty for the root.
    pub name: String,
    /// The 8.3 name that the emulated systems see.
    pub short_name: ShortName,
    /// Whether a long name is stored beside the short one.
    pub has_long_name: bool,
    /// File or folder.
    pub kind: Kind,
    /// The length in bytes; 0 for a folder.
    pub size: u64,
    /// Its DOS attributes.
    pub attributes: Attributes,
    /// When it last changed, if the volume knows.
    pub modified: Option<DateTime>,
    /// Where it stands in its folder. A listing goes on from `slots.end`.
    pub slots: Range<Slot>,
}

impl Entry {
    /// The entry of a root folder.
    pub fn root() -> Self {
        Self {
            node: NodeId::ROOT,
            parent: NodeId::ROOT,
            name: String::new(),
            short_name: ShortName::BLANK,
            has_long_name: false,
            kind: Kind::Directory,
            size: 0,
            attributes: Attributes::empty(),
            modified: None,
            slots: Slot::START..Slot::START,
        }
    }

    /// Whether it is a folder.
    pub fn is_dir(&self) -> bool {
        self.kind == Kind::Directory
    }

    /// Whether its read-only attribute is set.
    pub fn is_read_only(&self) -> bool {
        self.attributes.contains(Attributes::READ_ONLY)
    }
}

/// One run of a file's space, in whole allocation blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// Bytes from the start of the volume.
    pub offset: u64,
    /// Its length in bytes.
    pub len: u64,
}
