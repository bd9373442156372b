//! nextfs on CP/M disks, judged by cpmtools and libdsk, and by files that NextZXOS wrote.

mod floppies;
mod mishaps;
mod partitions;
mod peer;
#[path = "../support/mod.rs"]
mod support;
