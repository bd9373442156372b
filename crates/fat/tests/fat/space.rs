//! Where files go, and what happens when there is little room.

use nextfs_fat::FatVolume;
use nextfs_testkit::{noise, tree};
use nextfs_vfs::{Contents, Error, Extent, IfExists, NewFile, NodeId, Vfs, VfsExt, path};

use crate::card::{Card, FAT12, FAT16, node};

const ROOT: NodeId = NodeId::ROOT;

/// Leaves ten holes of 2K, and `tail` bytes at the end.
fn riddled(tail: u64) -> FatVolume {
    let mut volume = Card::new(FAT12).open();
    let small: Vec<_> =
        (0..20).map(|number| volume.store_bytes(ROOT, &format!("F{number}"), &[1; 2048]).unwrap()).collect();
    let rest = volume.space().unwrap().free - tail;
    volume.store_bytes(ROOT, "REST", &vec![2; rest as usize]).unwrap();
    small.iter().step_by(2).for_each(|file| volume.remove(file.node).unwrap());
    volume.flush().unwrap();
    volume
}

#[test]
fn a_file_is_one_run_if_there_is_one_and_is_scattered_if_not() {
    for (tail, runs) in [(8192, 1), (0, 4)] {
        let mut volume = riddled(tail);
        let file = volume.store_bytes(ROOT, "NEW", &noise(1, 8192)).unwrap().node;
        assert_eq!(volume.extents(file).unwrap().len(), runs);
        assert_eq!(volume.read_to_end(file, 8192).unwrap(), noise(1, 8192));
    }
}

#[test]
fn a_folders_extents_are_its_directory() {
    let card = Card::new(FAT12);
    let mut volume = card.open();
    let dir = volume.create_dir(ROOT, "DIR").unwrap().node;
    assert_eq!(volume.extents(dir).unwrap(), [Extent { offset: card.slot_of(b".          "), len: 1024 }]);
    assert_eq!(volume.extents(ROOT).unwrap(), []);
}

#[test]
fn a_replacement_moves_into_the_run_that_its_old_version_leaves() {
    let mut volume = riddled(0);
    let file = volume.store_bytes(ROOT, "REST", &noise(1, 8192)).unwrap().node;
    assert_eq!(volume.extents(file).unwrap().len(), 1);
}

#[test]
fn defragmenting_needs_a_run_and_keeps_the_time() {
    let mut volume = riddled(0);
    let file = volume.store_bytes(ROOT, "NEW", &noise(1, 8192)).unwrap();
    assert!(matches!(volume.defragment(file.node), Err(Error::NoContiguousSpace)));
    let rest = node(&mut volume, "REST");
    volume.remove(rest).unwrap();
    assert!(volume.defragment(file.node).unwrap());
    assert_eq!((volume.extents(file.node).unwrap().len(), volume.stat(file.node).unwrap()), (1, file));
}

#[test]
fn the_old_version_is_given_up_only_on_request() {
    let card = Card::new(FAT12);
    let mut volume = card.open();
    let (old, new) = (noise(1, 500_000), noise(2, 600_000));
    volume.store_bytes(ROOT, "BIG", &old).unwrap();
    assert!(matches!(volume.store_bytes(ROOT, "BIG", &new), Err(Error::NoSpaceForBoth)));
    let in_place = |bytes| NewFile { in_place: true, ..NewFile::new(Contents::Bytes(bytes)) };
    let far_too_big = vec![0; 800_000];
    assert!(matches!(volume.store(ROOT, "BIG", in_place(&far_too_big)), Err(Error::NoSpace)));
    volume.flush().unwrap();
    card.assert_holds(&tree([("BIG", &old)]));
    volume.store(ROOT, "BIG", in_place(&new)).unwrap();
    volume.flush().unwrap();
    card.assert_holds(&tree([("BIG", &new)]));
}

#[test]
fn a_full_root_still_takes_a_replacement_and_a_rename() {
    let mut volume = Card::new(FAT12).open();
    let made = (0..).map_while(|number| volume.create_file(ROOT, &format!("F{number}")).ok()).count();
    assert_eq!(made, 112);
    assert!(matches!(volume.create_dir(ROOT, "DIR"), Err(Error::DirectoryFull)));
    let file = volume.store_bytes(ROOT, "F7", b"new").unwrap().node;
    assert_eq!(volume.rename(file, ROOT, "seven", IfExists::Fail).unwrap().name, "seven");
}

#[test]
fn a_folder_stops_at_the_formats_limit() {
    let card = Card::new((4 << 20, 12, 64));
    let mut volume = card.open();
    let dir = volume.create_dir(ROOT, "DIR").unwrap().node;
    // Each of these names takes 16 slots, and the dot entries take two.
    let made = (0..).map_while(|number| volume.create_file(dir, &format!("{number:x<190}")).ok()).count();
    assert_eq!(made, 65536 / 16 - 1);
    assert!(matches!(volume.create_file(dir, &"y".repeat(190)), Err(Error::DirectoryFull)));
    volume.flush().unwrap();
    assert_eq!(nextfs_testkit::vfs_tree(&mut card.open()).len(), made);
}

#[test]
fn folders_nest_no_deeper_than_a_walk_goes() {
    let mut volume = Card::new(FAT16).open();
    let deepest = volume.create_dirs(ROOT, &"D/".repeat(path::MAX_DEPTH)).unwrap().node;
    assert!(matches!(volume.create_dir(deepest, "D"), Err(Error::PathTooLong)));
    volume.store_bytes(deepest, "F", b"").unwrap();
    assert!(nextfs_vfs::transfer::walk(&mut volume, ROOT, "/", &mut |_, _, _| {}).is_empty());
}

#[test]
fn more_folders_and_table_than_the_caches_hold() {
    let card = Card::new((140 << 20, 32, 1));
    let mut volume = card.open();
    let big = volume.create_file(ROOT, "BIG").unwrap().node;
    volume.set_len(big, 132 << 20).unwrap();
    let files = (0..600).map(|number| (format!("D{}/F{number}", number % 300), noise(number, 600))).collect();
    crate::card::store_all(&mut volume, &files);
    volume.remove(big).unwrap();
    volume.flush().unwrap();
    card.assert_holds(&files);
}
