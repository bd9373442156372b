//! Making and replacing whole files.

use nextfs_vfs::{Contents, Error, NewFile, NodeId, Result};

use super::CpmVolume;
use super::data::checked_len;
use crate::entry::Flags;
use crate::file::{self, File};
use crate::name::Name;
use crate::stamp::Stamps;

impl CpmVolume {
    /// Stores a file under a name that is free, or that is the `old` file's.
    pub(super) fn store_file(&mut self, name: Name, old: Option<NodeId>, new: NewFile<'_>) -> Result<NodeId> {
        let NewFile { mut contents, modified, in_place } = new;
        let len = checked_len(contents.len())?;
        let now = self.clock.now();
        let (flags, stamps) = match old {
            Some(old) => self.file(old).map(|old| (old.flags, old.stamps))?,
            None => (Flags::default(), Stamps::new(now)),
        };
        let mut file = File { len, ..File::new(name, flags, stamps.with_modified(modified.unwrap_or(now))) };
        let slots = match (self.find_room(len, old), old) {
            (Err(error), Some(old)) => self.make_room(len, old, in_place, error)?,
            (found, _) => found?,
        };
        file.slots = slots.into_iter().enumerate().collect();
        file.blocks = self.allocation.take(self.medium.layout.blocks_for(len), None)?;
        if let Err(error) = self.copy_in(&file, &mut contents) {
            self.allocation.release(file.blocks);
            return Err(error);
        }

        let replaced = old.and_then(|old| self.files.get(&old));
        let old_slots = replaced.map_or(Vec::new(), File::all_slots);
        let old_blocks: Vec<_> = replaced.into_iter().flat_map(File::claimed).collect();
        self.publish(&file, &old_slots)?;
        self.allocation.release(old_blocks);
        let node = old.unwrap_or_else(|| self.new_node());
        self.link(node, file);
        Ok(node)
    }

    /// Finds slots for a new version while the old one is whole. It may take over the old one's slots only if
    /// one write can turn the one into the other.
    fn find_room(&self, len: u32, old: Option<NodeId>) -> Result<Vec<usize>> {
        let layout = &self.medium.layout;
        if layout.blocks_for(len) > self.allocation.free() {
            return Err(Error::NoSpace);
        }
        let count = layout.entries_for(len);
        let mut slots = old.and_then(|old| self.files.get(&old)).map_or(Vec::new(), File::all_slots);
        if let Some(&first) = slots.first().filter(|_| self.directory.is_atomic(&slots)) {
            slots.extend(self.directory.free_slots_beside(first));
            if slots.len() >= count {
                slots.truncate(count);
                return Ok(slots);
            }
        }
        self.directory.choose_slots(count)
    }

    /// Gives up the old version, if that is allowed and would be enough.
    fn make_room(&mut self, len: u32, old: NodeId, in_place: bool, shortage: Error) -> Result<Vec<usize>> {
        let (layout, file) = (self.medium.layout, self.file(old)?);
        if layout.blocks_for(len) > self.allocation.free() + self.allocation.freed_by(file.claimed()) {
            return Err(shortage);
        }
        if layout.entries_for(len) > self.directory.free_slots().count() + file.all_slots().len() {
            return Err(Error::DirectoryFull);
        }
        if !in_place {
            return Err(Error::NoSpaceForBoth);
        }
        let name = file.name;
        self.change(|directory, _| directory.replace(None, name))?;
        self.names.remove(&super::key(name));
        self.allocation.release(self.files.remove(&old).iter().flat_map(File::claimed));
        self.find_room(len, None)
    }

    fn copy_in(&self, file: &File, contents: &mut Contents<'_>) -> Result<()> {
        let storage = &self.medium.storage;
        self.medium.each_run(&file.blocks, 0..file.len, |offset, len| {
            storage.write_from(offset, len as u64, contents)
        })?;
        file::pad(&self.medium, &file.blocks, file.len)
    }

    /// Puts a file's entries on the disk, and takes those of its old version off.
    fn publish(&mut self, file: &File, old_slots: &[usize]) -> Result<()> {
        self.change(|directory, medium| {
            if directory.is_atomic(old_slots.iter().chain(file.slots.values())) {
                old_slots.iter().for_each(|&slot| directory.free(slot));
                file.encode(file.name, directory, medium);
                return directory.write();
            }
            file.encode(Name::STAGING, directory, medium);
            directory.write()?;
            directory.replace(Some(Name::STAGING), file.name)
        })
    }
}
