//! The formats that can be asked for by name.

use std::fmt;
use std::str::FromStr;

use nextfs_fat::Width;
use nextfs_vfs::name::closest;

/// A format to create, or to read an image as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    name: &'static str,
    description: &'static str,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// What the Next's firmware boots: an MBR and one partition of FAT16 or FAT32.
    Card(Option<Width>),
    /// What IDE interfaces expect: an MBR and one partition, which is FAT16 where it can be.
    Ide(Option<Width>),
    /// FAT with no partition table.
    Bare(Option<Width>),
    Nextor,
    Msx {
        sides: u16,
    },
    P3d,
    Swap,
    Floppy(&'static nextfs_xdpb::Format),
}

/// Nothing is called by that name.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownFormat(String);

impl Format {
    pub(crate) const CARD: Self =
        Self::new("card", "Next SD card: FAT16, or FAT32 from 512M", Kind::Card(None));
    pub(crate) const HDF: Self =
        Self::new("hdf", "RS-IDE hard disk: FAT16, or FAT32 from 2G", Kind::Ide(None));
    pub(crate) const P3D: Self = Self::new("p3d", "NextZXOS +3DOS disk of 1M to 16M", Kind::P3d);
    pub(crate) const SWAP: Self = Self::new("swap", "NextZXOS swap file of 1M to 30M", Kind::Swap);
    pub(crate) const MSX_360: Self = Self::new("msx360", "MSX 360K floppy", Kind::Msx { sides: 1 });
    pub(crate) const MSX_720: Self = Self::new("msx720", "MSX 720K floppy", Kind::Msx { sides: 2 });

    const NOT_CPM_FLOPPIES: [Self; 11] = [
        Self::CARD,
        Self::new("fat16", "Next SD card, FAT16", Kind::Card(Some(Width::Bits16))),
        Self::new("fat32", "Next SD card, FAT32", Kind::Card(Some(Width::Bits32))),
        Self::HDF,
        Self::new("fat", "FAT12, FAT16 or FAT32 with no partition table", Kind::Bare(None)),
        Self::new("fat12", "FAT12 with no partition table", Kind::Bare(Some(Width::Bits12))),
        Self::new("nextor", "Nextor card, partitioned as its FDISK does", Kind::Nextor),
        Self::MSX_360,
        Self::MSX_720,
        Self::P3D,
        Self::SWAP,
    ];

    const fn new(name: &'static str, description: &'static str, kind: Kind) -> Self {
        Self { name, description, kind }
    }

    /// The layout of an .hdf disk, which gets that header only if its file's name ends so.
    pub const fn ide(width: Option<Width>) -> Self {
        Self::new("FAT", "IDE hard disk", Kind::Ide(width))
    }

    pub(crate) fn floppy(format: &'static nextfs_xdpb::Format) -> Self {
        Self::new(format.name, format.description, Kind::Floppy(format))
    }

    /// Every format that has a name.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NOT_CPM_FLOPPIES.into_iter().chain(nextfs_xdpb::FORMATS.iter().map(Self::floppy))
    }

    /// What users call it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A few words for a listing.
    pub fn description(&self) -> &'static str {
        self.description
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// Case, hyphens, underscores and spaces do not count.
impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(text: &str) -> Result<Self, UnknownFormat> {
        let bare = text.replace(['-', '_', ' '], "").to_ascii_lowercase();
        let name = match bare.as_str() {
            "next" | "sd" => Self::CARD.name,
            "p3s" => Self::SWAP.name,
            "msx" | "msx720k" => Self::MSX_720.name,
            "msx360k" => Self::MSX_360.name,
            other => other,
        };
        let found = Self::NOT_CPM_FLOPPIES.into_iter().find(|format| format.name == name);
        found.or_else(|| nextfs_xdpb::Format::named(text).map(Self::floppy)).ok_or_else(|| {
            let names: Vec<_> = Self::all().map(|format| format.name).collect();
            let guess = closest(text, names.clone()).map(|name| format!("did you mean {name}? "));
            UnknownFormat(format!("{}the formats are {}", guess.unwrap_or_default(), names.join(", ")))
        })
    }
}
