//! The image argument and the options that choose a volume in it.

use std::path::{Path, PathBuf};

use nextfs_block::{Access, Durability, OpenError};
use nextfs_image::{Cause, Format, Image, OpenOptions, Selector, Volume};
use nextfs_vfs::Clock;
use nextfs_vfs::transfer::FileId;

#[derive(clap::Args)]
pub struct Target {
    /// An image file or a device; the path may go on through an image, as in card.img/disks/a.p3d
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub image: PathBuf,

    #[command(flatten)]
    pub options: TargetOptions,
}

impl Target {
    pub fn open(&self, access: Access) -> anyhow::Result<Volume> {
        self.options.open(&self.image, access)
    }
}

#[derive(clap::Args, Clone, Default)]
pub struct TargetOptions {
    /// The partition, by number from 1 or by name [default: the first with a filesystem]
    #[arg(long, value_name = "N|NAME", display_order = 800)]
    pub partition: Option<Selector>,

    /// Read the image as this format instead of recognising it (`nextfs create --help` lists them)
    #[arg(long, value_name = "NAME", display_order = 801)]
    pub format: Option<Format>,

    /// Order and sync writes to survive a power cut, as is always done for a device
    #[arg(long, display_order = 802)]
    pub sync: bool,
}

impl TargetOptions {
    pub fn open(&self, image: &Path, access: Access) -> anyhow::Result<Volume> {
        Ok(self.recognise(image, access)?.volume()?)
    }

    /// Opens an image that need not hold a filesystem.
    pub fn recognise(&self, image: &Path, access: Access) -> anyhow::Result<Image> {
        Image::open(image, &self.for_access(access)?).map_err(|error| match error.cause {
            Cause::Open(OpenError::Io(_)) if !image.exists() => crate::put::suggest(error.into(), image),
            _ => error.into(),
        })
    }

    pub fn for_access(&self, access: Access) -> anyhow::Result<OpenOptions> {
        let mut options = OpenOptions::new(access, Clock::from_env()?);
        options.durability = if self.sync { Durability::PowerLoss } else { Durability::PageCache };
        options.partition = self.partition.clone();
        options.format = self.format;
        Ok(options)
    }
}

/// The host file that an IMAGE argument leads into, even if the argument goes on through it.
pub fn image_id(image: &Path) -> Option<FileId> {
    FileId::of(&nextfs_image::split_host_path(image).0).ok()
}
