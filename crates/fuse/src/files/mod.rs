//! What each file operation does to a volume. Nothing here knows the kernel, so it is tested without a mount.

mod data;
mod headers;
mod layers;
mod names;
#[cfg(test)]
mod tests;
mod xattrs;

use std::collections::HashMap;
use std::time::SystemTime;

use nextfs_block::Durability;
use nextfs_host::mounted::Server;
use nextfs_vfs::{Attributes, Clock, DateTime, Entry, Error, NodeId, Result, Space};
use rustix::io::Errno;

use crate::{Options, Source};
use data::OpenFile;
use layers::Layers;

/// The time shown for a file that has none: the earliest that DOS knows.
const NO_TIME: DateTime = DateTime::constant(1980, 1, 1, 0, 0, 0, 0);

/// A volume as a mount shows it. Each operation writes its changes out before it returns.
pub struct Files {
    layers: Layers,
    open: HashMap<NodeId, OpenFile>,
    server: Server,
    clock: Clock,
    durability: Durability,
    strip_headers: bool,
    block_size: u32,
    changed_unseen: bool,
}

/// What `chmod`, `truncate` and `touch` change.
#[derive(Clone, Copy, Debug, Default)]
pub struct Changes {
    pub writable: Option<bool>,
    pub len: Option<u64>,
    pub modified: Option<DateTime>,
}

/// An answer that only the kernel's callers have a word for.
pub fn refusal(errno: Errno) -> Error {
    Error::Host(errno.into())
}

impl Files {
    pub fn new(source: Source, options: &Options) -> Result<Self> {
        let block_size = source.vfs.lock().info()?.block_size.max(1);
        Ok(Self {
            layers: Layers::new(source.vfs, source.clock),
            open: HashMap::new(),
            server: Server::default(),
            clock: source.clock,
            durability: source.durability,
            strip_headers: options.strip_headers,
            block_size,
            changed_unseen: false,
        })
    }

    /// Rereads the volume if another program has written to it. This comes before every operation.
    pub fn refresh(&mut self) -> Result<()> {
        if self.layers.volume().refresh()? {
            log::info!("another program has changed the image");
            self.changed_unseen = true;
        }
        Ok(())
    }

    /// Whether files have changed other than by the operations that the kernel knows of, since last asked.
    pub fn take_unseen_changes(&mut self) -> bool {
        std::mem::take(&mut self.changed_unseen)
    }

    pub fn open_files(&self) -> impl Iterator<Item = NodeId> {
        self.open.keys().copied()
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn block_size(&self) -> u32 {
        self.block_size
    }

    pub fn space(&mut self) -> Result<Space> {
        self.layers.volume().space()
    }

    pub fn stat(&mut self, node: NodeId) -> Result<Entry> {
        self.layers.stat(node).map(|entry| self.as_shown(entry))
    }

    pub fn time_of(&self, entry: &Entry) -> SystemTime {
        self.clock.to_system(entry.modified.unwrap_or(NO_TIME))
    }

    pub fn change(&mut self, node: NodeId, changes: Changes) -> Result<Entry> {
        self.writing_out(|files| {
            if let Some(len) = changes.len {
                files.set_len(node, len)?;
            }
            let mut attributes = files.layers.stat(node)?.attributes;
            attributes.set(Attributes::READ_ONLY, changes.writable == Some(false));
            if changes.writable.is_some() {
                files.set_attributes(node, attributes)?;
            }
            let (mut layer, local) = files.layers.locate(node);
            match changes.modified.filter(|_| node != NodeId::ROOT) {
                Some(time) => as_far_as_possible(layer.set_modified(local, time)),
                None => Ok(()),
            }
        })?;
        self.stat(node)
    }

    pub fn sync(&mut self) -> Result<()> {
        self.layers.volume().sync()
    }

    /// Closes whatever is still open, and writes everything out.
    pub fn finish(mut self) -> Result<()> {
        self.refresh()?;
        let closed = self.writing_out(|files| {
            files.close_all()?;
            files.server.finish(&mut *files.layers.volume())
        });
        if self.durability == Durability::PowerLoss { self.sync().and(closed) } else { closed }
    }

    /// Answers `nextfs run`, which works on the volume itself.
    pub fn ask(&mut self, request: &str) -> Result<Vec<u8>> {
        self.writing_out(|files| files.server.ask(&mut *files.layers.volume(), request).map_err(from_number))
    }

    /// Makes a change for `nextfs run`.
    pub fn tell(&mut self, request: &str, value: &[u8]) -> Result<()> {
        self.changed_unseen = true;
        self.writing_out(|files| {
            files.server.tell(&mut *files.layers.volume(), request, value).map_err(from_number)
        })
    }

    /// Leaves nothing pending, whatever the outcome, since another program may write to the image at any time.
    fn writing_out<T>(&mut self, act: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = act(self);
        let flushed = self.layers.volume().flush();
        outcome.and_then(|value| flushed.map(|()| value))
    }

    /// Like [`writing_out`](Self::writing_out), for a change that a close will follow. Where each flush waits
    /// for the medium, it is left to that.
    fn writing_out_by_close<T>(&mut self, act: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.durability == Durability::PowerLoss { act(self) } else { self.writing_out(act) }
    }

    /// The root has nowhere to keep attributes.
    fn set_attributes(&mut self, node: NodeId, attributes: Attributes) -> Result<()> {
        let (mut layer, local) = self.layers.locate(node);
        if node == NodeId::ROOT || layer.stat(local)?.attributes == attributes {
            return Ok(());
        }
        as_far_as_possible(layer.set_attributes(local, attributes))
    }

    /// A file whose first sector is bad can still be listed and removed.
    fn as_shown(&self, entry: Entry) -> Entry {
        match self.hidden_header(&entry) {
            Ok(Some(payload)) => Entry { size: payload.end - payload.start, ..entry },
            _ => entry,
        }
    }
}

/// `cp -a` and rsync set the time and mode of everything, even of a CP/M user area, which has neither.
fn as_far_as_possible(outcome: Result<()>) -> Result<()> {
    match outcome {
        Err(Error::Unsupported(_)) => Ok(()),
        other => other,
    }
}

fn from_number(errno: i32) -> Error {
    refusal(Errno::from_raw_os_error(errno))
}
