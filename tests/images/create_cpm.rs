//! `nextfs create` for floppies, P3D disks and swap files.

use serde_json::json;

use crate::disks::*;
use crate::support::{assert_says, noise, sandbox};

#[test]
fn the_extension_and_the_size_choose_the_format() {
    let sandbox = sandbox();
    let cases: [(&[&str], _, _); 7] = [
        (&["a.dsk"], json!("plus3"), json!(173 << 10)),
        (&["b.DSK", "--size", "173K"], json!("plus3"), json!(173 << 10)),
        (&["c.dsk", "--size", "720K"], json!("pcw720"), json!(706 << 10)),
        (&["d.dsk", "--size", "360K"], json!(null), json!(354 << 10)),
        (&["e.p3d"], json!(null), json!((16 << 20) - (16 << 10))),
        (&["f.p3d", "--size", "5M"], json!(null), json!((5 << 20) - (16 << 10))),
        (&["g.p3s"], json!(null), json!(null)),
    ];
    for (args, format, free) in cases {
        sandbox.ok(&[&["create"], args].concat());
        let info = info(&sandbox, &args[..1]);
        assert_eq!((&info["format"], &info["free"]), (&format, &free), "{args:?}");
    }
    assert_eq!(sandbox.path("g.p3s").metadata().unwrap().len(), 30 * MEGABYTE + 512);
    assert_says(&sandbox.refused(&["ls", "g.p3s"]), "swap file");
    assert_says(&sandbox.refused(&["create", "h.p3d", "--size", "1.5M"]), "whole number of megabytes");
    assert_says(&sandbox.refused(&["create", "h.dsk", "--size", "2M"]), "no floppy holds 2M");
}

#[test]
fn every_format_in_the_help_is_recognised_unaided_and_is_in_the_manual() {
    let sandbox = sandbox();
    let manual = include_str!("../../docs/formats.md");
    for format in nextfs_image::Format::all().map(|format| format.name()) {
        assert_says(manual, &format!("`{format}`"));
        sandbox.ok(&["create", "-f", "image", "--format", format]);
        if format != "swap" {
            let free = info(&sandbox, &["image", "--format", format])["free"].clone();
            assert_eq!(info(&sandbox, &["image"])["free"], free, "{format}");
            put_note(&sandbox, &["image"]);
            assert_eq!(sandbox.ok(&["cat", "image", "note.txt"]), "note", "{format}");
        }
    }
}

#[test]
fn cpmtools_reads_what_a_folder_becomes() {
    let sandbox = sandbox();
    let game = noise(1, 40_001);
    sandbox.write("build/game.bin", &game);
    for (ours, theirs) in [("plus3", "pcw"), ("cpc-data", "cpcdata"), ("cpc-system", "cpcsys")] {
        sandbox.ok(&["create", "-f", "disk.dsk", "--format", ours, "--from", "build"]);
        sandbox.tool("cpmcp", &["-f", theirs, "-T", "edsk", "disk.dsk", "0:game.bin", ours]);
        assert!(sandbox.read(ours) == game, "{ours}");
    }
    sandbox.ok(&["create", "disk.p3d", "--from", "build", "--label", "Work"]);
    assert!(cpm_file(&sandbox, &sandbox.read("disk.p3d")[512..], "game.bin") == game);
    let info = info(&sandbox, &["disk.p3d"]);
    assert_eq!((&info["label"], &info["size"]), (&json!("WORK"), &json!(MEGABYTE + 512)));
}

#[test]
fn a_folder_too_large_for_one_side_gets_a_720k_disk() {
    let sandbox = sandbox();
    sandbox.write("build/GAME.BIN", noise(1, 200_000));
    sandbox.ok(&["create", "disk.dsk", "--from", "build"]);
    assert_eq!(info(&sandbox, &["disk.dsk"])["format"], "pcw720");
    sandbox.write("build/a long name.txt", "");
    assert_says(&sandbox.refused(&["create", "other.dsk", "--from", "build"]), "a long name.txt");
    assert!(!sandbox.path("other.dsk").exists());
}
