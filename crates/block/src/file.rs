use std::fs::{File, Metadata};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nextfs_vfs::{Contents, Error, Result};
use nix::libc;

use crate::open::{self, Opened};
use crate::storage::{send_through_buffer, write_through_buffer};
use crate::write_behind::WriteBehind;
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
    behind: Mutex<WriteBehind>,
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
        let (written_since_flush, written_since_sync) = Default::default();
        let behind = Mutex::new(WriteBehind::new(image.file.clone()));
        Ok(Arc::new(Self {
            image,
            size,
            access,
            durability,
            written_since_flush,
            written_since_sync,
            seen,
            behind,
        }))
    }

    fn takes_directly(&self, offset: u64, len: usize) -> bool {
        !self.image.metadata.file_type().is_char_device() || aligned::is_aligned(offset, len)
    }

    fn behind(&self) -> MutexGuard<'_, WriteBehind> {
        self.behind.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the new data that has been held back.
    fn catch_up(&self) -> Result<()> {
        let mut behind = self.behind();
        if behind.is_busy() {
            self.note_writing();
            behind.finish()?;
        }
        Ok(())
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
        let is_held_back = self.behind().holds_any_of(&(offset..offset + len));
        if is_held_back { self.catch_up() } else { Ok(()) }
    }

    /// Begins a write that is made at once, and so after all that was held back.
    fn begin_write(&self, offset: u64, len: u64) -> Result<()> {
        self.check_writable()?;
        check_range(self.size, offset, len)?;
        self.catch_up()?;
        self.note_writing();
        Ok(())
    }

    fn note_writing(&self) {
        self.written_since_flush.store(true, Ordering::Relaxed);
        self.written_since_sync.store(true, Ordering::Relaxed);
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
        if offset <= self.size && self.behind().read_latest(offset, buffer) {
            return Ok(());
        }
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
        match self.takes_directly(offset, data.len()) {
            true => Ok(self.image.file.write_all_at(data, offset)?),
            false => Ok(aligned::write(&self.image.file, offset, data)?),
        }
    }

    fn write_from(&self, offset: u64, len: u64, contents: &mut Contents<'_>) -> Result<()> {
        // A mount holds nothing back: a failure must be that of the request which caused it.
        let may_wait = self.access != Access::Mount && !self.image.metadata.file_type().is_char_device();
        if may_wait && len < bulk::WORTH_COPYING_IN {
            self.check_writable()?;
            check_range(self.size, offset, len)?;
            return self.behind().add(offset, len, contents);
        }
        self.begin_write(offset, len)?;
        bulk::reserve(&self.image.file, offset, len);
        let mut done = 0;
        if let Contents::File { file, len: remaining } = contents {
            done = bulk::copy_in(file, &self.image.file, offset, len.min(*remaining));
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
        self.catch_up()?;
        if self.written_since_sync.load(Ordering::Relaxed) {
            self.image.file.sync_data()?;
            self.written_since_sync.store(false, Ordering::Relaxed);
        }
        Ok(())
    }

    fn flush(&self) -> Result<()> {
        self.catch_up()?;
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
            // What is held back was bound for free space, which the other program may have taken.
            self.behind().discard();
        }
        Ok(seen.generation)
    }
}
