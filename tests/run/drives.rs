//! What can be a drive, and that a program reaches nothing else.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Sandbox, noise};
use crate::{NOTE, NOTE_CRC, assert_has, on_card, typing, with_card};

/// What a few commands print in `/docs`, with the lines of the listing sorted.
fn exercise(sandbox: &Sandbox, place: &[&str]) -> Vec<String> {
    let run = |words: &[&str]| sandbox.ok(&[&["run"], place, words].concat());
    run(&["copy", "ALONGN~1.TXT", "Second Copy.txt"]);
    let mut lines: Vec<String> = run(&["dir"]).lines().map(str::to_owned).collect();
    lines.sort();
    lines.extend([run(&["crc", "../DOCS/second copy.TXT"]), run(&["type", "/docs/lines.txt"])]);
    lines
}

const EXERCISED: [&str; 7] = [
    "      14 LINES.TXT",
    "      43 A Long Note.txt",
    "      43 Second Copy.txt",
    "   <dir> .",
    "   <dir> ..",
    NOTE_CRC,
    "one\ntwo\n.[2J\n",
];

#[test]
fn an_image_is_a_drive() {
    let sandbox = with_card();
    assert_eq!(exercise(&sandbox, &["--cwd", "/docs", "card.img"]), EXERCISED);
    assert_eq!(on_card(&sandbox, "docs/Second Copy.txt").unwrap(), NOTE);
    assert_eq!(sandbox.ok(&["run", "card.img/docs", "crc", "a long note.txt"]), NOTE_CRC);
}

#[test]
fn a_host_folder_gives_the_same_results() {
    let sandbox = with_card();
    fs::rename(sandbox.path("folder/docs/lines.txt"), sandbox.path("folder/docs/LINES.TXT")).unwrap();
    assert_eq!(exercise(&sandbox, &["--cwd", r"C:\docs", "folder"]), EXERCISED);
    assert_eq!(sandbox.read("folder/docs/Second Copy.txt"), NOTE);
}

#[cfg(feature = "mount")]
#[test]
fn a_folder_in_a_mount_gives_the_same_results() {
    struct Mounted<'a>(&'a Sandbox);
    impl Drop for Mounted<'_> {
        fn drop(&mut self) {
            self.0.run(&["unmount", "mnt"]);
        }
    }
    let sandbox = with_card();
    sandbox.ok(&["mount", "card.img", "mnt"]);
    let mounted = Mounted(&sandbox);
    assert_eq!(exercise(&sandbox, &["mnt/docs"]), EXERCISED);
    assert_eq!(sandbox.ok(&["run", "card.img", "crc", "/docs/Second Copy.txt"]), NOTE_CRC);
    assert_has(&sandbox.refused(&["run", "card.img", "copy", "/docs/lines.txt", "x"]), "/mnt");
    assert_eq!(
        sandbox.ok(&["run", "--drive", "B=mnt/docs", "folder", "crc", "b:/Second Copy.txt"]),
        NOTE_CRC
    );
    drop(mounted);
    assert_eq!(on_card(&sandbox, "docs/Second Copy.txt").unwrap(), NOTE);
}

#[test]
fn neither_dots_nor_links_lead_out_of_a_folder() {
    let sandbox = with_card();
    sandbox.write("outside/secret", "secret");
    symlink("../outside", sandbox.path("folder/out")).unwrap();
    symlink(sandbox.path("outside/secret"), sandbox.path("folder/link")).unwrap();
    symlink(sandbox.path("outside/new"), sandbox.path("folder/dangling")).unwrap();
    let before = sandbox.tree("outside");
    let absolute = sandbox.path("outside/secret");
    for path in
        ["../outside/secret", r"docs\..\..\outside\secret", "out/secret", "link", absolute.to_str().unwrap()]
    {
        assert_eq!(sandbox.run(&["run", "folder", "type", path]).expect_code(1).text(), "", "{path}");
    }
    for path in ["../outside/new", "out/new", "link", "dangling"] {
        typing(&sandbox, "y", &["run", "folder", "copy", "docs/lines.txt", path]);
    }
    assert_eq!(sandbox.tree("outside"), before);
}

#[test]
fn a_read_only_image_runs_commands_that_only_read() {
    let sandbox = with_card();
    fs::set_permissions(sandbox.path("card.img"), fs::Permissions::from_mode(0o444)).unwrap();
    let before = sandbox.read("card.img");
    assert_eq!(sandbox.ok(&["run", "card.img", "crc", "/docs/a long note.txt"]), NOTE_CRC);
    assert_has(&sandbox.refused(&["run", "card.img", "copy", "/docs/lines.txt", "x"]), "no write permission");
    assert!(sandbox.read("card.img") == before);
}

#[test]
fn other_drives_are_images_folders_or_disks_on_the_card_itself() {
    let sandbox = with_card();
    sandbox.ok(&["create", "disk.dsk"]);
    sandbox.ok(&["create", "card.img/work.p3d", "--size", "1M"]);
    let drives =
        ["--drive", "a=disk.dsk", "--drive", "B:=card.img/work.p3d", "--drive", "H=folder", "card.img"];
    for (from, to) in [("/docs/a long note.txt", "a:one"), ("a:one", "b:two"), ("b:two", "h:/three")] {
        sandbox.ok(&[&["run"], &drives[..], &["copy", from, to]].concat());
    }
    assert_eq!(sandbox.read("folder/three"), NOTE);
    assert_eq!(sandbox.ok(&["run", "--dot-path", "folder/dot", "card.img/work.p3d", "crc", "two"]), NOTE_CRC);
    assert!(on_card(&sandbox, "work.p3d").is_some());
}

#[test]
fn further_fat_partitions_follow_c() {
    let sandbox = with_card();
    fs::File::create(sandbox.path("two.img")).unwrap().set_len(8 << 20).unwrap();
    let table = b"label: dos\n2048,4096,1\n6144,4096,1\n";
    crate::Done::of(sandbox.command("sfdisk").args(["-q", "two.img"]), table).expect_code(0);
    for start in ["2048", "6144"] {
        sandbox.tool("mkfs.fat", &["--offset", start, "two.img", "2048"]);
    }
    sandbox.write("big", noise(1, 70_000));
    sandbox.tool("mcopy", &["-i", "two.img@@1M", "big", "::/"]);
    sandbox.ok(&["run", "--dot-path", "folder/dot", "two.img", "copy", "big", "d:/moved"]);
    sandbox.tool("mcopy", &["-i", "two.img@@3M", "::/moved", "moved"]);
    assert!(sandbox.read("moved") == sandbox.read("big"));
    let listing =
        sandbox.ok(&["run", "--dot-path", "folder/dot", "--partition", "2", "two.img", "dir", "d:/"]);
    assert_eq!(listing, "   70000 BIG\n");
}

#[test]
fn a_wrong_place_is_named() {
    let sandbox = with_card();
    assert_has(&sandbox.refused(&["run", "nosuch.img", "hello"]), "nosuch.img: no such file");
    assert_has(
        &sandbox.refused(&["run", "--cwd", "/nosuch", "card.img", "hello"]),
        "card.img: /nosuch: no such",
    );
    assert_has(&sandbox.refused(&["run", "--cwd", "/dot/dir", "card.img", "hello"]), "not a folder");
    assert_has(&sandbox.refused(&["run", "--dot-path", "gone", "card.img", "hello"]), "gone: no such");
    assert_has(
        &sandbox.refused(&["run", "--drive", "B=card.img/docs", "card.img", "hello"]),
        "cannot be a drive",
    );
    for drive in ["C=folder", "Z=folder", "folder"] {
        sandbox.run(&["run", "--drive", drive, "card.img", "hello"]).expect_code(2);
    }
}
