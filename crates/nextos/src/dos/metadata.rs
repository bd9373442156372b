//! Metadata companions. That of `C:/GAMES/Name.tap` is `C:/NEXTZXOS/METADATA/C_/GAMES/Name.tap.{}`.

use nextfs_vfs::{NodeId, VfsExt};

use super::{Dos, DosError, Folder, Letter, Location, Result};

const ROOT: &str = "/nextzxos/METADATA/";
const SUFFIX: &str = ".{}";

impl Dos {
    /// Where the companion of a name in `folder` belongs. With `make_way`, the folders on the way are made.
    pub fn companion(&mut self, folder: &Folder, name: &str, make_way: bool) -> Result<Location> {
        let mirrored = String::from_utf8_lossy(&folder.path()?).replacen(':', "_", 1);
        let path = format!("{ROOT}{mirrored}");
        if make_way {
            self.mounted(Letter::SYSTEM)?.drive.vfs.lock().create_dirs(NodeId::ROOT, &path)?;
        }
        self.locate(Letter::SYSTEM, format!("{path}{name}{SUFFIX}").as_bytes())
    }

    /// Deletes a file's companion, if it has one.
    pub fn delete_companion(&mut self, folder: &Folder, name: &str) -> Result<()> {
        match self.existing_companion(folder, name)? {
            Some(companion) => self.delete(&companion, |_, _| ()),
            None => Ok(()),
        }
    }

    /// Moves a file's companion after it, if it has one.
    pub fn move_companion(&mut self, from: &Location, to: &Location) -> Result<()> {
        if let Some(companion) = self.existing_companion(&from.folder, &from.name)? {
            let moved = self.companion(&to.folder, &to.name, true)?;
            self.rename(&companion, &moved)?;
        }
        Ok(())
    }

    fn existing_companion(&mut self, folder: &Folder, name: &str) -> Result<Option<Location>> {
        match self.companion(folder, name, false) {
            Err(DosError::NotDirectory) => Ok(None),
            Err(error) => Err(error),
            Ok(companion) => Ok(companion.find()?.map(|_| companion)),
        }
    }
}
