//! Mounting, unmounting, signals and sudden ends.

use std::fs::{self, File};
use std::io::Write;
use std::process::Child;

use rustix::process::{Pid, Signal, kill_process};

use crate::disk::{ALL, Disk, Format, eventually};
use crate::support::{noise, tree};

fn in_foreground(disk: &Disk) -> Child {
    let server = disk.nextfs(&["mount", "-f", "disk", "mnt"]).spawn().unwrap();
    eventually(|| disk.is_mounted());
    server
}

#[test]
fn a_signal_writes_out_and_unmounts_even_with_files_open() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let disk = Disk::blank(Format::Fat16);
        let mut server = in_foreground(&disk);
        let [mut kept, mut deleted] =
            ["mnt/KEPT", "mnt/GONE"].map(|name| File::create(disk.path(name)).unwrap());
        kept.write_all(b"unclosed").unwrap();
        deleted.write_all(b"unclosed").unwrap();
        fs::remove_file(disk.path("mnt/GONE")).unwrap();
        kill_process(Pid::from_child(&server), signal).unwrap();
        assert!(server.wait().unwrap().success());
        assert!(!disk.is_mounted());
        assert!(kept.write_all(b"too late").is_err());
        assert_eq!(disk.files(), tree([("KEPT", "unclosed")]));
    }
}

#[test]
fn closed_files_survive_kill_9_and_the_folder_can_be_used_again() {
    for (index, format) in ALL.into_iter().enumerate() {
        let (disk, files) = (Disk::blank(format), tree([("A", noise(1, 50_000)), ("B", noise(2, 100))]));
        let mut server = in_foreground(&disk);
        disk.write_tree("mnt", &files);
        server.kill().unwrap();
        server.wait().unwrap();
        assert!(disk.files() == files, "{format:?}");
        if index % 2 == 0 {
            disk.unmount();
        }
        disk.mount(&[]);
        assert!(disk.tree("mnt") == files);
        disk.unmount();
        assert!(!disk.is_mounted());
    }
}

#[test]
fn the_image_is_free_as_soon_as_unmount_returns() {
    let disk = Disk::blank(Format::Fat12);
    disk.sh("for n in 1 2 3 4 5 6 7 8; do nextfs mount disk new/mnt; nextfs unmount new/mnt/; nextfs mkdir disk $n; done");
}

#[test]
fn a_mount_in_use_is_not_unmounted() {
    let disk = Disk::mounted(Format::Fat12);
    let file = File::create(disk.path("mnt/A")).unwrap();
    assert!(disk.refused(&["unmount", "mnt"]).contains("in use"));
    drop(file);
    disk.ok(&["unmount", "disk"]);
    assert!(disk.refused(&["unmount", "mnt"]).contains("nothing mounted"));
}

#[test]
fn a_read_only_mount_comes_and_goes_beside_a_writable_one() {
    let disk = Disk::mounted(Format::Fat12);
    let seen =
        disk.sh("nextfs mount disk view -o ro; ls view; echo new > mnt/A; cat view/A; nextfs unmount view");
    assert_eq!(seen, "new\n");
}

#[test]
fn odd_characters_in_paths_are_not_options() {
    let (disk, name) = (Disk::blank(Format::Fat12), "a,ro,b \\c\n=é.img");
    fs::rename(disk.path("disk"), disk.path(name)).unwrap();
    disk.ok(&["mount", name, "--", "-m, n"]);
    disk.write("-m, n/A", "a");
    let table = nextfs_block::mounts::table();
    let mount = table.iter().find(|mount| mount.point == disk.path("-m, n")).unwrap();
    assert_eq!((&*mount.kind, &mount.source), ("fuse.nextfs", &disk.path(name)));
    disk.ok(&["unmount", "--", "-m, n"]);
}

#[test]
fn what_cannot_be_mounted_is_named_and_leaves_nothing_behind() {
    let disk = Disk::blank(Format::Fat12);
    disk.write("text", "not an image\n");
    assert!(disk.refused(&["mount", "missing", "mnt"]).contains("missing: no such file"));
    assert!(disk.refused(&["mount", "text", "mnt"]).contains("text"));
    assert!(disk.refused(&["mount", "disk", "text"]).contains("not a folder"));
    assert!(
        disk.run(&["mount", "disk", "mnt", "-o", "allow-other"])
            .expect_code(2)
            .stderr
            .contains("allow_other?")
    );
    assert!(!disk.path("mnt").exists());
    disk.mount(&[]);
    assert!(disk.refused(&["mount", "disk", "mnt", "-o", "ro"]).contains("mounted there already"));
}

#[test]
fn a_read_only_image_is_mounted_read_only_with_a_word() {
    let disk = Disk::blank(Format::Fat12);
    disk.sh("chmod a-w disk");
    assert!(disk.run(&["mount", "disk", "mnt"]).expect_code(0).stderr.contains("mounting it read-only"));
    assert!(disk.sh_fails("touch mnt/A").contains("Read-only file system"));
}

#[test]
fn both_of_the_ways_that_mount_8_calls_a_helper_work() {
    let disk = Disk::blank(Format::Fat12);
    let shown = disk.sh(r#"ln -s "$NEXTFS" mount.fuse.nextfs
        ./mount.fuse.nextfs disk mnt -f -n -o rw; test ! -e mnt
        ./mount.fuse.nextfs disk mnt -n -v -o rw,noauto,user,uid=7,umask=077; touch mnt/A; stat -c '%u %a' mnt/A
        nextfs unmount mnt
        nextfs disk mnt -o ro,dev,suid; ls mnt; nextfs unmount mnt"#);
    assert_eq!(shown, "7 600\nA\n");
}

#[test]
fn with_sync_a_file_is_on_the_image_after_fsync_or_close() {
    let disk = Disk::blank(Format::Fat16);
    disk.mount(&["--sync"]);
    let mut file = File::create(disk.path("mnt/A")).unwrap();
    file.write_all(b"synced").unwrap();
    file.sync_all().unwrap();
    assert_eq!(disk.files(), tree([("A", "synced")]));
    file.write_all(b", closed").unwrap();
    drop(file);
    assert_eq!(disk.files(), tree([("A", "synced, closed")]));
}
