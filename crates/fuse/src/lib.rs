//! Serves any volume to the kernel through FUSE.
//!
//! A [`Mount`] puts a [`Vfs`](nextfs_vfs::Vfs) on a folder, and [`unmount`] takes it off again. What each
//! file operation does is decided in a layer that knows nothing of the kernel, under a thin adapter that
//! deals with its caches. `docs/semantics.md` describes the result.
//!
//! ```
//! use nextfs_fuse::Options;
//!
//! let mut options = Options::default();
//! options.set("ro")?;
//! options.set("headers=strip")?;
//! assert!(options.read_only);
//! assert!(options.set("headers=maybe").is_err());
//! # Ok::<(), nextfs_fuse::Error>(())
//! ```
//!
//! ```no_run
//! use std::path::Path;
//!
//! use nextfs_fuse::{Mount, Options, Source};
//! use nextfs_vfs::{Clock, MemoryVfs, SharedVfs};
//!
//! let clock = Clock::system();
//! let vfs = SharedVfs::new(MemoryVfs::new(1 << 20, clock));
//! let source = Source { vfs, clock, image: "memory".into(), durability: Default::default() };
//! Mount::new(source, Path::new("/mnt/next"), &Options::default())?.serve()?;
//! # Ok::<(), nextfs_fuse::Error>(())
//! ```

mod error;
mod files;
mod kernel;
mod mount;
mod options;
mod unmount;

pub use error::Error;
pub use mount::{Mount, Source, Stopper};
pub use options::Options;
pub use unmount::unmount;
