//! The CP/M filesystem, which +3DOS, NextZXOS and AMSDOS use too.
//!
//! [`Floppy::recognise`] works out the format of a DSK image or a raw dump. [`CpmVolume`] is the
//! [`Vfs`](nextfs_vfs::Vfs) on such a floppy, or on any sectors whose XDPB is known. A disk whose directory is
//! not believable is refused, and a doubtful one is opened read-only.
//!
//! ```
//! use nextfs_block::MemoryStorage;
//! use nextfs_cpm::{CpmVolume, Floppy, blank_floppy};
//! use nextfs_vfs::{Clock, NodeId, Vfs, VfsExt};
//! use nextfs_xdpb::Format;
//!
//! let image = MemoryStorage::shared(blank_floppy(Format::named("plus3").expect("a known name"), None)?);
//! let mut disk = CpmVolume::open_floppy(Floppy::recognise(image, None)?, Clock::system())?;
//! let area = disk.create_dir(NodeId::ROOT, "user-area-3")?;
//! let file = disk.store_bytes(area.node, "hello.txt", b"Hello")?;
//! disk.flush()?;
//! assert_eq!(disk.path_of(file.node)?, "/user-area-3/HELLO.TXT");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod allocation;
mod areas;
mod blank;
mod directory;
mod entry;
mod file;
mod floppy;
mod intent;
mod layout;
mod medium;
mod name;
mod refusal;
mod role;
mod stamp;
mod survey;
mod volume;

pub use blank::{blank_floppy, blank_partition_directory};
pub use floppy::Floppy;
pub use refusal::Refusal;
pub use volume::CpmVolume;
