use super::{Change, Observer};
use crate::{Entry, Error, NodeId, Result, Vfs, VfsExt, path};

/// Lists a folder that a walk has reached at `folder_path`, unless that is past the limits on paths.
pub(super) fn list_within_limits(vfs: &mut dyn Vfs, folder: NodeId, folder_path: &str) -> Result<Vec<Entry>> {
    if folder_path.len() > path::MAX_LEN || path::components(folder_path).count() > path::MAX_DEPTH {
        return Err(Error::PathTooLong);
    }
    vfs.list(folder)
}

/// Shows `visit` everything below a folder with its path, each folder before its contents. Returns the
/// folders that could not be listed.
pub fn walk(
    vfs: &mut dyn Vfs,
    folder: NodeId,
    folder_path: &str,
    visit: &mut dyn FnMut(&mut dyn Vfs, &str, &Entry),
) -> Vec<(String, Error)> {
    let entries = match list_within_limits(vfs, folder, folder_path) {
        Ok(entries) => entries,
        Err(error) => return vec![(folder_path.to_owned(), error)],
    };
    let mut failures = Vec::new();
    for entry in entries {
        let path = path::join(folder_path, &entry.name);
        visit(vfs, &path, &entry);
        if entry.is_dir() {
            failures.extend(walk(vfs, entry.node, &path, visit));
        }
    }
    failures
}

/// Removes a file, or a folder with all that it holds, and says whether it is gone. Read-only files stay,
/// unless `force` is set.
pub fn remove_tree(
    vfs: &mut dyn Vfs,
    entry: &Entry,
    path: &str,
    force: bool,
    observer: &mut dyn Observer,
) -> bool {
    let removed = match entry.is_dir() {
        true => list_within_limits(vfs, entry.node, path).and_then(|children| {
            let mut emptied = true;
            for child in &children {
                emptied &= remove_tree(vfs, child, &path::join(path, &child.name), force, observer);
            }
            if emptied { remove_emptied(vfs, entry) } else { Ok(false) }
        }),
        false if entry.is_read_only() && !force => Err(Error::Protected),
        false => vfs.remove(entry.node).map(|()| true),
    };
    match removed {
        Ok(true) => observer.changed(path, Change::Removed),
        Ok(false) => return false,
        Err(error) => {
            observer.failed(path, error);
            return false;
        }
    }
    true
}

/// A CP/M user area may go by itself with its last file.
fn remove_emptied(vfs: &mut dyn Vfs, folder: &Entry) -> Result<bool> {
    match vfs.remove(folder.node) {
        Ok(()) | Err(Error::Stale) => Ok(true),
        Err(error) => Err(error),
    }
}
