//! The everyday tools.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::FileExt;

use crate::disk::{ALL, CPM, Disk, FAT, Format};
use crate::support::{Tree, noise, tools, tree};

fn project() -> Tree {
    tree([
        ("game.nex", noise(1, 700_000)),
        ("Read Me First.txt", b"hello\n".to_vec()),
        ("data/Ñandú.spr", noise(2, 257)),
        ("data/deep/empty", Vec::new()),
        ("_lib.asm", b"ret\n".to_vec()),
    ])
}

#[test]
fn cp_copies_a_tree_in_and_out_with_its_times() {
    for format in FAT {
        let disk = Disk::mounted(format);
        disk.write_tree("project", &project());
        disk.sh("touch -d '2001-02-03 04:05:06' project/game.nex project/data; cp -a project/. mnt");
        assert!(disk.judge() == project(), "{format:?}");
        disk.mount(&["-o", "ro"]);
        let times = disk.sh("cp -a mnt back; diff -r project back; stat -c %y back/game.nex back/data");
        assert_eq!(times, "2001-02-03 04:05:06.000000000 +0000\n".repeat(2));
        assert!(disk.sh_fails("touch mnt/new").contains("Read-only file system"));
    }
}

#[test]
fn rsync_mirrors_a_tree_and_then_finds_nothing_to_do() {
    let disk = Disk::mounted(Format::Fat32);
    disk.write_tree("project", &project());
    disk.sh("mkdir mnt/old; touch mnt/old/file project/.DS_Store; rsync -aX --delete project/ mnt/");
    assert_eq!(disk.sh("rsync -rt --modify-window=1 -i -O project/ mnt/"), "");
    assert!(disk.judge() == project());
}

#[test]
fn rsync_and_sed_work_where_their_drafts_names_do_not_fit() {
    for format in CPM {
        let disk = Disk::mounted(format);
        disk.write_tree("project", &tree([("game.bin", &b"game"[..]), ("notes.txt", b"old\n")]));
        let listed = disk.sh("rsync -a project/ mnt/; sed -i s/old/newer/ mnt/notes.txt; ls -A mnt");
        assert_eq!(listed, "GAME.BIN\nNOTES.TXT\n");
        assert_eq!(disk.judge(), tree([("GAME.BIN", &b"game"[..]), ("NOTES.TXT", b"newer\n")]));
    }
}

#[test]
fn files_are_moved_cut_extended_and_removed() {
    for format in ALL {
        let disk = Disk::mounted(format);
        disk.sh("cd mnt
            echo old > SAVED.TXT; echo new > SAVED.TMP; mv SAVED.TMP SAVED.TXT; echo more >> SAVED.TXT
            echo 0123456789 > CUT; truncate -s 4 CUT; truncate -s 6 CUT
            touch EMPTY GONE; rm GONE; fallocate -l 3000 ROOMY");
        let expected =
            [("CUT", &b"0123\0\0"[..]), ("EMPTY", b""), ("ROOMY", &[0; 3000]), ("SAVED.TXT", b"new\nmore\n")];
        assert_eq!(disk.judge(), tree(expected), "{format:?}");
    }
}

#[test]
fn folders_are_moved_and_removed() {
    for format in FAT {
        let disk = Disk::mounted(format);
        disk.write_tree("mnt/a", &project());
        disk.sh("cd mnt; mkdir b; mv a/data b/; rm -r a; test -d b/data/../data/deep");
        assert!(disk.sh_fails("rmdir mnt/b").contains("not empty"));
        assert!(disk.sh_fails("mv mnt/b mnt/B/data").contains("subdirectory of itself"));
        assert_eq!(
            disk.judge(),
            tree([("b/data/Ñandú.spr", noise(2, 257)), ("b/data/deep/empty", Vec::new())])
        );
    }
}

#[test]
fn a_file_can_be_read_and_written_after_it_is_deleted() {
    for format in ALL {
        let (disk, data) = (Disk::mounted(format), noise(1, 30_000));
        disk.write("mnt/A", &data);
        let file = File::options().read(true).write(true).open(disk.path("mnt/A")).unwrap();
        fs::remove_file(disk.path("mnt/A")).unwrap();
        disk.write("mnt/A", noise(2, 30_000));
        file.write_all_at(b"end", 30_000).unwrap();
        let mut found = vec![0; 30_003];
        file.read_exact_at(&mut found, 0).unwrap();
        assert!(found == [&data[..], b"end"].concat(), "{format:?}");
        drop(file);
        assert!(disk.judge() == tree([("A", noise(2, 30_000))]), "{format:?}");
    }
}

#[test]
fn df_follows_the_free_space() {
    let disk = Disk::mounted(Format::Dsk);
    let free = || disk.sh("df -k --output=size,avail mnt | tail -1 | xargs");
    assert_eq!(free(), "173 173\n");
    disk.write("mnt/A", [0; 10_000]);
    assert_eq!(free(), "173 163\n");
}

#[test]
fn a_full_disk_fails_the_write_and_loses_nothing() {
    for format in [Format::Fat12, Format::Dsk] {
        let disk = Disk::mounted(format);
        disk.write("mnt/KEPT", "kept");
        let error = fs::write(disk.path("mnt/BIG"), noise(1, 3 << 20)).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::StorageFull), "{format:?}: {error}");
        disk.sh("rm mnt/BIG; echo next > mnt/NEXT");
        assert_eq!(disk.judge(), tree([("KEPT", &b"kept"[..]), ("NEXT", b"next\n")]));
    }
}

#[test]
fn files_written_side_by_side_are_each_one_run_once_closed() {
    let disk = Disk::mounted(Format::Fat16);
    disk.sh("exec 3> mnt/A 4> mnt/B; for n in 1 2 3 4 5 6; do printf %9000s >&3; printf %9000s >&4; done");
    assert_eq!(disk.sh("mshowfat -i disk ::A ::B").matches('<').count(), 2);
    assert!(disk.judge() == tree([("A", [b' '; 54_000]), ("B", [b' '; 54_000])]));
}

#[test]
fn desktop_litter_can_be_used_and_never_reaches_the_image() {
    for format in [Format::Fat16, Format::Dsk] {
        let disk = Disk::mounted(format);
        let read = disk.sh("cd mnt; echo game > GAME; echo fork > ._GAME; echo view > .DS_Store
            mkdir -p .Trashes/501; mv ._GAME .Trashes/501/x; cat .DS_Store .Trashes/501/x");
        assert_eq!(read, "view\nfork\n");
        assert_eq!(disk.judge(), tree([("GAME", "game\n")]));
    }
}

#[test]
fn a_partition_and_an_inner_image_can_be_mounted() {
    let disk = Disk::blank(Format::Dsk);
    disk.sh("truncate -s 40M card; printf '2048,30000,e\\n34816,30000,e\\n' | sfdisk -q card
        mkfs.fat -F16 --offset 2048 card 15000; mkfs.fat -F16 --offset 34816 card 15000
        nextfs mount card mnt --partition 2; mkdir mnt/disks; cp disk mnt/disks/a.dsk; nextfs unmount mnt
        nextfs mount card mnt --partition 2 --path /DISKS/A.DSK; echo one > mnt/ONE; nextfs unmount mnt
        nextfs mount card/disks/a.dsk mnt -o partition=2; echo two > mnt/TWO; nextfs unmount mnt
        mcopy -n -i card@@17M ::disks/a.dsk disk");
    assert_eq!(tools::fat_tree(&disk.path("card@@1M")), Tree::new());
    assert_eq!(disk.files(), tree([("ONE", "one\n"), ("TWO", "two\n")]));
    assert!(
        disk.refused(&["mount", "card", "mnt", "--partition=2", "--path=/disks"]).contains("is a folder")
    );
}
