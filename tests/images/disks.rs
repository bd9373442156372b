//! Making and inspecting disks with other people's tools.

use std::fs::File;
use std::os::unix::fs::FileExt;

use serde_json::Value;

use crate::support::{Done, Sandbox, Tree, tools, tree};

pub const MEGABYTE: u64 = 1 << 20;

pub fn info(sandbox: &Sandbox, args: &[&str]) -> Value {
    serde_json::from_str(&sandbox.ok(&[&["info", "--json"], args].concat())).unwrap()
}

/// One key of each object in a list.
pub fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

pub fn patch(sandbox: &Sandbox, image: &str, offset: u64, bytes: &[u8]) {
    File::options().write(true).open(sandbox.path(image)).unwrap().write_all_at(bytes, offset).unwrap();
}

pub fn peek(sandbox: &Sandbox, image: &str, offset: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    File::open(sandbox.path(image)).unwrap().read_exact_at(&mut bytes, offset).unwrap();
    bytes
}

/// A little-endian field.
pub fn field(bytes: &[u8], offset: usize, len: usize) -> u64 {
    bytes[offset..][..len].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

pub fn sparse_file(sandbox: &Sandbox, image: &str, size: u64) {
    File::create(sandbox.path(image)).unwrap().set_len(size).unwrap();
}

/// Partitions an image from an sfdisk script.
pub fn sfdisk(sandbox: &Sandbox, image: &str, script: &str) {
    Done::of(sandbox.command("sfdisk").args(["-q", image]), script.as_bytes()).expect_code(0);
}

/// Each partition's first sector, length and type, as sfdisk reads them.
pub fn partitions(sandbox: &Sandbox, image: &str) -> Vec<(u64, u64, String)> {
    let table: Value = serde_json::from_str(&sandbox.tool("sfdisk", &["--json", image])).unwrap();
    let row = |it: &Value| {
        (it["start"].as_u64().unwrap(), it["size"].as_u64().unwrap(), it["type"].as_str().unwrap().to_owned())
    };
    table["partitiontable"]["partitions"].as_array().unwrap().iter().map(row).collect()
}

/// Makes a FAT volume of a megabyte at a sector.
pub fn mkfs_at(sandbox: &Sandbox, image: &str, sector: u64, label: &str) {
    sandbox.tool("mkfs.fat", &["-F12", "-n", label, "--offset", &sector.to_string(), image, "1024"]);
}

/// The files of the FAT volume at a byte offset, as mtools reads them.
pub fn files_at(sandbox: &Sandbox, image: &str, offset: u64) -> Tree {
    tools::fat_tree(&sandbox.path(format!("{image}@@{offset}")))
}

/// What fsck.fat says against the volume at a byte offset, whose files must lie in its first few megabytes.
pub fn fsck_at(sandbox: &Sandbox, image: &str, offset: u64) -> Vec<String> {
    let size = sandbox.path(image).metadata().unwrap().len() - offset;
    sparse_file(sandbox, "volume", size);
    patch(sandbox, "volume", 0, &peek(sandbox, image, offset, size.min(12 * MEGABYTE) as usize));
    tools::fsck_fat(&sandbox.path("volume"))
}

/// What [`put_note`] adds.
pub fn note() -> Tree {
    tree([("NOTE.TXT", "note")])
}

#[track_caller]
pub fn put_note(sandbox: &Sandbox, image_and_options: &[&str]) {
    sandbox.write_tree(".", &note());
    sandbox.ok(&[&["put"], image_and_options, &["NOTE.TXT", "/"]].concat());
}

/// Checks that a write is refused and changes nothing, and returns the message.
#[track_caller]
pub fn refuse_note(sandbox: &Sandbox, image_and_options: &[&str]) -> String {
    sandbox.write_tree(".", &note());
    let before = sandbox.read(image_and_options[0]);
    let message = sandbox.refused(&[&["put"], image_and_options, &["NOTE.TXT", "/"]].concat());
    assert!(sandbox.read(image_and_options[0]) == before, "a refused write changed the image");
    message
}

/// Sectors in an RS-IDE container of version 1.0 or 1.1.
pub fn hdf(version: u8, is_halved: bool, sectors: &[u8]) -> Vec<u8> {
    let offset: u16 = if version == 0x10 { 0x80 } else { 0x216 };
    let mut file = [b"RS-IDE\x1a", &[version, is_halved.into()][..], &offset.to_le_bytes()].concat();
    file.resize(offset.into(), 0);
    [file, sectors.to_vec()].concat()
}

/// A file of a one-megabyte +3DOS partition, as cpmtools reads it.
pub fn cpm_file(sandbox: &Sandbox, sectors: &[u8], name: &str) -> Vec<u8> {
    let definition = "diskdef one\n seclen 512\n tracks 16\n sectrk 128\n blocksize 2048\n maxdir 512\n \
        skew 1\n boottrk 0\n os 3\nend\n";
    sandbox.write("diskdefs", definition);
    sandbox.write("sectors", sectors);
    sandbox.tool("cpmcp", &["-f", "one", "-T", "raw", "sectors", &format!("0:{name}"), "copied"]);
    sandbox.read("copied")
}
