use std::io;

use nextfs_vfs::{
    Attributes, Clock, Contents, DateTime, Entry, Error, Extent, IfExists, NewFile, NodeId, Result, Slot,
    Space, Vfs, VfsExt, VolumeInfo, name,
};

use super::wire::{self, Fields, MAX_VALUE};

/// The longest file name that is sent in an attribute's name, which macOS limits to 127 bytes in all.
const MAX_NAME_IN_REQUEST: usize = 80;

/// The way to a mount's [`Server`](super::Server).
pub trait Channel: Send {
    fn ask(&mut self, request: &str, answer: &mut [u8]) -> io::Result<usize>;
    fn tell(&mut self, request: &str, value: &[u8]) -> io::Result<()>;
}

/// A mounted volume. It remembers nothing of the volume, so it is never out of date.
pub struct Client<C: Channel> {
    channel: C,
    clock: Clock,
    answer: Vec<u8>,
    retained: Vec<NodeId>,
}

impl<C: Channel> Client<C> {
    pub fn new(channel: C, clock: Clock) -> Self {
        Self { channel, clock, answer: vec![0; MAX_VALUE], retained: Vec::new() }
    }

    fn ask(&mut self, verb: &str, node: NodeId, details: &str) -> Result<&[u8]> {
        let asked = self.channel.ask(&format!("{verb} {} {details}", node.0), &mut self.answer);
        self.answer.get(..asked.map_err(wire::error_from)?).ok_or_else(wire::malformed)
    }

    fn tell(&mut self, verb: &str, node: NodeId, details: &str, value: &[u8]) -> Result<()> {
        self.channel.tell(&format!("{verb} {} {details}", node.0), value).map_err(wire::error_from)
    }

    /// Sends data ahead of the request that uses it, and returns the words by which that request refers to it.
    fn stage(&mut self, mut contents: Contents<'_>) -> Result<String> {
        let (sender, mut sent) = (std::process::id(), 0);
        while !contents.is_empty() {
            let mut piece = vec![0; contents.len().min(MAX_VALUE as u64) as usize];
            contents.fill(&mut piece)?;
            self.tell("stage", NodeId::ROOT, &format!("{sender} {sent}"), &piece)?;
            sent += piece.len();
        }
        Ok(format!("{sender} {sent}"))
    }

    /// The mount stamps files by its own clock, which is not ours when ours stands still.
    fn stamp(&mut self, node: NodeId) -> Result<()> {
        match self.clock.is_fixed().then(|| self.set_modified(node, self.clock.now())) {
            Some(Err(Error::Unsupported(_))) | None => Ok(()),
            Some(stamped) => stamped,
        }
    }

    fn create(&mut self, verb: &str, dir: NodeId, name: &str) -> Result<Entry> {
        self.tell(verb, dir, "", name.as_bytes())?;
        let node = self.lookup(dir, name)?.node;
        self.stamp(node)?;
        self.stat(node)
    }
}

impl<C: Channel> Drop for Client<C> {
    fn drop(&mut self) {
        while let Some(&file) = self.retained.last() {
            if let Err(error) = self.release(file) {
                log::debug!("closing a file in a mount: {error}");
            }
        }
    }
}

impl<C: Channel> Vfs for Client<C> {
    fn info(&mut self) -> Result<VolumeInfo> {
        wire::read_info(self.ask("info", NodeId::ROOT, "")?)
    }

    fn space(&mut self) -> Result<Space> {
        let mut fields = Fields::of_answer(self.ask("space", NodeId::ROOT, "")?)?;
        Ok(Space { total: fields.next()?, free: fields.next()? })
    }

    fn stat(&mut self, node: NodeId) -> Result<Entry> {
        wire::read_entry(self.ask("stat", node, "")?)
    }

    fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        if name.len() <= MAX_NAME_IN_REQUEST && !name.contains('\0') {
            return wire::read_entry(self.ask("lookup", dir, name)?);
        }
        let wanted = name::fold(name);
        self.list(dir)?.into_iter().find(|entry| name::fold(&entry.name) == wanted).ok_or(Error::NotFound)
    }

    fn next_entry(&mut self, dir: NodeId, from: Slot) -> Result<Option<Entry>> {
        let answer = self.ask("next", dir, &from.0.to_string())?;
        (!answer.is_empty()).then(|| wire::read_entry(answer)).transpose()
    }

    fn read(&mut self, file: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let mut count = 0;
        for piece in buffer.chunks_mut(MAX_VALUE) {
            let data = self.ask("read", file, &format!("{} {}", offset + count as u64, piece.len()))?;
            piece.get_mut(..data.len()).ok_or_else(wire::malformed)?.copy_from_slice(data);
            count += data.len();
            if data.len() < piece.len() {
                break;
            }
        }
        Ok(count)
    }

    fn write(&mut self, file: NodeId, offset: u64, data: &[u8]) -> Result<()> {
        let (ahead, last) = data.split_at(data.len().saturating_sub(MAX_VALUE));
        let staged = self.stage(Contents::Bytes(ahead))?;
        self.tell("write", file, &format!("{staged} {offset}"), last)?;
        self.stamp(file)
    }

    fn set_len(&mut self, file: NodeId, len: u64) -> Result<()> {
        self.tell("length", file, &len.to_string(), &[])?;
        self.stamp(file)
    }

    fn set_attributes(&mut self, node: NodeId, attributes: Attributes) -> Result<()> {
        self.tell("attributes", node, &attributes.to_string(), &[])
    }

    fn set_modified(&mut self, node: NodeId, time: DateTime) -> Result<()> {
        self.tell("modified", node, &time.to_string(), &[])
    }

    fn create_file(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.create("file", dir, name)
    }

    fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry> {
        self.create("folder", dir, name)
    }

    fn store(&mut self, dir: NodeId, name: &str, file: NewFile<'_>) -> Result<Entry> {
        let modified = file.modified.unwrap_or_else(|| self.clock.now());
        let details = format!("{} {} {modified}", self.stage(file.contents)?, file.in_place);
        self.tell("store", dir, &details, name.as_bytes())?;
        self.lookup(dir, name)
    }

    fn remove(&mut self, node: NodeId) -> Result<()> {
        self.tell("remove", node, "", &[])
    }

    fn rename(&mut self, node: NodeId, dir: NodeId, name: &str, if_exists: IfExists) -> Result<Entry> {
        self.tell("rename", node, &format!("{} {}", dir.0, if_exists == IfExists::Replace), name.as_bytes())?;
        self.stat(node)
    }

    fn retain(&mut self, file: NodeId) -> Result<()> {
        self.ask("retain", file, "")?;
        self.retained.push(file);
        Ok(())
    }

    fn release(&mut self, file: NodeId) -> Result<()> {
        self.retained.remove(self.retained.iter().rposition(|&it| it == file).ok_or(Error::Stale)?);
        self.ask("release", file, "").map(drop)
    }

    fn extents(&mut self, file: NodeId) -> Result<Vec<Extent>> {
        let mut extents = Vec::new();
        loop {
            let mut fields = Fields::of_answer(self.ask("extents", file, &extents.len().to_string())?)?;
            if fields.rest.is_empty() {
                return Ok(extents);
            }
            while !fields.rest.is_empty() {
                extents.push(Extent { offset: fields.next()?, len: fields.next()? });
            }
        }
    }

    fn defragment(&mut self, file: NodeId) -> Result<bool> {
        let is_in_pieces = self.extents(file)?.len() > 1;
        if is_in_pieces {
            self.tell("defragment", file, "", &[])?;
        }
        Ok(is_in_pieces)
    }

    /// The mount has written each change out before it answers.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        self.ask("sync", NodeId::ROOT, "").map(drop)
    }

    fn refresh(&mut self) -> Result<bool> {
        Ok(false)
    }
}
