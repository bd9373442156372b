//! Other programs that use the image while it is mounted.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::FileExt;

use crate::disk::{Disk, Format, eventually};
use crate::support::{noise, tree};

#[test]
fn mtools_and_the_mount_take_turns_without_crossing_files() {
    let (disk, mut expected) = (Disk::mounted(Format::Fat32), tree([("log", "")]));
    let mut log = File::create(disk.path("mnt/log")).unwrap();
    for round in 0..8 {
        let [ours, theirs] = [0, 100].map(|seed| noise(seed + round, 20_000));
        disk.write(&format!("mnt/ours {round}"), &ours);
        disk.write("next", &theirs);
        disk.sh(&format!("mcopy -i disk next '::theirs {round}'; cmp next 'mnt/theirs {round}'"));
        log.write_all(&ours[..700]).unwrap();
        expected.get_mut("log").unwrap().extend(&ours[..700]);
        expected.extend([(format!("ours {round}"), ours), (format!("theirs {round}"), theirs)]);
    }
    drop(log);
    assert!(disk.judge() == expected);
}

#[test]
fn cpmtools_and_the_mount_take_turns_too() {
    let disk = Disk::mounted(Format::Dsk);
    let listed = disk.sh("echo one > mnt/ONE; echo two > two; cpmcp -f pcw -T edsk disk two 0:two
        echo three > mnt/THREE; ls mnt");
    assert_eq!(listed, "ONE\nTHREE\nTWO\n");
    assert_eq!(disk.judge(), tree([("ONE", "one\n"), ("THREE", "three\n"), ("TWO", "two\n")]));
}

#[test]
fn what_another_program_replaces_or_removes_shows_at_once() {
    let disk = Disk::mounted(Format::Fat16);
    let shown = disk.sh("mkdir mnt/dir; echo old > mnt/dir/A; cat mnt/dir/A
        echo new > A; mcopy -o -i disk A ::dir/; cat mnt/dir/A
        mdeltree -i disk ::dir; test ! -e mnt/dir; mkdir mnt/dir; echo last > mnt/dir/B");
    assert_eq!(shown, "old\nnew\n");
    assert_eq!(disk.judge(), tree([("dir/B", "last\n")]));
}

#[test]
fn a_file_that_is_held_open_comes_to_show_new_bytes() {
    let disk = Disk::mounted(Format::Fat12);
    disk.write("mnt/A", "before");
    let (file, mut bytes) = (File::open(disk.path("mnt/A")).unwrap(), [0; 6]);
    file.read_exact_at(&mut bytes, 0).unwrap();
    let at = disk.read("disk").windows(6).position(|window| window == b"before").unwrap();
    disk.sh(&format!("printf 'after!' | dd of=disk bs=1 seek={at} conv=notrunc"));
    eventually(|| file.read_exact_at(&mut bytes, 0).is_ok() && bytes == *b"after!");
}

#[test]
fn a_write_to_a_file_that_another_program_removed_fails() {
    let disk = Disk::mounted(Format::Fat12);
    let mut file = File::create(disk.path("mnt/A")).unwrap();
    file.write_all(b"first").unwrap();
    disk.sh("echo theirs > B; mdel -i disk ::A; mcopy -i disk B ::");
    assert_eq!(file.write_all(b"second").unwrap_err().kind(), ErrorKind::StaleNetworkFileHandle);
    drop(file);
    assert_eq!(disk.judge(), tree([("B", "theirs\n")]));
}

#[test]
fn a_command_reads_beside_a_mount_and_is_told_where_to_write() {
    let disk = Disk::mounted(Format::Fat16);
    disk.write("mnt/A", "a");
    assert_eq!(disk.ok(&["cat", "disk", "A"]), "a");
    for command in [&["mkdir", "disk", "new"], &["mount", "disk", "second"]] {
        assert!(disk.refused(command).contains(disk.path("mnt").to_str().unwrap()));
    }
}

#[test]
fn an_image_that_shrinks_or_is_replaced_gives_errors_and_is_left_alone() {
    for mishap in ["truncate -s 4096 disk", "head -c 4096 disk > new; mv new disk"] {
        let disk = Disk::mounted(Format::Fat16);
        disk.write("mnt/A", noise(1, 100_000));
        disk.sh(mishap);
        let left = disk.read("disk");
        for script in ["cat mnt/A", "echo b > mnt/B"] {
            assert!(disk.sh_fails(script).contains("Input/output error"), "{mishap}: {script}");
        }
        disk.unmount();
        assert!(!disk.is_mounted() && disk.read("disk") == left);
    }
}
