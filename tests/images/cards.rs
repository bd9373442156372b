//! Cards and hard disks that other tools made.

use serde_json::json;

use crate::disks::*;
use crate::support::{Sandbox, Tree, assert_says, sandbox, tools};

/// A primary partition with no filesystem, two logical ones, and another primary after their container.
fn card() -> Sandbox {
    let sandbox = sandbox();
    sparse_file(&sandbox, "card.img", 8 * MEGABYTE);
    let script = "start=64,size=64,type=83\nstart=2048,size=8192,type=5\nstart=12288,size=2048,type=b\n\
        card.img5: start=4096,size=2048,type=1\ncard.img6: start=8192,size=2048,type=7\n";
    sfdisk(&sandbox, "card.img", script);
    for (sector, label) in [(4096, "ONE"), (8192, "TWO"), (12288, "THREE")] {
        mkfs_at(&sandbox, "card.img", sector, label);
    }
    sandbox
}

#[test]
fn partitions_are_chosen_by_default_by_number_and_by_label_whatever_their_type() {
    for (options, chosen) in
        [(&[][..], 4096), (&["--partition", "3"], 8192), (&["--partition", "three"], 12288)]
    {
        let sandbox = card();
        put_note(&sandbox, &[&["card.img"], options].concat());
        for sector in [4096, 8192, 12288] {
            let expected = if sector == chosen { note() } else { Tree::new() };
            assert_eq!(files_at(&sandbox, "card.img", sector * 512), expected);
        }
    }
}

#[test]
fn a_wrong_partition_is_answered_with_the_right_ones() {
    let sandbox = card();
    for wrong in ["0", "5", "four", "99999999999999999999999"] {
        let message = refuse_note(&sandbox, &["card.img", "--partition", wrong]);
        assert_says(&message, "it has 1, 2 (ONE), 3 (TWO), 4 (THREE)");
    }
    assert_says(&refuse_note(&sandbox, &["card.img", "--partition", "1"]), "in partition 1");
    assert_says(&sandbox.refused(&["info", "card.img", "--partition", "5"]), "no partition 5");
}

#[test]
fn info_lists_the_partitions_with_nextors_numbers() {
    let sandbox = card();
    let info = info(&sandbox, &["card.img"]);
    assert_eq!(column(&info["partitions"], "nextor_number"), json!([1, 2, 3, null]));
    assert_eq!(column(&info["partitions"], "filesystem"), json!([null, "FAT12", "FAT12", "FAT12"]));
    assert_eq!(
        (&info["partition"], &info["label"], &info["warnings"]),
        (&json!(2), &json!("ONE"), &json!([]))
    );
    let by_mtools = sandbox.tool("mdir", &["-i", "card.img@@2M", "::"]).replace(' ', "");
    assert_says(&by_mtools, &format!("{}bytesfree", info["free"]));
    let text = sandbox.ok(&["info", "card.img"]);
    assert_says(&text, "3  3       8192    1M    07h exFAT or NTFS  FAT12  TWO\n");
    assert_says(&text, "Filesystem: FAT12 in partition 2\nLabel:      ONE\n");
}

#[test]
fn overlapping_partitions_are_read_but_not_written() {
    let sandbox = card();
    put_note(&sandbox, &["card.img"]);
    patch(&sandbox, "card.img", 0x1BE + 8, &5000u32.to_le_bytes());
    assert_eq!(sandbox.ok(&["cat", "card.img", "note.txt"]), "note");
    assert_says(&refuse_note(&sandbox, &["card.img"]), "partition 2 overlaps partition 1");
    put_note(&sandbox, &["card.img", "--partition", "4"]);
}

#[test]
fn a_card_that_was_cut_short_says_so() {
    let sandbox = card();
    sandbox.write("short.img", &sandbox.read("card.img")[..5 << 20]);
    assert_says(&refuse_note(&sandbox, &["short.img", "--partition", "THREE"]), "no partition called THREE");
    assert_says(&refuse_note(&sandbox, &["short.img", "--partition", "4"]), "cut short");
    assert_says(&sandbox.ok(&["info", "short.img"]), "partition 4 runs past the end");
}

#[test]
fn a_table_wins_over_the_boot_sector_that_was_there_before_it() {
    let sandbox = card();
    let old = tools::blank_fat(8 * MEGABYTE, 12, 8);
    patch(&sandbox, "card.img", 0, &old[..0x1BE]);
    assert_eq!(info(&sandbox, &["card.img"])["label"], "ONE");
    assert_eq!(info(&sandbox, &["card.img", "--format", "fat"])["partition_table"], json!(null));
}

#[test]
fn a_boot_sector_that_lists_itself_as_a_partition_is_no_table() {
    let sandbox = sandbox();
    sandbox.tool("mformat", &["-C", "-f", "1440", "-i", "floppy.img", "::"]);
    patch(&sandbox, "floppy.img", 0x1BE, b"\x80\0\x01\0\x01\x01\x12\x4F\0\0\0\0\x40\x0B\0\0");
    put_note(&sandbox, &["floppy.img", "--partition", "1"]);
    assert_eq!(files_at(&sandbox, "floppy.img", 0), note());
    assert_says(&refuse_note(&sandbox, &["floppy.img", "--partition", "2"]), "it has no partitions");
}

#[test]
fn the_container_is_known_by_content_and_survives_a_write() {
    let sandbox = card();
    let card = sandbox.read("card.img");
    let vhd = [&card[..], b"conectix", &[0; 504]].concat();
    for (file, offset, container) in [
        (hdf(0x10, false, &card), 0x80, "HDF"),
        (hdf(0x11, false, &card), 0x216, "HDF"),
        (vhd, 0, "fixed VHD"),
    ] {
        sandbox.write("wrong.dsk", &file);
        put_note(&sandbox, &["wrong.dsk"]);
        assert_eq!(info(&sandbox, &["wrong.dsk"])["container"], container);
        assert_eq!(files_at(&sandbox, "wrong.dsk", offset + 2 * MEGABYTE), note());
        assert_eq!(peek(&sandbox, "wrong.dsk", 0, 1024), file[..1024]);
    }
}

#[test]
fn a_partition_may_lie_past_4_gigabytes() {
    let sandbox = sandbox();
    sparse_file(&sandbox, "card.img", 6 << 30);
    sfdisk(&sandbox, "card.img", "start=10000000,size=2048,type=c\n");
    mkfs_at(&sandbox, "card.img", 10_000_000, "FAR");
    put_note(&sandbox, &["card.img"]);
    assert_eq!(files_at(&sandbox, "card.img", 10_000_000 * 512), note());
}

#[test]
fn undersized_fat32_is_written_and_warned_of() {
    let sandbox = sandbox();
    tools::mkfs_fat(&sandbox.path("card.img"), 1 << 30, 32, 64);
    put_note(&sandbox, &["card.img"]);
    let info = info(&sandbox, &["card.img"]);
    assert_eq!(info["filesystem"], "FAT32");
    assert_says(&info["warnings"].to_string(), "firmware");
    tools::assert_fat_is_clean(&sandbox.path("card.img"));
}

#[test]
fn a_wrong_format_never_writes_over_a_fat_volume() {
    let sandbox = sandbox();
    sandbox.tool("mformat", &["-C", "-f", "720", "-i", "floppy.img", "::"]);
    for format in ["pcw720", "plus3", "p3d"] {
        refuse_note(&sandbox, &["floppy.img", "--format", format]);
    }
    assert_says(
        &sandbox.run(&["ls", "floppy.img", "--format", "plsu3"]).expect_code(2).stderr,
        "mean plus3?",
    );
}
