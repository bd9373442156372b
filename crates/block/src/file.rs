use std::fs::{File, Metadata};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nextfs_vfs::{Contents, Error, Result};
use nix::libc;

use crate::gather::Gathered;
use crate::open::{self, Opened};
use crate::storage::{send_through_buffer, write_through_buffer};
use crate::{Access, Durability, OpenError, SharedStorage, Storage, aligned, bulk, check_range};

/// An image file or a device, locked against other nextfs processes for as long as it is open.
///
/// It is written with positioned writes, as a mapped write to a sparse file on a full host disk is a SIGBUS.
pub struct FileStorage {
    image: Opened,
    size: u64,
    access: Access,
    durability: Durability,
    written_since_flush: AtomicBool,
    written_since_sync: AtomicBool,
    seen: Mutex<Seen>,
    gathered: Mutex<Gathered>,
}

/// The image's change time when we last looked or wrote, and how often another program has moved it.
struct Seen {
    stamp: [i64; 2],
    generation: u64,
}

fn stamp(metadata: &Metadata) -> [i64; 2] {
    [metadata.ctime(), metadata.ctime_nsec()]
}

fn shrunk() -> Error {
    Error::Io(io::Error::other("the image has shrunk since it was opened"))
}

impl FileStorage {
    /// Opens an image, waiting for its turn as `access` describes.
    pub fn open(path: &Path, access: Access, durability: Durability) -> Result<SharedStorage, OpenError> {
        let image = open::open(path, access)?;
        let (size, durability) = match open::is_device(&image.metadata) {
            true => (device_size(&image.file), Durability::PowerLoss),
            false => (image.metadata.len(), durability),
        };
        let seen = Mutex::new(Seen { stamp: stamp(&image.metadata), generation: 0 });
        let (written_since_flush, written_since_sync, gathered) = Default::default();
        Ok(Arc::new(Self {
            image,
            size,
            access,
            durability,
            written_since_flush,
            written_since_sync,
            seen,
            gathered,
        }))
    }

    fn takes_directly(&self, offset: u64, len: usize) -> bool {
        !self.image.metadata.file_type().is_char_device() || aligned::is_aligned(offset, len)
    }

    fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_gathered(&self) -> Result<()> {
        self.gathered().write_out(|offset, bytes| {
            bulk::reserve(self.file_to_write(), offset, bytes.len() as u64);
            self.write_now(offset, bytes)
        })
    }

    fn write_now(&self, offset: u64, data: &[u8]) -> Result<()> {
        match self.takes_directly(offset, data.len()) {
            true => Ok(self.file_to_write().write_all_at(data, offset)?),
            false => Ok(aligned::write(self.file_to_write(), offset, data)?),
        }
    }

    fn own_the_latest_change(&self) -> Result<()> {
        if self.written_since_flush.swap(false, Ordering::Relaxed) {
            self.seen.lock().unwrap_or_else(PoisonError::into_inner).stamp =
                stamp(&self.image.file.metadata()?);
        }
        Ok(())
    }

    fn begin_read(&self, offset: u64, len: u64) -> Result<()> {
        check_range(self.size, offset, len)?;
        let is_waiting = self.gathered().overlaps(offset, len);
        if is_waiting { self.write_gathered() } else { Ok(()) }
    }

    fn begin_write(&self, offset: u64, len: u64) -> Result<()> {
        self.check_writable()?;
        check_range(self.size, offset, len)
    }

    /// The image, for a call that may change it.
    fn file_to_write(&self) -> &File {
        self.written_since_flush.store(true, Ordering::Relaxed);
        self.written_since_sync.store(true, Ordering::Relaxed);
        &self.image.file
    }
}

fn device_size(mut device: &File) -> u64 {
    device.seek(SeekFrom::End(0)).ok().filter(|&size| size > 0).unwrap_or_else(|| aligned::measure(device))
}

impl Storage for FileStorage {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.begin_read(offset, buffer.len() as u64)?;
        let read = match self.takes_directly(offset, buffer.len()) {
            true => self.image.file.read_exact_at(buffer, offset),
            false => aligned::read(&self.image.file, offset, buffer),
        };
        read.map_err(
            |error| if error.kind() == io::ErrorKind::UnexpectedEof { shrunk() } else { error.into() },
        )
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.begin_write(offset, data.len() as u64)?;
        self.write_gathered()?;
        self.write_now(offset, data)
    }

    fn write_from(&self, offset: u64, len: u64, contents: &mut Contents<'_>) -> Result<()> {
        self.begin_write(offset, len)?;
        if len < bulk::WORTH_A_CALL {
            if !self.gathered().continues_with(offset, len as usize) {
                self.write_gathered()?;
            }
            return self.gathered().add(offset, len as usize, contents);
        }
        self.write_gathered()?;
        bulk::reserve(self.file_to_write(), offset, len);
        let mut done = 0;
        if let Contents::File { file, len: remaining } = contents {
            done = bulk::copy_in(file, self.file_to_write(), offset, len.min(*remaining));
            *remaining -= done;
        }
        write_through_buffer(self, offset + done, len - done, contents)
    }

    fn send(&self, offset: u64, len: u64, out: &File) -> Result<()> {
        self.begin_read(offset, len)?;
        let mut done = 0;
        if len >= bulk::WORTH_MAPPING && self.image.metadata.is_file() {
            done = bulk::copy_out(&self.image.file, offset, len, out).map_err(|error| {
                if error.raw_os_error() == Some(libc::EFAULT) { shrunk() } else { Error::Host(error) }
            })?;
        }
        send_through_buffer(self, offset + done, len - done, out)
    }

    fn read_only(&self) -> Option<String> {
        (!self.access.writes()).then(|| "the image is open read-only".to_owned())
    }

    fn durability(&self) -> Durability {
        self.durability
    }

    fn sync(&self) -> Result<()> {
        self.write_gathered()?;
        if self.written_since_sync.load(Ordering::Relaxed) {
            self.image.file.sync_data()?;
            self.written_since_sync.store(false, Ordering::Relaxed);
        }
        Ok(())
    }

    fn flush(&self) -> Result<()> {
        self.write_gathered()?;
        self.own_the_latest_change()
    }

    fn generation(&self) -> Result<u64> {
        self.own_the_latest_change()?;
        let now = self.image.file.metadata()?;
        if now.nlink() == 0 {
            return Err(Error::Io(io::Error::other(
                "the image has been deleted or replaced since it was opened",
            )));
        }
        if now.is_file() && now.len() < self.size {
            return Err(shrunk());
        }
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if seen.stamp != stamp(&now) {
            *seen = Seen { stamp: stamp(&now), generation: seen.generation + 1 };
            // They were bound for free space, which the other program may have taken.
            *self.gathered() = Gathered::default();
        }
        Ok(seen.generation)
    }
}
