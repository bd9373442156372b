//! How +3DOS and CP/M are told the shape of a disk.
//!
//! An [`Xdpb`] holds all that the filesystem needs. It comes from the [`Specification`] in a floppy's first
//! sector, from the table of known [`FORMATS`], from a [`P3dHeader`], or from its own 28 bytes.
//!
//! ```
//! use nextfs_xdpb::{Format, Specification};
//!
//! let first_sector = [0x03, 0x81, 0x50, 0x09, 0x02, 0x01, 0x04, 0x04, 0x2a, 0x52];
//! let xdpb = Specification::find(&first_sector).expect("it is one").xdpb()?;
//! assert_eq!((xdpb.blocks(), xdpb.block_size(), xdpb.directory_entries()), (357, 2048, 256));
//! assert_eq!(Format::named("pcw720").map(Format::xdpb), Some(xdpb));
//! # Ok::<(), nextfs_xdpb::Error>(())
//! ```

mod format;
mod geometry;
mod p3d;
mod specification;
mod xdpb;

pub use format::{FORMATS, Format};
pub use geometry::{Geometry, Sides};
pub use p3d::{P3dHeader, P3dKind};
pub use specification::Specification;
pub use xdpb::Xdpb;

/// The unit in which CP/M counts lengths.
pub const RECORD: u32 = 128;

/// The span of a file that one extent number covers.
pub const LOGICAL_EXTENT: u32 = 16 << 10;

/// The length of a directory entry.
pub const ENTRY_LEN: usize = 32;

/// What formatting leaves in every byte, and so what marks a free directory entry.
pub const FILLER: u8 = 0xe5;

/// Why a description of a disk cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are too few bytes.
    #[error("the description of the disk is cut short")]
    Truncated,
    /// The side order is none of the three.
    #[error("the order of the disk's sides is not a known one")]
    SideOrder,
    /// Sectors are not from 128 to 4096 bytes, or are larger than blocks.
    #[error("the sector size is impossible")]
    SectorSize,
    /// Blocks are not from 1K to 16K.
    #[error("the block size is not from 1K to 16K")]
    BlockSize,
    /// No blocks remain after the reserved tracks and the directory, or more than can be numbered.
    #[error("the number of blocks is impossible")]
    BlockCount,
    /// A directory entry would span more of a file than its blocks hold.
    #[error("the extent mask does not suit the block size")]
    ExtentMask,
    /// The directory is larger than the blocks that are set aside for it.
    #[error("the directory does not fit in its blocks")]
    DirectorySize,
    /// The file does not begin as a .P3D does.
    #[error("it has no P3D signature")]
    P3dSignature,
    /// NextZXOS would refuse the header.
    #[error("the checksum of its P3D header is wrong")]
    P3dChecksum,
    /// The partition type is neither data nor swap.
    #[error("its P3D header gives the unknown partition type {0}")]
    P3dType(u8),
    /// NextZXOS makes no file of that size.
    #[error("the size must be a whole number of megabytes from 1 to {0}")]
    P3dSize(u32),
}
