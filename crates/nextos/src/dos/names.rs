//! What is done to files and folders by name.

use nextfs_vfs::{Attributes, Entry, IfExists, SharedVfs};

use super::{Access, Dos, DosError, Folder, Location, Result};

impl Dos {
    /// Deletes each file that the name fits, stopping at the first that cannot go. Folders are passed over.
    /// `deleted` is told of each file as it goes.
    pub fn delete(&mut self, location: &Location, mut deleted: impl FnMut(&mut Self, &Entry)) -> Result<()> {
        for entry in location.matches()?.iter().filter(|entry| !entry.is_dir()) {
            self.remove_file(&location.folder.vfs, entry)?;
            deleted(self, entry);
        }
        Ok(())
    }

    /// Follows the new name of a file. It is on the file's drive unless it names another.
    pub fn locate_beside(&mut self, file: &Location, spec: &[u8]) -> Result<Location> {
        self.locate(file.folder.letter, spec)
    }

    /// Renames or moves a file or folder, and returns it as it was and as it is.
    pub fn rename(&mut self, from: &Location, to: &Location) -> Result<[Entry; 2]> {
        from.expect_plain()?;
        if to.is_pattern() {
            return Err(DosError::BadName);
        }
        if !from.folder.vfs.is_same(&to.folder.vfs) {
            return Err(DosError::NoRename);
        }
        if from.is_dots() {
            return Err(DosError::Denied);
        }
        let old = from.find()?.ok_or(DosError::NoFile)?;
        self.expect_access(&from.folder.vfs, &old, Access::EXCLUSIVE_READ)?;
        let name = if to.name.is_empty() { old.name.clone() } else { to.new_name() };
        if to.is_dots() || name == old.name && to.folder.node == old.parent {
            return Err(DosError::Exists);
        }
        let new = from.folder.vfs.lock().rename(old.node, to.folder.node, &name, IfExists::Fail)?;
        Ok([old, new])
    }

    /// Sets and then clears attributes of everything that the name fits.
    pub fn change_attributes(
        &mut self,
        location: &Location,
        set: Attributes,
        clear: Attributes,
    ) -> Result<()> {
        for entry in location.matches()?.iter().filter(|entry| !location.folder.at(&entry.name).is_dots()) {
            location.folder.vfs.lock().set_attributes(entry.node, (entry.attributes | set) - clear)?;
        }
        Ok(())
    }

    pub fn change_directory(&mut self, folder: &Folder) -> Result<()> {
        self.mounted(folder.letter)?.directory = folder.node;
        Ok(())
    }

    pub fn make_directory(&mut self, location: &Location) -> Result<()> {
        expect_folder_name(location)?;
        if location.is_dots() {
            return Err(DosError::Exists);
        }
        location.folder.vfs.lock().create_dir(location.folder.node, &location.new_name())?;
        Ok(())
    }

    pub fn remove_directory(&mut self, location: &Location) -> Result<()> {
        expect_folder_name(location)?;
        let entry = location.find()?.ok_or(DosError::NoFile)?;
        if !entry.is_dir() {
            return Err(DosError::NotDirectory);
        }
        if location.is_dots() || entry.node == self.mounted(location.folder.letter)?.directory {
            return Err(DosError::Denied);
        }
        if entry.is_read_only() {
            return Err(DosError::ReadOnly);
        }
        Ok(location.folder.vfs.lock().remove(entry.node)?)
    }

    pub(super) fn remove_file(&mut self, vfs: &SharedVfs, entry: &Entry) -> Result<()> {
        self.expect_access(vfs, entry, Access::WRITE)?;
        Ok(vfs.lock().remove(entry.node)?)
    }
}

fn expect_folder_name(location: &Location) -> Result<()> {
    if location.folder.user.is_some() { Err(DosError::NotImplemented) } else { location.expect_plain() }
}
