//! What the fuzz targets share.

mod overlay;
pub mod program;
pub mod seeds;

use nextfs_vfs::Clock;

pub use overlay::Overlay;

/// A clock that stands still, so that an input always has the same effect.
pub fn clock() -> Clock {
    Clock::fixed("2022-07-01T12:00Z".parse().unwrap())
}
