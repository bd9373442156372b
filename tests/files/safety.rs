//! Full cards, other writers, killed commands and hostile images.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileExt, PermissionsExt, symlink};
use std::time::Duration;

use crate::support::{Done, Sandbox, Tree, noise, tools, tree};
use crate::{CARD, assert_says, on_card, project, with_card, with_project};

#[test]
fn a_replacement_that_does_not_fit_keeps_the_old_file() {
    let sandbox = with_card();
    sandbox.write("big", noise(1, 9 << 20));
    sandbox.ok(&["put", CARD, "big", "/"]);
    let before = sandbox.read(CARD);
    sandbox.write("big", noise(2, 17 << 20));
    assert_says(&sandbox.refused(&["put", CARD, "big", "/", "--in-place"]), "the disk is full");
    sandbox.write("big", noise(2, 9 << 20));
    assert_says(&sandbox.refused(&["put", CARD, "big", "/"]), "--in-place");
    assert!(sandbox.read(CARD) == before);
    assert_says(&sandbox.refused(&["put", CARD, "big", "/new/folder/"]), "the disk is full");
    sandbox.refused(&["ls", CARD, "/new"]);
    sandbox.ok(&["put", CARD, "big", "/", "--in-place", "--sync"]);
    assert!(on_card(&sandbox)["big"] == noise(2, 9 << 20));
}

#[test]
fn parallel_commands_take_turns_beside_an_emulator() {
    let sandbox = with_card();
    let files: Tree = (0..12).map(|number| (format!("file {number}.bin"), noise(number, 200_000))).collect();
    sandbox.write_tree(".", &files);
    let _emulator = File::options().read(true).write(true).open(sandbox.path(CARD)).unwrap();
    let jobs: Vec<_> =
        files.keys().map(|name| sandbox.nextfs(&["put", CARD, name, "/"]).spawn().unwrap()).collect();
    assert!(jobs.into_iter().all(|mut job| job.wait().unwrap().success()));
    assert!(on_card(&sandbox) == files);
}

#[test]
fn a_killed_put_leaves_each_file_old_or_new() {
    let sandbox = with_card();
    // Two versions of everything do not fit, so the put has to commit several times on its way.
    let version = |seed: u64| -> Tree {
        (0..60).map(|n| (format!("Level {n}.bin"), noise(seed + n, 230_000))).collect()
    };
    let (old, new) = (version(0), version(100));
    sandbox.write_tree("old", &old);
    sandbox.write_tree("new", &new);
    for delay in (1..30).step_by(4) {
        sandbox.ok(&["put", CARD, "old/.", "/"]);
        let mut put = sandbox.nextfs(&["put", CARD, "new/.", "/"]).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(delay));
        put.kill().and_then(|()| put.wait()).unwrap();
        let found = tools::fat_tree(&sandbox.path(CARD));
        assert!(
            old.iter().all(|(name, bytes)| [bytes, &new[name]].contains(&&found[name])),
            "torn after {delay} ms"
        );
        sandbox.ok(&["check", "--repair", CARD]);
        assert!(on_card(&sandbox) == found);
    }
}

#[test]
fn a_write_protected_image_is_read_and_not_written() {
    let sandbox = with_project();
    fs::set_permissions(sandbox.path(CARD), Permissions::from_mode(0o444)).unwrap();
    assert_says(&sandbox.refused(&["mkdir", CARD, "new"]), "card.img: the image is read-only");
    assert_eq!(sandbox.ok(&["cat", CARD, "*.txt"]), "hello\n");
}

#[test]
fn get_follows_no_link_below_its_destination() {
    let sandbox = with_project();
    sandbox.write_tree("outside", &tree([("victim", "untouched")]));
    fs::create_dir(sandbox.path("out")).unwrap();
    symlink("../outside", sandbox.path("out/data")).unwrap();
    symlink("../outside/victim", sandbox.path("out/game.nex")).unwrap();
    assert_says(&sandbox.refused(&["get", CARD, "/", "out"]), "symbolic link");
    assert_eq!(sandbox.tree("outside"), tree([("victim", "untouched")]));
    assert_eq!(sandbox.read("out/game.nex"), project()["game.nex"]);
}

#[test]
fn get_never_writes_over_the_image() {
    let sandbox = with_project();
    assert_says(&sandbox.refused(&["get", CARD, "game.nex", CARD]), "the image itself");
    assert_eq!(on_card(&sandbox), project());
}

fn slot_of(sandbox: &Sandbox, name: &[u8]) -> u64 {
    32 * sandbox.read(CARD).chunks(32).position(|slot| slot.starts_with(name)).unwrap() as u64
}

fn patch(sandbox: &Sandbox, offset: u64, bytes: &[u8]) {
    File::options().write(true).open(sandbox.path(CARD)).unwrap().write_all_at(bytes, offset).unwrap();
}

#[test]
fn names_on_a_hostile_card_stay_below_the_destination() {
    let sandbox = with_project();
    let game = slot_of(&sandbox, b"GAME    NEX");
    patch(&sandbox, game, b"../../X    ");
    sandbox.ok(&["get", CARD, "/", "a/b/out"]);
    assert!(sandbox.tree("a").keys().all(|path| path.starts_with("b/out/")));
    assert_eq!(sandbox.tree("a").len(), project().len());
}

#[test]
fn a_damaged_file_fails_alone_and_spares_the_hosts_copy() {
    let sandbox = with_project();
    patch(&sandbox, slot_of(&sandbox, b"GAME    NEX") + 0x1C, &u32::MAX.to_le_bytes());
    sandbox.write("out/game.nex", "the host's");
    assert_says(&sandbox.refused(&["get", CARD, "/", "out"]), "card.img: /game.nex: the disk is damaged");
    let mut expected = project();
    expected.insert("game.nex".into(), b"the host's".to_vec());
    assert_eq!(sandbox.tree("out"), expected);
    assert!(
        sandbox.run(&["cat", CARD, "game.nex"]).expect_code(1).stdout.starts_with(&project()["game.nex"])
    );
}

/// Runs nextfs with 256 MB of address space.
fn capped(sandbox: &Sandbox, args: &[&str]) -> Done {
    let script = ["-c", "ulimit -v 262144 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_nextfs")];
    Done::of(sandbox.command("sh").args(script).args(args), b"")
}

#[test]
fn limits_are_refused_under_a_memory_cap() {
    let sandbox = with_project();
    assert_says(
        &capped(&sandbox, &["mkdir", CARD, &"d/".repeat(200)]).expect_code(1).stderr,
        "128 folders deep",
    );
    assert_says(&capped(&sandbox, &["ls", CARD, &"x".repeat(5000)]).expect_code(1).stderr, "4096 bytes");
    assert_eq!(
        capped(&sandbox, &["ls", CARD, &format!("{}data", "*/../".repeat(50))])
            .expect_code(0)
            .text()
            .lines()
            .count(),
        2
    );

    // Every link of both tables leads to the next cluster, so the folder seems to fill the card.
    let links: Vec<u8> = (3..8000_u16).flat_map(u16::to_le_bytes).collect();
    let boot = sandbox.read(CARD);
    let [reserved, table] =
        [0x0E, 0x16].map(|at| 512 * u64::from(u16::from_le_bytes([boot[at], boot[at + 1]])));
    [reserved, reserved + table].into_iter().for_each(|start| patch(&sandbox, start + 4, &links));
    assert_says(&capped(&sandbox, &["mkdir", CARD, "data/new"]).expect_code(1).stderr, "do not end properly");
    capped(&sandbox, &["ls", "-lR", CARD]).expect_code(0);
    capped(&sandbox, &["check", "--repair", CARD]).expect_code(0);
    assert_eq!(on_card(&sandbox)["game.nex"], project()["game.nex"]);
}

#[test]
fn an_image_is_not_put_into_itself() {
    let sandbox = with_card();
    sandbox.write("A", "a");
    assert_says(&sandbox.refused(&["put", CARD, CARD, "A", "/"]), "into itself");
    assert_eq!(on_card(&sandbox), tree([("A", "a")]));
}
