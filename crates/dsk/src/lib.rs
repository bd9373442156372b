//! Floppy disk images: standard and Extended DSK, and raw dumps of sectors.
//!
//! [`Dsk`] lists what each track holds. [`Sectors`] shows an image as plain storage in the logical order of a
//! [`Geometry`](nextfs_xdpb::Geometry), for a filesystem to live on. A write changes the bytes of the sectors
//! concerned and nothing else, so copy protection and trailing data survive it.
//!
//! ```
//! use nextfs_block::{MemoryStorage, Storage};
//! use nextfs_dsk::{Dsk, Flavour, Sectors};
//! use nextfs_xdpb::Format;
//!
//! let xdpb = Format::named("cpc-data").expect("it is in the table").xdpb();
//! let image = nextfs_dsk::build(Flavour::Extended, &xdpb.geometry(), xdpb.format_gap(), b"hello")?;
//! let dsk = Dsk::open(MemoryStorage::shared(image))?;
//! assert_eq!(dsk.track(0, 0)[0].id, 0xc1);
//! assert_eq!(Sectors::of_dsk(dsk, xdpb.geometry()).read_vec(0, 6)?, b"hello\xe5");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod build;
mod disk;
mod sector;
mod sectors;
mod track;

pub use build::build;
pub use disk::{Dsk, Flavour};
pub use sector::Sector;
pub use sectors::Sectors;

/// Headers, and the track blocks of an Extended DSK, come in multiples of this many bytes. It is therefore
/// the most of a sector that is sure to lie within one sector of the host's disk.
pub const PAGE: usize = 256;

/// Why an image cannot be opened or built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It has neither signature.
    #[error("it is not a DSK image")]
    Signature,
    /// It ends within its header.
    #[error("its DSK header is cut short")]
    Truncated,
    /// Its header gives a number of sides that no disk has.
    #[error("its DSK header gives it {0} sides")]
    Sides(u8),
    /// The format cannot describe a disk of that shape.
    #[error("a DSK image cannot hold a disk of that geometry")]
    Geometry,
    /// The storage failed.
    #[error(transparent)]
    Storage(#[from] nextfs_vfs::Error),
}
