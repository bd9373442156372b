//! `put`, `get` and `cat`.

use std::fs;
use std::io::Read;
use std::os::unix::fs::symlink;
use std::process::Stdio;

use crate::support::{Done, EPOCH, noise, tools, tree};
use crate::{CARD, assert_says, names_on_card, on_card, project, with_card, with_project};

#[test]
fn a_tree_goes_in_and_comes_back_with_its_times() {
    let sandbox = with_card();
    sandbox.write_tree("project", &project());
    sandbox.tool("touch", &["-d", "2021-03-04 05:06:08", "project/game.nex", "project/data"]);
    assert_eq!(sandbox.run(&["put", CARD, "project", "/games/"]).expect_code(0).stderr, "");
    assert!(on_card(&sandbox).into_values().eq(project().into_values()));

    sandbox.ok(&["get", CARD, r"GAMES\Project", "back"]);
    assert_eq!(sandbox.tree("back"), project());
    for name in ["game.nex", "data"] {
        let modified =
            |folder: &str| fs::metadata(sandbox.path(folder).join(name)).unwrap().modified().unwrap();
        assert_eq!(modified("back"), modified("project"));
    }
}

#[test]
fn times_on_a_card_are_local() {
    let sandbox = with_card();
    sandbox.write("a", "");
    sandbox.tool("touch", &["-d", "2021-03-04 05:06:08 UTC", "a"]);
    Done::of(sandbox.nextfs(&["put", CARD, "a", "/"]).env("TZ", "EET-2"), b"").expect_code(0);
    assert_says(&sandbox.ok(&["ls", "-l", CARD]), "2021-03-04 07:06");
}

#[test]
fn destinations_are_read_as_cp_reads_them() {
    let sandbox = with_card();
    sandbox.write_tree(".", &tree([("a", "1"), ("b", "2"), ("dir/c", "3")]));
    sandbox.ok(&["put", CARD, "a", "/renamed"]);
    sandbox.ok(&["put", CARD, "dir", "/copy"]);
    sandbox.ok(&["put", CARD, "a", "b", "COPY"]);
    sandbox.ok(&["put", CARD, "dir/.", "/new/deep/"]);
    sandbox.ok(&["put", CARD, "b", "/c*/TOOL."]);
    assert_says(&sandbox.refused(&["put", CARD, "a", "b", "/nosuch"]), "end it in a slash");
    assert_says(&sandbox.refused(&["put", CARD, "a", "/cpy/a"]), "did you mean /copy?");
    assert_says(&sandbox.refused(&["put", CARD, "dir", "/renamed"]), "not a folder");
    assert_eq!(names_on_card(&sandbox), ["copy/TOOL", "copy/a", "copy/b", "copy/c", "new/deep/c", "renamed"]);
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let sandbox = with_card();
    sandbox.write_tree("dir", &tree([("a:b", "1"), ("good", "2"), ("README", "3"), ("readme", "4")]));
    sandbox.tool("mkfifo", &["dir/pipe"]);
    symlink(".", sandbox.path("dir/loop")).unwrap();
    let said = sandbox.refused(&["put", CARD, "dri", "dir", "/"]);
    for cause in
        ["did you mean dir?", "does not allow ':'", "another name for README", "regular file", "a link to"]
    {
        assert_says(&said, cause);
    }
    assert_eq!(on_card(&sandbox), tree([("dir/README", "3"), ("dir/good", "2")]));
}

#[test]
fn a_file_is_not_mistaken_for_anothers_short_name() {
    let sandbox = with_card();
    sandbox.write_tree("dir", &tree([("Long File.txt", "long"), ("longfi~1.txt", "other")]));
    assert_says(&sandbox.refused(&["put", CARD, "dir/.", "/"]), "another name for Long File.txt");
    assert_eq!(on_card(&sandbox), tree([("Long File.txt", "long")]));
}

#[test]
fn litter_and_the_image_itself_are_skipped() {
    let sandbox = with_card();
    sandbox
        .write_tree(".", &tree([("game", "1"), (".DS_Store", "x"), ("._game", "x"), (".Trashes/501", "x")]));
    sandbox.ok(&["put", CARD, ".", "._game", "/"]);
    assert_eq!(names_on_card(&sandbox), ["game"]);
}

#[test]
fn standard_input_and_output_can_be_files() {
    let sandbox = with_card();
    Done::of(&mut sandbox.nextfs(&["put", CARD, "-", "/piped"]), &noise(1, 3 << 20)).expect_code(0);
    assert!(sandbox.run(&["cat", CARD, "piped"]).stdout == noise(1, 3 << 20));
    assert!(sandbox.run(&["get", CARD, "piped", "-"]).stdout == noise(1, 3 << 20));
    assert_says(&sandbox.refused(&["put", CARD, "-", "/"]), "has no name");

    let mut cat = sandbox
        .nextfs(&["cat", CARD, "piped"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    cat.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ended = cat.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()), "a closed pipe is no error");
}

#[test]
fn a_header_is_added_once_and_stripped() {
    let sandbox = with_card();
    sandbox.write("screen", noise(1, 6912));
    sandbox.ok(&["put", CARD, "screen", "/", "--header", "code:$4000"]);
    let stored = on_card(&sandbox).remove("screen").unwrap();
    assert_eq!(stored[..20], *b"PLUS3DOS\x1a\x01\x00\x80\x1b\x00\x00\x03\x00\x1b\x00\x40");

    sandbox.write("headed", stored);
    sandbox.ok(&["put", CARD, "headed", "/", "--header", "code:32768"]);
    assert_says(&sandbox.ok(&["ls", "-l", CARD, "headed"]), "[CODE 32768,6912]");
    assert_eq!(sandbox.run(&["cat", CARD, "headed", "--strip-header"]).stdout, noise(1, 6912));
    sandbox.ok(&["get", CARD, "/", "out", "--strip-header"]);
    assert_eq!(sandbox.tree("out"), tree([("headed", noise(1, 6912)), ("screen", noise(1, 6912))]));
    sandbox.run(&["put", CARD, "screen", "/", "--header", "code:70000"]).expect_code(2);
}

#[test]
fn basic_goes_in_as_tokens_and_comes_out_as_text() {
    let sandbox = with_card();
    sandbox.write("good.txt", "\u{feff}10 print \"£\"\r\n\r\n20 goto 10\r\n");
    sandbox.write("bad.txt", "10 print\n20 print (1\n");
    sandbox.ok(&["put", CARD, "good.txt", "/a.bas", "--basic", "--header", "program:20"]);
    assert_says(&sandbox.refused(&["put", CARD, "bad.txt", "/a.bas", "--basic"]), "bad.txt: line 2");
    assert_eq!(on_card(&sandbox)["a.bas"][128..137], *b"\0\x0a\x05\0\xf5\"\x60\"\r");
    let listing = sandbox.ok(&["cat", CARD, "a.bas", "--basic"]);
    assert_eq!(listing, "#program a\n  10 PRINT \"£\"\n#autostart\n  20 GO TO 10\n");
    sandbox.ok(&["put", CARD, "good.txt", "/"]);
    assert_says(&sandbox.refused(&["cat", CARD, "good.txt", "--basic"]), "card.img: /good.txt: ");
}

#[test]
fn a_read_only_file_is_replaced_only_by_force() {
    let sandbox = with_project();
    sandbox.ok(&["attrib", CARD, "game.nex", "--set", "r"]);
    sandbox.write("game.nex", "new");
    assert_says(&sandbox.refused(&["put", CARD, "game.nex", "/"]), "--force");
    sandbox.ok(&["put", CARD, "game.nex", "/", "--force"]);
    assert_eq!(on_card(&sandbox)["game.nex"], b"new");
}

#[test]
fn get_takes_wildcards_and_goes_on_past_a_missing_file() {
    let sandbox = with_project();
    let said = sandbox.refused(&["get", CARD, "gmae.nex", "*/*.SPR", "*.txt", "out"]);
    assert_says(&said, "card.img: /gmae.nex: no such file or folder; did you mean /game.nex?");
    assert!(sandbox.tree("out").keys().eq(["Read Me First.txt", "Ñandú.spr"]));
}

#[test]
fn paths_go_on_through_images() {
    let sandbox = with_project();
    tools::mkfs_fat(&sandbox.path("inner.dsk"), 720 << 10, 12, 2);
    sandbox.ok(&["put", CARD, "inner.dsk", "/data/"]);
    sandbox.ok(&["put", CARD, "project/data", "/data/inner.dsk/"]);
    sandbox.ok(&["mkdir", CARD, "/data/inner.dsk/made"]);
    sandbox.ok(&["mv", CARD, "/data/inner.dsk/data/*.spr", "/data/inner.dsk/made"]);
    sandbox.ok(&["rm", "-r", "card.img/data/inner.dsk", "data"]);
    assert_says(&sandbox.refused(&["mv", CARD, "game.nex", "/data/inner.dsk/"]), "different disks");
    assert_says(&sandbox.refused(&["ls", CARD, "/game.nex/"]), "neither a folder nor a disk image");
    assert_eq!(sandbox.ok(&["ls", CARD, "/data/*/made"]), "Ñandú.spr\n");

    sandbox.write("inner.dsk", &on_card(&sandbox)["data/inner.dsk"]);
    assert_eq!(tools::fat_tree(&sandbox.path("inner.dsk")), tree([("made/Ñandú.spr", noise(2, 257))]));
}

#[test]
fn the_same_inputs_give_the_same_image() {
    let sandbox = with_card();
    sandbox.write_tree("project", &project());
    fs::copy(sandbox.path(CARD), sandbox.path("twin.img")).unwrap();
    for (image, zone) in [(CARD, "UTC"), ("twin.img", "JST-9")] {
        let mut put = sandbox.nextfs(&["put", image, "project", "/made/"]);
        Done::of(put.envs([("SOURCE_DATE_EPOCH", EPOCH), ("TZ", zone)]), b"").expect_code(0);
    }
    assert!(sandbox.read(CARD) == sandbox.read("twin.img"));
    assert_says(&sandbox.ok(&["ls", "-l", CARD]), "2022-07-07 12:00");
}
