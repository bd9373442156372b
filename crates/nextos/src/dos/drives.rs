//! Drive letters, and what is mapped to them.

use std::fmt;

use nextfs_block::SECTOR;
use nextfs_runtime::Drive;
use nextfs_vfs::{Filesystem, NodeId, VfsExt};

use super::{Access, Dos, DosError, Handle, Location, Result};

/// With its directory, which leaves the 62K that a Next has.
const RAM_DISK_SIZE: u64 = 64 << 10;

/// One of the drives A: to P:.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Letter(u8);

impl Letter {
    pub const COUNT: usize = 16;
    /// C:, which holds the dot commands.
    pub const SYSTEM: Self = Self(2);
    pub const RAM_DISK: Self = Self(12);

    /// The drive that is `index` letters after A:.
    pub fn from_index(index: u8) -> Result<Self> {
        if usize::from(index) < Self::COUNT { Ok(Self(index)) } else { Err(DosError::NoDrive) }
    }

    pub fn from_ascii(letter: u8) -> Result<Self> {
        Self::from_index(letter.to_ascii_uppercase().wrapping_sub(b'A'))
    }

    pub fn index(self) -> u8 {
        self.0
    }

    pub fn ascii(self) -> u8 {
        b'A' + self.0
    }
}

impl fmt::Display for Letter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", char::from(self.ascii()))
    }
}

/// Where a drive's volume came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// The user gave it.
    Given,
    /// A partition of the card, counted from 0.
    Partition(usize),
    RamDisk,
    /// A file, which stays open so that nothing else changes it.
    Image {
        name: String,
        handle: Handle,
    },
}

#[derive(Clone)]
pub struct Mounted {
    pub drive: Drive,
    pub source: Source,
    pub directory: NodeId,
    /// Whether it has user areas in place of folders.
    pub is_flat: bool,
}

#[derive(Default)]
pub(super) enum Slot {
    /// What a Next maps as it boots is looked for only when the letter is first used.
    #[default]
    Untried,
    Empty,
    Mapped(Box<Mounted>),
}

impl Dos {
    pub fn mount(&mut self, letter: Letter, drive: Drive, source: Source) {
        let is_flat = drive.vfs.lock().info().is_ok_and(|info| info.filesystem == Filesystem::Cpm);
        *self.slot(letter) =
            Slot::Mapped(Box::new(Mounted { drive, source, directory: NodeId::ROOT, is_flat }));
    }

    pub fn mounted(&mut self, letter: Letter) -> Result<&mut Mounted> {
        if matches!(self.slot(letter), Slot::Untried) {
            *self.slot(letter) = Slot::Empty;
            if let Err(error) = self.map_as_at_boot(letter) {
                log::debug!("nothing is mapped to {letter}: ({error})");
            }
        }
        match self.slot(letter) {
            Slot::Mapped(mounted) => Ok(mounted),
            _ => Err(DosError::NoDrive),
        }
    }

    /// In bytes.
    pub fn free_space(&mut self, letter: Letter) -> Result<u64> {
        Ok(self.mounted(letter)?.drive.vfs.lock().space()?.free)
    }

    pub fn map_ram_disk(&mut self, letter: Letter) -> Result<()> {
        self.expect_unmapped(letter)?;
        // The RAM disk is on M: from the start, even if that has not been looked at.
        if letter != Letter::RAM_DISK
            && self.mounted(Letter::RAM_DISK).is_ok_and(|m| m.source == Source::RamDisk)
        {
            return Err(DosError::PartitionOpen);
        }
        let drive = match &self.ram_disk {
            Some(drive) => drive.clone(),
            None => self.ram_disk.insert(self.media.cpm_ram_disk(RAM_DISK_SIZE)?).clone(),
        };
        self.mount_once(letter, drive, Source::RamDisk)
    }

    /// Empties the RAM disk and gives it a new size, or does away with it.
    pub fn rebuild_ram_disk(&mut self, bytes: Option<u64>) -> Result<()> {
        let mapped = self.mapped().find(|(_, mounted)| mounted.source == Source::RamDisk);
        let letter = mapped.map_or(Letter::RAM_DISK, |(letter, _)| letter);
        let drive = bytes.map(|bytes| self.media.cpm_ram_disk(bytes)).transpose()?;
        if self.mounted(letter).is_ok_and(|mounted| mounted.source == Source::RamDisk) {
            self.unmap(letter)?;
        }
        self.ram_disk = drive;
        if bytes.is_some() && self.mounted(letter).is_err() { self.map_ram_disk(letter) } else { Ok(()) }
    }

    pub fn map_partition(&mut self, letter: Letter, number: usize) -> Result<()> {
        self.expect_unmapped(letter)?;
        let partition = self.partitions()?.into_iter().nth(number).ok_or(DosError::InvalidPartition)?;
        let placement = self.card.placement.as_ref().ok_or(DosError::InvalidPartition)?;
        let drive = match partition.first_sector * SECTOR as u64 == placement.offset {
            true => self.card.clone(),
            false => {
                self.media.open_partition(&placement.device, partition.first_sector).map_err(unsuitable)?
            }
        };
        self.mount_once(letter, drive, Source::Partition(number))
    }

    pub fn map_image(&mut self, letter: Letter, file: &Location) -> Result<()> {
        self.expect_unmapped(letter)?;
        let entry = file.existing_file()?;
        let outer = self.mounted(file.folder.letter)?.drive.clone();
        if outer.vfs.lock().extents(entry.node)?.len() > 1 {
            return Err(DosError::Fragmented);
        }
        let handle = self.open_privately(file, Access::EXCLUSIVE_READ)?;
        let source = Source::Image { name: file.name.clone(), handle };
        let drive = self.media.open_image(&outer, entry.node).map_err(unsuitable);
        drive.and_then(|drive| self.mount_once(letter, drive, source)).inspect_err(|_| self.abandon(handle))
    }

    pub fn unmap(&mut self, letter: Letter) -> Result<()> {
        if self.has_open_files(letter) {
            return Err(DosError::InUse);
        }
        if let Ok(mounted) = self.mounted(letter).cloned() {
            mounted.drive.vfs.lock().flush()?;
            *self.slot(letter) = Slot::Empty;
            if let Source::Image { handle, .. } = mounted.source {
                self.abandon(handle);
            }
        }
        Ok(())
    }

    /// Closes every file and drops every drive, as before a change of card.
    pub fn unmount(&mut self) -> Result<()> {
        let mapped: Vec<_> = self.mapped().map(|(letter, mounted)| (letter, mounted.clone())).collect();
        let closed = self.close_where(|_| true);
        // An image must reach its file before the volume that holds the file is written out.
        let (images, volumes): (Vec<_>, Vec<_>) =
            mapped.into_iter().partition(|(_, mounted)| matches!(mounted.source, Source::Image { .. }));
        images.iter().chain(&volumes).try_for_each(|(_, mounted)| mounted.drive.vfs.lock().flush())?;
        self.drives.fill_with(|| Slot::Empty);
        self.unmounted.extend(volumes.into_iter().filter(|(_, mounted)| mounted.source == Source::Given));
        closed
    }

    /// Maps the drives again as at boot.
    pub fn remount(&mut self) {
        for slot in self.drives.iter_mut().filter(|slot| matches!(slot, Slot::Empty)) {
            *slot = Slot::Untried;
        }
        for (letter, mounted) in std::mem::take(&mut self.unmounted) {
            *self.slot(letter) = Slot::Mapped(Box::new(mounted));
        }
    }

    /// The drives that have been mapped so far.
    pub fn mapped(&self) -> impl Iterator<Item = (Letter, &Mounted)> {
        (0..).map(Letter).zip(&self.drives).filter_map(|(letter, slot)| match slot {
            Slot::Mapped(mounted) => Some((letter, &**mounted)),
            _ => None,
        })
    }

    fn slot(&mut self, letter: Letter) -> &mut Slot {
        &mut self.drives[usize::from(letter.0)]
    }

    fn expect_unmapped(&mut self, letter: Letter) -> Result<()> {
        if self.mounted(letter).is_ok() { Err(DosError::Mapped) } else { Ok(()) }
    }

    fn mount_once(&mut self, letter: Letter, drive: Drive, source: Source) -> Result<()> {
        if self.mapped().any(|(_, mounted)| mounted.drive.vfs.is_same(&drive.vfs)) {
            return Err(DosError::PartitionOpen);
        }
        self.mount(letter, drive, source);
        Ok(())
    }

    /// M: is the RAM disk, the card's other partitions follow C:, and an image in C:/NEXTZXOS is mapped to
    /// the letter in its name.
    fn map_as_at_boot(&mut self, letter: Letter) -> Result<()> {
        if letter == Letter::RAM_DISK {
            return self.map_ram_disk(letter);
        }
        if let Some(later) = letter.0.checked_sub(Letter::SYSTEM.0 + 1) {
            let own = self.partition_of(&self.card);
            let other = (0..self.partitions()?.len()).filter(|&number| Some(number) != own).nth(later.into());
            if other.is_some_and(|number| self.map_partition(letter, number).is_ok()) {
                return Ok(());
            }
        }
        let names = ["drv-#.p3d", "drv-#.dsk", "cpm-#.p3d", "cpm-#.dsk"];
        let mut paths =
            names.into_iter().map(|name| format!("/nextzxos/{name}").replace('#', &letter.to_string()));
        let path = paths.find(|path| self.card.vfs.lock().resolve(NodeId::ROOT, path).is_ok());
        let file = self.locate(Letter::SYSTEM, path.ok_or(DosError::NoFile)?.as_bytes())?;
        self.map_image(letter, &file)
    }
}

fn unsuitable(error: nextfs_vfs::Error) -> DosError {
    log::info!("the volume cannot be mapped: {error}");
    DosError::Unsuitable
}
