//! FAT as it really comes.

use std::io::{Cursor, Read};

use nextfs_block::MemoryStorage;
use nextfs_fat::{Layout, Width};
use nextfs_testkit::{noise, tree, vfs_tree};
use nextfs_vfs::{CheckMode, Error, NodeId, Vfs, VfsExt};

use crate::card::{Card, FAT12, FAT16, FAT32, store_all};

const ROOT: NodeId = NodeId::ROOT;

fn names(card: &Card) -> Vec<String> {
    card.open().list(ROOT).unwrap().into_iter().map(|entry| entry.name).collect()
}

#[test]
fn fat32_with_too_few_clusters_works_and_is_warned_of() {
    let mut volume = Card::new(FAT32).open();
    assert_eq!(volume.layout().width, Width::Bits32);
    assert!(volume.info().unwrap().warnings[0].contains("will not boot"));
}

#[test]
fn msx_boot_sectors_are_understood_and_never_written() {
    let blank = Card::new(FAT12).bytes();
    let code_after_the_bpb = [&blank[..0x18], &[0; 6], &[0xC9; 512 - 0x1E]].concat();
    for boot in [code_after_the_bpb, vec![0; 512], vec![0xEB; 512]] {
        let card = Card::of([&boot, &blank[512..]].concat());
        let files = tree([("DIR/A.COM", noise(1, 5000))]);
        store_all(&mut card.open(), &files);
        assert_eq!(card.open().check(CheckMode::Repair).unwrap(), []);
        assert_eq!(card.open().info().unwrap().label, None);
        assert_eq!(card.bytes()[..512], boot);
        Card::of([&blank[..512], &card.bytes()[512..]].concat()).assert_holds(&files);
    }
}

#[test]
fn what_is_not_fat_is_not_taken_for_it() {
    let mut nextor_mbr = vec![0; 1 << 20];
    nextor_mbr[..11].copy_from_slice(b"\xEB\xFE\x90NEXTOR20");
    for bytes in [nextor_mbr, vec![0xE5; 720 << 10], noise(1, 720 << 10), vec![0; 100]] {
        assert_eq!(Layout::read(&*MemoryStorage::shared(bytes)).unwrap(), None);
    }
}

#[test]
fn between_4085_and_4095_clusters_the_type_text_decides() {
    for (text, width) in
        [(b"FAT16", Width::Bits16), (b"FAT12", Width::Bits12), (b"\xC9\xC9\0\0\0", Width::Bits16)]
    {
        let mut boot = Card::new(FAT16).bytes()[..512].to_vec();
        let layout = Layout::parse(&boot).unwrap();
        boot[0x13..0x15]
            .copy_from_slice(&((layout.total_sectors - layout.clusters + 4090) as u16).to_le_bytes());
        boot[0x36..0x3B].copy_from_slice(text);
        assert_eq!(Layout::parse(&boot).unwrap().width, width);
    }
}

#[test]
fn clusters_of_64k_work() {
    let (card, files) = (Card::new((4 << 20, 12, 128)), tree([("dir/big", noise(1, 200_000))]));
    store_all(&mut card.open(), &files);
    card.assert_holds(&files);
}

#[test]
fn short_names_are_read_in_their_code_page_and_case() {
    let card = Card::new(FAT16);
    store_all(&mut card.open(), &tree([("A", b"a"), ("B.TXT", b"b"), ("C", b"c"), ("D", b"d")]));
    card.patch(b"A          ", 0, b"\xA5AND\xE9");
    card.patch(b"B       TXT", 0x0C, &[0x08]);
    card.patch(b"C          ", 0, b"\x05/\x1B");
    card.patch(b"D          ", 0x0C, b"X"); // an MSX-DOS 2 undelete letter, which has the case bits
    assert_eq!(names(&card), ["ÑANDÚ", "b.TXT", "Õ／␛", "D"]);
    assert!(["ñandú", "Õ／␛"].iter().all(|name| card.open().lookup(ROOT, name).is_ok()));
}

#[test]
fn long_names_from_other_systems_are_found_or_set_aside() {
    let card = Card::new(FAT16);
    store_all(&mut card.open(), &tree([("ex.txt", b"1"), ("zzzz", b"2")]));
    card.0.write_at(card.slot_of(b"EX      TXT") - 32 + 3, &0x0301_u16.to_le_bytes()).unwrap();
    card.0.write_at(card.slot_of(b"ZZZZ       ") - 32 + 1, b".\0.\0/\0").unwrap();
    assert_eq!(names(&card), ["e\u{301}.txt", "ZZZZ"]);
    assert!(matches!(card.open().create_file(ROOT, "É.TXT"), Err(Error::AlreadyExists)));
}

#[test]
fn lower_case_names_get_a_long_name_only_where_the_next_reads_them() {
    for (kind, has_long_name) in [(FAT12, false), (FAT16, true)] {
        let entry = Card::new(kind).open().create_file(ROOT, "game.nex").unwrap();
        assert_eq!((&*entry.name, entry.has_long_name), ("game.nex", has_long_name));
    }
}

#[test]
fn junk_beyond_the_end_mark_stays_dead() {
    let card = Card::new(FAT16);
    store_all(&mut card.open(), &tree([("A", b"")]));
    card.0.write_at(card.slot_of(b"A          ") + 64, &[0xF6; 64]).unwrap();
    assert_eq!(card.open().check(CheckMode::Report).unwrap(), []);
    store_all(&mut card.open(), &tree([("B", b"")]));
    assert_eq!(names(&card), ["A", "B"]);
}

#[test]
fn a_cut_image_is_written_only_if_it_has_lost_nothing() {
    let card = Card::new(FAT16);
    store_all(&mut card.open(), &tree([("A", noise(1, 1000)), ("B", noise(2, 500_000))]));

    let mut roomy = Card::of(card.bytes()[..1 << 20].to_vec()).open();
    assert!(matches!(roomy.store_bytes(ROOT, "C", &[1; 600_000]), Err(Error::NoSpace)));
    roomy.store_bytes(ROOT, "C", &[1; 400_000]).unwrap();
    assert_eq!(vfs_tree(&mut roomy).len(), 3);

    let mut maimed = Card::of(card.bytes()[..200_000].to_vec()).open();
    let [a, b] = ["A", "B"].map(|name| maimed.lookup(ROOT, name).unwrap().node);
    assert_eq!(maimed.read_to_end(a, 1000).unwrap(), noise(1, 1000));
    assert!(matches!(maimed.read_to_end(b, 1 << 20), Err(Error::Damaged(_))));
    assert!(matches!(maimed.remove(a), Err(Error::ReadOnly(_))));
}

#[test]
fn the_fatfs_crate_reads_what_was_written() {
    let card = Card::new((34 << 20, 32, 1));
    store_all(&mut card.open(), &tree([("Some Folder/Ñandú the bird.spr", noise(1, 70_000))]));
    let theirs = fatfs::FileSystem::new(Cursor::new(card.bytes()), fatfs::FsOptions::new()).unwrap();
    let mut bytes = Vec::new();
    theirs.root_dir().open_file("Some Folder/Ñandú the bird.spr").unwrap().read_to_end(&mut bytes).unwrap();
    assert_eq!(bytes, noise(1, 70_000));
    assert_eq!(u64::from(theirs.stats().unwrap().free_clusters()) * 512, card.open().space().unwrap().free);
}
