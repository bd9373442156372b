//! A new image on its way to its place.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use nextfs_block::{Access, Durability, FileStorage, OpenError, SECTOR, SharedStorage, Window};
use nextfs_partition::{EvenBytes, Hdf};
use nextfs_vfs::{Contents, Error, NewFile, NodeId, VfsExt, path, text};
use tempfile::NamedTempFile;

use super::{Blank, is_named_hdf, sparse};
use crate::container::Container;
use crate::error::{InImage, Result};
use crate::image::Source;
use crate::{Cause, Image, OpenOptions, Volume, split_host_path};

/// An image in the making. Until it is [committed](Self::commit) nothing is at its path but what was there
/// before, and dropping it leaves nothing behind. A device is the exception: it is written in place.
pub struct Draft {
    path: PathBuf,
    name: String,
    options: OpenOptions,
    place: Place,
}

enum Place {
    /// `old` keeps other writers off the image that is to be replaced.
    Host {
        scratch: NamedTempFile,
        target: PathBuf,
        old: Option<SharedStorage>,
    },
    Device(SharedStorage),
    Inner {
        scratch: NamedTempFile,
        volume: Volume,
        folder: NodeId,
        name: String,
    },
}

fn exists<T>() -> Result<T, Cause> {
    Err(Cause::Refused("it already exists: use --force to replace it".into()))
}

impl Draft {
    /// How the name of a [scratch file](Self::scratch_path) begins.
    pub const SCRATCH_PREFIX: &str = ".nextfs-new-";

    /// Begins an image at `path`, which may go on through other images. `replace` allows one to be there.
    pub fn new(path: &Path, replace: bool, options: &OpenOptions) -> Result<Self> {
        let name = path.display().to_string();
        let options = OpenOptions { access: Access::Write, format: None, ..options.clone() };
        let place = match split_host_path(path) {
            (host, inner) if inner.is_empty() => Place::on_host(&host, replace, options.durability),
            (host, inner) => {
                let (volume, rest) = Volume::open(&host, &options)?.locate(&inner)?;
                Place::in_volume(volume, rest, replace)
            }
        };
        Ok(Self { path: path.to_owned(), place: place.in_image(&name)?, name, options })
    }

    /// The size of the device that is being formatted, if one is.
    pub fn device_size(&self) -> Option<u64> {
        match &self.place {
            Place::Device(device) => Some(device.size()),
            _ => None,
        }
    }

    /// The file that holds the image for now, which must go if the process is stopped.
    pub fn scratch_path(&self) -> Option<&Path> {
        match &self.place {
            Place::Host { scratch, .. } | Place::Inner { scratch, .. } => Some(scratch.path()),
            Place::Device(_) => None,
        }
    }

    /// Makes the image empty, whatever the draft held. Drop what an earlier call returned first.
    pub fn format(&mut self, blank: &Blank) -> Result<Image> {
        if blank.has_table() && self.device_size().is_some() && is_partition(&self.path) {
            let advice = "it is one partition of a card: name the whole card, or use --format fat";
            return Err(Cause::Refused(advice.into())).in_image(&self.name);
        }
        let file = self.start(blank.file_size()).in_image(&self.name)?;
        blank.write_file(&file).in_image(&self.name)?;
        Source::new(self.name.clone(), file, Access::Write, self.options.clock).recognise()
    }

    /// Makes the image a sparse copy of another's sectors, with an HDF header if its name ends in `.hdf`.
    pub fn copy(&mut self, source: &Image) -> Result<()> {
        let sectors = source.hard_disk()?;
        let is_halved = matches!(&source.0.container, Container::Hdf(hdf) if hdf.halved);
        let size = sectors.size() << u8::from(is_halved);
        let header = match &source.0.container {
            _ if !is_named_hdf(&self.path) => Vec::new(),
            // The drive's shape stays as it was: IDEDOS reckons by it.
            Container::Hdf(hdf) if !hdf.halved => {
                source.0.source.file.read_vec(0, hdf.data_offset as usize).in_image(source.name())?
            }
            _ => Hdf::header(size / SECTOR as u64),
        };
        let file = self.start(header.len() as u64 + size).in_image(&self.name)?;
        let words = Window::shared(file.clone(), header.len() as u64, size);
        let disk = if is_halved { EvenBytes::shared(words) } else { words };
        let steps = || {
            if self.device_size().is_some() {
                sparse::clear(&*disk, 0..disk.size())?;
            }
            file.write_at(0, &header)?;
            sparse::for_each_used(&**sectors, 0..sectors.size(), |offset, piece| disk.write_at(offset, piece))
        };
        steps().in_image(&self.name)
    }

    /// Storage of `size` bytes or more, which reads as zeros unless it is a device.
    fn start(&self, size: u64) -> Result<SharedStorage, Cause> {
        match &self.place {
            Place::Device(device) if device.size() < size => {
                Err(Cause::Refused(format!("the device holds only {}", text::size(device.size()))))
            }
            Place::Device(device) => Ok(device.clone()),
            Place::Host { scratch, .. } | Place::Inner { scratch, .. } => {
                let file = scratch.as_file();
                file.set_len(0).and_then(|()| file.set_len(size)).map_err(Error::Io)?;
                // Nothing can find the file until it is complete, so the order of writes does not matter.
                Ok(FileStorage::open(scratch.path(), Access::Write, Durability::PageCache)?)
            }
        }
    }

    /// Puts the image in its place. Flush its volume first.
    pub fn commit(self) -> Result<()> {
        match self.place {
            Place::Device(device) => device.sync().in_image(&self.name),
            Place::Host { scratch, target, old } => {
                move_into_place(scratch, &target, old.is_some(), self.options.durability).in_image(&self.name)
            }
            Place::Inner { scratch, volume, folder, name } => {
                let store = || {
                    let file = scratch.reopen()?;
                    let contents = Contents::File { file: &file, len: file.metadata()?.len() };
                    volume.vfs().lock().store(folder, &name, NewFile::new(contents))
                };
                store().in_image(&self.name)?;
                volume.flush()
            }
        }
    }
}

impl Place {
    fn on_host(path: &Path, replace: bool, durability: Durability) -> Result<Self, Cause> {
        let (target, old, permissions) = match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => return Err(OpenError::NotAnImage("a folder").into()),
            Ok(metadata) if !replace && !metadata.is_file() => {
                return Err(Cause::Refused("it is a device: use --force to erase all that it holds".into()));
            }
            Ok(_) if !replace => return exists(),
            Ok(metadata) => {
                let old = FileStorage::open(path, Access::Write, durability)?;
                if !metadata.is_file() {
                    return Ok(Self::Device(old));
                }
                // A symbolic link stays one, and leads to the new image.
                (fs::canonicalize(path).map_err(Error::Io)?, Some(old), Some(metadata.permissions()))
            }
            Err(_) if path.is_symlink() => {
                return Err(Cause::Refused("it is a link that leads nowhere".into()));
            }
            Err(_) => (std::path::absolute(path).map_err(Error::Io)?, None, None),
        };
        let scratch = scratch_in(target.parent().unwrap_or(&target))?;
        if let Some(permissions) = permissions {
            // Some hosts' filesystems have no permissions to keep.
            let _ = scratch.as_file().set_permissions(permissions);
        }
        Ok(Self::Host { scratch, target, old })
    }

    fn in_volume(volume: Volume, inner: &str, replace: bool) -> Result<Self, Cause> {
        let (folder, name) = path::split_last(inner);
        let mut vfs = volume.vfs().lock();
        let folder = vfs.resolve(NodeId::ROOT, folder)?.node;
        match vfs.find(folder, name)? {
            Some(_) if !replace => return exists(),
            Some(old) if old.is_read_only() => return Err(Error::Protected.into()),
            _ => drop(vfs),
        }
        let scratch = NamedTempFile::with_prefix(Draft::SCRATCH_PREFIX).map_err(Error::Host)?;
        Ok(Self::Inner { scratch, volume, folder, name: name.to_owned() })
    }
}

fn scratch_in(folder: &Path) -> Result<NamedTempFile, Cause> {
    // Left to itself, tempfile would make the file private and name it in any error.
    let made =
        tempfile::Builder::new().prefix(Draft::SCRATCH_PREFIX).make_in(folder, |path| File::create_new(path));
    Ok(made.map_err(Error::Io)?)
}

/// Whether a device is one partition of another, where the host can tell.
fn is_partition(device: &Path) -> bool {
    let name = fs::canonicalize(device).ok().and_then(|path| path.file_name().map(PathBuf::from));
    name.is_some_and(|name| Path::new("/sys/class/block").join(name).join("partition").exists())
}

fn move_into_place(
    scratch: NamedTempFile,
    target: &Path,
    replace: bool,
    durability: Durability,
) -> Result<(), Cause> {
    let sync = |file: &File| if durability == Durability::PowerLoss { file.sync_all() } else { Ok(()) };
    sync(scratch.as_file()).map_err(Error::Io)?;
    match if replace { scratch.persist(target) } else { scratch.persist_noclobber(target) } {
        Err(failure) if failure.error.kind() == std::io::ErrorKind::AlreadyExists => return exists(),
        moved => moved.map_err(|failure| Error::Io(failure.error))?,
    };
    if let Some(Ok(folder)) = target.parent().map(File::open) {
        sync(&folder).map_err(Error::Io)?;
    }
    Ok(())
}
