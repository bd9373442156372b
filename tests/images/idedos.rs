//! The hard disks of the +3e, built here byte by byte.

use serde_json::json;

use crate::disks::*;
use crate::support::{Sandbox, assert_says, sandbox, tools};

const HEADS: usize = 4;
const TRACK_SECTORS: usize = 32;

/// 512 blocks of 2K and 512 entries, with a track count that falls short of them, as on real disks.
const XDPB: &[u8; 28] =
    b"\0\x02\x04\x0F\0\xFF\x01\xFF\x01\xFF\0\0\x80\0\0\x02\x03\0\x0F\x80\0\0\x02\0\0\0\0\0";

/// The tracks at which the three partitions begin.
const SWAP: usize = 2;
const GAMES: usize = 5;
const FAT: usize = 140;

fn entry(name: &str, kind: u8, track: usize, sectors: u32, details: &[u8]) -> Vec<u8> {
    let place = [kind, (track / HEADS) as u8, 0, (track % HEADS) as u8, 0, 0, 0];
    let mut entry = [format!("{name:16}").as_bytes(), &place, &(sectors - 1).to_le_bytes()].concat();
    entry.resize(32, 0);
    entry.extend(details);
    entry.resize(64, 0);
    entry
}

/// The disk as an interface with sectors of so many bytes sees it.
fn disk(sector: usize, table_track: usize) -> Vec<u8> {
    let track = |number: usize| number * TRACK_SECTORS * sector;
    let table = [
        entry("PLUSIDEDOS", 1, table_track, 16, &[70, 0, HEADS as u8, TRACK_SECTORS as u8, 128, 0, 7, 0]),
        entry("swap", 2, SWAP, 16, &[]),
        entry("", 0xFF, SWAP + 1, 16, &[]),
        entry("My Games", 3, GAMES, 2048, &[&XDPB[..], b"C"].concat()),
        entry("pc", 0x10, FAT, 2048, &[]),
    ];
    let mut disk = vec![0; track(FAT)];
    disk[track(table_track)..][..5 * 64].copy_from_slice(&table.concat());
    disk[track(GAMES)..][..16 << 10].fill(0xE5);
    [disk, tools::blank_fat(MEGABYTE, 12, 4)].concat()
}

/// Writes to both filesystems, then has cpmtools and mtools read them out of what `unwrap` gives.
fn check(file: Vec<u8>, table: &str, sector: usize, unwrap: impl Fn(&[u8]) -> Vec<u8>) -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("disk", file);
    let info = info(&sandbox, &["disk"]);
    assert_eq!(info["partition_table"], table);
    assert_eq!(column(&info["partitions"], "name"), json!(["swap", "My Games", "pc"]));
    assert_eq!((&info["partitions"][1]["drive"], &info["xdpb"]["dsm"]), (&json!("C"), &json!(511)));

    // This reaches blocks that lie past the XDPB's last track.
    let big = crate::support::noise(1, 1000 << 10);
    sandbox.write("BIG.BIN", &big);
    sandbox.ok(&["put", "disk", "--partition", "my games", "BIG.BIN", "/"]);
    put_note(&sandbox, &["disk", "--partition", "3"]);
    let sectors = unwrap(&sandbox.read("disk"));
    assert!(cpm_file(&sandbox, &sectors[GAMES * TRACK_SECTORS * sector..][..1 << 20], "big.bin") == big);
    assert_eq!(files_at_sector(&sandbox, &sectors, FAT * TRACK_SECTORS * sector), note());
    sandbox
}

fn files_at_sector(sandbox: &Sandbox, sectors: &[u8], offset: usize) -> crate::support::Tree {
    sandbox.write("plain", sectors);
    files_at(sandbox, "plain", offset as u64)
}

/// An 8-bit disk as a PC sees it.
fn spread(disk: Vec<u8>) -> Vec<u8> {
    disk.into_iter().flat_map(|byte| [byte, 0xAB]).collect()
}

fn with_mbr(mut disk: Vec<u8>, kind: u8, start: u32, sectors: u32) -> Vec<u8> {
    disk[0x1BE + 4] = kind;
    disk[0x1BE + 8..][..8].copy_from_slice(&[start.to_le_bytes(), sectors.to_le_bytes()].concat());
    disk[510..512].copy_from_slice(&[0x55, 0xAA]);
    disk
}

#[test]
fn plain() {
    let sandbox = check(hdf(0x10, false, &disk(512, 0)), "IDEDOS", 512, |file| file[0x80..].to_vec());
    assert_says(&refuse_note(&sandbox, &["disk", "--partition", "swap"]), "02h (swap)");
}

#[test]
fn shifted_with_and_without_an_mbr() {
    check(disk(512, 1), "shifted IDEDOS", 512, <[u8]>::to_vec);
    check(with_mbr(disk(512, 1), 0x7F, 32, 6000), "MBR and shifted IDEDOS", 512, <[u8]>::to_vec);
}

#[test]
fn halved() {
    check(hdf(0x11, true, &disk(256, 0)), "8-bit IDEDOS", 256, |file| file[0x216..].to_vec());
}

#[test]
fn in_the_even_bytes_of_a_full_image() {
    check(spread(disk(256, 1)), "shifted 8-bit IDEDOS", 256, |file| {
        assert!(file.iter().skip(1).step_by(2).all(|&high| high == 0xAB));
        file.iter().step_by(2).copied().collect()
    });
}

#[test]
fn a_clone_of_a_halved_disk_is_a_full_one() {
    let sandbox = sandbox();
    sandbox.write("half.hdf", hdf(0x11, true, &disk(256, 0)));
    put_note(&sandbox, &["half.hdf"]);
    sandbox.ok(&["hdfmonkey", "clone", "half.hdf", "full.img"]);
    assert_eq!(sandbox.ok(&["cat", "full.img", "note.txt"]), "note");
}

#[test]
fn a_table_left_over_from_a_cards_earlier_life_cannot_harm_its_fat_volume() {
    for old in [disk(512, 1), spread(disk(256, 1))] {
        let sandbox = sandbox();
        sandbox.write("card.img", with_mbr(old, 0x01, 2048, 2048));
        mkfs_at(&sandbox, "card.img", 2048, "NEW");
        put_note(&sandbox, &["card.img"]);
        assert_eq!(files_at(&sandbox, "card.img", MEGABYTE), note());
        assert_says(&refuse_note(&sandbox, &["card.img", "--partition", "my games"]), "overlaps partition 1");
    }
}

#[test]
fn swapped_bytes_are_named() {
    let sandbox = sandbox();
    sandbox.write("disk", disk(512, 0).chunks(2).flat_map(|word| [word[1], word[0]]).collect::<Vec<_>>());
    assert_says(&refuse_note(&sandbox, &["disk"]), "conv=swab");
}
