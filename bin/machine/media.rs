//! Every volume that a run has open, so that each is opened once and all are written out.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::Context;
use nextfs_block::{Access, Durability, OpenError, SECTOR, SharedStorage, VfsFile};
use nextfs_image::{Cause, Image, OpenOptions, Volume, split_host_path};
use nextfs_runtime::{Drive, Floppy, FloppySector, Media, Partition, Placement};
use nextfs_vfs::{Clock, Error, Filesystem, NodeId, Result, SharedVfs, VfsExt};

use crate::target::TargetOptions;

/// Clones share what is open.
#[derive(Clone)]
pub struct Shelf {
    clock: Clock,
    open: Rc<RefCell<Open>>,
}

#[derive(Default)]
struct Open {
    /// Each comes after the one that it lies in.
    volumes: Vec<(Origin, Volume)>,
    folders: Vec<(PathBuf, Drive, NodeId)>,
    /// Why an image is open only for reading.
    refusals: Vec<String>,
}

enum Origin {
    Host(PathBuf),
    File {
        within: SharedVfs,
        node: NodeId,
        size: u64,
    },
    /// A further partition, or memory.
    Other,
}

impl Shelf {
    pub fn new(clock: Clock) -> Self {
        Self { clock, open: Rc::default() }
    }

    /// Opens a folder or an image, and finds the directory that the path ends at.
    pub fn open(&self, path: &Path, options: &TargetOptions) -> anyhow::Result<(Drive, NodeId)> {
        if path.is_dir() {
            return self.open_folder(path);
        }
        let (host, inner) = split_host_path(path);
        // A forced format is that of the innermost image, so that path has to be opened in one go.
        let (host, inner) =
            if options.format.is_some() { (path.to_owned(), String::new()) } else { (host, inner) };
        let mut drive = drive_of(&self.open_host_image(&host, options)?);
        let mut directory = NodeId::ROOT;
        for name in nextfs_vfs::path::components(&inner) {
            let entry =
                drive.vfs.lock().resolve(directory, name).with_context(|| path.display().to_string())?;
            (drive, directory) = match entry.is_dir() {
                true => (drive, entry.node),
                false => (drive_of(&self.open_file(&drive, entry.node)?), NodeId::ROOT),
            };
        }
        Ok((drive, directory))
    }

    fn open_folder(&self, path: &Path) -> anyhow::Result<(Drive, NodeId)> {
        let (name, real_path) = (path.display().to_string(), canonical(path));
        let folders = &mut self.open.borrow_mut().folders;
        if let Some((_, drive, directory)) = folders.iter().find(|(known, ..)| *known == real_path) {
            return Ok((drive.clone(), *directory));
        }
        let folder = nextfs_host::open(path, self.clock).with_context(|| name.clone())?;
        let drive = Drive::new(name, folder.vfs);
        folders.push((real_path, drive.clone(), folder.current));
        Ok((drive, folder.current))
    }

    /// An image that cannot be written is still good for commands that only read.
    fn open_host_image(&self, path: &Path, options: &TargetOptions) -> anyhow::Result<Volume> {
        let real_path = canonical(path);
        if let Some(volume) =
            self.find(|origin, _| matches!(origin, Origin::Host(known) if *known == real_path))
        {
            return Ok(volume);
        }
        let volume = match Volume::open(path, &options.for_access(Access::Write)?) {
            Err(error) if forbids_only_writing(&error.cause) => {
                self.open.borrow_mut().refusals.push(error.to_string());
                options.open(path, Access::Read)?
            }
            opened => opened?,
        };
        Ok(self.keep(Origin::Host(real_path), volume))
    }

    fn open_file(&self, drive: &Drive, file: NodeId) -> Result<Volume, nextfs_image::Error> {
        let in_drive = |error: Error| nextfs_image::Error { image: drive.name.clone(), cause: error.into() };
        let size = drive.vfs.lock().stat(file).map_err(in_drive)?.size;
        if let Some(volume) = self.reopen_file(drive, file, size) {
            return Ok(volume);
        }
        let volume = match self.find(|_, volume| volume.vfs().is_same(&drive.vfs)) {
            Some(outer) => outer.open_inner(file)?,
            None => {
                let name = drive.name.clone() + &drive.vfs.lock().path_of(file).map_err(in_drive)?;
                let storage =
                    VfsFile::shared(drive.vfs.clone(), file, Durability::PageCache).map_err(in_drive)?;
                Image::from_storage(&name, storage, &OpenOptions::new(Access::Write, self.clock))?.volume()?
            }
        };
        Ok(self.keep(Origin::File { within: drive.vfs.clone(), node: file, size }, volume))
    }

    /// A program may have rewritten the file since it last had it as a drive.
    fn reopen_file(&self, drive: &Drive, file: NodeId, size: u64) -> Option<Volume> {
        let volumes = &mut self.open.borrow_mut().volumes;
        let index = volumes.iter().position(|(origin, _)| {
            matches!(origin, Origin::File { within, node, .. } if within.is_same(&drive.vfs) && *node == file)
        })?;
        let (origin, volume) = &volumes[index];
        let has_its_size = matches!(origin, Origin::File { size: known, .. } if *known == size);
        if has_its_size && volume.flush().is_ok() && volume.vfs().lock().reload().is_ok() {
            return Some(volume.clone());
        }
        volumes.remove(index);
        None
    }

    /// The FAT volumes that share a card with `drive`, in table order.
    pub fn fat_neighbours(&self, drive: &Drive) -> Vec<Drive> {
        let Some(volume) = self.find(|_, volume| volume.vfs().is_same(&drive.vfs)) else { return Vec::new() };
        let is_fat = |kind| matches!(kind, Some(Filesystem::Fat12 | Filesystem::Fat16 | Filesystem::Fat32));
        let partitions = volume.partitions().unwrap_or_default().into_iter();
        let others = partitions.filter(|it| is_fat(it.filesystem) && Some(it.number) != volume.partition());
        let open = |offset: u64| self.open_partition(volume.device(), offset / SECTOR as u64);
        others.filter_map(|it| open(it.offset).inspect_err(|error| log::warn!("{error}")).ok()).collect()
    }

    /// Why images that were asked for could not be opened for writing.
    pub fn refusals(&self) -> Vec<String> {
        self.open.borrow().refusals.clone()
    }

    /// Notices what other programs have written.
    pub fn refresh(&self) -> anyhow::Result<()> {
        let mut volumes = self.all();
        volumes.retain(|(_, _, is_outermost)| *is_outermost);
        volumes.into_iter().try_for_each(|(name, vfs, _)| vfs.lock().refresh().map(drop).context(name))
    }

    /// Writes everything out, inner volumes first. One failure does not keep the rest from being written.
    pub fn flush(&self) -> anyhow::Result<()> {
        let results: Vec<_> =
            self.all().into_iter().rev().map(|(name, vfs, _)| vfs.lock().flush().context(name)).collect();
        results.into_iter().collect()
    }

    /// Lets go of the inner images, so that the space of any that was deleted is freed, and flushes.
    pub fn close(self) -> anyhow::Result<()> {
        let flushed = self.flush();
        self.open.borrow_mut().volumes.retain(|(origin, _)| !matches!(origin, Origin::File { .. }));
        flushed.and(self.flush())
    }

    fn all(&self) -> Vec<(String, SharedVfs, bool)> {
        let open = self.open.borrow();
        let folders = open.folders.iter().map(|(_, drive, _)| (drive.name.clone(), drive.vfs.clone(), true));
        let volumes = open.volumes.iter().map(|(origin, volume)| {
            (volume.name().to_owned(), volume.vfs().clone(), !matches!(origin, Origin::File { .. }))
        });
        folders.chain(volumes).collect()
    }

    fn find(&self, fits: impl Fn(&Origin, &Volume) -> bool) -> Option<Volume> {
        let open = self.open.borrow();
        open.volumes.iter().find(|(origin, volume)| fits(origin, volume)).map(|(_, volume)| volume.clone())
    }

    fn keep(&self, origin: Origin, volume: Volume) -> Volume {
        self.open.borrow_mut().volumes.push((origin, volume.clone()));
        volume
    }

    fn on_device(&self, device: &SharedStorage) -> Result<Volume> {
        self.find(|_, volume| Arc::ptr_eq(volume.device(), device)).ok_or(Error::Stale)
    }

    fn ram_disk(&self, filesystem: Filesystem, bytes: u64) -> Result<Drive> {
        let volume = Volume::in_memory("RAM disk", filesystem, bytes, self.clock).map_err(for_program)?;
        Ok(drive_of(&volume))
    }
}

impl Media for Shelf {
    fn open_image(&self, drive: &Drive, file: NodeId) -> Result<Drive> {
        self.open_file(drive, file).map(|volume| drive_of(&volume)).map_err(for_program)
    }

    fn open_partition(&self, device: &SharedStorage, first_sector: u64) -> Result<Drive> {
        let offset = first_sector.saturating_mul(SECTOR as u64);
        if let Some(volume) = self.find(|_, it| Arc::ptr_eq(it.device(), device) && it.offset() == offset) {
            return Ok(drive_of(&volume));
        }
        let wanted = self.partitions(device)?.into_iter().find(|it| it.first_sector == first_sector);
        let volume = self.on_device(device)?.open_partition(wanted.ok_or(Error::NotFound)?.number);
        Ok(drive_of(&self.keep(Origin::Other, volume.map_err(for_program)?)))
    }

    fn partitions(&self, device: &SharedStorage) -> Result<Vec<Partition>> {
        // A RAM disk is not kept here, and has no table.
        let Ok(volume) = self.on_device(device) else { return Ok(Vec::new()) };
        let partitions = volume.partitions().map_err(for_program)?.into_iter().map(|it| Partition {
            number: it.number,
            name: it.name,
            type_byte: it.type_byte,
            first_sector: it.offset / SECTOR as u64,
            sector_count: it.size / SECTOR as u64,
        });
        Ok(partitions.collect())
    }

    fn cpm_ram_disk(&self, bytes: u64) -> Result<Drive> {
        self.ram_disk(Filesystem::Cpm, bytes)
    }

    fn fat_ram_disk(&self, bytes: u64) -> Result<Drive> {
        self.ram_disk(Filesystem::Fat12, bytes)
    }
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn forbids_only_writing(cause: &Cause) -> bool {
    matches!(cause, Cause::Open(OpenError::ReadOnly(_) | OpenError::Mounted(_) | OpenError::MountedByHost(_)))
}

/// Keeps the kind of a failure where an emulated system has an error code for it.
fn for_program(error: nextfs_image::Error) -> Error {
    log::info!("{error}");
    match error.cause {
        Cause::Volume(error) => error,
        _ => Error::Unsupported(error.to_string()),
    }
}

fn drive_of(volume: &Volume) -> Drive {
    let (device, offset) = (volume.device().clone(), volume.offset());
    let partition =
        volume.partitions().unwrap_or_default().into_iter().find(|it| Some(it.number) == volume.partition());
    let len = partition.map_or(u64::MAX, |it| it.size).min(device.size().saturating_sub(offset));
    Drive {
        placement: Some(Placement { device, offset, len }),
        xdpb: volume.xdpb().and_then(|xdpb| xdpb.to_bytes().first_chunk().copied()),
        floppy: volume.dsk().map(|_| Arc::new(Tracks(volume.clone())) as Arc<dyn Floppy>),
        ..Drive::new(volume.name(), volume.vfs().clone())
    }
}

/// A volume in a DSK, as a floppy controller sees it.
struct Tracks(Volume);

impl Floppy for Tracks {
    fn sectors(&self, cylinder: u8, side: u8) -> Vec<FloppySector> {
        let track = self.0.dsk().into_iter().flat_map(|dsk| dsk.track(cylinder.into(), side));
        track.map(|sector| FloppySector { id: sector.id, len: sector.size as usize }).collect()
    }

    fn read_sector(&self, cylinder: u8, side: u8, id: u8) -> Result<Vec<u8>> {
        self.0.dsk().ok_or(Error::NotFound)?.read_sector(cylinder.into(), side, id)
    }
}
