//! The filing system under both APIs: drives, paths, open files and listings.
//!
//! It speaks in the error codes of +3DOS, which the esxDOS layer translates, as NextZXOS does.

mod card;
mod drives;
mod error;
mod files;
pub mod listing;
mod metadata;
mod names;
mod path;
mod pattern;

use std::collections::BTreeMap;

use nextfs_runtime::{Drive, Media};
use nextfs_vfs::Clock;

use drives::Slot;
pub use drives::{Letter, Mounted, Source};
pub use error::{DosError, Result};
pub use files::{Access, Handle, IfFound, IfMissing, OpenFile, Opened};
pub use path::{Folder, Location, long_name, user_of};
pub use pattern::Pattern;

/// The highest user area of a CP/M volume.
pub const LAST_USER: u8 = 15;

/// The drives, and what is open on them.
pub struct Dos {
    media: Box<dyn Media>,
    clock: Clock,
    /// The volume that the machine started with as C:, whatever has been unmapped since.
    card: Drive,
    drives: [Slot; Letter::COUNT],
    /// What [`Dos::unmount`] put aside.
    unmounted: Vec<(Letter, Mounted)>,
    ram_disk: Option<Drive>,
    pub default_drive: Letter,
    pub default_user: u8,
    files: BTreeMap<Handle, OpenFile>,
}

impl Dos {
    pub fn new(card: Drive, media: Box<dyn Media>, clock: Clock) -> Self {
        let mut dos = Self {
            media,
            clock,
            card: card.clone(),
            drives: Default::default(),
            unmounted: Vec::new(),
            ram_disk: None,
            default_drive: Letter::SYSTEM,
            default_user: 0,
            files: BTreeMap::new(),
        };
        dos.mount(Letter::SYSTEM, card, Source::Given);
        dos
    }
}
