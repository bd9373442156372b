//! Things that hold no filesystem of ours.

use crate::disks::*;
use crate::support::{assert_says, noise, sandbox};

fn padded(start: &[u8], len: usize) -> Vec<u8> {
    [start, &noise(1, len - start.len())].concat()
}

#[test]
fn each_is_described_and_none_is_written() {
    let sandbox = sandbox();
    let cases: [(Vec<u8>, &str); 14] = [
        (padded(b"PK\x03\x04", 5000), "a zip archive; unpack it"),
        (padded(b"\x1f\x8b\x08", 737_280), "a gzip file"),
        (padded(b"\xEB\x76\x90EXFAT   ", 1 << 20), "an exFAT volume"),
        (padded(b"ZXTape!\x1a", 300), "a TZX tape"),
        (padded(b"conectix", 512), "a dynamic VHD"),
        ("Ñandú\n".repeat(1000).into(), "a text file"),
        (b"version https://git-lfs.github.com/spec/v1\n".into(), "git lfs pull"),
        (Vec::new(), "it is empty"),
        (vec![0; 1 << 20], "unformatted"),
        (noise(2, 100_000), "--format"),
        (b"RS-IDE\x1a\x11".into(), "HDF header is cut short"),
        (b"EXTENDED CPC DSK File".into(), "DSK header is cut short"),
        (padded(b"P3D\x1a", 4096), "checksum"),
        (hdf(0x11, false, &[0; 8192]), "unformatted"),
    ];
    for (bytes, words) in cases {
        sandbox.write("thing.img", bytes);
        let message = refuse_note(&sandbox, &["thing.img"]);
        assert_says(&message, "thing.img: ");
        assert_says(&message, words);
        assert_says(&sandbox.ok(&["info", "thing.img"]), words);
        assert!(info(&sandbox, &["thing.img"])["filesystem"].is_null());
    }
}

#[test]
fn a_large_card_as_sold_is_named_for_what_it_is() {
    let sandbox = sandbox();
    sparse_file(&sandbox, "card.img", 4 * MEGABYTE);
    sfdisk(&sandbox, "card.img", "start=2048,type=7\n");
    patch(&sandbox, "card.img", MEGABYTE, b"\xEB\x76\x90EXFAT   ");
    assert_says(&refuse_note(&sandbox, &["card.img"]), "exFAT");
    sfdisk(&sandbox, "card.img", "label: gpt\nstart=2048\n");
    assert_says(&refuse_note(&sandbox, &["card.img"]), "GPT");
}

#[test]
fn what_is_no_file_is_an_error_even_for_info() {
    let sandbox = sandbox();
    assert_says(&sandbox.refused(&["info", "nosuch.img"]), "nosuch.img: no such file");
    sandbox.write("card.img", "");
    assert_says(&sandbox.refused(&["ls", "crad.img"]), "did you mean card.img?");
    assert_says(&sandbox.refused(&["info", "."]), "a folder");
}

#[test]
fn text_from_a_header_cannot_control_the_terminal() {
    let sandbox = sandbox();
    sandbox.write("disk.hdf", hdf(0x11, false, &[0; 512]));
    patch(&sandbox, "disk.hdf", 0x4C, b"[\x1bJ2");
    assert_says(&sandbox.ok(&["info", "disk.hdf"]), r"model \x1b[2J");
}
