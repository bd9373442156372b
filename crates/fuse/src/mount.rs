//! Putting a volume on a folder, and serving it there.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use fuser::{Session, SessionUnmounter};
use nextfs_block::Durability;
use nextfs_vfs::{Clock, SharedVfs};

use crate::files::Files;
use crate::kernel::{Adapter, Served};
use crate::unmount::{detach, mount_at};
use crate::{Error, Options};

/// What is mounted.
pub struct Source {
    /// The files.
    pub vfs: SharedVfs,
    /// The clock that stamps them, whose zone their times are in.
    pub clock: Clock,
    /// The canonical path of the file or device, by which other commands find the mount point.
    pub image: PathBuf,
    /// Where each flush waits for the medium, a file is written out when it is closed and not at each write.
    pub durability: Durability,
}

/// A mounted volume. Programs that use it wait until it is [served](Self::serve).
pub struct Mount {
    session: Session<Adapter>,
    served: Arc<Mutex<Served>>,
    ended: (Sender<io::Result<()>>, Receiver<io::Result<()>>),
}

/// Ends a mount from another thread.
pub struct Stopper {
    unmounter: SessionUnmounter,
    ended: Sender<io::Result<()>>,
}

impl Mount {
    /// Mounts a volume on a folder, which is made if need be.
    pub fn new(source: Source, point: &Path, options: &Options) -> Result<Self, Error> {
        prepare(point)?;
        let label = source.vfs.lock().info()?.label;
        let name =
            label.unwrap_or_else(|| source.image.file_stem().unwrap_or_default().display().to_string());
        let config = options.to_config(&source.image.to_string_lossy(), &name);
        let (adapter, invalidator) = Adapter::new(Files::new(source, options)?, options);
        let served = adapter.served();
        let session = Session::new(adapter, point, &config).map_err(explain)?;
        served.lock().unwrap_or_else(PoisonError::into_inner).connect(session.as_fd().try_clone_to_owned()?);
        invalidator.start(session.notifier());
        Ok(Self { session, served, ended: mpsc::channel() })
    }

    /// A way to end [`serve`](Self::serve), for a signal handler's thread.
    pub fn stopper(&mut self) -> Stopper {
        Stopper { unmounter: self.session.unmount_callable(), ended: self.ended.0.clone() }
    }

    /// Serves the volume until it is unmounted or stopped, and then writes everything out.
    pub fn serve(self) -> Result<(), Error> {
        let Self { session, served, ended: (report, ended) } = self;
        thread::spawn(move || report.send(session.run()));
        let outcome = ended.recv().unwrap_or(Ok(()));
        served.lock().unwrap_or_else(PoisonError::into_inner).finish()?;
        Ok(outcome?)
    }
}

impl Stopper {
    /// Unmounts even if the mount is in use. Programs that still have files open get errors from then on.
    pub fn stop(mut self) {
        // If nobody listens, the mount has ended by itself.
        let _ = self.ended.send(self.unmounter.unmount());
    }
}

fn prepare(point: &Path) -> Result<(), Error> {
    if let Some(mount) = mount_at(point) {
        match File::open(point) {
            // Its server was killed.
            Err(error) if error.kind() == ErrorKind::NotConnected => detach(&mount.point)?,
            _ => return Err(Error::Occupied(mount.source)),
        }
    }
    fs::create_dir_all(point).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists | ErrorKind::NotADirectory => Error::NotAFolder,
        _ => Error::Io(error),
    })
}

fn explain(error: io::Error) -> Error {
    if !cfg!(target_os = "linux") {
        return Error::Io(error);
    }
    match File::options().read(true).write(true).open("/dev/fuse") {
        Err(cause) => Error::NoDevice(cause),
        Ok(_) if error.kind() == ErrorKind::NotFound => Error::NoFusermount,
        Ok(_) => Error::Io(error),
    }
}
