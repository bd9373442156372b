//! MSX floppies, ours and other people's.

use crate::disks::*;
use crate::support::{sandbox, tools};

#[test]
fn new_floppies_have_the_standard_figures_and_either_boot_sector() {
    let sandbox = sandbox();
    let formats = [
        ("msx360", b"\xD0\x02\xF8\x02\0\x09\0\x01\0", 360),
        ("msx720", b"\xA0\x05\xF9\x03\0\x09\0\x02\0", 720),
    ];
    for (format, figures, kilobytes) in formats {
        for (kind, mark_at, mark) in [("dos2", 0x1E, &b"\x18\x1EVOL_ID\0"[..]), ("standard", 0x26, b"\x29")] {
            sandbox.ok(&[
                "create",
                "-f",
                "disk.dsk",
                "--format",
                format,
                "--boot-sector",
                kind,
                "--label",
                "Msx",
            ]);
            put_note(&sandbox, &["disk.dsk"]);
            let disk = sandbox.read("disk.dsk");
            assert_eq!(disk.len(), kilobytes << 10);
            assert_eq!(disk[0x0B..0x1C], [b"\0\x02\x02\x01\0\x02\x70\0", &figures[..]].concat());
            assert!(disk.starts_with(b"\xEB\xFE\x90") && disk[mark_at..].starts_with(mark));
            assert_eq!(&disk[0x2B..0x3E], b"MSX        FAT12   ");
            assert_eq!(files_at(&sandbox, "disk.dsk", 0), note());
        }
        tools::assert_fat_is_clean(&sandbox.path("disk.dsk"));
    }
}

#[test]
fn a_boot_sector_full_of_z80_code_is_understood_and_left_alone() {
    let sandbox = sandbox();
    sandbox.tool("mformat", &["-C", "-f", "720", "-i", "disk.dsk", "::"]);
    patch(&sandbox, "disk.dsk", 0x1E, &[0xC9; 512 - 0x1E]);
    let boot = peek(&sandbox, "disk.dsk", 0, 512);
    put_note(&sandbox, &["disk.dsk"]);
    assert_eq!(peek(&sandbox, "disk.dsk", 0, 512), boot);
    assert_eq!(files_at(&sandbox, "disk.dsk", 0), note());
}

#[test]
fn with_no_bpb_the_media_byte_gives_the_layout() {
    let sandbox = sandbox();
    // The media byte, the disk's kilobytes, and its sectors for each FAT and for the root folder.
    let layouts = [
        (0xF8, 360, 2, 7),
        (0xF9, 720, 3, 7),
        (0xFA, 320, 1, 7),
        (0xFB, 640, 2, 7),
        (0xFC, 180, 2, 4),
        (0xFD, 360, 2, 7),
        (0xFE, 160, 1, 4),
        (0xFF, 320, 1, 7),
    ];
    for (media, kilobytes, fat, root) in layouts {
        sandbox.write("disk.dsk", vec![0; kilobytes << 10]);
        for table in [1, 1 + fat] {
            patch(&sandbox, "disk.dsk", table * 512, &[media, 0xFF, 0xFF]);
        }
        put_note(&sandbox, &["disk.dsk"]);
        assert_eq!(peek(&sandbox, "disk.dsk", (1 + 2 * fat) * 512, 11), b"NOTE    TXT", "{media:X}");
        assert_eq!(peek(&sandbox, "disk.dsk", (1 + 2 * fat + root) * 512, 4), b"note", "{media:X}");
    }
}

#[test]
fn the_bpb_is_believed_over_the_media_byte() {
    let sandbox = sandbox();
    let oddities: [&[&str]; 2] =
        [&["-M", "0xF9", "-s", "2", "disk.dsk", "360"], &["-M", "0xF0", "-s", "4", "disk.dsk", "720"]];
    for options in oddities {
        sandbox.write("disk.dsk", vec![0; options[5].parse::<usize>().unwrap() << 10]);
        sandbox.tool("mkfs.fat", options);
        patch(&sandbox, "disk.dsk", 510, &[0, 0]);
        put_note(&sandbox, &["disk.dsk"]);
        assert_eq!(files_at(&sandbox, "disk.dsk", 0), note());
    }
}

#[test]
fn a_fat_floppy_may_be_in_a_dsk() {
    let sandbox = sandbox();
    sandbox.tool("mformat", &["-C", "-f", "720", "-i", "raw.img", "::"]);
    sandbox
        .tool("dsktrans", &["-itype", "raw", "-otype", "edsk", "-format", "ibm720", "raw.img", "disk.dsk"]);
    put_note(&sandbox, &["disk.dsk"]);
    sandbox
        .tool("dsktrans", &["-itype", "edsk", "-otype", "raw", "-format", "ibm720", "disk.dsk", "back.img"]);
    assert_eq!(files_at(&sandbox, "back.img", 0), note());
}
