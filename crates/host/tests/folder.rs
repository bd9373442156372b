//! An ordinary host folder as a card.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use nextfs_host::HostVfs;
use nextfs_testkit::{Features, conformance, fixed_clock, host_tree, model, tree, vfs_tree, write_tree};
use nextfs_vfs::{Attributes, Error, IfExists, NodeId, Vfs, VfsExt};
use tempfile::{TempDir, tempdir};

const ROOT: NodeId = NodeId::ROOT;

fn open(path: &Path) -> HostVfs {
    HostVfs::open(path, fixed_clock()).unwrap()
}

fn folder_with(names: &[&'static str]) -> TempDir {
    let folder = tempdir().unwrap();
    write_tree(folder.path(), &tree(names.iter().map(|name| (*name, name.as_bytes()))));
    folder
}

fn names(vfs: &mut HostVfs) -> Vec<String> {
    vfs.list(ROOT).unwrap().iter().map(|entry| format!("{} {}", entry.short_name, entry.name)).collect()
}

#[test]
fn conforms() {
    let mut folders = Vec::new();
    conformance::run(Features::HOST, || {
        folders.push(tempdir().unwrap());
        open(folders.last().unwrap().path())
    });
}

#[test]
fn agrees_with_the_model_and_the_host() {
    for seed in 1..=3 {
        let folder = tempdir().unwrap();
        let expected = model::run(&mut open(folder.path()), Features::HOST, seed, 400);
        assert!(host_tree(folder.path()) == expected, "seed {seed}");
    }
}

#[test]
fn a_new_file_takes_no_older_files_short_name_in_a_later_run() {
    let folder = folder_with(&["Long File B.txt", "longfi~1.txt"]);
    assert_eq!(
        names(&mut open(folder.path())),
        ["LONGFI~2.TXT Long File B.txt", "LONGFI~1.TXT longfi~1.txt"]
    );
    // Longer than one tick of the clock that stamps files.
    std::thread::sleep(std::time::Duration::from_millis(30));
    fs::write(folder.path().join("Long File A.txt"), "").unwrap();
    assert_eq!(open(folder.path()).lookup(ROOT, "LONGFI~2.TXT").unwrap().name, "Long File B.txt");
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_a_card_could_not_hold_can_all_be_reached() {
    let folder = folder_with(&["A.TXT", "a.txt", "what?\n"]);
    let mut vfs = open(folder.path());
    for (name, host_name) in [("A.TXT", "A.TXT"), ("a.txt", "a.txt"), ("what__~1", "what?\n")] {
        let file = vfs.lookup(ROOT, name).unwrap().node;
        assert_eq!(vfs.read_to_end(file, 100).unwrap(), host_name.as_bytes());
    }
}

#[test]
fn nothing_outside_the_folder_is_reached() {
    let outer = folder_with(&["secret", "card/in/file", "card/swapped/secret"]);
    let card = outer.path().join("card");
    for (link, target) in [("up", Path::new("..")), ("out", Path::new("../secret")), ("abs", outer.path())] {
        symlink(target, card.join(link)).unwrap();
    }
    symlink("../new", card.join("dangling")).unwrap();
    symlink("in/file", card.join("near")).unwrap();
    let mut vfs = open(&card);
    assert_eq!(names(&mut vfs), ["IN in", "NEAR near", "SWAPPED swapped"]);
    assert!(matches!(vfs.resolve(ROOT, "../secret"), Err(Error::NotFound)));
    let near = vfs.lookup(ROOT, "near").unwrap().node;
    assert_eq!(vfs.read_to_end(near, 100).unwrap(), b"card/in/file");
    for name in ["out", "dangling"] {
        assert!(matches!(vfs.create_file(ROOT, name), Err(Error::AlreadyExists)));
        assert!(matches!(vfs.store_bytes(ROOT, name, b"x"), Err(Error::AlreadyExists)));
        assert!(matches!(vfs.rename(near, ROOT, name, IfExists::Replace), Err(Error::AlreadyExists)));
    }

    let known = vfs.resolve(ROOT, "swapped/secret").unwrap().node;
    fs::remove_dir_all(card.join("swapped")).unwrap();
    symlink("..", card.join("swapped")).unwrap();
    assert!(vfs.write(known, 0, b"x").is_err());
    assert_eq!(fs::read(outer.path().join("secret")).unwrap(), b"secret");
    assert!(!outer.path().join("new").exists());
}

#[test]
fn a_pipe_is_neither_listed_nor_waited_for() {
    let folder = folder_with(&["file"]);
    let mut vfs = open(folder.path());
    let file = vfs.lookup(ROOT, "file").unwrap().node;
    fs::remove_file(folder.path().join("file")).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(folder.path().join("file")).status().unwrap().success());
    assert!(matches!(vfs.read(file, 0, &mut [0]), Err(Error::Stale)));
    assert!(names(&mut open(folder.path())).is_empty());
}

#[test]
fn a_link_to_its_own_folder_leads_only_so_deep() {
    let folder = tempdir().unwrap();
    symlink(".", folder.path().join("again")).unwrap();
    let mut vfs = open(folder.path());
    let mut dir = ROOT;
    assert!((0..200).any(|_| vfs.lookup(dir, "again").map(|entry| dir = entry.node).is_err()));
}

#[test]
fn changes_by_other_programs_show_and_move_no_slot() {
    let folder = folder_with(&["a", "c"]);
    let mut vfs = open(folder.path());
    let kept = vfs.lookup(ROOT, "c").unwrap();
    std::thread::sleep(std::time::Duration::from_millis(30));
    fs::rename(folder.path().join("a"), folder.path().join("b")).unwrap();
    assert!(vfs.refresh().unwrap());
    assert_eq!(vfs_tree(&mut vfs), tree([("b", b"a"), ("c", b"c")]));
    assert_eq!(vfs.lookup(ROOT, "c").unwrap(), kept);
}

#[test]
fn attributes_last_and_read_only_is_the_write_permission() {
    let folder = folder_with(&["a"]);
    let (mut vfs, attributes) = (open(folder.path()), Attributes::READ_ONLY | Attributes::HIDDEN);
    let file = vfs.lookup(ROOT, "a").unwrap().node;
    vfs.set_attributes(file, attributes).unwrap();
    vfs.write(file, 0, b"b").unwrap();
    vfs.store_bytes(ROOT, "A", b"c").unwrap();
    assert!(folder.path().join("a").metadata().unwrap().permissions().readonly());
    assert_eq!(open(folder.path()).lookup(ROOT, "a").unwrap().attributes, attributes);
}

#[test]
fn each_file_is_one_run_of_its_own() {
    let folder = folder_with(&["a", "b"]);
    let mut vfs = open(folder.path());
    let [a, b] = ["a", "b"].map(|name| vfs.lookup(ROOT, name).unwrap().node);
    let (first, second) = (vfs.extents(a).unwrap(), vfs.extents(b).unwrap());
    assert_eq!(vfs.extents(a).unwrap(), first);
    vfs.set_len(a, 5000).unwrap();
    let grown = vfs.extents(a).unwrap();
    assert!(grown.len() == 1 && grown[0].len == 5120 && grown[0].offset >= second[0].offset + second[0].len);
}
