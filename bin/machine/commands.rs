//! Finding the program that a name means.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use nextfs_host::HostVfs;
use nextfs_plus3dos::{Content, HEADER_LEN, Plus3Header};
use nextfs_runtime::Drive;
use nextfs_vfs::text::describe_io_error;
use nextfs_vfs::{Clock, NodeId, SharedVfs, VfsExt, name};

const DOT_PATH_VARIABLE: &str = "NEXTFS_DOT_PATH";
const COMMAND_FOLDERS: [&str; 2] = ["/dot", "/bin"];

/// No program, ROM or driver is longer than this.
const MAX_FILE_LEN: usize = 2 << 20;

pub fn is_msx_program(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".com")
}

/// Where programs are looked for.
pub struct Commands {
    pub host_folders: Vec<Drive>,
    card: Drive,
    current: NodeId,
}

impl Commands {
    /// A missing folder is an error in `--dot-path`, but is passed over in the variable, as in PATH.
    pub fn new(dot_path: &[PathBuf], card: Drive, current: NodeId, clock: Clock) -> anyhow::Result<Self> {
        let variable = std::env::var_os(DOT_PATH_VARIABLE).unwrap_or_default();
        let split = |list: &PathBuf| {
            if list.is_dir() { vec![list.clone()] } else { std::env::split_paths(list).collect() }
        };
        let given = dot_path.iter().flat_map(split).filter(|path| !path.as_os_str().is_empty());
        let inherited = std::env::split_paths(&variable).filter(|path| path.is_dir());
        let host_folders =
            given.chain(inherited).map(|path| host_folder(&path, clock)).collect::<Result<_, _>>()?;
        Ok(Self { host_folders, card, current })
    }

    /// The file of this name in the first host folder that has one.
    pub fn on_dot_path(&self, name: &str) -> Option<Vec<u8>> {
        self.host_folders.iter().find_map(|folder| read(folder, NodeId::ROOT, name, MAX_FILE_LEN))
    }

    /// The first `len` bytes of the file of this name: an installed command, or else a file in the current
    /// directory or on the host.
    pub fn find(&self, name: &str, len: usize) -> Option<Vec<u8>> {
        let bare = name.strip_prefix('.').unwrap_or(name);
        let is_path = bare.starts_with(['.', '/']);
        let mut folders = self.folders().filter(|_| !is_path);
        let installed = folders.find_map(|(drive, folder)| read(drive, folder, bare, len));
        installed.or_else(|| read(&self.card, self.current, name, len)).or_else(|| on_host(name))
    }

    /// The load address and the bytes of a program that is to be run as plain machine code.
    pub fn machine_code(&self, name: &str, origin: Option<u16>) -> Option<(u16, Vec<u8>)> {
        let header = Plus3Header::parse(&self.find(name, HEADER_LEN)?);
        let address = match header.map(|header| header.content()) {
            Some(Content::Code { address }) => origin.unwrap_or(address),
            _ => origin?,
        };
        let mut code = self.find(name, MAX_FILE_LEN)?;
        if let Some(header) = header {
            code = code.into_iter().skip(HEADER_LEN).take(header.data_len().into()).collect();
        }
        Some((address, code))
    }

    /// What to try, since there is no command of this name.
    pub fn advice(&self, name: &str) -> String {
        if self.find(name, 0).is_some() {
            return "to run that file, add --org ADDRESS if it is machine code, or put its folder in the --dot-path".to_owned();
        }
        let list = |(drive, folder): (&Drive, NodeId)| drive.vfs.lock().list(folder).unwrap_or_default();
        let mut files: Vec<_> = self.folders().flat_map(list).collect();
        files.extend(list((&self.card, self.current)).into_iter().filter(|file| is_msx_program(&file.name)));
        let names = files.iter().filter(|file| !file.is_dir()).map(|file| file.name.as_str());
        let bare = name.trim_start_matches('.');
        let with_extension = names.clone().find(|it| it.eq_ignore_ascii_case(&format!("{bare}.com")));
        match with_extension.or_else(|| name::closest(bare, names)) {
            Some(closest) => format!("did you mean {}?", closest.to_lowercase()),
            None if self.folders().next().is_some() => "it is not in /DOT, /BIN or the --dot-path".to_owned(),
            None => {
                "the drive has no /DOT folder, so name a host folder of commands with --dot-path".to_owned()
            }
        }
    }

    fn folders(&self) -> impl Iterator<Item = (&Drive, NodeId)> {
        let on_card = |path| Some((&self.card, self.card.vfs.lock().resolve(NodeId::ROOT, path).ok()?.node));
        self.host_folders
            .iter()
            .map(|folder| (folder, NodeId::ROOT))
            .chain(COMMAND_FOLDERS.into_iter().filter_map(on_card))
    }
}

pub fn host_folder(path: &Path, clock: Clock) -> anyhow::Result<Drive> {
    let name = path.display().to_string();
    let folder = HostVfs::open(path, clock).with_context(|| name.clone())?;
    Ok(Drive::new(name, SharedVfs::new(folder)))
}

fn read(drive: &Drive, folder: NodeId, path: &str, len: usize) -> Option<Vec<u8>> {
    let mut vfs = drive.vfs.lock();
    let file = vfs.resolve(folder, path).ok().filter(|entry| !entry.is_dir())?;
    vfs.read_start(file.node, file.size.min(len as u64) as usize).ok()
}

/// A command's name may happen to be that of a pipe or a device, which must not be opened.
pub fn on_host(name: &str) -> Option<Vec<u8>> {
    Some(Path::new(name)).filter(|path| path.is_file()).and_then(|path| read_host_file(path).ok())
}

pub fn read_host_file(path: &Path) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_LEN as u64).read_to_end(&mut bytes));
    read.map_err(|error| anyhow!("{}: {}", path.display(), describe_io_error(&error)))?;
    Ok(bytes)
}
