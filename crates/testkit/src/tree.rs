use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use nextfs_vfs::{NodeId, Vfs, VfsExt};

/// Files and their bytes, by path from some folder, such as `games/a.nex`. Folders are not listed.
pub type Tree = BTreeMap<String, Vec<u8>>;

/// A tree of the files given.
pub fn tree<B: AsRef<[u8]>>(files: impl IntoIterator<Item = (&'static str, B)>) -> Tree {
    files.into_iter().map(|(path, bytes)| (path.to_owned(), bytes.as_ref().to_vec())).collect()
}

/// Bytes that look random and depend only on `seed`.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Writes files below a host folder, making folders as needed.
pub fn write_tree(folder: &Path, files: &Tree) {
    for (name, bytes) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
}

/// The files below a host folder.
pub fn host_tree(folder: &Path) -> Tree {
    let mut files = Tree::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(below(&name, host_tree(&entry.path())));
        } else {
            files.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    files
}

/// The files of a volume.
pub fn vfs_tree(vfs: &mut dyn Vfs) -> Tree {
    folder_tree(vfs, NodeId::ROOT)
}

fn folder_tree(vfs: &mut dyn Vfs, dir: NodeId) -> Tree {
    let mut files = Tree::new();
    for entry in vfs.list(dir).unwrap() {
        if entry.is_dir() {
            files.extend(below(&entry.name, folder_tree(vfs, entry.node)));
        } else {
            let bytes = vfs.read_to_end(entry.node, usize::MAX);
            files.insert(entry.name.clone(), bytes.unwrap_or_else(|error| panic!("{}: {error}", entry.name)));
        }
    }
    files
}

fn below(folder: &str, files: Tree) -> impl Iterator<Item = (String, Vec<u8>)> {
    files.into_iter().map(move |(path, bytes)| (format!("{folder}/{path}"), bytes))
}
