//! Open files: their sharing, their positions and their +3DOS headers.

use std::ops::Range;

use nextfs_plus3dos::{Content, HEADER_LEN, Plus3Header};
use nextfs_vfs::{Entry, Error as VfsError, IfExists, NodeId, SharedVfs, VfsExt};

use super::{Dos, DosError, Letter, Location, Result};

/// A file number. Programs have 0 to 15, and the system keeps its own files under the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handle(u16);

impl Handle {
    const PUBLIC: u16 = 16;
    /// Where a dot command's own file is open.
    pub const COMMAND: Self = Self(1);

    pub fn new(number: u8) -> Result<Self> {
        Some(Self(number.into())).filter(|handle| handle.is_public()).ok_or(DosError::BadNumber)
    }

    pub fn number(self) -> u8 {
        self.0 as u8
    }

    pub fn is_public(self) -> bool {
        self.0 < Self::PUBLIC
    }
}

/// The bits of DOS_OPEN's access mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access(pub u8);

impl Access {
    pub const EXCLUSIVE_READ: Self = Self(1);
    pub const WRITE: Self = Self(2);
    pub const READ_WRITE: Self = Self(3);
    pub const SHARED_READ: Self = Self(5);

    pub fn reads(self) -> bool {
        self.0 & Self::EXCLUSIVE_READ.0 != 0
    }

    pub fn writes(self) -> bool {
        self.0 & Self::WRITE.0 != 0
    }

    fn is_shared(self) -> bool {
        self.0 & 4 != 0
    }
}

/// The open actions of DOS_OPEN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfFound {
    Fail,
    OpenAfterHeader,
    Open,
    BackUp,
    Erase,
}

/// Its create actions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfMissing {
    Fail,
    CreateWithHeader,
    Create,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opened {
    Existing,
    New,
}

pub struct OpenFile {
    pub letter: Letter,
    pub vfs: SharedVfs,
    pub node: NodeId,
    access: Access,
    opened: Opened,
    pub position: u32,
    /// The header, if the file was opened past one. Its length is then where the file ends.
    header: Option<Plus3Header>,
    /// BASIC's part of the header, which a file without one has too.
    pub header_data: [u8; 8],
}

impl OpenFile {
    pub fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub fn entry(&self) -> Result<Entry> {
        Ok(self.vfs.lock().stat(self.node)?)
    }

    pub fn len(&self) -> Result<u32> {
        let stored = u32::try_from(self.entry()?.size).unwrap_or(u32::MAX);
        Ok(self.header.as_ref().map_or(stored, |header| header.file_len().min(stored)))
    }

    /// Reads `len` bytes, or as many as there are.
    pub fn read(&mut self, len: usize) -> Result<Vec<u8>> {
        if !self.access.reads() {
            return Err(DosError::BadNumber);
        }
        let end = self.header.as_ref().map_or(u32::MAX, Plus3Header::file_len);
        let mut bytes = vec![0; len.min(end.saturating_sub(self.position) as usize)];
        let count = self.vfs.lock().read(self.node, self.position.into(), &mut bytes)?;
        bytes.truncate(count);
        self.position += count as u32;
        Ok(bytes)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.expect_writable()?;
        let end = self.position.checked_add(bytes.len() as u32).ok_or(DosError::TooBig)?;
        if !bytes.is_empty() {
            self.vfs.lock().write(self.node, self.position.into(), bytes)?;
            self.position = end;
            self.header.iter_mut().for_each(|header| header.set_file_len(header.file_len().max(end)));
        }
        Ok(())
    }

    pub fn set_len(&mut self, len: u32) -> Result<()> {
        self.expect_writable()?;
        self.vfs.lock().set_len(self.node, len.into())?;
        self.header.take_if(|_| (len as usize) < HEADER_LEN);
        self.header.iter_mut().for_each(|header| header.set_file_len(len));
        Ok(())
    }

    /// Writes out the header and all else that waits.
    pub fn flush(&mut self) -> Result<()> {
        self.write_header()?;
        Ok(self.vfs.lock().flush()?)
    }

    fn write_header(&mut self) -> Result<()> {
        if let Some(header) = self.header.as_mut().filter(|_| self.access.writes()) {
            header.set_basic_data(self.header_data);
            self.vfs.lock().write(self.node, 0, header.as_bytes())?;
        }
        Ok(())
    }

    fn read_header(&mut self) -> Result<()> {
        self.header = Plus3Header::parse(&self.vfs.lock().read_start(self.node, HEADER_LEN)?);
        if let Some(header) = &self.header {
            (self.header_data, self.position) = (header.basic_data(), HEADER_LEN as u32);
        }
        Ok(())
    }

    fn begin_header(&mut self) -> Result<()> {
        self.header = Plus3Header::new(Content::Other(0), 0).ok();
        self.position = HEADER_LEN as u32;
        self.write_header()
    }

    fn expect_writable(&self) -> Result<()> {
        if self.access.writes() { Ok(()) } else { Err(DosError::BadNumber) }
    }
}

impl Dos {
    pub fn file(&mut self, handle: Handle) -> Result<&mut OpenFile> {
        self.files.get_mut(&handle).ok_or(DosError::BadNumber)
    }

    /// The number that an esxDOS call gives a new file. Programs take 0 for "not open".
    pub fn free_handle(&self) -> Result<Handle> {
        self.first_free(Handle::COMMAND.0 + 1..Handle::PUBLIC)
    }

    /// A number that no program can name.
    pub fn private_handle(&self) -> Result<Handle> {
        self.first_free(Handle::PUBLIC..u16::MAX)
    }

    pub fn open(
        &mut self,
        handle: Handle,
        location: &Location,
        access: Access,
        (if_found, if_missing): (IfFound, IfMissing),
    ) -> Result<Opened> {
        if self.files.contains_key(&handle) {
            return Err(DosError::BadNumber);
        }
        let (node, opened) = self.prepare(location, access, if_found, if_missing)?;
        let (letter, vfs) = (location.folder.letter, location.folder.vfs.clone());
        let mut file =
            OpenFile { letter, vfs, node, access, opened, position: 0, header: None, header_data: [0; 8] };
        match (opened, if_found, if_missing) {
            (Opened::Existing, IfFound::OpenAfterHeader, _) => file.read_header()?,
            (Opened::New, _, IfMissing::CreateWithHeader) => file.begin_header()?,
            _ => {}
        }
        file.vfs.lock().retain(node)?;
        self.files.insert(handle, file);
        Ok(opened)
    }

    /// Opens an existing file for the system's own use.
    pub fn open_privately(&mut self, location: &Location, access: Access) -> Result<Handle> {
        let handle = self.private_handle()?;
        self.open(handle, location, access, (IfFound::Open, IfMissing::Fail))?;
        Ok(handle)
    }

    /// Closes a file. One that was open for writing is stamped even if nothing was written.
    pub fn close(&mut self, handle: Handle) -> Result<()> {
        let now = self.clock.now();
        let file = self.file(handle)?;
        let mut finish = || {
            if !file.access.writes() {
                return Ok(());
            }
            file.write_header()?;
            let mut vfs = file.vfs.lock();
            vfs.set_modified(file.node, now)?;
            // NextZXOS maps and swaps to a file only if it is in one run.
            match (file.opened == Opened::New).then(|| vfs.defragment(file.node)) {
                None | Some(Ok(_) | Err(VfsError::NoContiguousSpace | VfsError::Unsupported(_))) => {
                    Ok(vfs.flush()?)
                }
                Some(Err(error)) => Err(error.into()),
            }
        };
        let finished = finish();
        self.abandon(handle);
        finished
    }

    /// Closes each of the chosen files, and reports the first that fails.
    pub fn close_where(&mut self, chosen: impl Fn(Handle) -> bool) -> Result<()> {
        let handles: Vec<Handle> = self.files.keys().copied().filter(|&handle| chosen(handle)).collect();
        let closed: Vec<Result<()>> = handles.into_iter().map(|handle| self.close(handle)).collect();
        closed.into_iter().collect()
    }

    /// Forgets a file without writing its header.
    pub fn abandon(&mut self, handle: Handle) {
        if let Some(Err(error)) = self.files.remove(&handle).map(|file| file.vfs.lock().release(file.node)) {
            log::warn!("{error}");
        }
    }

    pub fn set_access(&mut self, handle: Handle, access: Access) -> Result<()> {
        let mut file = self.files.remove(&handle).ok_or(DosError::BadNumber)?;
        let allowed = file.entry().and_then(|entry| self.expect_access(&file.vfs, &entry, access));
        let changed = allowed.and_then(|()| file.write_header()).map(|()| file.access = access);
        self.files.insert(handle, file);
        changed
    }

    /// Brings a drive up to date with its open files.
    pub fn flush(&mut self, letter: Letter) -> Result<()> {
        self.files.values_mut().filter(|file| file.letter == letter).try_for_each(OpenFile::write_header)?;
        Ok(self.mounted(letter)?.drive.vfs.lock().flush()?)
    }

    pub(super) fn has_open_files(&self, letter: Letter) -> bool {
        self.files.values().any(|file| file.letter == letter)
    }

    /// Fails unless a file can be opened with `access`. Only readers join a file that is open already.
    pub(super) fn expect_access(&self, vfs: &SharedVfs, entry: &Entry, access: Access) -> Result<()> {
        let mut others = self.files.values().filter(|file| file.node == entry.node && file.vfs.is_same(vfs));
        // NextZXOS has no lock on a file that it has only just made, and lets a program read that too.
        let admits_readers =
            |other: &OpenFile| other.access.is_shared() || other.opened == Opened::New && entry.size == 0;
        if others.any(|other| !admits_readers(other) || !access.is_shared() || access.writes()) {
            return Err(DosError::Denied);
        }
        match access.writes() {
            true if entry.is_read_only() => Err(DosError::ReadOnly),
            true => vfs.lock().info()?.read_only.map_or(Ok(()), |why| Err(VfsError::ReadOnly(why).into())),
            false => Ok(()),
        }
    }

    fn first_free(&self, numbers: Range<u16>) -> Result<Handle> {
        numbers.map(Handle).find(|handle| !self.files.contains_key(handle)).ok_or(DosError::BadNumber)
    }

    /// Carries out the open action and then, if there is no file left, the create action.
    fn prepare(
        &mut self,
        location: &Location,
        access: Access,
        if_found: IfFound,
        if_missing: IfMissing,
    ) -> Result<(NodeId, Opened)> {
        let opens = matches!(if_found, IfFound::Open | IfFound::OpenAfterHeader);
        if !opens || if_missing != IfMissing::Fail {
            location.expect_plain()?;
        }
        let folder = &location.folder;
        match (location.find()?, if_found) {
            (None, _) => {}
            (Some(entry), _) if entry.is_dir() => return Err(DosError::BadName),
            (Some(_), IfFound::Fail) => return Err(DosError::Exists),
            (Some(entry), IfFound::Open | IfFound::OpenAfterHeader) => {
                return self
                    .expect_access(&folder.vfs, &entry, access)
                    .map(|()| (entry.node, Opened::Existing));
            }
            (Some(entry), IfFound::Erase) => self.remove_file(&folder.vfs, &entry)?,
            (Some(entry), IfFound::BackUp) => self.back_up(location, &entry)?,
        }
        match if_missing {
            IfMissing::Fail => Err(DosError::NoFile),
            _ => Ok((folder.vfs.lock().create_file(folder.node, &location.new_name())?.node, Opened::New)),
        }
    }

    fn back_up(&mut self, location: &Location, entry: &Entry) -> Result<()> {
        let (folder, name) = (&location.folder, location.new_name());
        self.expect_access(&folder.vfs, entry, Access::WRITE)?;
        let backup = folder.at(format!("{}.bak", name.rsplit_once('.').map_or(&*name, |(stem, _)| stem)));
        match backup.find()? {
            Some(old) if old.node == entry.node => return self.remove_file(&folder.vfs, entry),
            Some(old) if !old.is_dir() => self.remove_file(&folder.vfs, &old)?,
            _ => {}
        }
        folder.vfs.lock().rename(entry.node, folder.node, &backup.name, IfExists::Fail)?;
        Ok(())
    }
}
