//! Reading folders and files on the host.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use crate::name::is_litter;

/// Tells one host file from every other, whatever its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileId(u64, u64);

impl FileId {
    /// The file that a path leads to.
    pub fn of(path: &Path) -> io::Result<Self> {
        Ok(Self::from(&path.metadata()?))
    }
}

impl From<&Metadata> for FileId {
    fn from(metadata: &Metadata) -> Self {
        Self(metadata.dev(), metadata.ino())
    }
}

/// Something in a host folder. A symbolic link stands for what it points at.
pub(super) struct HostEntry {
    pub name: String,
    pub path: PathBuf,
    pub is_dir: bool,
}

/// A folder's contents without its litter, sorted so that the same tree always gives the same image.
pub(super) fn list(folder: &Path) -> io::Result<Vec<HostEntry>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path, kind) =
            (entry.file_name().to_string_lossy().into_owned(), entry.path(), entry.file_type()?);
        if !is_litter(&name) {
            entries.push(HostEntry {
                is_dir: kind.is_dir() || kind.is_symlink() && path.is_dir(),
                name,
                path,
            });
        }
    }
    entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}

/// Opens a regular file, without waiting on what turns out to be a pipe.
pub(super) fn open(path: &Path) -> io::Result<(File, Metadata)> {
    let file =
        File::options().read(true).custom_flags(rustix::fs::OFlags::NONBLOCK.bits() as i32).open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_file() { Ok((file, metadata)) } else { Err(io::Error::other("it is not a regular file")) }
}

/// The bytes in a host file or in all the files below a folder. What cannot be read counts as nothing.
pub fn host_size(path: &Path) -> u64 {
    fn size_below(path: &Path, ancestors: &mut Vec<FileId>) -> u64 {
        match path.metadata() {
            Ok(metadata) if metadata.is_file() => metadata.len(),
            Ok(metadata) if !ancestors.contains(&FileId::from(&metadata)) => {
                ancestors.push(FileId::from(&metadata));
                let size = list(path).iter().flatten().map(|entry| size_below(&entry.path, ancestors)).sum();
                ancestors.pop();
                size
            }
            _ => 0,
        }
    }
    size_below(path, &mut Vec::new())
}
