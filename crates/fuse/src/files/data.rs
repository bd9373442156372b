//! Open files and their bytes.

use std::ops::Range;

use nextfs_vfs::{Entry, Error, NodeId, Result, Vfs};

use super::layers::is_in_memory;
use super::{Files, headers};

/// What is known of a file while any program has it open.
#[derive(Debug, Default)]
pub struct OpenFile {
    handles: u32,
    /// It was written to without a header. It shows whole until closed, even if those bytes now look like one.
    pub(super) shows_whole: bool,
    /// It has grown from nothing, so it is to be made one run when it is closed.
    is_new: bool,
    /// Its name has gone to a copy in the other layer, so a write to it would be lost.
    pub(super) is_superseded: bool,
    pub(super) is_nameless: bool,
}

impl Files {
    pub fn open(&mut self, file: NodeId) -> Result<()> {
        if !self.open.contains_key(&file) {
            let (mut layer, local) = self.layers.locate(file);
            layer.retain(local)?;
        }
        self.open.entry(file).or_default().handles += 1;
        Ok(())
    }

    pub fn read(&mut self, file: NodeId, offset: u64, len: usize) -> Result<Vec<u8>> {
        let entry = self.layers.stat(file)?;
        let shown = self.hidden_header(&entry)?.unwrap_or(0..entry.size);
        let start = shown.start.saturating_add(offset);
        let mut data = vec![0; shown.end.saturating_sub(start).min(len as u64) as usize];
        let (mut layer, local) = self.layers.locate(file);
        let count = layer.read(local, start, &mut data)?;
        data.truncate(count);
        Ok(data)
    }

    /// Without an offset, appends. The kernel's idea of the end may be out of date.
    pub fn write(&mut self, file: NodeId, offset: Option<u64>, data: &[u8]) -> Result<()> {
        self.writing_out_by_close(|files| {
            let (entry, payload) = files.begin_change(file)?;
            let (mut layer, local) = files.layers.locate(file);
            let Some(payload) = payload else {
                return layer.write(local, offset.unwrap_or(entry.size), data);
            };
            let old_len = payload.end - payload.start;
            let offset = offset.unwrap_or(old_len);
            let (start, end) =
                (offset.saturating_add(payload.start), offset.saturating_add(data.len() as u64));
            let write = |layer: &mut dyn Vfs| layer.write(local, start, data);
            headers::change_payload(&mut *layer, &entry, payload, old_len.max(end), write)
        })
    }

    pub(super) fn set_len(&mut self, file: NodeId, len: u64) -> Result<()> {
        let (entry, payload) = self.begin_change(file)?;
        if let Some(open) = self.open.get_mut(&file) {
            open.is_new |= len == 0;
        }
        let (mut layer, local) = self.layers.locate(file);
        let Some(payload) = payload else { return layer.set_len(local, len) };
        let end = payload.start.saturating_add(len);
        headers::change_payload(&mut *layer, &entry, payload, len, |layer| layer.set_len(local, end))
    }

    /// What `close` waits for, and where it learns of a failure.
    pub fn write_out(&mut self, file: NodeId) -> Result<()> {
        self.writing_out(|files| {
            if files.open.get(&file).is_some_and(|open| open.is_new) && !is_in_memory(file) {
                // The file is whole either way, and often there is just no room to move it.
                if let Err(error) = files.layers.volume().defragment(file) {
                    log::debug!("a new file stays in pieces: {error}");
                }
            }
            Ok(())
        })
    }

    /// Undoes one [`open`](Self::open).
    pub fn close(&mut self, file: NodeId) -> Result<()> {
        let Some(open) = self.open.get_mut(&file) else { return Ok(()) };
        open.handles -= 1;
        if open.handles > 0 {
            return Ok(());
        }
        self.open.remove(&file);
        self.writing_out(|files| files.release(file))
    }

    pub(super) fn close_all(&mut self) -> Result<()> {
        std::mem::take(&mut self.open).into_keys().try_for_each(|file| self.release(file))
    }

    fn release(&mut self, file: NodeId) -> Result<()> {
        let (mut layer, local) = self.layers.locate(file);
        match layer.release(local) {
            Err(Error::Stale) => Ok(()),
            released => released,
        }
    }

    /// Where a file's visible bytes lie, if a header is being hidden.
    pub(super) fn hidden_header(&self, entry: &Entry) -> Result<Option<Range<u64>>> {
        let shows_whole = || self.open.get(&entry.node).is_some_and(|open| open.shows_whole);
        if !self.strip_headers || is_in_memory(entry.node) || shows_whole() {
            return Ok(None);
        }
        Ok(headers::detect(&mut *self.layers.volume(), entry)?.map(|header| header.payload(entry.size)))
    }

    fn begin_change(&mut self, file: NodeId) -> Result<(Entry, Option<Range<u64>>)> {
        let entry = self.layers.stat(file)?;
        let payload = self.hidden_header(&entry)?;
        match self.open.get_mut(&file) {
            Some(open) if open.is_superseded => return Err(Error::Stale),
            Some(open) => {
                open.shows_whole = payload.is_none();
                open.is_new |= entry.size == 0;
            }
            None => {}
        }
        Ok((entry, payload))
    }
}
