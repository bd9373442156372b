//! The drive letters, and what each is mapped to.

use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;
use std::sync::{Arc, MutexGuard};

use nextfs_block::{SECTOR, SharedStorage};
use nextfs_runtime::{Drive, Media, Placement};
use nextfs_vfs::{NodeId, SharedVfs, ShortName, Vfs};

use crate::boot_sector::Geometry;
use crate::error::{Code, Fault, Result};
use crate::search::Folder;

const UNITS: usize = 8;
/// A driver has devices 1 to 7.
const MAX_DEVICES: usize = 7;

/// A physical drive: 0 for A: to 7 for H:.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit(u8);

impl Unit {
    pub const A: Self = Self(0);
    pub const RAM_DISK: Self = Self(7);

    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (0..UNITS as u8).map(Self)
    }

    pub fn from_index(index: u8) -> Result<Self> {
        Ok(Self::all().nth(index.into()).ok_or(Code::IDRV)?)
    }

    pub fn from_number(number: u8) -> Result<Self> {
        Self::from_index(number.wrapping_sub(1))
    }

    pub fn from_letter(letter: char) -> Option<Self> {
        Self::all().find(|unit| char::from(b'A' + unit.0).eq_ignore_ascii_case(&letter))
    }

    /// From 0 for A:.
    pub fn index(self) -> u8 {
        self.0
    }

    /// From 1 for A:.
    pub fn number(self) -> u8 {
        self.0 + 1
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", char::from(b'A' + self.0))
    }
}

/// What stands behind a drive letter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// The sectors of a device, numbered from 1, from one of them on.
    Device {
        index: u8,
        first_sector: u32,
    },
    /// Files with no sectors below them, such as a host folder's.
    Files,
    /// An image file on another drive.
    Mounted(MountedFile),
    RamDisk {
        segments: u8,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MountedFile {
    pub host: Unit,
    pub node: NodeId,
    pub name: ShortName,
    pub read_only: bool,
    pub first_cluster: u16,
    pub first_sector: u32,
}

#[derive(Clone)]
pub struct Mapping {
    pub source: Source,
    /// None while the sectors hold no filesystem, or have not been looked at.
    pub files: Option<Drive>,
    pub sectors: Option<Placement>,
    pub locked: bool,
    /// Tells this mapping from earlier ones, in the blocks that programs keep.
    id: u16,
    current_dir: NodeId,
    /// Whether sectors have been written since the files were last read.
    pub outdated: bool,
    /// The boot sector's word on the layout, once it has been read.
    pub geometry: Option<Option<Geometry>>,
}

impl Mapping {
    pub fn new(source: Source, files: Option<Drive>, sectors: Option<Placement>) -> Self {
        Self {
            source,
            files,
            sectors,
            locked: false,
            id: 0,
            current_dir: NodeId::ROOT,
            outdated: false,
            geometry: None,
        }
    }

    pub fn of(source: Source, drive: Drive) -> Self {
        Self::new(source, Some(drive.clone()), drive.placement)
    }

    /// A volume that has lain unmapped may have been changed through other drives' sectors.
    pub fn suspect(self) -> Self {
        Self { outdated: self.sectors.is_some(), ..self }
    }

    pub fn is_read_only(&self) -> bool {
        matches!(self.source, Source::Mounted(MountedFile { read_only: true, .. }))
    }
}

/// The files of a mapped drive.
#[derive(Clone)]
pub struct Volume {
    pub id: u16,
    pub unit: Unit,
    /// The logical drive by which it was reached, from 1 for A:.
    pub number: u8,
    vfs: SharedVfs,
    read_only: bool,
}

impl Volume {
    pub fn read(&self) -> MutexGuard<'_, dyn Vfs + 'static> {
        self.vfs.lock()
    }

    pub fn write(&self) -> Result<MutexGuard<'_, dyn Vfs + 'static>> {
        if self.read_only { Err(mounted_read_only()) } else { Ok(self.vfs.lock()) }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.vfs.is_same(&other.vfs)
    }
}

pub fn mounted_read_only() -> Fault {
    Fault::disk(Code::WPROT, "the file is mounted read-only")
}

/// An image, as the device-based driver has it.
pub struct Device {
    pub storage: SharedStorage,
    pub name: String,
}

pub struct Drives {
    pub media: Rc<dyn Media>,
    pub devices: Vec<Device>,
    /// The default logical drive, from 1 for A:.
    pub current: u8,
    /// The physical drive of each logical one.
    pub assignments: [Unit; UNITS],
    /// One bit for each drive whose size `_ALLOC` understates.
    pub reduced_allocation: u16,
    /// The drive that a disk error is laid at.
    pub last_used: Unit,
    /// What stands for the first cluster of each folder that has none, by volume id.
    pub folder_numbers: HashMap<(u16, NodeId), u16>,
    mappings: [Option<Mapping>; UNITS],
    at_boot: [Option<Mapping>; UNITS],
    latest_id: u16,
}

impl Drives {
    pub const UNASSIGNED: [Unit; UNITS] =
        [Unit(0), Unit(1), Unit(2), Unit(3), Unit(4), Unit(5), Unit(6), Unit(7)];

    pub fn new(media: Rc<dyn Media>) -> Self {
        Self {
            media,
            devices: Vec::new(),
            current: Unit::A.number(),
            assignments: Self::UNASSIGNED,
            reduced_allocation: 0,
            last_used: Unit::A,
            folder_numbers: HashMap::new(),
            mappings: Default::default(),
            at_boot: Default::default(),
            latest_id: 0,
        }
    }

    /// Maps a drive as at boot.
    pub fn attach(&mut self, unit: Unit, drive: Drive) {
        let source = self.source_of(&drive).unwrap_or(Source::Files);
        let mapping = Mapping::of(source, drive);
        self.at_boot[usize::from(unit.0)] = Some(mapping.clone());
        self.map(unit, Some(mapping));
    }

    fn source_of(&mut self, drive: &Drive) -> Option<Source> {
        let placement = drive.placement.as_ref()?;
        let known = self.devices.iter().position(|device| Arc::ptr_eq(&device.storage, &placement.device));
        let at = known.or((self.devices.len() < MAX_DEVICES).then_some(self.devices.len()))?;
        if known.is_none() {
            self.devices.push(Device { storage: placement.device.clone(), name: drive.name.clone() });
        }
        Some(Source::Device {
            index: at as u8 + 1,
            first_sector: (placement.offset / SECTOR as u64).try_into().ok()?,
        })
    }

    pub fn map(&mut self, unit: Unit, mapping: Option<Mapping>) {
        self.latest_id = self.latest_id.wrapping_add(1).max(1);
        self.mappings[usize::from(unit.0)] = mapping.map(|mapping| Mapping { id: self.latest_id, ..mapping });
    }

    pub fn get(&self, unit: Unit) -> Option<&Mapping> {
        self.mappings[usize::from(unit.0)].as_ref()
    }

    pub fn at_boot(&self, unit: Unit) -> Option<&Mapping> {
        self.at_boot[usize::from(unit.0)].as_ref()
    }

    pub fn mapping(&mut self, unit: Unit) -> Result<&mut Mapping> {
        self.last_used = unit;
        Ok(self.mappings[usize::from(unit.0)].as_mut().ok_or(Code::IDRV)?)
    }

    pub fn mapped(&self) -> impl Iterator<Item = (Unit, &Mapping)> {
        Unit::all().filter_map(|unit| Some((unit, self.get(unit)?)))
    }

    pub fn mounted_files(&self) -> impl Iterator<Item = &MountedFile> {
        self.mapped().filter_map(|(_, mapping)| match &mapping.source {
            Source::Mounted(file) => Some(file),
            _ => None,
        })
    }

    pub fn is_mounted(&self, volume: &Volume, node: NodeId) -> bool {
        let is_on_volume = |host| {
            self.get(host)
                .and_then(|host| host.files.as_ref())
                .is_some_and(|host| host.vfs.is_same(&volume.vfs))
        };
        self.mounted_files().any(|file| file.node == node && is_on_volume(file.host))
    }

    /// How many letters there are up to the last one in use, the RAM disk's aside.
    pub fn count(&self) -> u8 {
        let disks = self.mapped().filter(|(_, mapping)| !matches!(mapping.source, Source::RamDisk { .. }));
        disks.last().map_or(0, |(unit, _)| unit.number())
    }

    pub fn ram_disk_segments(&self) -> u8 {
        match self.get(Unit::RAM_DISK) {
            Some(Mapping { source: Source::RamDisk { segments }, .. }) => *segments,
            _ => 0,
        }
    }

    pub fn or_current(&self, number: u8) -> u8 {
        if number == 0 { self.current } else { number }
    }

    /// The mapped physical drive behind a logical one, where 0 is the default.
    pub fn unit(&self, number: u8) -> Result<Unit> {
        let unit = self.assignments[usize::from(Unit::from_number(self.or_current(number))?.0)];
        Ok(self.get(unit).map(|_| unit).ok_or(Code::IDRV)?)
    }

    pub fn volume(&mut self, number: u8) -> Result<Volume> {
        self.volume_in(self.unit(number)?, self.or_current(number))
    }

    /// The volume that a handle or a block in the program's memory was made for, unless it is unmapped.
    pub fn volume_by_id(&mut self, id: u16, number: u8) -> Result<Volume> {
        let (unit, _) = self.mapped().find(|(_, mapping)| mapping.id == id).ok_or(Code::IDRV)?;
        self.volume_in(unit, number)
    }

    pub fn volume_in(&mut self, unit: Unit, number: u8) -> Result<Volume> {
        let vfs = self.current_files(unit)?.vfs.clone();
        let mapping = self.mapping(unit)?;
        Ok(Volume { id: mapping.id, unit, number, vfs, read_only: mapping.is_read_only() })
    }

    /// Reads the filesystem afresh only now, since a program that writes it sector by sector passes through
    /// states that make no sense.
    pub fn current_files(&mut self, unit: Unit) -> Result<&Drive> {
        self.refresh_host_of(unit)?;
        let not_dos = |cause: nextfs_vfs::Error| Fault::disk(Code::NDOS, format_args!("{unit} {cause}"));
        let mapping = self.mappings[usize::from(unit.0)].as_mut().ok_or(Code::IDRV)?;
        if let (None, Source::Device { first_sector, .. }, Some(sectors)) =
            (&mapping.files, &mapping.source, &mapping.sectors)
        {
            mapping.files =
                Some(self.media.open_partition(&sectors.device, (*first_sector).into()).map_err(not_dos)?);
            mapping.outdated = true;
        }
        let files = mapping
            .files
            .as_ref()
            .ok_or_else(|| Fault::disk(Code::NDOS, format_args!("{unit} holds no filesystem")))?;
        if mapping.outdated {
            files.vfs.lock().reload().map_err(not_dos)?;
            mapping.outdated = false;
        }
        Ok(files)
    }

    /// A mounted file's sectors are reached through the files of the drive that it lies on.
    pub fn refresh_host_of(&mut self, unit: Unit) -> Result<()> {
        if let Source::Mounted(MountedFile { host, .. }) = self.mapping(unit)?.source {
            self.current_files(host)?;
        }
        self.last_used = unit;
        Ok(())
    }

    /// A drive's current directory, which is the root again if it has gone.
    pub fn current_folder(&mut self, number: u8) -> Result<Folder> {
        let volume = self.volume(number)?;
        let current = &mut self.mapping(volume.unit)?.current_dir;
        if !volume.read().stat(*current).is_ok_and(|entry| entry.is_dir()) {
            *current = NodeId::ROOT;
        }
        Ok(Folder { node: *current, volume })
    }

    pub fn set_current_dir(&mut self, unit: Unit, folder: NodeId) {
        if let Ok(mapping) = self.mapping(unit) {
            mapping.current_dir = folder;
        }
    }

    pub fn unlock_last_used(&mut self) {
        if let Ok(mapping) = self.mapping(self.last_used) {
            mapping.locked = false;
        }
    }

    /// Flushes mounted files before the drives that they lie on. One failure does not spare the rest.
    pub fn flush_all(&mut self) -> Result<()> {
        let mut mappings: Vec<&Mapping> =
            self.mappings.iter().flatten().filter(|mapping| !mapping.outdated).collect();
        mappings.sort_by_key(|mapping| !matches!(mapping.source, Source::Mounted(_)));
        let files = mappings.into_iter().filter_map(|mapping| mapping.files.as_ref());
        let flushed: Vec<_> = files.map(|drive| drive.vfs.lock().flush()).collect();
        Ok(flushed.into_iter().collect::<Result<(), _>>()?)
    }

    /// Notes that sectors have changed. Drives can overlap and lie inside each other, so all are suspect.
    pub fn sectors_changed(&mut self) {
        for mapping in self.mappings.iter_mut().flatten().filter(|mapping| mapping.sectors.is_some()) {
            mapping.outdated = true;
            mapping.geometry = None;
        }
    }

    /// Leaves every volume flushed and up to date, for whoever uses it next.
    pub fn settle(&mut self) -> Result<()> {
        let flushed = self.flush_all();
        let outdated =
            |unit: &Unit| self.get(*unit).is_some_and(|mapping| mapping.outdated && mapping.files.is_some());
        for unit in Vec::from_iter(Unit::all().filter(outdated)) {
            // A program is free to leave sectors that hold no filesystem.
            if let Err(fault) = self.current_files(unit) {
                log::debug!("rereading {unit}: {fault:?}");
            }
        }
        flushed
    }
}
