//! The filesystem interface that every part of nextfs shares.
//!
//! [`Vfs`] is implemented by each on-disk format, by a host folder and by [`MemoryVfs`]. The mount, the
//! command line and the emulated systems all work through it, and know no format themselves.
//!
//! ```
//! use nextfs_vfs::{Clock, MemoryVfs, NodeId, VfsExt};
//!
//! let mut volume = MemoryVfs::new(1 << 20, Clock::system());
//! let games = volume.create_dirs(NodeId::ROOT, "/games/next")?;
//! volume.store_bytes(games.node, "Read Me.txt", b"hello")?;
//!
//! let file = volume.resolve(NodeId::ROOT, r"GAMES\next\read me.txt")?;
//! assert_eq!(file.short_name.to_string(), "README~1.TXT");
//! assert_eq!(volume.read_to_end(file.node, 100)?, b"hello");
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod attributes;
mod check;
mod clock;
mod contents;
mod dos_time;
mod entry;
mod error;
mod ext;
mod memory;
pub mod name;
pub mod path;
mod shared;
mod short_name;
pub mod text;
pub mod transfer;
mod vfs;
mod volume;
pub mod wildcard;

pub use attributes::Attributes;
pub use check::{CheckMode, Fault};
pub use clock::{Clock, ClockError};
pub use contents::{Contents, NewFile};
pub use dos_time::DosTime;
pub use entry::{Entry, Extent, Kind, NodeId, Slot};
pub use error::{Error, Result};
pub use ext::VfsExt;
pub use jiff::civil::DateTime;
pub use memory::MemoryVfs;
pub use shared::SharedVfs;
pub use short_name::{ShortName, ShortNames};
pub use vfs::{IfExists, Vfs};
pub use volume::{Filesystem, Space, VolumeInfo};
