//! A volume that stays open while another program writes to its image.

use std::path::Path;
use std::time::Duration;

use nextfs_block::{Access, Durability, FileStorage};
use nextfs_fat::FatVolume;
use nextfs_testkit::{Done, fixed_clock, noise, tools, tree};
use nextfs_vfs::{Error, NodeId, Vfs};

use crate::card::{Card, FAT16, node, store_all};

fn mount(image: &Path) -> FatVolume {
    FatVolume::open(FileStorage::open(image, Access::Mount, Durability::PageCache).unwrap(), fixed_clock())
        .unwrap()
}

fn mtools(tool: &str, image: &Path, args: &[&str], input: &[u8]) {
    std::thread::sleep(Duration::from_millis(20)); // longer than a tick of the kernel's file clock
    Done::of(tools::command(tool).arg("-i").arg(image).args(args), input).expect_code(0);
}

#[test]
fn nodes_survive_and_space_is_not_given_out_twice() {
    let image = Card::new(FAT16).to_file();
    let mut volume = mount(image.path());
    store_all(&mut volume, &tree([("dir/kept", b"kept"), ("dir/gone", b"gone")]));
    let [kept, gone] = ["dir/kept", "dir/gone"].map(|path| node(&mut volume, path));
    assert!(!volume.refresh().unwrap());

    mtools("mdel", image.path(), &["::/dir/gone"], b"");
    mtools("mcopy", image.path(), &["-", "::/dir/theirs"], &noise(1, 5000));
    assert!(volume.refresh().unwrap());
    assert!(matches!(volume.stat(gone), Err(Error::Stale)));
    volume.write(kept, 4, &noise(2, 5000)).unwrap();
    volume.flush().unwrap();

    tools::assert_fat_is_clean(image.path());
    let expected =
        tree([("dir/kept", [b"kept".to_vec(), noise(2, 5000)].concat()), ("dir/theirs", noise(1, 5000))]);
    assert!(tools::fat_tree(image.path()) == expected);
}

#[test]
fn a_write_that_was_still_waiting_goes_stale_rather_than_cross_linked() {
    let image = Card::new(FAT16).to_file();
    let mut volume = mount(image.path());
    let ours = volume.create_file(NodeId::ROOT, "OURS").unwrap().node;
    volume.flush().unwrap();
    volume.write(ours, 0, &noise(1, 5000)).unwrap();
    volume.refresh().unwrap();

    mtools("mcopy", image.path(), &["-", "::/THEIRS"], &noise(2, 5000));
    assert!(volume.refresh().unwrap());
    assert!(matches!(volume.write(ours, 5000, b"more"), Err(Error::Stale)));
    volume.flush().unwrap();
    tools::assert_fat_is_clean(image.path());
    assert!(tools::fat_tree(image.path())["THEIRS"] == noise(2, 5000));
}

#[test]
fn node_ids_are_the_same_the_next_time() {
    let card = Card::new(FAT16);
    let mut first = card.open();
    store_all(&mut first, &tree([("a/b", b""), ("c", b"")]));
    assert_eq!(node(&mut card.open(), "a/b"), node(&mut first, "a/b"));
}
