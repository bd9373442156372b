//! Nextor cards, and disk emulation on them.

use serde_json::json;

use crate::disks::*;
use crate::support::{Sandbox, assert_says, noise, sandbox};

#[test]
fn a_card_is_partitioned_as_fdisk_does() {
    let sandbox = sandbox();
    sandbox.ok(&["create", "card.img", "--format", "nextor", "--size", "120M", "--partitions", "3"]);
    let expected = [(1, 81918, "e"), (81919, 163_838, "5"), (81920, 81918, "e"), (163_839, 81918, "e")];
    assert_eq!(
        partitions(&sandbox, "card.img"),
        expected.map(|(start, len, kind)| (start, len, kind.to_owned()))
    );
    assert_eq!(peek(&sandbox, "card.img", 0, 11), b"\xEB\xFE\x90NEXTOR20");
    assert_eq!(column(&info(&sandbox, &["card.img"])["partitions"], "nextor_number"), json!([1, 2, 3]));
    for (number, sector) in [("1", 1), ("2", 81920), ("3", 163_839)] {
        put_note(&sandbox, &["card.img", "--partition", number]);
        assert_eq!(files_at(&sandbox, "card.img", sector * 512), note());
        assert_eq!(fsck_at(&sandbox, "card.img", sector * 512), [""; 0]);
        let boot = peek(&sandbox, "card.img", sector * 512, 512);
        assert_eq!((boot[0x15], field(&boot, 0x18, 4), &boot[0x36..0x3E]), (0xF0, 0, &b"FAT16   "[..]));
    }
}

#[test]
fn a_large_card_gets_as_many_4g_partitions_as_it_needs() {
    let sandbox = sandbox();
    sandbox.ok(&["create", "card.img", "--format", "nextor", "--size", "8G"]);
    put_note(&sandbox, &["card.img", "--partition", "2"]);
    assert_eq!(info(&sandbox, &["card.img"])["geometry"]["cluster_size"], 65536);
    assert_eq!(files_at(&sandbox, "card.img", partitions(&sandbox, "card.img")[2].0 * 512), note());
    let one = ["create", "one.img", "--format", "nextor", "--size", "8G", "--partitions", "1"];
    assert_says(&sandbox.refused(&one), "from 100K to 4G");
}

#[test]
fn a_small_partition_is_fat12_with_either_boot_sector() {
    let sandbox = sandbox();
    for (kind, mark) in [("dos2", &b"VOL_ID\0"[..]), ("standard", b"\0\0\0\0\0\0\x29")] {
        sandbox.ok(&[
            "create",
            "-f",
            "card.img",
            "--format",
            "nextor",
            "--size",
            "16M",
            "--boot-sector",
            kind,
        ]);
        let boot = peek(&sandbox, "card.img", 512, 512);
        assert_eq!((field(&boot, 0x16, 2), field(&boot, 0x11, 2), &boot[0x20..0x27]), (3, 112, mark));
        assert_eq!(partitions(&sandbox, "card.img")[0].2, "1");
    }
}

/// A card whose second partition holds two disk images.
fn card_with_disks() -> (Sandbox, [Vec<u8>; 2]) {
    let sandbox = sandbox();
    sandbox.ok(&["create", "card.img", "--format", "nextor", "--size", "4M", "--partitions", "2"]);
    let disks = [noise(1, 360 << 10), noise(2, 720 << 10)];
    sandbox.write("GAME/B.DSK", &disks[1]);
    sandbox.write("GAME/A.DSK", &disks[0]);
    sandbox.ok(&["put", "card.img", "--partition", "2", "GAME", "/"]);
    (sandbox, disks)
}

const EMUFILE: [&str; 5] = ["nextor", "emufile", "card.img", "--partition", "2"];

#[test]
fn the_pointer_leads_to_the_data_and_the_data_to_the_disks() {
    let (sandbox, disks) = card_with_disks();
    let table = partitions(&sandbox, "card.img");
    let listed =
        sandbox.ok(&[&EMUFILE[..], &["game/play", "game/*.dsk", "--persistent", "--boot", "2"]].concat());
    assert_eq!(listed, "1\t/GAME/A.DSK\n2\t/GAME/B.DSK\n");
    assert_eq!(partitions(&sandbox, "card.img"), table);

    let entry = peek(&sandbox, "card.img", 0x1BE, 8);
    assert_eq!(entry[..3], [0x81, 1, 1]);
    let sector = u32::from_be_bytes([entry[3], entry[5], entry[6], entry[7]]);
    let data = peek(&sandbox, "card.img", u64::from(sector) * 512, 40);
    assert_eq!(&data[..24], b"NEXTOR_EMU_DATA\0\x02\x02\0\0\0\0\0\0");
    for (item, disk) in data[24..].chunks(8).zip(&disks) {
        assert!(
            peek(&sandbox, "card.img", field(item, 2, 4) * 512, field(item, 6, 2) as usize * 512) == *disk
        );
    }

    let (card, file) =
        (info(&sandbox, &["card.img"]), info(&sandbox, &["card.img/game/play.emu", "--partition", "2"]));
    assert_eq!(card["emulation_pointer"], json!({ "device": 1, "unit": 1, "sector": sector }));
    assert_eq!(column(&card["emulation"]["disks"], "sectors"), json!([720, 1440]));
    assert_eq!(card["emulation"], file["emulation"]);
    assert_says(&sandbox.ok(&["info", "card.img"]), "2 disks, booting from disk 2");

    patch(&sandbox, "card.img", u64::from(sector) * 512, b"gone");
    assert_says(&sandbox.ok(&["info", "card.img"]), "leads to no emulation data");
}

#[test]
fn without_persistent_the_partition_table_is_untouched() {
    let (sandbox, _) = card_with_disks();
    let mbr = peek(&sandbox, "card.img", 0, 512);
    for _ in 0..2 {
        sandbox.ok(&[&EMUFILE[..], &["A.EMU", "game/a.dsk"]].concat());
    }
    assert_eq!(peek(&sandbox, "card.img", 0, 512), mbr);
    assert!(files_at(&sandbox, "card.img", 4096 * 512)["A.EMU"].starts_with(b"NEXTOR_EMU_DATA"));
}

#[test]
fn what_nextor_could_not_emulate_is_refused_and_nothing_is_written() {
    let (sandbox, _) = card_with_disks();
    sandbox.write("TINY.DSK", "x");
    let volume = "card.img@@2M";
    sandbox.tool("mcopy", &["-i", volume, "TINY.DSK", "::/HOLE"]);
    sandbox.tool("mcopy", &["-i", volume, "TINY.DSK", "::/"]);
    sandbox.tool("mdel", &["-i", volume, "::/HOLE"]);
    sandbox.tool("mcopy", &["-i", volume, "GAME/A.DSK", "::/SPLIT.DSK"]);
    let before = sandbox.read("card.img");
    let cases: [(&[&str], &str); 7] = [
        (&["X", "game/a.dsk", "split.dsk"], "/SPLIT.DSK cannot be emulated: it is fragmented"),
        (&["X", "tiny.dsk"], "shorter than one sector"),
        (&["X", "game"], "a folder"),
        (&["X", "game/c.dsk"], "no such file"),
        (&["X", "game/a.dsk", "--boot", "2"], "no disk 2"),
        (&["game/a.dsk", "game/b.dsk"], "name the data file first"),
        (&["game/a.dsk"; 34], "at most 32"),
    ];
    for (args, words) in cases {
        assert_says(&sandbox.refused(&[&EMUFILE[..], args, &["--persistent"]].concat()), words);
        assert!(sandbox.read("card.img") == before);
    }
}

#[test]
fn emulation_needs_a_volume_that_nextor_reads_and_persistence_a_table() {
    let sandbox = sandbox();
    sandbox.write("from/A.DSK", [0; 512]);
    for (format, words) in [("fat32", "only FAT12 and FAT16"), ("fat", "partition table")] {
        sandbox.ok(&["create", "-f", "card.img", "--format", format, "--from", "from"]);
        assert_says(
            &sandbox.refused(&["nextor", "emufile", "card.img", "X", "A.DSK", "--persistent"]),
            words,
        );
    }
}
