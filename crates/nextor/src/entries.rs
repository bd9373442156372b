//! MSX-DOS's rules for changing files and folders, which paths, handles and FCBs all go by.

use jiff::SignedDuration;
use nextfs_vfs::{Attributes, DosTime, Entry, Error, IfExists, NodeId, ShortName};

use crate::drives::Volume;
use crate::error::{Code, Result, require};
use crate::handles::Device;
use crate::machine::Machine;
use crate::name::{self, Path};
use crate::search::{Bits, Folder, Object};

/// Who asks for a change, which decides how many opens of the file stand in its way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Name,
    Handle,
}

impl Machine<'_> {
    /// The entry behind an object that may be changed. A device has none, and changing it does nothing.
    fn changeable<'o>(&self, object: &'o Object, via: Via) -> Result<Option<(&'o Volume, &'o Entry)>> {
        match object {
            Object::Entry(volume, entry) => {
                require(!self.drives.is_mounted(volume, entry.node), Code::FMNT)?;
                let own_opens = usize::from(via == Via::Handle);
                require(self.handles.opens_of(volume, entry.node) <= own_opens, Code::FOPEN)?;
                Ok(Some((volume, entry)))
            }
            Object::Dots(..) => Err(Code::DOT.into()),
            Object::Label(..) => Err(Code::IATTR.into()),
            Object::Device(_) => Ok(None),
        }
    }

    /// Makes a file or a folder, in place of an ordinary file of that name unless told not to.
    pub fn create_entry(&mut self, folder: &Folder, name: ShortName, asked: Bits) -> Result<Object> {
        let is_dir = asked.contains(Bits::DIRECTORY);
        if let Some(device) = Device::named(name) {
            return require(!is_dir, Code::IDEV).map(|()| Object::Device(device));
        }
        name::check_new(name)?;
        let volume = &folder.volume;
        let entry = match folder.find(name)? {
            Some(old) => self.empty_for_reuse(&old, asked)?,
            None if is_dir => volume.write()?.create_dir(folder.node, &name.to_string())?,
            None => volume.write()?.create_file(folder.node, &name.to_string())?,
        };
        let attributes = if is_dir { asked & Bits::HIDDEN } else { asked | Bits::ARCHIVE }.stored();
        if attributes != entry.attributes {
            volume.write()?.set_attributes(entry.node, attributes)?;
        }
        self.stamp_with_own_clock(volume, entry.node)?;
        if !is_dir {
            self.new_files.insert((volume.id, entry.node));
        }
        let entry = volume.read().stat(entry.node)?;
        Ok(Object::Entry(volume.clone(), entry))
    }

    /// MSX-DOS would delete the old file. Emptying it comes to the same, and keeps its long name.
    fn empty_for_reuse(&mut self, old: &Object, asked: Bits) -> Result<Entry> {
        let has = |bit| old.attributes().contains(bit);
        require(!asked.contains(Bits::DEVICE), Code::FILEX)?;
        require(!has(Bits::SYSTEM), Code::SYSX)?;
        require(!has(Bits::DIRECTORY), Code::DIRX)?;
        require(!asked.contains(Bits::DIRECTORY), Code::FILEX)?;
        let (volume, entry) = self.changeable(old, Via::Name)?.ok_or(Code::IDEV)?;
        require(!entry.is_read_only(), Code::FILRO)?;
        volume.write()?.set_len(entry.node, 0)?;
        Ok(entry.clone())
    }

    pub fn delete_entry(&mut self, object: &Object, via: Via) -> Result<()> {
        let Some((volume, entry)) = self.changeable(object, via)? else { return Ok(()) };
        require(!entry.is_read_only(), Code::FILRO)?;
        self.new_files.remove(&(volume.id, entry.node));
        Ok(volume.write()?.remove(entry.node)?)
    }

    /// Each `?` in the new name keeps the old name's character.
    pub fn rename_entry(&mut self, object: &Object, pattern: ShortName, via: Via) -> Result<()> {
        let Some((volume, entry)) = self.changeable(object, via)? else { return Ok(()) };
        let name = name::merge(pattern, entry.short_name);
        name::check_new(name)?;
        require(Device::named(name).is_none(), Code::IDEV)?;
        let folder = Folder { volume: volume.clone(), node: entry.parent };
        require(folder.find(name)?.is_none(), Code::DUPF)?;
        volume.write()?.rename(entry.node, entry.parent, &name.to_string(), IfExists::Fail)?;
        Ok(())
    }

    pub fn move_entry(&mut self, object: &Object, mut path: Path, via: Via) -> Result<()> {
        let Some((volume, entry)) = self.changeable(object, via)? else { return Ok(()) };
        require(path.drive == 0 || path.drive == volume.number, Code::IDRV)?;
        path.drive = volume.number;
        let folder = self.folder_named(&path)?;
        require(folder.volume.is_same(volume), Code::IDRV)?;
        require(folder.find(entry.short_name)?.is_none(), Code::DUPF)?;
        volume.write()?.rename(entry.node, folder.node, &entry.name, IfExists::Fail)?;
        Ok(())
    }

    pub fn set_attributes(&mut self, object: &Object, wanted: u8, via: Via) -> Result<()> {
        let had = object.attributes();
        let free = match had.contains(Bits::DIRECTORY) {
            true => Bits::HIDDEN,
            false => Bits::READ_ONLY | Bits::HIDDEN | Bits::SYSTEM | Bits::ARCHIVE,
        };
        let is_legal = (had.bits() ^ wanted) & !free.bits() == 0;
        // A volume keeps nothing of its own for `.` and `..`.
        if let Object::Dots(..) = object {
            return require(is_legal, Code::IATTR);
        }
        let Some((volume, entry)) = self.changeable(object, via)? else { return Ok(()) };
        require(is_legal, Code::IATTR)?;
        Ok(volume.write()?.set_attributes(entry.node, Attributes::from_bits_truncate(wanted))?)
    }

    /// A stamp that is no real time cannot be stored, so the file keeps the one it has.
    pub fn set_stamp(&mut self, object: &Object, stamp: DosTime, via: Via) -> Result<()> {
        if let Object::Dots(..) = object {
            return Ok(());
        }
        if let (Some((volume, entry)), Some(time)) = (self.changeable(object, via)?, stamp.to_civil()) {
            volume.write()?.set_modified(entry.node, time)?;
        }
        Ok(())
    }

    /// Writes to a file, or with no data sets its length to `offset`.
    pub fn write_file(
        &mut self,
        volume: &Volume,
        node: NodeId,
        offset: u64,
        data: Option<&[u8]>,
    ) -> Result<()> {
        require(!self.drives.is_mounted(volume, node), Code::FMNT)?;
        require(offset + data.map_or(0, |data| data.len() as u64) <= u32::MAX.into(), Code::DKFUL)?;
        let mut files = volume.write()?;
        let entry = files.stat(node)?;
        require(!entry.is_read_only(), Code::FILRO)?;
        match data {
            Some([]) => return Ok(()),
            Some(data) => files.write(node, offset, data)?,
            None => files.set_len(node, offset)?,
        }
        // A new file has had the bit set already, unless its volume cannot hold it.
        if !entry.attributes.contains(Attributes::ARCHIVE) && !self.new_files.contains(&(volume.id, node)) {
            files.set_attributes(node, entry.attributes | Attributes::ARCHIVE)?;
        }
        drop(files);
        self.stamp_with_own_clock(volume, node)
    }

    /// Brings the disk up to date with a file. A new one is put in one run, as NextZXOS and `_MAPDRV` want.
    pub fn close_file(&mut self, volume: &Volume, node: NodeId) -> Result<()> {
        let mut files = volume.read();
        if self.new_files.remove(&(volume.id, node)) {
            match files.defragment(node) {
                Ok(_) | Err(Error::NoContiguousSpace | Error::NoSpace | Error::Unsupported(_)) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(files.flush()?)
    }

    fn stamp_with_own_clock(&self, volume: &Volume, node: NodeId) -> Result<()> {
        if self.settings.clock_offset != SignedDuration::ZERO {
            volume.write()?.set_modified(node, self.now())?;
        }
        Ok(())
    }
}
