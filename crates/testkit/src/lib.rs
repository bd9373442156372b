//! What the tests of nextfs share: peer tools, a suite that every volume must pass, a reference model, and
//! a device whose power can be cut.
//!
//! ```
//! use nextfs_testkit::{Features, conformance, fixed_clock, model};
//! use nextfs_vfs::MemoryVfs;
//!
//! conformance::run(Features::FAT, || MemoryVfs::new(200_000, fixed_clock()));
//! model::run(&mut MemoryVfs::new(200_000, fixed_clock()), Features::FAT, 1, 300);
//! ```

pub mod conformance;
pub mod model;
pub mod power;
mod sandbox;
pub mod tools;
mod tree;

use nextfs_vfs::Clock;

pub use sandbox::{Done, Sandbox, assert_says};
pub use tree::{Tree, host_tree, noise, tree, vfs_tree, write_tree};

/// What a kind of volume can do, and so what the shared tests ask of it.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// Folders can be made and nested.
    pub folders: bool,
    /// Names may be longer than 8.3, and keep their case.
    pub long_names: bool,
    /// Modification times are kept, to the minute at least.
    pub times: bool,
    /// The volume is small enough for a test to fill: under 40 MB.
    pub fills_up: bool,
}

impl Features {
    /// A small FAT volume.
    pub const FAT: Self = Self { folders: true, long_names: true, times: true, fills_up: true };
    /// A CP/M disk without time stamps.
    pub const CPM: Self = Self { folders: false, long_names: false, times: false, fills_up: true };
    /// A host folder.
    pub const HOST: Self = Self { fills_up: false, ..Self::FAT };
}

/// The value of `SOURCE_DATE_EPOCH` that gives [`fixed_clock`].
pub const EPOCH: &str = "1657195200";

/// A clock that stands at noon on 7 July 2022.
pub fn fixed_clock() -> Clock {
    Clock::fixed("2022-07-07T12:00:00Z".parse().unwrap())
}
