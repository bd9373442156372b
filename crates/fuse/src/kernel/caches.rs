//! What the kernel may remember, and how it is made to forget.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use fuser::{INodeNo, Notifier};
use nextfs_vfs::{Entry, NodeId};

/// Long enough that a copy hardly ever asks twice, and too short for a person to see something out of date.
const BRIEFLY: Duration = Duration::from_millis(100);

/// A lease starts when the program wakes, which on a busy host is well after we grant it.
const LEASES_ARE_OVER: Duration = Duration::from_secs(2);

struct Lease {
    granted: Instant,
    dir: NodeId,
    name: OsString,
    node: NodeId,
}

enum Stale {
    Name(NodeId, OsString),
    Contents(NodeId),
}

/// The kernel keeps the names of folders and the attributes of files briefly, and the bytes of open files.
/// It never keeps the name of a file, so each use of a path reaches us and sees the image as it then is.
pub struct Caches {
    names: VecDeque<Lease>,
    stale: Sender<Stale>,
}

/// Tells the kernel from a thread of its own, since it may first wait for a request that we have to answer.
pub struct Invalidator(Receiver<Stale>);

impl Caches {
    pub fn new() -> (Self, Invalidator) {
        let (stale, receiver) = mpsc::channel();
        (Self { names: VecDeque::new(), stale }, Invalidator(receiver))
    }

    /// How long the kernel may keep `name` as a way to `entry`.
    pub fn lease_name(&mut self, dir: NodeId, name: &str, entry: &Entry) -> Duration {
        if !entry.is_dir() {
            return Duration::ZERO;
        }
        if name != entry.name {
            // The kernel has one name for a folder, so this spelling takes the place of the leased one.
            self.names.retain(|lease| lease.node != entry.node);
            return Duration::ZERO;
        }
        let granted = Instant::now();
        while self.names.front().is_some_and(|lease| granted - lease.granted > LEASES_ARE_OVER) {
            self.names.pop_front();
        }
        self.names.push_back(Lease { granted, dir, name: name.into(), node: entry.node });
        BRIEFLY
    }

    pub fn may_have_name_of(&self, entry: &Entry) -> bool {
        self.names.iter().any(|lease| lease.node == entry.node && lease.granted.elapsed() < LEASES_ARE_OVER)
    }

    /// A folder's attributes are not kept, so that `stat` finds out if its cached name leads nowhere.
    pub fn lease_attributes(entry: &Entry) -> Duration {
        if entry.is_dir() { Duration::ZERO } else { BRIEFLY }
    }

    pub fn drop_all(&mut self, open_files: impl Iterator<Item = NodeId>) {
        let names = self.names.drain(..).map(|lease| Stale::Name(lease.dir, lease.name));
        if names.chain(open_files.map(Stale::Contents)).try_for_each(|it| self.stale.send(it)).is_err() {
            log::debug!("the kernel's caches were not dropped: the mount is ending");
        }
    }
}

impl Invalidator {
    pub fn start(self, kernel: Notifier) {
        thread::spawn(move || {
            for stale in self.0 {
                let dropped = match stale {
                    // Expiring a name leaves a program whose current folder it is undisturbed.
                    Stale::Name(dir, name) => kernel
                        .expire_entry(INodeNo(dir.0), &name)
                        .or_else(|_| kernel.inval_entry(INodeNo(dir.0), &name)),
                    Stale::Contents(file) => kernel.inval_inode(INodeNo(file.0), 0, 0),
                };
                if let Err(error) = dropped {
                    log::debug!("dropping one of the kernel's caches: {error}");
                }
            }
        });
    }
}
