//! What `check` finds, and what is left after it has mended that.

use nextfs_testkit::{Tree, noise, tree};
use nextfs_vfs::{CheckMode, Error, IfExists, Vfs, VfsExt};

use crate::disk::*;

const A: &[u8; 11] = b"A          ";
const B: &[u8; 11] = b"B          ";

/// Asserts that a disk has one fault, which only a repair changes, and returns the files after that.
#[track_caller]
fn mended(entries: &[[u8; 32]], problem: &str) -> Tree {
    let disk = Disk::with(entries);
    let before = disk.bytes();
    let faults = disk.open().check(CheckMode::Report).unwrap();
    assert!(
        faults.len() == 1 && faults[0].problem.contains(problem) && faults[0].repair.is_none(),
        "{faults:?}"
    );
    assert!(disk.bytes() == before);
    let mut volume = disk.open();
    assert!(volume.check(CheckMode::Repair).unwrap().iter().all(|fault| fault.repair.is_some()));
    assert_clean(&mut disk.open());
    assert_eq!(free(&mut volume), free(&mut disk.open()));
    disk.tree()
}

#[test]
fn cross_linked_files_each_get_a_copy() {
    let entries = [entry(0, A, [0, 0, 0, 16], &[2, 3]), entry(0, B, [0, 0, 0, 9], &[4, 3])];
    let expected = tree([("A", kilobytes(&[2, 3], 2048)), ("B", kilobytes(&[4, 3], 1152))]);
    assert_eq!(mended(&entries, "cross-linked with /A in 1 block"), expected);
    assert_eq!(mended(&[entry(0, A, [0, 0, 0, 16], &[2, 2])], "with /A"), tree([("A", [2; 2048])]));
    assert_eq!(mended(&[entry(0, A, [0, 0, 0, 1], &[1])], "with the directory"), tree([("A", [0xe5; 128])]));
}

#[test]
fn a_fault_remains_when_there_is_no_room_to_mend_it() {
    let disk = Disk::with(&[entry(0, A, [0, 0, 0, 8], &[2]), entry(0, B, [0, 0, 0, 8], &[2])]);
    disk.open().store_bytes(ROOT, "C", &[0; 177 << 10]).unwrap();
    let faults = disk.open().check(CheckMode::Repair).unwrap();
    assert!(faults[0].repair.is_none() && faults[0].problem.contains("the disk is full"), "{faults:?}");
}

#[test]
fn blocks_past_the_end_become_a_file() {
    let expected = tree([("A", kilobytes(&[2], 128)), ("FILE0000.CHK", kilobytes(&[3, 4], 2048))]);
    assert_eq!(mended(&[entry(0, A, [0, 0, 0, 1], &[2, 3, 4])], "2 blocks past its end"), expected);
    let entries = [entry(0, A, [0, 0, 0, 1], &[2, 3]), entry(0, B, [0, 0, 0, 1], &[3])];
    assert_eq!(mended(&entries, "1 block past its end"), tree([("A", [2; 128]), ("B", [3; 128])]));
}

#[test]
fn wrong_lengths_are_brought_to_the_blocks() {
    let expected = tree([("A", kilobytes(&[2, 3], 2048))]);
    assert_eq!(mended(&[entry(0, A, [0, 7, 0, 100], &[2, 3])], "its blocks hold only 2048"), expected);
    assert_eq!(mended(&[entry(0, A, [0, 0, 0, 200], &[2, 3])], "more than 128 records"), expected);
    assert_eq!(mended(&[entry(0, A, [0, 200, 0, 16], &[2, 3])], "more than 128 bytes"), expected);
    assert_eq!(
        mended(&[entry(0, A, [0, 0, 0, 16], &[2, 3]), entry(0, A, [4, 0, 0, 1], &[])], "only 2048"),
        expected
    );
    assert_eq!(mended(&[entry(0, A, [3, 0, 0, 1], &[])], "only 0"), tree([("A", b"")]));
}

#[test]
fn a_block_that_does_not_exist_becomes_zeros() {
    let files = mended(&[entry(0, A, [0, 0, 0, 24], &[2, 250, 3])], "block 250");
    assert_eq!(files, tree([("A", kilobytes(&[2, 0, 3], 3072))]));
}

#[test]
fn an_impossible_extent_number_becomes_the_one_that_the_file_lacks() {
    for counts in [[0x55, 0, 0, 9], [0, 0, 0x7f, 9]] {
        let files =
            mended(&[entry(0, A, counts, &[2, 3]), entry(0, B, [0, 0, 0, 1], &[4])], "impossible number");
        assert_eq!(files["A"], kilobytes(&[2, 3], 1152));
    }
}

#[test]
fn an_extent_number_that_runs_past_31_is_read_and_then_carried() {
    let entries = [entry(0, A, [31, 0, 0, 8], &[2]), entry(0, A, [32, 0, 0, 1], &[3])];
    let disk = Disk::with(&entries);
    let before = disk.tree();
    assert_eq!(before["A"][32 << 14..], [3; 128]);
    assert_eq!(mended(&entries, "impossible number"), before);
}

#[test]
fn an_entry_in_the_middle_of_a_file_counts_all_that_it_holds() {
    let blocks: Vec<u8> = (2..19).collect();
    let entries = [entry(0, A, [0, 0, 0, 10], &blocks[..16]), entry(0, A, [1, 0, 0, 8], &blocks[16..])];
    assert_eq!(mended(&entries, "fewer records than it holds")["A"], kilobytes(&blocks, 17 << 10));
}

#[test]
fn a_repeated_extent_is_kept_if_it_differs() {
    let first = entry(0, A, [1, 0, 0, 1], &[2]);
    assert_eq!(mended(&[first, first], "two entries for extent 1").len(), 1);
    assert_eq!(mended(&[first, entry(0, A, [1, 0, 0, 2], &[3])], "two entries")["FILE0000.CHK"], [3; 256]);
}

#[test]
fn a_little_rubbish_is_cleared() {
    let rubbish = entry(0x99, b"\x01\x02\x03\x04\x05\x06\x07\x08\x09\x0a\x0b", [9; 4], &[9; 16]);
    assert_eq!(mended(&[rubbish, [0; 32], entry(0, A, [0; 4], &[])], "rubbish in 2 slots").len(), 1);
}

#[test]
fn art_and_messages_are_never_touched() {
    let blank = entry(0, b"           ", [0, 0, 0, 128], &[2, 250, 0, 4]);
    let lower = entry(0, b"hello      ", [0, 0, 0, 1], &[2, 3]);
    let disk = Disk::with(&[
        blank,
        blank,
        lower,
        [0; 32],
        entry(0, b"SIGNED     ", [0xe5; 4], &[0xe5; 16]),
        entry(0, b"LETTERS GRP", [0x20, 0, 0, 0], &[]),
        *b" Certified to work, January 1989",
        entry(0, A, [0, 0, 0, 1], &[2, 2]),
        entry(0, B, [0, 0, 0, 1], &[4]),
    ]);
    let before = disk.bytes();
    assert_eq!(disk.open().check(CheckMode::Repair).unwrap(), []);
    assert!(disk.bytes() == before);
}

#[test]
fn a_doubtful_disk_is_reported_on_but_not_mended() {
    let disk = Disk::with(&[entry(0, A, [0, 0, 0, 1], &[2])]);
    disk.storage.write_at(512, &noise(1, 512)).unwrap();
    let before = disk.bytes();
    let faults = disk.open().check(CheckMode::Repair).unwrap();
    assert!(faults.iter().all(|fault| fault.repair.is_none()));
    assert!(faults.last().unwrap().problem.contains("nothing was mended"), "{faults:?}");
    assert!(disk.bytes() == before);
}

/// A disk of several files, with a few bytes of its directory changed at random.
fn damaged(seed: u64) -> Disk {
    let mut random = fastrand::Rng::with_seed(seed);
    let disk = Disk::stamped(shaped(20, 3 + (seed % 3) as u8, 1));
    let mut volume = disk.open();
    for name in ["A", "B", "C", "D"] {
        volume.store_bytes(ROOT, name, &vec![name.as_bytes()[0]; random.usize(..25_000)]).unwrap();
    }
    for _ in 0..random.usize(1..6) {
        let byte = if random.bool() { random.u8(..40) } else { random.u8(..) };
        let field = if random.bool() { random.u64(12..18) } else { random.u64(..32) };
        disk.storage.write_at(random.u64(..8) * 32 + field, &[byte]).unwrap();
    }
    disk
}

#[test]
fn one_repair_mends_any_damage_that_can_be_mended() {
    for seed in 0..400 {
        let disk = damaged(seed);
        let Ok(mut volume) = disk.try_open() else { continue };
        let faults = volume.check(CheckMode::Repair).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        if faults.iter().all(|fault| fault.repair.is_some()) {
            assert_eq!(disk.open().check(CheckMode::Report).unwrap(), [], "seed {seed}: {faults:?}");
        }
    }
}

#[test]
fn no_damage_lets_a_change_to_one_file_reach_another() {
    for seed in 0..300 {
        let disk = damaged(seed);
        let Ok(mut volume) = disk.try_open() else { continue };
        let start_of = |name: &str| {
            let mut volume = disk.open();
            volume.lookup(ROOT, name).and_then(|file| volume.read_start(file.node, 30_000)).ok()
        };
        // A file that names a block of the directory changes with it.
        let faults = volume.check(CheckMode::Report).unwrap();
        let before =
            start_of("D").filter(|_| !faults.iter().any(|fault| fault.problem.contains("the directory in")));
        let [a, b, c] = ["A", "B", "C"].map(|name| volume.lookup(ROOT, name).map_or(ROOT, |file| file.node));
        let results = [
            volume.write(a, seed * 70, &[1; 9000]),
            volume.set_len(b, seed * 50),
            volume.defragment(b).map(drop),
            volume.rename(b, ROOT, "A", IfExists::Replace).map(drop),
            volume.remove(c),
            volume.store_bytes(ROOT, "E", &[2; 40_000]).map(drop),
            volume.flush(),
        ];
        assert!(
            !results.iter().any(|result| matches!(result, Err(Error::Stale))),
            "seed {seed}: {results:?}"
        );
        assert!(before.is_none() || start_of("D") == before, "seed {seed}");
    }
}
