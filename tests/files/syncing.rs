//! `sync`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::FileExt;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{noise, tree};
use crate::{CARD, assert_says, names_on_card, on_card, project, with_card, with_project};

#[test]
fn only_what_differs_is_written() {
    let sandbox = with_card();
    sandbox.write_tree("project", &project());
    assert_eq!(sandbox.ok(&["sync", CARD, "project", "/"]).lines().count(), 5);
    let written = || fs::metadata(sandbox.path(CARD)).unwrap().modified().unwrap();
    let settled = written();
    assert_eq!(sandbox.ok(&["sync", CARD, "project", "/"]), "");
    assert_eq!(written(), settled);

    let stamp = fs::metadata(sandbox.path("project/game.nex")).unwrap().modified().unwrap();
    let mut rebuilt = project()["game.nex"].clone();
    rebuilt[69_999] ^= 1;
    sandbox.write("project/game.nex", &rebuilt);
    File::open(sandbox.path("project/game.nex")).unwrap().set_modified(stamp).unwrap();
    assert_eq!(sandbox.ok(&["sync", CARD, "project", "/"]), "update /game.nex\n");
    assert_eq!(on_card(&sandbox), sandbox.tree("project"));
}

#[test]
fn what_an_earlier_sync_learnt_never_hides_a_change() {
    let sandbox = with_card();
    sandbox.write_tree(".", &tree([("one/a", "first"), ("two/a", "other")]));
    let settle = || {
        sandbox.tool("touch", &["-d", "2021-01-01", "one/a", "two/a"]);
        std::thread::sleep(Duration::from_millis(50));
    };
    let sync = |source| sandbox.ok(&["sync", CARD, source, "/"]);
    settle();
    assert_eq!([sync("one"), sync("one")], ["add /a\n", ""]);
    assert_eq!([sync("two"), sync("one")], ["update /a\n"; 2]);

    sandbox.write("one/a", "third");
    settle();
    assert_eq!(sync("one"), "update /a\n");

    let card = sandbox.read(CARD);
    let at = card.windows(5).position(|bytes| bytes == b"third").unwrap();
    std::thread::sleep(Duration::from_millis(20));
    File::options().write(true).open(sandbox.path(CARD)).unwrap().write_all_at(b"X", at as u64).unwrap();
    assert_eq!(sync("one"), "update /a\n");
}

#[test]
fn a_new_time_or_case_is_followed_without_copying() {
    let sandbox = with_project();
    fs::rename(sandbox.path("project/game.nex"), sandbox.path("project/Game.NEX")).unwrap();
    sandbox.tool("touch", &["-d", "2001-02-03 04:05", "project/Game.NEX"]);
    assert_eq!(sandbox.ok(&["sync", CARD, "project", "/"]), "");
    assert_says(&sandbox.ok(&["ls", "-l", CARD]), "2001-02-03 04:05 GAME.NEX     Game.NEX");
}

#[test]
fn delete_spares_what_is_excluded() {
    let sandbox = with_project();
    sandbox.write_tree("next", &tree([("main.o", "x"), ("game.nex/now a folder", "1"), ("build/x", "x")]));
    assert_says(
        &sandbox.refused(&["sync", CARD, "next", "/", "--exclude", "build", "--exclude", "*.o"]),
        "not a folder",
    );
    sandbox.ok(&[
        "sync",
        CARD,
        "next",
        "/",
        "--delete",
        "--exclude",
        "*.spr",
        "--exclude",
        "/build/",
        "--exclude",
        "*.o",
    ]);
    assert_eq!(names_on_card(&sandbox), ["data/Ñandú.spr", "game.nex/now a folder"]);
}

#[test]
fn a_dry_run_lists_what_a_real_one_does_and_writes_nothing() {
    for destination in ["/", "/new/place"] {
        let sandbox = with_project();
        sandbox.write_tree("next", &tree([("game.nex", "new"), ("data", "now a file"), ("more/x", "x")]));
        let before = sandbox.read(CARD);
        let planned = sandbox.ok(&["sync", CARD, "next", destination, "--delete", "--dry-run"]);
        assert!(sandbox.read(CARD) == before);
        assert_says(&planned, "/more/x\n");
        assert_eq!(sandbox.ok(&["sync", CARD, "next", destination, "--delete"]), planned);
    }
}

#[test]
fn a_missing_source_deletes_nothing() {
    let sandbox = with_project();
    assert_says(&sandbox.refused(&["sync", CARD, "porject", "/", "--delete"]), "did you mean project?");
    assert_eq!(on_card(&sandbox), project());
}

#[test]
fn watch_follows_changes_and_leaves_the_image_free() {
    let sandbox = with_card();
    sandbox.write("project/first", "1");
    let mut watch = sandbox.nextfs(&["sync", CARD, "project", "/dev", "--watch", "--delete"]);
    let mut watch = watch.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(watch.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut wait_for = |wanted: &str| assert!(lines.any(|line| line == wanted), "it ended before {wanted:?}");
    wait_for("add /dev/first");

    sandbox.ok(&["mkdir", CARD, "meanwhile"]);
    sandbox.write("built/deep/second", noise(1, 5000));
    fs::rename(sandbox.path("built/deep"), sandbox.path("project/deep")).unwrap();
    wait_for("add /dev/deep/second");
    fs::remove_file(sandbox.path("project/first")).unwrap();
    wait_for("delete /dev/first");

    sandbox.tool("sh", &["-c", &format!("kill -INT {}", watch.id())]);
    assert!(watch.wait().unwrap().success());
    assert_eq!(on_card(&sandbox), tree([("dev/deep/second", noise(1, 5000))]));
}
