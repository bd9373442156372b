//! Each oddity of real directories.

use jiff::civil::datetime;
use nextfs_plus3dos::{Content, Plus3Header};
use nextfs_testkit::{noise, tree};
use nextfs_vfs::{Attributes, Error, IfExists, Vfs, VfsExt};

use crate::disk::*;

const A: &[u8; 11] = b"A          ";
const B: &[u8; 11] = b"B          ";
const SIXTEEN: [u8; 16] = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17];

fn size(disk: &Disk) -> u64 {
    disk.open().lookup(ROOT, "A").unwrap().size
}

#[test]
fn entries_may_lie_in_any_order() {
    let disk = Disk::with(&[entry(0, A, [1, 0, 0, 1], &[20]), entry(0, A, [0, 0, 0, 128], &SIXTEEN)]);
    assert_eq!(disk.tree(), tree([("A", kilobytes(&[&SIXTEEN[..], &[20]].concat(), 16_512))]));
}

#[test]
fn an_entry_is_numbered_by_its_last_extent() {
    let disk = Disk::new(p3d(9));
    disk.open().store_bytes(ROOT, "A", &noise(1, 33 * 16_384 + 129)).unwrap();
    assert_eq!(disk.slot(0)[12..20], [3, 1, 0, 128, 2, 0, 3, 0]);
    assert_eq!(disk.slot(8)[12..24], [1, 1, 1, 2, 66, 0, 67, 0, 68, 0, 0, 0]);
}

#[test]
fn a_full_last_extent_gets_no_empty_entry_after_it() {
    let disk = Disk::with(&[]);
    disk.open().store_bytes(ROOT, "A", &[0; 16_384]).unwrap();
    assert_eq!([disk.slot(0), disk.slot(1)], [entry(0, A, [0, 0, 0, 128], &SIXTEEN), [0xe5; 32]]);
}

#[test]
fn spare_bits_of_the_extent_number_are_ignored() {
    assert_eq!(size(&Disk::with(&[entry(0, A, [0x20, 0, 0x80, 1], &[2])])), 128);
}

#[test]
fn the_length_is_the_byte_count_or_else_the_headers_or_else_whole_records() {
    for (byte_count, header_len, expected) in
        [(5, 300, 261), (128, 300, 384), (0, 300, 300), (0xaa, 300, 300), (0, 256, 384), (0, 385, 384)]
    {
        let disk = Disk::with(&[entry(0, A, [0, byte_count, 0, 3], &[2])]);
        let header = Plus3Header::new(Content::Code { address: 0 }, header_len - 128).unwrap();
        disk.storage.write_at(2048, header.as_bytes()).unwrap();
        assert_eq!(size(&disk), expected, "{byte_count} {header_len}");
    }
}

#[test]
fn whole_records_past_a_headers_length_are_kept() {
    let mut bytes = Plus3Header::new(Content::Code { address: 0 }, 100).unwrap().as_bytes().to_vec();
    bytes.resize(256, 7);
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    volume.store_bytes(ROOT, "A", &bytes).unwrap();
    let written = volume.create_file(ROOT, "B").unwrap().node;
    volume.write(written, 0, &bytes).unwrap();
    volume.flush().unwrap();
    assert_eq!(disk.tree(), tree([("A", &bytes), ("B", &bytes)]));
}

#[test]
fn text_ends_for_systems_that_count_no_bytes() {
    let disk = Disk::with(&[]);
    let mut volume = disk.open();
    let file = volume.store_bytes(ROOT, "A", b"text").unwrap().node;
    let assert_padded = |text: &[u8]| {
        assert_eq!(disk.storage.read_vec(2048, 128).unwrap(), [text, &[0x1a; 128][text.len()..]].concat());
    };
    assert_padded(b"text");
    volume.set_len(file, 2).unwrap();
    assert_padded(b"te");
    volume.write(file, 3, b"n").unwrap();
    assert_padded(b"te\0n");
}

#[test]
fn holes_read_as_zeros_and_can_be_filled() {
    let disk = Disk::with(&[entry(0, A, [2, 0, 0, 24], &[2, 0, 3])]);
    let mut expected = [vec![0; 32_768], kilobytes(&[2, 0, 3], 3072)].concat();
    assert_eq!(disk.tree()["A"], expected);
    assert_clean(&mut disk.open());

    let mut volume = disk.open();
    let file = node(&mut volume, "A");
    for offset in [5, 33_800] {
        volume.write(file, offset as u64, b"x").unwrap();
        expected[offset] = b'x';
    }
    volume.flush().unwrap();
    assert_eq!((&disk.tree()["A"], free(&mut volume)), (&expected, 174 << 10));
    for len in [20_000, 0] {
        volume.set_len(file, len as u64).unwrap();
        assert_eq!(disk.tree()["A"], expected[..len]);
        assert_clean(&mut disk.open());
    }
}

#[test]
fn a_sparse_file_that_is_emptied_keeps_an_entry() {
    let disk = Disk::with(&[entry(0, A, [2, 0, 0, 8], &[2])]);
    let mut volume = disk.open();
    let file = node(&mut volume, "A");
    volume.set_len(file, 0).unwrap();
    assert_eq!((disk.tree(), free(&mut volume)), (tree([("A", b"")]), 178 << 10));
}

#[test]
fn deleting_changes_only_the_status_of_each_entry() {
    let entries =
        [entry(0, A, [0, 0, 0, 128], &SIXTEEN), entry(1, A, [0; 4], &[]), entry(0, A, [1, 0, 0, 1], &[20])];
    let disk = Disk::with(&entries);
    let mut volume = disk.open();
    let file = node(&mut volume, "A");
    volume.remove(file).unwrap();
    assert_eq!([0, 1, 2].map(|slot| disk.slot(slot)[0]), [0xe5, 1, 0xe5]);
    assert!((0..).zip(entries).all(|(slot, entry)| disk.slot(slot)[1..] == entry[1..]));
}

#[test]
fn attributes_are_the_top_bits_and_the_names_own_are_kept() {
    let disk = Disk::with(&[entry(0, b"\xc1 \xa0     \xa0 \xa0", [0; 4], &[])]);
    let mut volume = disk.open();
    let file = volume.lookup(ROOT, "A").unwrap();
    assert_eq!(file.attributes.to_string(), "r--a");
    for (wanted, shown) in
        [(Attributes::HIDDEN, "-hs-"), (Attributes::SYSTEM, "----"), (Attributes::SYSTEM, "-hs-")]
    {
        volume.set_attributes(file.node, wanted).unwrap();
        assert_eq!(volume.stat(file.node).unwrap().attributes.to_string(), shown);
    }
    volume.store_bytes(ROOT, "A", b"").unwrap();
    volume.rename(file.node, ROOT, "B", IfExists::Fail).unwrap();
    assert_eq!(&disk.slot(0)[1..12], b"\xc2 \xa0      \xa0 ");
}

#[test]
fn a_label_needs_no_particular_mode() {
    for mode in [0x31, 0x20] {
        let disk = Disk::with(&[entry(0x20, b"MY\x1bDISK    ", [mode, 0, 0, 0], &[9; 16])]);
        let mut volume = disk.open();
        assert_eq!(volume.info().unwrap().label.as_deref(), Some("MY␛DISK"));
        assert_eq!((volume.list(ROOT).unwrap().len(), free(&mut volume)), (0, 178 << 10));
    }
}

#[test]
fn stamps_are_kept_up_with_or_without_a_label() {
    let mut stamps = [0; 32];
    stamps[0] = 0x21;
    stamps[11..15].copy_from_slice(&[2, 0, 0x12, 0x34]);
    let disk = Disk::with(&[entry(0, A, [0; 4], &[]), entry(0, B, [0; 4], &[]), [0xe5; 32], stamps]);
    let mut volume = disk.open();
    let modified = |name| disk.open().lookup(ROOT, name).unwrap().modified;
    assert_eq!([modified("A"), modified("B")], [None, Some(datetime(1978, 1, 2, 12, 34, 0, 0))]);

    let file = node(&mut volume, "B");
    volume.write(file, 0, b"x").unwrap();
    volume.store_bytes(ROOT, "C", b"").unwrap();
    volume.store_bytes(ROOT, "D", b"").unwrap();
    let noon = Some(datetime(2022, 7, 7, 12, 0, 0, 0));
    assert_eq!([modified("B"), modified("C"), modified("D")], [noon, noon, None]);
    assert_eq!(volume.lookup(ROOT, "D").unwrap().modified, None, "its slot has no stamps");
    assert_eq!(disk.slot(3)[11..19], [2, 0, 0x12, 0x34, 0x83, 0x3f, 0x12, 0], "the day it was made is kept");
    volume.remove(file).unwrap();
    assert_eq!(disk.slot(3)[11..21], [0; 10]);
}

#[test]
fn a_password_is_no_file_and_follows_its_own() {
    let password = |status, name| entry(status, name, [0x80, 0x55, 0, 0], &[9; 8]);
    let disk = Disk::with(&[entry(0, A, [0; 4], &[]), password(0x10, A)]);
    let mut volume = disk.open();
    assert_eq!((disk.tree(), free(&mut volume)), (tree([("A", b"")]), 178 << 10));
    let (file, area) = (node(&mut volume, "A"), volume.create_dir(ROOT, "user-area-2").unwrap().node);
    volume.rename(file, area, "B", IfExists::Fail).unwrap();
    assert_eq!(disk.slot(1), password(0x12, B));
    volume.remove(file).unwrap();
    assert_eq!(disk.slot(1)[0], 0xe5);
}

#[test]
fn files_in_high_user_areas_keep_their_blocks() {
    let disk = Disk::with(&[entry(17, A, [0, 0, 0, 1], &[2]), entry(200, B, [0, 0, 0, 1], &[3])]);
    let mut volume = disk.open();
    assert_eq!((disk.tree(), free(&mut volume)), (tree([("user-area-17/A", [2; 128])]), 176 << 10));
    assert_eq!(volume.info().unwrap().warnings, ["some files are in user areas above 31, and are not shown"]);
}

#[test]
fn odd_names_are_escaped_and_can_be_put_back() {
    let stored =
        [b"SET1    \x7f  ", b"A/B     C\\D", b"..         ", b"           ", b"\x06\x1b[2J   \0\0\x15"];
    let disk = Disk::with(&stored.map(|name| entry(0, name, [0; 4], &[])));
    let names: Vec<_> = disk.open().list(ROOT).unwrap().into_iter().map(|file| file.name).collect();
    assert_eq!(names, ["SET1.␡", "A／B.C＼D", "．．", "␠", "␆␛[2J.␀␀␕"]);
    let copy = Disk::with(&[]);
    names.iter().for_each(|name| drop(copy.open().create_file(ROOT, name).unwrap()));
    assert!(copy.bytes() == disk.bytes());
}

#[test]
fn names_that_differ_in_case_are_different_files() {
    let lower = entry(0, b"a          ", [0, 1, 0, 1], &[2]);
    assert_eq!(size(&Disk::with(&[lower])), 1);
    let disk = Disk::with(&[lower, entry(0, A, [0, 2, 0, 1], &[3])]);
    assert_eq!(["a", "A"].map(|name| disk.open().lookup(ROOT, name).unwrap().size), [1, 2]);
}

#[test]
fn art_holds_no_data_whatever_its_numbers_say() {
    let art = |number: u8| {
        let name = [b'!' + number, 6, 0x1c, 0, 0, 0, 0, 0x17, 0, 0, 0x15];
        [
            entry(0, &name, [0; 4], &[]),
            entry(0, &name, [0xe5; 4], &[0xe5; 16]),
            entry(0, &name, [0; 4], b"\x02Hello"),
        ][usize::from(number % 3)]
    };
    let entries: Vec<_> = (0..63).map(art).chain([entry(0, A, [0, 0, 0, 1], &[2])]).collect();
    let disk = Disk::with(&entries);
    let files = disk.tree();
    assert_eq!((files.len(), files.values().flatten().count()), (64, 128));
    assert_eq!(disk.open().info().unwrap().read_only, None);
    assert_clean(&mut disk.open());
}

#[test]
fn a_shared_block_is_neither_freed_nor_overwritten_through_one_file() {
    let entries = [entry(0, A, [0, 0, 0, 8], &[2]), entry(0, B, [0, 0, 0, 8], &[2])];
    for removes in [false, true] {
        let disk = Disk::with(&entries);
        let mut volume = disk.open();
        let file = node(&mut volume, "A");
        if removes { volume.remove(file) } else { volume.write(file, 1, b"x") }.unwrap();
        volume.store_bytes(ROOT, "C", b"c").unwrap();
        assert_eq!(disk.tree()["B"], [2; 1024]);
        assert_eq!(disk.tree().get("A").map(|bytes| &bytes[..3]), (!removes).then_some(&b"\x02x\x02"[..]));
    }
}

#[test]
fn blocks_past_the_record_count_are_in_use_but_not_in_the_file() {
    let disk = Disk::with(&[entry(0, A, [0, 0, 0, 1], &[2, 3])]);
    assert_eq!((size(&disk), free(&mut disk.open())), (128, 176 << 10));
}

#[test]
fn of_repeated_extents_the_first_is_the_files() {
    let disk = Disk::with(&[entry(0, A, [0, 0, 0, 1], &[2]), entry(0, A, [0, 0, 0, 8], &[3])]);
    let mut volume = disk.open();
    assert_eq!(disk.tree(), tree([("A", [2; 128])]));
    let file = node(&mut volume, "A");
    assert!(matches!(volume.write(file, 0, b"x"), Err(Error::Damaged(_))));
    volume.remove(file).unwrap();
    assert_eq!((disk.tree().len(), free(&mut volume)), (0, 178 << 10));
}

#[test]
fn an_impossible_record_count_is_taken_from_the_blocks() {
    assert_eq!(size(&Disk::with(&[entry(0, A, [0, 0, 0, 0xff], &[2, 3])])), 2048);
}

#[test]
fn a_block_that_does_not_exist_fails_only_its_file() {
    let mut volume =
        Disk::with(&[entry(0, A, [0, 0, 0, 9], &[2, 200]), entry(0, B, [0, 0, 0, 1], &[3])]).open();
    let [bad, good] = ["A", "B"].map(|name| node(&mut volume, name));
    assert_eq!(volume.read_start(bad, 1024).unwrap(), [2; 1024], "it is readable as far as it goes");
    assert!(volume.read_to_end(bad, 9999).unwrap_err().to_string().contains("block 200"));
    assert_eq!(volume.read_to_end(good, 9999).unwrap(), [3; 128]);
}
