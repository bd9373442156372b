//! The lines that scripts give hdfmonkey, and what they expect back.

#[path = "../support/mod.rs"]
mod support;

use std::os::unix::fs::MetadataExt;

use support::{Done, Sandbox, Tree, noise, tools, tree};

/// Where hdfmonkey puts the volume, on a plain image and in an .hdf.
const VOLUME: usize = 63 * 512;
const HDF_HEADER: usize = 0x216;

struct Monkey(Sandbox);

impl Monkey {
    /// A folder with a link called hdfmonkey, and an empty card.img.
    fn new() -> Self {
        let monkey = Self(support::sandbox());
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_nextfs"), monkey.0.path("hdfmonkey")).unwrap();
        monkey.ok("create card.img 8M");
        monkey
    }

    fn run(&self, line: &str) -> Done {
        Done::of(self.0.command(self.0.path("hdfmonkey")).args(line.split(' ')), b"")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.run(line).expect_code(0).text()
    }

    /// Returns the first line of the complaint.
    #[track_caller]
    fn fails(&self, line: &str) -> String {
        let done = self.run(line).expect_code(1);
        assert_eq!(done.text(), "");
        done.stderr.lines().next().unwrap().to_owned()
    }

    /// The files of an image that fsck.fat passes, as mtools reads them.
    #[track_caller]
    fn files(&self, image: &str) -> Tree {
        let start = VOLUME + if image.ends_with(".hdf") { HDF_HEADER } else { 0 };
        self.0.write("volume", &self.0.read(image)[start..]);
        tools::assert_fat_is_clean(&self.0.path("volume"));
        tools::fat_tree(&self.0.path("volume"))
    }

    fn info(&self, image: &str, key: &str) -> String {
        serde_json::from_str::<serde_json::Value>(&self.0.ok(&["info", "--json", image])).unwrap()[key]
            .to_string()
    }
}

#[test]
fn put_takes_every_kind_of_destination() {
    let monkey = Monkey::new();
    let files = [("demo.nex", "d"), ("tool", "t"), ("SYS/a", "a"), ("BIN/b", "b"), ("tree/sub/x.txt", "x")];
    monkey.0.write_tree(".", &tree(files));
    for line in [
        "mkdir card.img dot",
        "mkdir card.img \\dot\\wifi\\",
        "put card.img demo.nex",
        "put card.img demo.nex dot\\wifi\\x",
        "put card.img SYS/../tool dot\\wifi\\x",
        "put card.img tool dot/TOOL.",
        "put card.img demo.nex DOT",
        "put card.img tool /new/",
        "put card.img SYS BIN /",
        "put card.img SYS",
        "put card.img BIN /copy/",
        "putdir card.img tree /",
        "putdir card.img tree/ made",
    ] {
        assert_eq!(monkey.ok(line), "", "{line}");
    }
    let expected = [
        ("demo.nex", "d"),
        ("dot/wifi/x", "t"),
        ("dot/TOOL", "t"),
        ("dot/demo.nex", "d"),
        ("new/tool", "t"),
        ("SYS/a", "a"),
        ("BIN/b", "b"),
        ("copy/b", "b"),
        ("sub/x.txt", "x"),
        ("made/sub/x.txt", "x"),
    ];
    assert_eq!(monkey.files("card.img"), tree(expected));
}

#[test]
fn a_failed_copy_fails_but_the_other_files_are_copied() {
    let monkey = Monkey::new();
    monkey.0.write_tree(".", &tree([("a", vec![1]), ("big", vec![2; 9 << 20])]));
    assert!(monkey.fails("put card.img nosuch a /").contains("nosuch"));
    assert!(monkey.fails("put card.img big a").contains("free space"));
    assert!(monkey.fails("put card.img a a nosuch").contains("need a folder"));
    assert!(monkey.fails("putdir card.img a /").contains("not a folder"));
    assert_eq!(monkey.files("card.img"), tree([("a", [1])]));
}

#[test]
fn ls_and_get_print_what_scripts_parse() {
    let monkey = Monkey::new();
    let game = noise(1, 70_000);
    monkey.0.write("My-Game.nex", &game);
    monkey.ok("put card.img My-Game.nex");
    monkey.ok("mkdir card.img apps");
    assert_eq!(monkey.ok("ls card.img"), "70000\tMy-Game.nex\n[DIR]\tapps\n");
    assert_eq!(monkey.0.ok(&["hdfmonkey", "ls", "card.img", "/APPS/"]), "");
    assert!(monkey.run("get card.img my-game.nex").expect_code(0).stdout == game);
    monkey.ok("get card.img /my-game.nex out");
    assert!(monkey.0.read("out") == game);
}

#[test]
fn failures_begin_with_hdfmonkeys_words_and_change_nothing() {
    let monkey = Monkey::new();
    monkey.0.write("dir/file", "precious");
    monkey.ok("put card.img dir /");
    for (line, words) in [
        ("get card.img /missing dir/file", "Error opening file: File not found"),
        ("get card.img /missing/x dir/file", "Error opening file: Path not found"),
        ("get card.img /dir dir/file", "Error opening file: File not found"),
        ("ls card.img /missing", "Error opening dir: Path not found"),
        ("ls card.img /dir/file", "Error opening dir: Path not found"),
        ("mkdir card.img /DIR", "Directory creation failed: File / directory already exists"),
        ("mkdir card.img /a/b", "Directory creation failed: Path not found"),
        ("rm card.img /missing", "Deletion failed: File not found"),
        ("rm card.img /dir", "Deletion failed: Access denied"),
    ] {
        assert_eq!(monkey.fails(line), words, "{line}");
    }
    assert_eq!(monkey.0.read("dir/file"), b"precious");
    assert_eq!(monkey.files("card.img"), tree([("dir/file", "precious")]));
    monkey.ok("rm card.img dir/file dir");
    assert_eq!(monkey.ok("ls card.img"), "");
}

#[test]
fn create_reads_sizes_and_options_as_hdfmonkey_does() {
    let monkey = Monkey::new();
    for (line, size, filesystem) in [
        ("create --fat16 x.img 128MB LABEL", 128 << 20, "FAT16"),
        ("create x.img 1.5Gigs", 3 << 29, "FAT16"),
        ("create x.img 1g --fat32", 1 << 30, "FAT32"),
        ("create x.img 2G", 2 << 30, "FAT32"),
        ("create --fat12 x.img 16384k", 16 << 20, "FAT12"),
        ("create x.img 1048576B", 1 << 20, "FAT12"),
    ] {
        monkey.ok(line);
        assert_eq!(monkey.0.path("x.img").metadata().unwrap().len(), size, "{line}");
        assert_eq!(monkey.info("x.img", "filesystem"), format!("{filesystem:?}"), "{line}");
        assert_eq!(monkey.info("x.img", "warnings"), "[]", "{line}");
    }
    monkey.ok("create x.hdf 4M a.long-label");
    assert_eq!(
        (monkey.files("x.hdf"), monkey.info("x.hdf", "label")),
        (Tree::new(), "\"A_LONG-LABE\"".into())
    );
    assert!(monkey.fails("create --fat32 y.img 8M").contains("34M"));
    monkey.run("create y.img 8X").expect_code(2);
    assert!(!monkey.0.path("y.img").exists());
}

#[test]
fn format_empties_an_image_and_keeps_its_container() {
    let monkey = Monkey::new();
    monkey.ok("create x.hdf 4M");
    let header = monkey.0.read("x.hdf")[..HDF_HEADER].to_vec();
    monkey.0.write("x.hdf", [&header[..], &noise(1, 4 << 20)].concat());
    monkey.ok("format --fat12 x.hdf NEW");
    assert_eq!((monkey.files("x.hdf"), monkey.info("x.hdf", "label")), (Tree::new(), "\"NEW\"".into()));
    assert_eq!(monkey.0.read("x.hdf")[..HDF_HEADER], header);
    monkey.0.ok(&["create", "disk.p3d"]);
    assert!(monkey.fails("format disk.p3d").contains("not a card"));
}

#[test]
fn clone_changes_only_the_container() {
    let monkey = Monkey::new();
    monkey.0.write("a", noise(1, 100_000));
    monkey.ok("put card.img a");
    monkey.ok("clone card.img copy.hdf");
    monkey.ok("clone copy.hdf back.img");
    assert!(monkey.0.read("copy.hdf")[HDF_HEADER..] == monkey.0.read("card.img"));
    assert!(monkey.0.read("back.img") == monkey.0.read("card.img"));
    assert!(monkey.0.path("back.img").metadata().unwrap().blocks() * 512 < 2 << 20);
    monkey.fails("clone card.img ./card.img");
    assert_eq!(monkey.files("card.img").len(), 1);
}

#[test]
fn rebuild_joins_fragments_and_keeps_the_label() {
    let monkey = Monkey::new();
    monkey.ok("format card.img OLD");
    let files = tree([("b", noise(1, 9000)), ("dir/Split File", noise(2, 50_000))]);
    monkey.0.write_tree(".", &files);
    let volume = format!("card.img@@{VOLUME}");
    monkey.0.tool("mcopy", &["-i", &volume, "b", "::/a"]);
    monkey.0.tool("mcopy", &["-i", &volume, "b", "::/b"]);
    monkey.0.tool("mdel", &["-i", &volume, "::/a"]);
    monkey.0.tool("mcopy", &["-s", "-i", &volume, "dir", "::/"]);
    monkey.ok("rebuild card.img new.img");
    let runs = |image: &str| {
        let volume = format!("{image}@@{VOLUME}");
        monkey.0.tool("mshowfat", &["-i", &volume, "::/dir/Split File"]).matches('<').count()
    };
    assert_eq!((runs("card.img"), runs("new.img")), (2, 1));
    assert_eq!((monkey.files("new.img"), monkey.info("new.img", "label")), (files, "\"OLD\"".into()));
}

#[test]
fn help_and_bad_usage() {
    let monkey = Monkey::new();
    assert!(monkey.ok("").contains("hdfmonkey help"));
    assert!(monkey.0.ok(&["hdfmonkey"]).contains("hdfmonkey help"));
    let manual = include_str!("../../docs/hdfmonkey.md");
    let help = monkey.ok("help");
    let verbs: Vec<_> = help.lines().filter_map(|line| line.strip_prefix('\t')).collect();
    assert_eq!(verbs.join(" "), "clone create format get help ls mkdir put putdir rebuild rm");
    for verb in verbs {
        let usage = monkey.ok(&format!("help {verb}"));
        let usage = usage.split_once("usage: ").unwrap().1;
        assert!(manual.contains(usage), "the manual lacks {usage}");
    }
    assert!(monkey.run("mkdri card.img x").expect_code(2).stderr.contains("did you mean 'mkdir'?"));
    assert!(monkey.run("get card.img").expect_code(2).stderr.starts_with("usage: hdfmonkey get"));
}
