//! A volume whose disk is changed behind its back.

use std::path::Path;

use nextfs_block::{Access, Durability, FileStorage, MemoryStorage};
use nextfs_testkit::{noise, tree, vfs_tree};
use nextfs_vfs::{Error, Vfs, VfsExt};

use crate::disk::*;

#[test]
fn a_reload_keeps_the_nodes_of_files_that_are_still_there() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let [kept, gone] = ["A", "B"].map(|name| volume.store_bytes(ROOT, name, b"old").unwrap().node);
    let mut other = disk.open();
    let doomed = node(&mut other, "B");
    other.remove(doomed).unwrap();
    other.store_bytes(ROOT, "A", b"newer").unwrap();

    volume.reload().unwrap();
    assert_eq!(volume.read_to_end(kept, 99).unwrap(), b"newer");
    assert!(matches!(volume.stat(gone), Err(Error::Stale)));
    volume.store_bytes(ROOT, "C", &[1; 3000]).unwrap();
    assert_eq!(disk.tree(), tree([("A", &b"newer"[..]), ("C", &[1; 3000])]));
}

#[test]
fn unflushed_writes_survive_a_reload_that_finds_the_same_directory() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let file = volume.create_file(ROOT, "A").unwrap().node;
    volume.write(file, 0, &[1; 20_000]).unwrap();
    volume.reload().unwrap();
    volume.flush().unwrap();
    assert_eq!(disk.tree(), tree([("A", [1; 20_000])]));
}

#[test]
fn unflushed_writes_fail_rather_than_undo_another_programs() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let file = volume.create_file(ROOT, "A").unwrap().node;
    volume.write(file, 0, b"ours").unwrap();
    disk.open().store_bytes(ROOT, "B", b"theirs").unwrap();
    assert!(matches!(volume.flush(), Err(Error::Stale)));
    assert_eq!(disk.tree(), tree([("A", &b""[..]), ("B", b"theirs")]));
    volume.flush().unwrap();
}

#[test]
fn a_removed_file_that_is_open_lasts_until_its_blocks_are_taken() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let file = volume.store_bytes(ROOT, "A", b"open").unwrap().node;
    volume.retain(file).unwrap();
    volume.remove(file).unwrap();
    volume.reload().unwrap();
    assert_eq!((volume.read_to_end(file, 9).unwrap(), free(&mut volume)), (b"open".to_vec(), 177 << 10));
    disk.open().store_bytes(ROOT, "B", b"theirs").unwrap();
    volume.reload().unwrap();
    assert!(matches!(volume.read_to_end(file, 9), Err(Error::Stale)));
}

#[test]
fn a_floppy_that_is_reformatted_is_recognised_again_or_left_alone() {
    let image = MemoryStorage::shared(floppy("plus3"));
    let mut volume = try_open(image.clone()).unwrap();
    image.write_at(0, &floppy("cpc-data")).unwrap();
    volume.reload().unwrap();
    volume.store_bytes(ROOT, "A", b"a").unwrap();
    assert_eq!(vfs_tree(&mut try_open(image.clone()).unwrap()), tree([("A", b"a")]));

    image.write_at(512, &noise(1, 2048)).unwrap();
    assert!(matches!(volume.reload(), Err(Error::Damaged(_))));
    assert!(matches!(volume.store_bytes(ROOT, "B", b"b"), Err(Error::ReadOnly(_))));
}

#[test]
fn a_refresh_notices_when_the_image_file_has_changed() {
    let open_file = |path: &Path, access| {
        try_open(FileStorage::open(path, access, Durability::PageCache).unwrap()).unwrap()
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, floppy("plus3")).unwrap();
    let mut watcher = open_file(file.path(), Access::MountReadOnly);
    assert!(!watcher.refresh().unwrap());
    assert!(matches!(watcher.store_bytes(ROOT, "A", b"a"), Err(Error::ReadOnly(_))));

    // A file's change time moves in ticks of some milliseconds.
    std::thread::sleep(std::time::Duration::from_millis(50));
    open_file(file.path(), Access::Write).store_bytes(ROOT, "A", b"a").unwrap();
    assert!(watcher.refresh().unwrap());
    assert_eq!(vfs_tree(&mut watcher), tree([("A", b"a")]));
}
