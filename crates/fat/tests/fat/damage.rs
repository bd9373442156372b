//! Deliberately damaged volumes: what can still be read, what a check finds, and what a repair keeps.

use nextfs_testkit::{Tree, noise, tree, vfs_tree};
use nextfs_vfs::{CheckMode, Error, NodeId, Vfs, VfsExt, transfer};

use crate::card::{CLUSTER, Card, FAT16, KINDS, SIZE, node, store_all};

const A: &[u8; 11] = b"A       BIN";
const B: &[u8; 11] = b"B       BIN";
const DIR: &[u8; 11] = b"DIR        ";
const SUB: &[u8; 11] = b"SUB        ";
const DOT_DOT: &[u8; 11] = b"..         ";
const END: u16 = 0xFFFF;

/// Both `.BIN` files have four clusters.
fn files() -> Tree {
    let text = |text: &str| text.as_bytes().to_vec();
    tree([
        ("A.BIN", noise(1, 2000)),
        ("B.BIN", noise(2, 2000)),
        ("DIR/Long File Name.txt", text("long")),
        ("DIR/SUB/C", text("c")),
    ])
}

fn card() -> Card {
    let card = Card::new(FAT16);
    store_all(&mut card.open(), &files());
    card
}

/// Asserts that a check names the fault without writing and that one repair mends everything, and returns the
/// files that are left.
#[track_caller]
fn repaired(card: &Card, fault: &str) -> Tree {
    let before = card.bytes();
    let found = card.open().check(CheckMode::Report).unwrap();
    assert!(found.iter().any(|it| it.problem.contains(fault) && it.repair.is_none()), "{found:#?}");
    assert!(card.bytes() == before, "a check wrote to the volume");
    let mended = card.open().check(CheckMode::Repair).unwrap();
    assert!(mended.iter().all(|it| it.repair.is_some()), "{mended:#?}");
    assert_eq!(card.open().check(CheckMode::Report).unwrap(), []);
    let left = vfs_tree(&mut card.open());
    card.assert_holds(&left);
    left
}

#[test]
fn a_sound_volume_has_no_faults_and_a_repair_leaves_it_alone() {
    for kind in KINDS {
        let card = Card::new(kind);
        store_all(&mut card.open(), &files());
        let before = card.bytes();
        assert_eq!(card.open().check(CheckMode::Repair).unwrap(), []);
        assert!(card.bytes() == before);
    }
}

#[test]
fn lost_space_is_freed_or_on_request_kept() {
    let lose_a = || {
        let card = card();
        card.patch(A, 0, &[0xE5]);
        card
    };
    assert!(repaired(&lose_a(), "2K is lost").keys().eq(files().keys().skip(1)));

    let card = lose_a();
    card.open().check(CheckMode::Salvage).unwrap();
    assert_eq!(vfs_tree(&mut card.open())["FOUND.000/FILE0000.CHK"][..2000], noise(1, 2000));
}

#[test]
fn what_damage_has_cut_off_is_kept() {
    let keeps = |damage: &dyn Fn(&Card), bytes: &[u8]| {
        let card = card();
        damage(&card);
        repaired(&card, "is lost").values().any(|file| file.starts_with(bytes))
    };
    let point = |card: &Card, from, to| card.patch(from, CLUSTER, &card.first_cluster(to).to_le_bytes());
    assert!(keeps(&|card| card.patch(DIR, 0, &[0; 32]), b"long"), "a folder's entry is wiped");
    assert!(keeps(&|card| card.patch(A, 0, &[0; 32]), &noise(1, 2000)), "the root ends early");
    assert!(keeps(&|card| point(card, B, A), &noise(2, 2000)), "a file points at another");
    assert!(keeps(&|card| point(card, SUB, DIR), b"c\0"), "a folder points at its parent");

    let flat = Card::new(FAT16);
    store_all(&mut flat.open(), &tree([("A.BIN", noise(1, 512))]));
    flat.patch(A, 0, &[0; 512]);
    assert_eq!(repaired(&flat, "is lost")["FOUND.000/FILE0000.CHK"], noise(1, 512));
}

#[test]
fn tables_may_differ_past_their_last_cluster() {
    let card = card();
    let past_the_end = card.open().layout().clusters as u16 + 2;
    card.set_link_in(1..2, past_the_end, END);
    assert_eq!(card.open().check(CheckMode::Report).unwrap(), []);
}

#[test]
fn cross_linked_files_each_keep_what_they_read() {
    let card = card();
    card.set_link(card.first_cluster(B) + 1, card.first_cluster(A) + 2);
    let before = vfs_tree(&mut card.open());
    let after = repaired(&card, "shares clusters");
    assert_eq!((&after["A.BIN"], &after["B.BIN"]), (&before["A.BIN"], &before["B.BIN"]));
    assert_eq!(after["FOUND.000/FILE0000.CHK"][..976], noise(2, 2000)[1024..]);
}

#[test]
fn with_no_room_for_a_copy_only_an_exact_twin_is_given_up() {
    let full_with_b_at = |offset: u16| {
        let card = card();
        let mut volume = card.open();
        let free = volume.space().unwrap().free;
        volume.store_bytes(NodeId::ROOT, "FILLER", &vec![1; free as usize]).unwrap();
        volume.flush().unwrap();
        card.patch(B, CLUSTER, &(card.first_cluster(A) + offset).to_le_bytes());
        card
    };
    assert_eq!(repaired(&full_with_b_at(0), "shares clusters")["A.BIN"], noise(1, 2000));

    let card = full_with_b_at(1);
    let faults = card.open().check(CheckMode::Repair).unwrap();
    assert!(faults.iter().any(|it| it.problem.contains("no room") && it.repair.is_none()), "{faults:#?}");
    assert_eq!(vfs_tree(&mut card.open())["B.BIN"][..1488], noise(1, 2000)[512..]);
}

#[test]
fn a_file_that_runs_on_into_another_does_not_take_it_along() {
    let card = card();
    card.set_link(card.first_cluster(A) + 3, card.first_cluster(B));
    assert_eq!(repaired(&Card::of(card.bytes()), "longer than its size"), files());

    let mut volume = card.open();
    let a = node(&mut volume, "A.BIN");
    volume.remove(a).unwrap();
    volume.flush().unwrap();
    card.assert_holds(&files().into_iter().skip(1).collect());
}

#[test]
fn a_loop_is_read_as_far_as_it_goes() {
    let card = card();
    card.set_link(card.first_cluster(A) + 1, card.first_cluster(A));
    let mut volume = card.open();
    let a = node(&mut volume, "A.BIN");
    assert_eq!(volume.read_start(a, 1024).unwrap(), noise(1, 2000)[..1024]);
    assert!(matches!(volume.read_to_end(a, 2000), Err(Error::Damaged(_))));
    assert!(matches!(volume.write(a, 0, b"x"), Err(Error::Damaged(_))));
    let after = repaired(&card, "loops");
    assert_eq!([&after["A.BIN"], &after["FOUND.000/FILE0000.CHK"][..976]].concat(), noise(1, 2000));
}

#[test]
fn broken_chains_keep_their_start() {
    for wild in [0, 1, 0xFFF0, 0xFFF7] {
        let card = card();
        card.set_link(card.first_cluster(A) + 1, wild);
        assert_eq!(repaired(&card, "breaks off")["A.BIN"], noise(1, 2000)[..1024]);
    }
}

#[test]
fn wrong_sizes_lose_no_data() {
    let with_size = |size: u32| {
        let card = card();
        card.patch(A, SIZE, &size.to_le_bytes());
        card
    };
    assert_eq!(repaired(&with_size(u32::MAX), "its size is")["A.BIN"][..2000], noise(1, 2000));
    assert_eq!(
        repaired(&with_size(512), "longer than")["FOUND.000/FILE0000.CHK"][..1488],
        noise(1, 2000)[512..]
    );
    assert_eq!(repaired(&with_size(0), "size is 0")["FOUND.000/FILE0000.CHK"][..2000], noise(1, 2000));
}

#[test]
fn bad_dot_entries_are_rewritten() {
    for (field, bytes) in [(CLUSTER, &[9, 9][..]), (0, &[0xE5]), (0, b"XX"), (0, &[0; 32])] {
        let card = card();
        card.patch(DOT_DOT, field, bytes);
        assert_eq!(repaired(&card, ".. entry"), files());
    }
}

#[test]
fn orphaned_long_names_are_removed() {
    let card = card();
    card.patch(b"LONGFI~1TXT", 0, b"OTHER   ");
    assert_eq!(repaired(&card, "belong to no file")["DIR/OTHER.TXT"], b"long");
}

#[test]
fn whichever_table_is_damaged_the_other_mends_it() {
    for copy in [0, 1] {
        let card = card();
        (0..20).for_each(|cluster| card.set_link_in(copy..copy + 1, cluster, 0));
        assert_eq!(repaired(&card, "differs from the first"), files());
    }
}

#[test]
fn a_folder_that_holds_its_ancestor_ends_the_walk() {
    let card = card();
    card.patch(SUB, CLUSTER, &card.first_cluster(DIR).to_le_bytes());
    let failures = transfer::walk(&mut card.open(), NodeId::ROOT, "/", &mut |_, _, _| {});
    assert!(matches!(&failures[..], [(path, Error::Damaged(_))] if path == "/DIR/SUB"), "{failures:?}");
    assert_eq!(repaired(&card, "or a loop")["DIR/Long File Name.txt"], b"long");
}

#[test]
fn a_folder_whose_chain_loops_is_listed_but_not_added_to() {
    let card = card();
    card.set_link(card.first_cluster(DIR), card.first_cluster(DIR));
    let mut volume = card.open();
    let dir = node(&mut volume, "DIR");
    assert_eq!(vfs_tree(&mut volume), files());
    assert!(matches!(volume.create_file(dir, "NEW"), Err(Error::Damaged(_))));
    assert_eq!(repaired(&card, "chain is broken"), files());
}

#[test]
fn a_file_marked_as_a_folder_is_not_mended_as_one() {
    let card = card();
    card.patch(A, 0x0B, &[0x10]);
    assert_eq!(repaired(&card, "holds no directory")["A.BIN"][..2000], noise(1, 2000));
}

#[test]
fn two_files_of_one_name_are_both_kept() {
    let card = card();
    card.patch(B, 0, A);
    assert_eq!(repaired(&card, "same name")["A~1.BIN"], noise(2, 2000));
}

#[test]
fn bad_clusters_are_not_lost_space() {
    let card = card();
    card.set_link(100, 0xFFF7);
    card.set_link(101, END);
    assert_eq!(repaired(&card, "in 1 cluster "), files());
}

#[test]
fn random_damage_never_panics_and_is_mended_in_two_repairs_at_most() {
    let sound = card();
    let (image, root) = (sound.bytes(), sound.slot_of(A) as usize);
    let dirs = [sound.slot_of(DOT_DOT) as usize - 32, sound.slot_of(b"C          ") as usize - 64];
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut bytes = image.clone();
        for _ in 0..random.usize(1..8) {
            let (start, len) =
                random.choice([(512, 40), (root, 128), (dirs[0], 192), (dirs[1], 96)]).unwrap();
            bytes[start + random.usize(..len)] = if random.bool() { random.u8(..16) } else { random.u8(..) };
        }
        let card = Card::of(bytes);
        transfer::walk(&mut card.open(), NodeId::ROOT, "/", &mut |vfs, _, entry| {
            drop(vfs.read_start(entry.node, 9000))
        });
        for _ in 0..2 {
            card.open().check(CheckMode::Repair).unwrap();
        }
        assert_eq!(card.open().check(CheckMode::Report).unwrap(), [], "seed {seed}");
        vfs_tree(&mut card.open());
    }
}
