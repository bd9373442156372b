use std::fs::File;
use std::io::Write;
use std::ops::Range;

use crate::{
    Attributes, CheckMode, DateTime, Entry, Error, Extent, Fault, NewFile, NodeId, Result, Slot, Space,
    VolumeInfo,
};

/// What a rename does when the new name is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfExists {
    /// Fail with [`Error::AlreadyExists`].
    Fail,
    /// Replace a file with a file, or an empty folder with a folder.
    Replace,
}

/// A filesystem, spoken to in stable node ids and positioned reads and writes.
///
/// Every method is all or nothing: one that fails leaves the files as they were. Changes may wait in memory
/// until [`flush`](Self::flush), which the caller must reach, as dropping a volume writes nothing. They go to
/// the disk in an order that leaves every other file intact wherever it is cut short.
pub trait Vfs: Send {
    /// The volume's format, label and warnings.
    fn info(&mut self) -> Result<VolumeInfo>;

    /// Its size and free space, which may take a pass over the whole allocation table.
    fn space(&mut self) -> Result<Space>;

    /// Describes a node, or fails with [`Error::Stale`] if it is gone.
    fn stat(&mut self, node: NodeId) -> Result<Entry>;

    /// Finds one name in a folder, ignoring case. A short name matches too; `.` and `..` do not.
    fn lookup(&mut self, dir: NodeId, name: &str) -> Result<Entry>;

    /// The first entry of a folder that stands at or after `from`, in on-disk order.
    fn next_entry(&mut self, dir: NodeId, from: Slot) -> Result<Option<Entry>>;

    /// Reads into `buffer` and returns the count, which is short only at the end of the file.
    fn read(&mut self, file: NodeId, offset: u64, buffer: &mut [u8]) -> Result<usize>;

    /// Writes all of `data` and stamps the file. A gap before `offset` reads as zeros.
    fn write(&mut self, file: NodeId, offset: u64, data: &[u8]) -> Result<()>;

    /// Cuts a file or extends it with zeros, and stamps it.
    fn set_len(&mut self, file: NodeId, len: u64) -> Result<()>;

    /// Sets a node's attributes, as far as the format can hold them.
    fn set_attributes(&mut self, node: NodeId, attributes: Attributes) -> Result<()>;

    /// Sets a node's modification time, as closely as the format can hold it.
    fn set_modified(&mut self, node: NodeId, time: DateTime) -> Result<()>;

    /// Makes an empty file under a name that is not taken.
    fn create_file(&mut self, dir: NodeId, name: &str) -> Result<Entry>;

    /// Makes an empty folder under a name that is not taken.
    fn create_dir(&mut self, dir: NodeId, name: &str) -> Result<Entry>;

    /// Makes a whole file, in one run if there is room for one, or replaces one so that an interruption
    /// leaves it wholly old or wholly new. A replaced file keeps its node, name and attributes.
    fn store(&mut self, dir: NodeId, name: &str, file: NewFile<'_>) -> Result<Entry>;

    /// Removes a file or an empty folder. A [retained](Self::retain) file lives on without a name.
    fn remove(&mut self, node: NodeId) -> Result<()>;

    /// Moves a node to `name` in `dir`. The new name may differ from the old in case alone.
    fn rename(&mut self, node: NodeId, dir: NodeId, name: &str, if_exists: IfExists) -> Result<Entry>;

    /// Notes that a file is open: if it is removed it can still be read and written until it is released.
    fn retain(&mut self, file: NodeId) -> Result<()>;

    /// Undoes one [`retain`](Self::retain).
    fn release(&mut self, file: NodeId) -> Result<()>;

    /// Where a file's bytes lie, in the file's order, with adjacent runs joined. On FAT a folder has extents
    /// too; elsewhere it is [`Error::IsADirectory`].
    fn extents(&mut self, file: NodeId) -> Result<Vec<Extent>>;

    /// Writes out every change, so that it survives the end of this process.
    fn flush(&mut self) -> Result<()>;

    /// Writes out every change, so that it survives a power cut.
    fn sync(&mut self) -> Result<()>;

    /// Rereads the volume if its storage has been changed behind its back, and says whether it had been.
    /// Nodes whose files are still there stay valid.
    fn refresh(&mut self) -> Result<bool>;

    /// Forgets all that was read from the storage, as [`refresh`](Self::refresh) does after a change. This is
    /// for a caller that has written sectors itself, which must flush before it does so.
    fn reload(&mut self) -> Result<()> {
        Ok(())
    }

    /// Moves a file into one run without ever risking it, and says whether it had to move.
    fn defragment(&mut self, file: NodeId) -> Result<bool> {
        match self.extents(file)?.len() {
            0 | 1 => Ok(false),
            _ => Err(Error::Unsupported("this filesystem cannot be defragmented".into())),
        }
    }

    /// Looks for faults in the volume's structure, and mends them if asked.
    fn check(&mut self, _mode: CheckMode) -> Result<Vec<Fault>> {
        Err(Error::Unsupported("this filesystem cannot be checked".into()))
    }

    /// Writes part of a file to a host file or pipe, at that file's position.
    fn send(&mut self, file: NodeId, range: Range<u64>, mut out: &File) -> Result<()> {
        const CHUNK: u64 = 128 << 10;
        let mut buffer = vec![0; range.end.saturating_sub(range.start).min(CHUNK) as usize];
        for offset in range.clone().step_by(CHUNK as usize) {
            let wanted = (range.end - offset).min(CHUNK) as usize;
            let count = self.read(file, offset, &mut buffer[..wanted])?;
            out.write_all(&buffer[..count]).map_err(Error::Host)?;
            if count < wanted {
                break;
            }
        }
        Ok(())
    }
}
