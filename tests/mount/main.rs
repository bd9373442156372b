//! Real mounts, used by ordinary programs and judged by other people's tools.
#![cfg(feature = "mount")]

mod attributes;
mod disk;
mod lifecycle;
mod manual;
mod names;
mod other_writers;
mod programs;
mod random;
mod running;
#[path = "../support/mod.rs"]
mod support;
mod users;
