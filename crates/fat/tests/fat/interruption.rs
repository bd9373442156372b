//! Each kind of change, stopped after every write and cut short by every kind of power loss.

use nextfs_fat::FatVolume;
use nextfs_testkit::power::Recorder;
use nextfs_testkit::{Tree, fixed_clock, noise, tree, vfs_tree};
use nextfs_vfs::{CheckMode, IfExists, NodeId, Vfs, VfsExt};

use crate::card::{Card, node, store_all};

/// As small as each width can be, since every state is copied, read and repaired.
const KINDS: [(u64, u8, u8); 3] = [(256 << 10, 12, 1), (2100 << 10, 16, 1), (256 << 10, 32, 1)];
const ROOT: NodeId = NodeId::ROOT;

fn old_files() -> Tree {
    let mut files = tree([
        ("a big one.bin", noise(1, 170_000)), // puts what follows across the first two sectors of FAT12
        ("game.nex", noise(2, 3000)),
        ("in/deep/leaf", noise(3, 600)),
        ("out/other", noise(4, 10)),
    ]);
    files.extend((0..4).map(|number| (format!("in/Level number {number}.dat"), noise(5 + number, 700))));
    files
}

/// Makes a change, then shows `judge` the files of every state that an interruption could leave, both as
/// found and after a repair. The repair must leave nothing for a check to find.
fn interrupt(change: impl Fn(&mut FatVolume), judge: impl Fn(&Tree)) {
    for kind in KINDS {
        let card = Card::new(kind);
        store_all(&mut card.open(), &old_files());
        let recorder = Recorder::new(card.bytes());
        let mut volume = FatVolume::open(recorder.clone(), fixed_clock()).unwrap();
        change(&mut volume);
        volume.sync().unwrap();
        Card::of(recorder.settled()).assert_holds(&vfs_tree(&mut volume));

        let mut inspect = |image, number: usize| {
            let card = Card::of(image);
            judge(&readable_files(&mut card.open()));
            card.open().check(CheckMode::Repair).unwrap();
            assert_eq!(card.open().check(CheckMode::Report).unwrap(), [], "FAT{} at {number}", kind.1);
            let repaired = vfs_tree(&mut card.open());
            judge(&repaired);
            if number % 4 == 1 && kind.1 == 12 {
                card.assert_holds(&repaired);
            }
        };
        recorder.after_every_write(&mut inspect);
        recorder.after_power_cuts(16, &mut inspect);
    }
}

/// A folder caught in mid-move is read under the first of its two names only.
fn readable_files(volume: &mut FatVolume) -> Tree {
    let mut files = Tree::new();
    nextfs_vfs::transfer::walk(volume, ROOT, "/", &mut |vfs, path, entry| {
        if !entry.is_dir() {
            files.insert(path[1..].to_owned(), vfs.read_to_end(entry.node, usize::MAX).unwrap());
        }
    });
    files
}

#[track_caller]
fn assert_intact_but(changing: &[&str], files: &Tree) {
    for (path, bytes) in old_files() {
        let is_changing = changing.iter().any(|start| path.starts_with(start));
        assert!(is_changing || files.get(&path) == Some(&bytes), "{path} was harmed");
    }
}

#[test]
fn replaced_files_are_wholly_old_or_wholly_new() {
    let new: Tree = old_files().into_keys().skip(1).map(|path| (path, noise(99, 1100))).collect();
    interrupt(
        |volume| store_all(volume, &new),
        |files| {
            assert!(files.keys().eq(old_files().keys()), "{:?}", files.keys());
            assert!(
                old_files().iter().all(|(path, old)| files[path] == *old || files.get(path) == new.get(path))
            );
        },
    );
}

#[test]
fn new_files_are_whole_or_absent_as_folders_grow() {
    let names = (0..6)
        .flat_map(|number| ["in", "new/folder"].map(|dir| format!("{dir}/A rather long name {number}")));
    let new: Tree = names.map(|path| (path, noise(99, 500))).collect();
    interrupt(
        |volume| store_all(volume, &new),
        |files| {
            assert_intact_but(&[], files);
            // A power cut can keep a new folder's entries and lose its own, and a repair then saves those files.
            let is_new = |path: &String| !old_files().contains_key(path) && !path.starts_with("FOUND.000/");
            assert!(files.iter().all(|(path, bytes)| !is_new(path) || *bytes == noise(99, 500)));
        },
    );
}

#[test]
fn the_space_that_a_killed_copy_loses_is_freed() {
    let card = Card::new(KINDS[0]);
    store_all(&mut card.open(), &old_files());
    let recorder = Recorder::new(card.bytes());
    let new = tree([("game.nex", noise(8, 900)), ("NEW/INNER/FILE", noise(9, 900))]);
    store_all(&mut FatVolume::open(recorder.clone(), fixed_clock()).unwrap(), &new);
    recorder.after_every_write(&mut |image, number: usize| {
        let mut volume = Card::of(image).open();
        volume.check(CheckMode::Repair).unwrap();
        assert_eq!(volume.find(ROOT, "FOUND.000").unwrap(), None, "after write {number}");
    });
}

#[test]
fn freed_space_is_not_reused_until_its_file_has_gone() {
    interrupt(
        |volume| {
            let (game, free) = (node(volume, "game.nex"), volume.space().unwrap().free);
            let filler = volume.create_file(ROOT, "FILLER").unwrap().node;
            // Only the small volumes can be filled within a reasonable number of writes.
            if free < 100_000 {
                volume.set_len(filler, free - 512).unwrap();
            }
            volume.remove(game).unwrap();
            volume.store_bytes(ROOT, "NEW", &noise(99, 2000)).unwrap();
        },
        |files| {
            assert_intact_but(&["game.nex"], files);
            assert!(files.get("game.nex").is_none_or(|game| *game == noise(2, 3000)));
        },
    );
}

#[test]
fn a_rename_never_loses_the_file() {
    let moves =
        [("", "GAME.NEX"), ("", "A much longer name than it had.nex"), ("in", "game.nex"), ("out", "other")];
    for (folder, name) in moves {
        interrupt(
            |volume| {
                let (game, dir) = (node(volume, "game.nex"), node(volume, folder));
                volume.rename(game, dir, name, IfExists::Replace).unwrap();
            },
            |files| {
                assert_intact_but(&["game.nex", "out/other"], files);
                assert!(files.values().any(|bytes| *bytes == noise(2, 3000)));
                assert!([noise(4, 10), noise(2, 3000)].contains(&files["out/other"]));
            },
        );
    }
}

#[test]
fn a_moved_folder_is_always_somewhere() {
    interrupt(
        |volume| {
            let (deep, out) = (node(volume, "in/deep"), node(volume, "out"));
            volume.rename(deep, out, "DEEP", IfExists::Fail).unwrap();
        },
        |files| {
            assert_intact_but(&["in/deep"], files);
            assert_eq!(files.get("in/deep/leaf").or(files.get("out/DEEP/leaf")), Some(&noise(3, 600)));
        },
    );
}

#[test]
fn growing_cutting_and_defragmenting_keep_what_was_there() {
    let grown = [noise(2, 3000), noise(99, 2000)].concat();
    interrupt(
        |volume| {
            let game = node(volume, "game.nex");
            volume.write(game, 3000, &grown[3000..]).unwrap();
            volume.flush().unwrap();
            assert!(volume.defragment(game).unwrap());
            volume.set_len(game, 1000).unwrap();
        },
        |files| {
            assert_intact_but(&["game.nex"], files);
            assert!([1000, 3000, 5000].iter().any(|&len| files["game.nex"] == grown[..len]));
        },
    );
}
