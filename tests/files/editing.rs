//! `mkdir`, `rm`, `mv` and `attrib`.

use crate::support::{noise, tree};
use crate::{CARD, assert_says, names_on_card, on_card, project, with_card, with_project};

#[test]
fn mkdir_makes_parents_and_accepts_what_is_there() {
    let sandbox = with_project();
    sandbox.ok(&["mkdir", CARD, "/a/b", r"a\B\c", "DATA"]);
    assert_eq!(sandbox.ok(&["ls", "-R", CARD, "a"]), "/a/b\n/a/b/c\n");
    assert_says(&sandbox.refused(&["mkdir", CARD, "game.nex"]), "not a folder");
    assert_eq!(on_card(&sandbox), project());
}

#[test]
fn rm_spares_folders_and_read_only_files_unless_told() {
    let sandbox = with_project();
    sandbox.ok(&["attrib", CARD, "data/empty", "--set", "r"]);
    assert_says(&sandbox.refused(&["rm", CARD, "data", "*.TXT"]), "pass -r");
    assert_says(&sandbox.refused(&["rm", "-r", CARD, "data"]), "/data/empty: the file is read-only");
    assert_says(&sandbox.refused(&["rm", "-r", CARD, "/"]), "root folder");
    assert_says(&sandbox.refused(&["rm", CARD, "*.bak"]), "nothing matches");
    assert_eq!(names_on_card(&sandbox), ["data/empty", "game.nex"]);
    sandbox.ok(&["rm", "-rf", CARD, "data", "nosuch/x", "*.bak"]);
    assert_eq!(sandbox.ok(&["ls", CARD]), "game.nex\n");
}

#[test]
fn mv_renames_moves_and_replaces() {
    let sandbox = with_project();
    sandbox.ok(&["mv", CARD, "data", "DATA"]);
    sandbox.ok(&["mv", CARD, "game.nex", "data/empty"]);
    sandbox.ok(&["mv", CARD, "*.txt", "docs/"]);
    sandbox.ok(&["mv", CARD, "data", "docs"]);
    let expected = [
        ("docs/DATA/empty", noise(1, 70_000)),
        ("docs/DATA/Ñandú.spr", noise(2, 257)),
        ("docs/Read Me First.txt", b"hello\n".to_vec()),
    ];
    assert_eq!(on_card(&sandbox), tree(expected));
}

#[test]
fn mv_refuses_what_would_lose_a_file() {
    let sandbox = with_project();
    sandbox.ok(&["put", CARD, "project/game.nex", "/data/"]);
    let before = sandbox.ok(&["ls", "-lR", CARD]);
    assert_says(&sandbox.refused(&["mv", CARD, "data", "data/inner/"]), "into itself");
    assert_says(&sandbox.refused(&["mv", CARD, "*.*", "game.nex"]), "need a folder");
    assert_eq!(sandbox.ok(&["ls", "-lR", CARD]), before);
    assert_says(&sandbox.refused(&["mv", CARD, "game.nex", "data/game.nex", "both/"]), "already exists");
    assert_eq!(on_card(&sandbox).keys().filter(|path| path.ends_with("game.nex")).count(), 2);
}

#[test]
fn attrib_agrees_with_mtools() {
    let sandbox = with_project();
    sandbox.ok(&["attrib", CARD, "*.nex", "--set", "RH", "--clear", "a"]);
    assert_eq!(sandbox.ok(&["attrib", CARD, "game.nex"]), "rh-- /game.nex\n");
    assert_eq!(sandbox.tool("mattrib", &["-i", CARD, "::/game.nex"]).split_whitespace().next(), Some("HR"));
    sandbox.run(&["attrib", CARD, "game.nex", "--set", "x"]).expect_code(2);
    sandbox.run(&["attrib", CARD, "game.nex", "--set", "r", "--clear", "r"]).expect_code(2);
}

#[test]
fn a_folder_is_not_moved_past_the_limit_on_depth() {
    let sandbox = with_card();
    let deep = "/a".repeat(100);
    sandbox.ok(&["mkdir", CARD, &deep, &format!("/b{deep}")]);
    assert_says(&sandbox.refused(&["mv", CARD, "/b", &deep]), "128 folders deep");
    sandbox.ok(&["mv", CARD, "/b", "/a/a"]);
    sandbox.ok(&["check", CARD]);
}
