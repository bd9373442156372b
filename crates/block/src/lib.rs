//! Byte-addressed storage: a file, a device, a window on one, a file inside a volume.
//!
//! Every format crate reads and writes through [`Storage`], and orders its writes with
//! [`Storage::barrier`].
//!
//! ```
//! use nextfs_block::{MemoryStorage, Storage, Window};
//!
//! let card = MemoryStorage::shared(vec![0; 4096]);
//! let partition = Window::shared(card.clone(), 1024, 2048);
//! partition.write_at(0, b"boot")?;
//! assert_eq!(card.read_vec(1024, 4)?, b"boot");
//! assert!(partition.write_at(2047, b"too far").is_err());
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod aligned;
mod bulk;
mod file;
mod lock;
mod memory;
pub mod mounts;
mod open;
mod storage;
mod vfs_file;
mod window;
mod write_behind;

pub use file::FileStorage;
pub use lock::wait_until_unmounted;
pub use memory::MemoryStorage;
pub use open::{Access, Durability, OpenError};
pub use storage::{SECTOR, SharedStorage, Storage, check_range};
pub use vfs_file::VfsFile;
pub use window::Window;
