//! The functions, each named as in the specifications. [`table`](crate::table) finds them by number.

pub mod character;
pub mod clock;
pub mod disk;
pub mod driver;
pub mod entry;
pub mod fcb;
pub mod find;
pub mod format;
pub mod handle;
pub mod mapping;
pub mod system;
