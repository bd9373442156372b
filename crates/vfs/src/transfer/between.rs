use std::io::{self, Read};

use super::walk::list_within_limits;
use super::{Change, Observer};
use crate::{Contents, Entry, NewFile, NodeId, Result, Vfs, path};

/// Copies everything on one volume to another, with times and attributes.
pub fn copy_between(from: &mut dyn Vfs, to: &mut dyn Vfs, observer: &mut dyn Observer) {
    let mut folders = vec![(NodeId::ROOT, NodeId::ROOT, "/".to_owned())];
    while let Some((source, target, folder_path)) = folders.pop() {
        let entries = list_within_limits(from, source, &folder_path).unwrap_or_else(|error| {
            observer.failed(&folder_path, error);
            Vec::new()
        });
        for entry in entries {
            let path = path::join(&folder_path, &entry.name);
            match copy_entry(from, &entry, to, target) {
                Ok(copy) if entry.is_dir() => folders.push((entry.node, copy, path)),
                Ok(_) => {
                    observer.changed(&path, Change::Added);
                    observer.advanced(entry.size);
                }
                Err(error) => observer.failed(&path, error),
            }
        }
    }
}

fn copy_entry(from: &mut dyn Vfs, entry: &Entry, to: &mut dyn Vfs, dir: NodeId) -> Result<NodeId> {
    let copy = if entry.is_dir() {
        to.create_dir(dir, &entry.name)?
    } else {
        let reader = &mut FileReader { vfs: from, file: entry.node, offset: 0 };
        to.store(dir, &entry.name, NewFile::new(Contents::Stream { reader, len: entry.size }))?
    };
    to.set_attributes(copy.node, entry.attributes)?;
    entry.modified.map_or(Ok(()), |time| to.set_modified(copy.node, time))?;
    Ok(copy.node)
}

struct FileReader<'a> {
    vfs: &'a mut dyn Vfs,
    file: NodeId,
    offset: u64,
}

impl Read for FileReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.vfs.read(self.file, self.offset, buffer).map_err(io::Error::other)?;
        self.offset += count as u64;
        Ok(count)
    }
}
