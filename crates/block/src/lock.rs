//! How nextfs processes take turns with an image.
//!
//! The locks are on two bytes far past the end of any image, so they never meet the `flock` or the byte
//! locks of an emulator that has it open.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;

/// How long a wait goes unremarked: parallel builds wait briefly all the time.
const PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
pub(crate) enum Lock {
    /// Held by a command while it works.
    Turn = 1,
    /// Held by a writable mount for as long as it lasts.
    Mount = 2,
}

#[derive(Clone, Copy)]
pub(crate) enum Hold {
    Shared,
    Exclusive,
    Released,
}

impl Lock {
    /// Takes the lock unless another has it, and says whether it did.
    pub fn try_set(self, file: &File, hold: Hold) -> io::Result<bool> {
        self.request(file, hold, false)
    }

    /// Takes the lock, however long that takes.
    pub fn set(self, file: &File, hold: Hold, image: &Path) -> io::Result<()> {
        if self.try_set(file, hold)? {
            return Ok(());
        }
        std::thread::scope(|scope| {
            let (_still_waiting, done) = mpsc::channel::<()>();
            scope.spawn(move || {
                if done.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    log::warn!("{}: waiting for another nextfs to finish with it", image.display());
                }
            });
            self.request(file, hold, true).map(drop)
        })
    }

    fn request(self, file: &File, hold: Hold, wait: bool) -> io::Result<bool> {
        let kind = match hold {
            Hold::Shared => libc::F_RDLCK,
            Hold::Exclusive => libc::F_WRLCK,
            Hold::Released => libc::F_UNLCK,
        };
        let l_start = libc::off_t::MAX - 8 * self as libc::off_t;
        let range =
            libc::flock { l_type: kind as _, l_whence: libc::SEEK_SET as _, l_start, l_len: 1, l_pid: 0 };
        loop {
            match fcntl(file, command(&range, wait)) {
                Ok(_) => return Ok(true),
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN | Errno::EACCES) => return Ok(false),
                // Some network filesystems have no locks at all; the image is still usable there.
                Err(Errno::ENOLCK | Errno::EOPNOTSUPP | Errno::ENOSYS | Errno::EINVAL) => return Ok(true),
                Err(errno) => return Err(errno.into()),
            }
        }
    }
}

/// These locks belong to the open file, not the process, so closing another descriptor does not drop them.
#[cfg(target_os = "linux")]
fn command(range: &libc::flock, wait: bool) -> FcntlArg<'_> {
    if wait { FcntlArg::F_OFD_SETLKW(range) } else { FcntlArg::F_OFD_SETLK(range) }
}

#[cfg(not(target_os = "linux"))]
fn command(range: &libc::flock, wait: bool) -> FcntlArg<'_> {
    if wait { FcntlArg::F_SETLKW(range) } else { FcntlArg::F_SETLK(range) }
}

/// Returns once no writable nextfs mount holds an image.
pub fn wait_until_unmounted(image: &Path) -> io::Result<()> {
    Lock::Mount.set(&File::open(image)?, Hold::Shared, image)
}
