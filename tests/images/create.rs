//! `nextfs create` for cards and hard disks, and its care of what was there.

use std::os::unix::fs::MetadataExt;

use crate::disks::*;
use crate::support::{Done, EPOCH, Sandbox, Tree, assert_says, noise, sandbox, tree};

fn project() -> Tree {
    tree([("game.nex", noise(1, 70_000)), ("data/Ñandú.spr", noise(2, 257)), ("data/empty", Vec::new())])
}

fn names(sandbox: &Sandbox) -> Vec<String> {
    let entries = sandbox.path(".").read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Applies the tests of the boot ROM and of TBBLUE.FW, and returns the type text.
fn firmware_reads(sandbox: &Sandbox, image: &str) -> &'static str {
    let mbr = peek(sandbox, image, 0, 512);
    let (start, len) = (field(&mbr, 0x1BE + 8, 4), field(&mbr, 0x1BE + 12, 4));
    let boot = peek(sandbox, image, start * 512, 512);
    assert_eq!((boot[0], field(&boot, 0x0B, 2), field(&boot, 510, 2)), (0xEB, 512, 0xAA55));
    let either =
        |short, long| Some(field(&boot, short, 2)).filter(|&it| it > 0).unwrap_or(field(&boot, long, 4));
    let (total, fat) = (either(0x13, 0x20), either(0x16, 0x24));
    let clusters =
        (total - field(&boot, 0x0E, 2) - 2 * fat - field(&boot, 0x11, 2) / 16) / field(&boot, 0x0D, 1);
    assert!(total <= len && (start + len) * 512 <= sandbox.path(image).metadata().unwrap().len());
    assert_eq!(field(&boot, 0x1C, 4), start, "hidden sectors");
    let (text, at) = match clusters {
        ..4085 => panic!("{clusters} clusters make FAT12"),
        4085..=65525 => ("FAT16   ", 0x36),
        _ => ("FAT32   ", 0x52),
    };
    assert_eq!(&boot[at..][..8], text.as_bytes());
    text.trim_end()
}

#[test]
fn every_card_is_sparse_clean_and_one_that_the_firmware_accepts() {
    let sandbox = sandbox();
    sandbox.write_tree("project", &project());
    let cards = [
        ("4M", "card", "FAT16"),
        ("33.3mb", "card", "FAT16"),
        ("511M", "card", "FAT16"),
        ("512M", "card", "FAT32"),
        ("1G", "card", "FAT32"),
        ("2GiB", "card", "FAT32"),
        ("32G", "card", "FAT32"),
        ("34M", "fat32", "FAT32"),
        ("2G", "fat16", "FAT16"),
        ("4G", "fat16", "FAT16"),
    ];
    for (size, format, expected) in cards {
        let options = ["--size", size, "--format", format, "--label", "My Card", "--from", "project"];
        sandbox.ok(&[&["create", "-f", "card.img"][..], &options].concat());
        assert_eq!(firmware_reads(&sandbox, "card.img"), expected, "{size}");
        assert_eq!(partitions(&sandbox, "card.img")[0].0, 2048);
        assert!(sandbox.path("card.img").metadata().unwrap().blocks() * 512 < 2 * MEGABYTE, "{size}");
        assert_eq!(fsck_at(&sandbox, "card.img", MEGABYTE), [""; 0], "{size}");
        assert_eq!(files_at(&sandbox, "card.img", MEGABYTE), project());
        assert_says(&sandbox.tool("mlabel", &["-s", "-i", "card.img@@1M", "::"]), "MY CARD");
    }
}

#[test]
fn a_second_reader_agrees_about_free_space() {
    let sandbox = sandbox();
    for size in ["1M", "20M", "600M"] {
        sandbox.ok(&["create", "-f", "bare.img", "--format", "fat", "--size", size]);
        let file = std::fs::File::options().read(true).write(true).open(sandbox.path("bare.img")).unwrap();
        let stats = fatfs::FileSystem::new(file, fatfs::FsOptions::new()).unwrap().stats().unwrap();
        assert_eq!(info(&sandbox, &["bare.img"])["free"], stats.free_clusters() * stats.cluster_size());
        assert_eq!(fsck_at(&sandbox, "bare.img", 0), [""; 0]);
    }
}

#[test]
fn an_hdf_has_its_header_then_a_partitioned_disk() {
    let sandbox = sandbox();
    sandbox.write_tree("project", &project());
    sandbox.ok(&["create", "DISK.HDF", "--size", "64M", "--from", "project"]);
    let header = peek(&sandbox, "DISK.HDF", 0, 0x216);
    assert_eq!(&header[..11], b"RS-IDE\x1a\x11\0\x16\x02");
    assert_eq!(
        [0x18, 0x1C, 0x22].map(|at| field(&header, at, 2)).iter().product::<u64>() * 512,
        64 * MEGABYTE
    );
    assert_eq!(sandbox.path("DISK.HDF").metadata().unwrap().len(), 64 * MEGABYTE + 0x216);
    assert_eq!(files_at(&sandbox, "DISK.HDF", 0x216 + 63 * 512), project());
    assert_eq!(fsck_at(&sandbox, "DISK.HDF", 0x216 + 63 * 512), [""; 0]);
}

#[test]
fn the_same_inputs_give_the_same_image() {
    let sandbox = sandbox();
    sandbox.write("flat/A.BIN", noise(1, 5000));
    for format in ["card", "hdf", "nextor", "msx720", "p3d", "plus3"] {
        let build = |zone: &str| {
            let size: &[&str] = if matches!(format, "msx720" | "plus3") { &[] } else { &["--size", "4M"] };
            let mut command = sandbox.nextfs(&["create", "-f", "out", "--format", format, "--label", "X"]);
            command.args(size).args(["--from", "flat"]).env("SOURCE_DATE_EPOCH", EPOCH).env("TZ", zone);
            Done::of(&mut command, b"").expect_code(0);
            sandbox.read("out")
        };
        assert!(build("UTC") == build("JST-9"), "{format}");
    }
}

#[test]
fn a_folder_too_wide_for_fat16_gets_fat32() {
    let sandbox = sandbox();
    let files: Tree = (0..200).map(|n| (format!("A rather long name {n}.txt"), vec![1])).collect();
    sandbox.write_tree("wide", &files);
    assert_eq!(sandbox.run(&["create", "card.img", "--from", "wide"]).expect_code(0).stderr, "");
    assert_eq!(firmware_reads(&sandbox, "card.img"), "FAT32");
    assert_eq!(files_at(&sandbox, "card.img", MEGABYTE), files);
}

#[test]
fn an_image_may_be_made_in_the_folder_that_fills_it() {
    let sandbox = sandbox();
    sandbox.write_tree(".", &project());
    for _ in 0..2 {
        sandbox.ok(&["create", "--force", "card.img", "--from", "."]);
        assert_eq!(files_at(&sandbox, "card.img", MEGABYTE), project());
        assert_eq!(sandbox.path("card.img").metadata().unwrap().len(), 64 * MEGABYTE);
    }
}

#[test]
fn a_failure_leaves_no_file_and_keeps_the_old_one() {
    let sandbox = sandbox();
    sandbox.write("old.img", "precious");
    sandbox.write("big/BIG.BIN", vec![1; 5 << 20]);
    sandbox.write("odd/a:b", "");
    assert_says(&sandbox.refused(&["create", "old.img"]), "--force");
    let cases: [(&[&str], &str); 11] = [
        (&["--size", "4M", "--from", "big"], "does not fit"),
        (&["--from", "odd"], "a:b"),
        (&["--from", "nosuch"], "nosuch"),
        (&["--size", "1M"], "no card under 4M"),
        (&["--size", "32M", "--format", "fat32"], "65,526 clusters"),
        (&["--size", "8G", "--format", "fat16"], "4M to 4G"),
        (&["--size", "3T"], "under 2T"),
        (&["--label", "much too long a label"], "at most 11"),
        (&["--label", "a/b"], "'/'"),
        (&["--partitions", "2"], "only for --format nextor"),
        (&["--format", "msx720", "--size", "1M"], "always 720K"),
    ];
    for (options, words) in cases {
        assert_says(&sandbox.refused(&[&["create", "new.img"], options].concat()), words);
        assert_says(&sandbox.refused(&[&["create", "--force", "old.img"], options].concat()), words);
    }
    assert_says(&sandbox.refused(&["create", "game.trd"]), "no format goes with .trd");
    assert_says(&sandbox.refused(&["create", "nosuch/new.img"]), "no such file or directory");
    for size in ["", "M", "-1M", "0", "12X", "1e3", "nan"] {
        sandbox.run(&["create", "new.img", &format!("--size={size}")]).expect_code(2);
    }
    assert_eq!(names(&sandbox), ["big", "odd", "old.img"]);
    assert_eq!(sandbox.read("old.img"), b"precious");
}

#[test]
fn a_host_that_refuses_the_size_is_left_with_nothing() {
    let sandbox = sandbox();
    let script = ["-c", "ulimit -f 100; exec \"$0\" create card.img", env!("CARGO_BIN_EXE_nextfs")];
    assert_says(&Done::of(sandbox.command("sh").args(script), b"").expect_code(1).stderr, "too large");
    assert_eq!(names(&sandbox), [""; 0]);
}

#[test]
fn replacing_through_a_link_keeps_the_link() {
    let sandbox = sandbox();
    sandbox.write("real.img", "old");
    std::os::unix::fs::symlink("real.img", sandbox.path("link.img")).unwrap();
    sandbox.ok(&["create", "--force", "--sync", "link.img", "--size", "8M"]);
    assert!(sandbox.path("link.img").is_symlink());
    assert_eq!(firmware_reads(&sandbox, "real.img"), "FAT16");
}
