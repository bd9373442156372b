//! New data on its way into an image. Small files are gathered so that many take one write, and a second
//! thread writes one batch while the next is being read.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use nextfs_vfs::{Contents, Result};

use crate::bulk;
use crate::storage::fill_padded;

/// The size of a batch: enough to spread the cost of a thread, little enough to stay in cache.
const CAPACITY: usize = 1 << 20;

#[derive(Default)]
struct Batch {
    /// Empty until it is first used.
    buffer: Vec<u8>,
    /// Where each piece goes in the image, and where it lies in the buffer.
    pieces: Vec<(u64, Range<usize>)>,
}

impl Batch {
    fn used(&self) -> usize {
        self.pieces.last().map_or(0, |(_, piece)| piece.end)
    }

    fn places(&self) -> impl DoubleEndedIterator<Item = Range<u64>> {
        self.pieces.iter().map(|(offset, piece)| *offset..offset + piece.len() as u64)
    }

    fn add(&mut self, offset: u64, len: usize, contents: &mut Contents<'_>) -> Result<()> {
        if self.buffer.is_empty() {
            self.buffer = vec![0; CAPACITY];
        }
        let added = self.used()..self.used() + len;
        fill_padded(&mut self.buffer[added.clone()], contents)?;
        match self.pieces.last_mut() {
            Some((start, last)) if *start + last.len() as u64 == offset => last.end = added.end,
            _ => self.pieces.push((offset, added)),
        }
        Ok(())
    }

    /// Empties the batch into the image. If that fails, it stays as it was.
    fn write(&mut self, image: &File) -> io::Result<()> {
        for (offset, piece) in &self.pieces {
            bulk::reserve(image, *offset, piece.len() as u64);
            image.write_all_at(&self.buffer[piece.clone()], *offset)?;
        }
        self.pieces.clear();
        Ok(())
    }
}

/// A batch that cannot be written is kept, so every later write meets the failure first, and nothing can come
/// to point at data that is not there.
pub(crate) struct WriteBehind {
    image: Arc<File>,
    filling: Batch,
    /// The batch before: written by now unless that failed, or away with the thread.
    earlier: Batch,
    thread: Option<(JoinHandle<Batch>, Vec<Range<u64>>)>,
}

fn overlap(a: &Range<u64>, b: &Range<u64>) -> bool {
    a.start < b.end && b.start < a.end
}

impl WriteBehind {
    pub fn new(image: Arc<File>) -> Self {
        Self { image, filling: Batch::default(), earlier: Batch::default(), thread: None }
    }

    /// Whether anything has yet to be written.
    pub fn is_busy(&self) -> bool {
        self.thread.is_some() || self.filling.used() + self.earlier.used() > 0
    }

    /// Takes `len` bytes for `offset`: as many as `contents` has, and then zeros.
    pub fn add(&mut self, mut offset: u64, len: u64, contents: &mut Contents<'_>) -> Result<()> {
        let end = offset + len;
        while offset < end {
            if self.filling.used() == CAPACITY {
                self.hand_over()?;
            }
            let count = (end - offset).min((CAPACITY - self.filling.used()) as u64);
            self.filling.add(offset, count as usize, contents)?;
            offset += count;
        }
        Ok(())
    }

    /// Fills `buffer` if the bytes were the last to be added, as a new directory's are, and says whether it did.
    pub fn read_latest(&self, offset: u64, buffer: &mut [u8]) -> bool {
        let end = offset + buffer.len() as u64;
        let is_latest =
            self.filling.places().next_back().is_some_and(|last| last.start <= offset && last.end == end);
        if is_latest {
            buffer.copy_from_slice(
                &self.filling.buffer[self.filling.used() - buffer.len()..self.filling.used()],
            );
        }
        is_latest
    }

    /// Whether any byte of a range has yet to be written.
    pub fn holds_any_of(&self, range: &Range<u64>) -> bool {
        let away = self.thread.iter().flat_map(|(_, places)| places.iter().cloned());
        away.chain(self.earlier.places()).chain(self.filling.places()).any(|place| overlap(&place, range))
    }

    /// Returns once everything is in the image.
    pub fn finish(&mut self) -> Result<()> {
        self.finish_earlier()?;
        Ok(self.filling.write(&self.image)?)
    }

    /// Forgets what has yet to be written.
    pub fn discard(&mut self) {
        if let Some((thread, _)) = self.thread.take() {
            drop(thread.join());
        }
        self.earlier.pieces.clear();
        self.filling.pieces.clear();
    }

    fn finish_earlier(&mut self) -> Result<()> {
        if let Some((thread, _)) = self.thread.take() {
            self.earlier = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
        // Whatever stopped the thread is met again here, where it can be reported.
        Ok(self.earlier.write(&self.image)?)
    }

    fn hand_over(&mut self) -> Result<()> {
        self.finish_earlier()?;
        let (image, (sender, receiver)) = (self.image.clone(), std::sync::mpsc::sync_channel::<Batch>(1));
        let writer = thread::Builder::new().spawn(move || {
            let mut batch = receiver.recv().unwrap_or_default();
            drop(batch.write(&image));
            batch
        });
        let Ok(writer) = writer else { return self.finish() };
        let full = std::mem::replace(&mut self.filling, std::mem::take(&mut self.earlier));
        self.thread = Some((writer, full.places().collect()));
        sender.send(full).map_err(|_| io::Error::other("the writing thread has gone").into())
    }
}

/// The image's lock goes with its file, and no write may outlive that.
impl Drop for WriteBehind {
    fn drop(&mut self) {
        self.discard();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_reach_their_places_across_batches() {
        let image = Arc::new(tempfile::tempfile().unwrap());
        let mut behind = WriteBehind::new(image.clone());
        let long: Vec<u8> = (0..3 * CAPACITY).map(|index| (index % 251) as u8).collect();
        behind.add(10, long.len() as u64, &mut Contents::Bytes(&long)).unwrap();
        assert!(behind.add(0, 2, &mut Contents::Stream { reader: &mut &b"x"[..], len: 2 }).is_err());
        behind.add(2, 3, &mut Contents::Bytes(b"ab")).unwrap();

        let mut latest = [1; 2];
        assert!(behind.read_latest(3, &mut latest) && latest == *b"b\0");
        assert!(behind.holds_any_of(&(4..6)) && !behind.holds_any_of(&(5..10)));
        behind.finish().unwrap();
        let mut written = vec![1; 10 + long.len()];
        image.read_exact_at(&mut written, 0).unwrap();
        assert!(written == [b"\0\0ab\0\0\0\0\0\0", &long[..]].concat() && !behind.is_busy());
    }

    #[test]
    fn a_failure_on_the_thread_is_met_by_every_later_step() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut behind = WriteBehind::new(Arc::new(File::open(file.path()).unwrap()));
        behind.add(0, CAPACITY as u64 + 1, &mut Contents::Bytes(b"")).unwrap();
        assert!(behind.finish().is_err() && behind.finish().is_err());
        behind.discard();
        behind.finish().unwrap();
    }
}
