//! Recognises, opens and creates images: the one crate that knows every format.
//!
//! An [`Image`] is a file or device whose container and partition table have been recognised, by content
//! alone. A [`Volume`] is one filesystem in it, and can open its own files as further images. A [`Recipe`]
//! plans a new image, and a [`Draft`] makes it.
//!
//! ```
//! use nextfs_block::Access;
//! use nextfs_image::{Draft, OpenOptions, Recipe, Volume};
//! use nextfs_vfs::{Clock, NodeId, VfsExt};
//!
//! let folder = tempfile::tempdir()?;
//! let options = OpenOptions::new(Access::Write, Clock::system());
//! for name in ["card.img", "card.img/work.p3d"] {
//!     let path = folder.path().join(name);
//!     let mut draft = Draft::new(&path, false, &options)?;
//!     draft.format(&Recipe::new(options.clock).blanks(&path)?[0])?;
//!     draft.commit()?;
//! }
//!
//! let card = Volume::open(&folder.path().join("card.img"), &options)?;
//! let (disk, rest) = card.locate("/work.p3d/")?;
//! assert_eq!(rest, "/");
//! disk.vfs().lock().store_bytes(NodeId::ROOT, "NOTE.TXT", b"hello")?;
//! disk.flush()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod content;
mod create;
mod describe;
mod emulation;
mod error;
mod format;
mod image;
mod options;
mod protected;
mod resemblance;
mod table;
mod volume;

pub use create::{Blank, BootSector, Draft, Recipe, nearest_fat_label};
pub use describe::{Description, Fact, PartitionDescription, Value, VolumeDescription};
pub use emulation::Emulation;
pub use error::{Cause, Error};
pub use format::{Format, UnknownFormat};
pub use image::{Image, split_host_path};
pub use nextfs_fat::Width as FatWidth;
pub use nextfs_partition::{EmulatedDisk, EmulationData, EmulationPointer};
pub use options::{OpenOptions, Selector};
pub use volume::{MAX_NESTING, Volume};
