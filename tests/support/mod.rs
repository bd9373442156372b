//! Ties the test kit to the binary under test.

pub use nextfs_testkit::*;

/// An empty folder in which to run nextfs.
pub fn sandbox() -> Sandbox {
    Sandbox::new(env!("CARGO_BIN_EXE_nextfs"))
}
