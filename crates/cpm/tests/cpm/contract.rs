//! What every volume must do, and what user areas and a fixed directory add to that.

use nextfs_block::MemoryStorage;
use nextfs_testkit::{Features, conformance, model, noise, tree, vfs_tree};
use nextfs_vfs::{Contents, Error, IfExists, NewFile, Vfs, VfsExt};
use nextfs_xdpb::FORMATS;

use crate::disk::*;

const STAMPED: Features = Features { times: true, ..Features::CPM };

#[test]
fn floppies_conform() {
    for name in ["plus3", "plus3-208", "romdos-d40", "parados-80"] {
        conformance::run(Features::CPM, || open(&floppy(name)));
    }
}

#[test]
fn a_partition_with_stamps_conforms() {
    conformance::run(STAMPED, || Disk::stamped(p3d(1)).open());
}

#[test]
fn every_floppy_format_follows_the_model_and_is_recognised_again() {
    for (seed, format) in (0..).zip(&FORMATS) {
        let image = MemoryStorage::shared(floppy(format.name));
        let files = model::run(&mut try_open(image.clone()).unwrap(), Features::CPM, seed, 100);
        let mut reopened = try_open(image).unwrap();
        assert!(vfs_tree(&mut reopened) == files, "{}", format.name);
        assert_eq!(reopened.info().unwrap().read_only, None, "{}", format.name);
        assert_clean(&mut reopened);
    }
}

#[test]
fn every_extent_mask_follows_the_model() {
    let narrow = (3..=7).map(|bsh| shaped(24, bsh, 1));
    let wide = [p3d(1), p3d(5), p3d(9)];
    let mut masks = Vec::new();
    for (seed, xdpb) in (0..).zip(narrow.chain(wide)) {
        let disk = Disk::stamped(xdpb);
        let mut volume = disk.open();
        let files = model::run(&mut volume, STAMPED, seed, 300);
        assert!(disk.tree() == files, "{xdpb:?}");
        assert_eq!(free(&mut volume), free(&mut disk.open()), "{xdpb:?}");
        assert_clean(&mut disk.open());
        masks.push(xdpb.extent_mask());
    }
    assert_eq!(masks, [0, 1, 3, 7, 15, 0, 1, 3]);
}

#[test]
fn an_area_is_listed_while_it_holds_files_or_awaits_them() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let listed =
        |volume: &mut dyn Vfs| volume.list(ROOT).unwrap().into_iter().map(|it| it.name).collect::<Vec<_>>();
    assert!(matches!(volume.lookup(ROOT, "user-area-3"), Err(Error::NotFound)));
    let area = volume.create_dir(ROOT, "User-Area-3").unwrap().node;
    assert_eq!(listed(&mut volume), ["user-area-3"]);
    assert!(matches!(volume.create_dir(ROOT, "user-area-3"), Err(Error::AlreadyExists)));

    volume.store_bytes(ROOT, "A", b"zero").unwrap();
    let file = volume.store_bytes(area, "A", b"three").unwrap().node;
    assert_eq!(disk.tree(), tree([("A", &b"zero"[..]), ("user-area-3/A", b"three")]));
    assert_eq!(node(&mut volume, "user~3/a"), file);
    assert!(matches!(volume.remove(area), Err(Error::NotEmpty)));

    assert_eq!(volume.rename(file, ROOT, "B", IfExists::Fail).unwrap().parent, ROOT);
    assert_eq!(listed(&mut volume), ["A", "B"]);
    let emptied = node(&mut volume, "user-area-3");
    volume.remove(emptied).unwrap();
    assert!(matches!(volume.stat(area), Err(Error::Stale)));
}

#[test]
fn there_are_no_other_folders() {
    let mut volume = Disk::with(&[]).open();
    let area = volume.create_dir(ROOT, "user-area-15").unwrap().node;
    for name in ["games", "user-area-0", "user-area-16", "user-area-01", "user-area-+1", "user-areaé1"] {
        assert!(matches!(volume.create_dir(ROOT, name), Err(Error::Unsupported(_))), "{name}");
    }
    assert!(matches!(volume.create_dir(area, "user-area-1"), Err(Error::Unsupported(_))));
    assert!(matches!(volume.rename(area, ROOT, "user-area-1", IfExists::Fail), Err(Error::Unsupported(_))));
    assert!(matches!(volume.store_bytes(ROOT, "user-area-15", b""), Err(Error::IsADirectory)));
}

#[test]
fn a_single_command_can_reach_an_empty_area() {
    let mut volume = Disk::with(&[]).open();
    volume.reach_empty_areas();
    let area = node(&mut volume, "user-area-7");
    assert_eq!(volume.list(ROOT).unwrap(), []);
    volume.store_bytes(area, "A", b"x").unwrap();
    assert_eq!(vfs_tree(&mut volume), tree([("user-area-7/A", b"x")]));
}

#[test]
fn a_p3d_holds_383_files_and_each_can_still_be_replaced() {
    let disk = Disk::stamped(p3d(1));
    let mut volume = disk.open();
    (0..383).for_each(|number| drop(volume.store_bytes(ROOT, &format!("F{number}"), b"old").unwrap()));
    let before = disk.bytes();
    assert!(matches!(volume.store_bytes(ROOT, "MORE", b"x"), Err(Error::DirectoryFull)));
    let last = node(&mut volume, "F382");
    assert!(matches!(volume.write(last, 16_384, b"x"), Err(Error::DirectoryFull)));
    assert!(disk.bytes() == before);
    volume.store_bytes(ROOT, "F382", b"new").unwrap();
    assert_eq!(disk.tree()["F382"], b"new");
}

#[test]
fn a_version_that_fits_only_in_place_needs_leave() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let file = volume.store_bytes(ROOT, "A", &noise(1, 100_000)).unwrap().node;
    let (before, new) = (disk.bytes(), noise(2, 178 << 10));
    let in_place = |bytes| NewFile { in_place: true, ..NewFile::new(Contents::Bytes(bytes)) };
    assert!(matches!(volume.store_bytes(ROOT, "A", &new), Err(Error::NoSpaceForBoth)));
    assert!(matches!(volume.store(ROOT, "A", in_place(&[0; 179 << 10])), Err(Error::NoSpace)));
    assert!(disk.bytes() == before);
    assert_eq!(volume.store(ROOT, "A", in_place(&new)).unwrap().node, file);
    assert!(disk.tree()["A"] == new);
}

#[test]
fn a_file_is_at_most_8_megabytes() {
    let disk = Disk::stamped(p3d(9));
    let mut volume = disk.open();
    let file = volume.create_file(ROOT, "A").unwrap().node;
    volume.write(file, (8 << 20) - 1, b"x").unwrap();
    assert!(matches!(volume.write(file, 8 << 20, b"x"), Err(Error::FileTooLarge)));
    volume.flush().unwrap();
    assert_eq!(disk.open().lookup(ROOT, "A").unwrap().size, 8 << 20);
}

#[test]
fn a_new_file_is_one_run_and_an_old_one_can_be_made_so() {
    let disk = Disk::with(&[entry(0, b"A          ", [0, 0, 0, 24], &[6, 2, 4])]);
    let mut volume = disk.open();
    let new = volume.store_bytes(ROOT, "B", &[1; 2048]).unwrap().node;
    assert_eq!(volume.extents(new).unwrap().len(), 1);
    let (old, before) = (node(&mut volume, "A"), free(&mut volume));
    assert!(volume.defragment(old).unwrap() && !volume.defragment(old).unwrap());
    assert_eq!((disk.tree()["A"].clone(), free(&mut volume)), (kilobytes(&[6, 2, 4], 3072), before));
}
