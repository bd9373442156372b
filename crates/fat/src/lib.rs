//! The FAT12, FAT16 and FAT32 filesystems, with long names, as they really come: FAT32 with too few
//! clusters, MSX floppies with no signature or no BPB, 64K clusters.
//!
//! [`Layout`] recognises a volume and [`FatVolume`] serves it as a [`Vfs`](nextfs_vfs::Vfs). File data is
//! written at once, into free space; the tables and directories follow at a flush, in an order that an
//! interruption cannot turn into damage.
//!
//! ```
//! use nextfs_block::MemoryStorage;
//! use nextfs_fat::FatVolume;
//! use nextfs_vfs::{Clock, NodeId, Vfs, VfsExt};
//!
//! // The least that makes a 720K MSX floppy: the media byte at the start of each table.
//! let mut floppy = vec![0; 720 * 1024];
//! for table in [512, 2048] {
//!     floppy[table..][..3].copy_from_slice(&[0xF9, 0xFF, 0xFF]);
//! }
//! let mut volume = FatVolume::open(MemoryStorage::shared(floppy), Clock::system())?;
//! volume.store_bytes(NodeId::ROOT, "HELLO.TXT", b"hello")?;
//! volume.flush()?;
//! assert_eq!(volume.space()?.free, 712 * 1024);
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod allocator;
mod boot_sector;
mod chain;
mod check;
mod directory;
mod fs_info;
mod layout;
mod long_name;
mod nodes;
mod short_entry;
mod table;
mod volume;
mod width;

pub use layout::Layout;
pub use volume::FatVolume;
pub use width::Width;

/// The advice that ends every report of damage.
const REPAIR_HINT: &str = "try `nextfs check --repair`";
