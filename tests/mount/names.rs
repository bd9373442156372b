//! Names, their case, and inode numbers.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;

use crate::disk::{Disk, Format};
use crate::support::tree;

#[test]
fn mv_changes_case_alone_and_keeps_the_inode() {
    let disk = Disk::mounted(Format::Fat16);
    let before = disk.sh("cd mnt; mkdir dir; echo a > dir/file.txt; stat -c %i dir dir/file.txt");
    let after = disk.sh("cd mnt; cat dir/FILE.TXT > /dev/null
        mv dir/file.txt dir/FILE.TXT; mv dir Dir; mv DIR/FILE.TXT DIR/File.txt; stat -c %i Dir Dir/File.txt");
    assert_eq!(before, after);
    assert_eq!(disk.judge(), tree([("Dir/File.txt", "a\n")]));
}

#[test]
fn rename_changes_case_alone_whatever_was_looked_at_before() {
    let disk = Disk::mounted(Format::Fat16);
    disk.write("mnt/dir/a", "a");
    for (from, to) in [("dir/a", "dir/A"), ("dir", "DIR"), ("DIR/A", "DIR/a"), ("DIR", "Dir")] {
        let [from, to] = [from, to].map(|name| disk.path("mnt").join(name));
        assert_eq!(from.metadata().unwrap().ino(), to.metadata().unwrap().ino());
        fs::rename(from, &to).unwrap();
        let listed = fs::read_dir(to.parent().unwrap()).unwrap().next().unwrap().unwrap();
        assert_eq!(listed.path(), to);
    }
}

#[test]
fn random_spellings_are_found_and_renamed_to() {
    let (disk, mut random) = (Disk::mounted(Format::Fat12), fastrand::Rng::with_seed(1));
    disk.write("mnt/ab/cd/ef", "data");
    let mut stored = ["ab", "cd", "ef"].map(String::from);
    let path = |names: &[String]| disk.path("mnt").join(names.join("/"));
    for step in 0..600 {
        let mut any_case =
            |c: char| if random.bool() { c.to_ascii_uppercase() } else { c.to_ascii_lowercase() };
        let spelt = stored.each_ref().map(|name| name.chars().map(&mut any_case).collect::<String>());
        let depth = random.usize(..3);
        match random.u8(..4) {
            0 => assert!(path(&spelt[..=depth]).exists(), "step {step}"),
            1 => assert!(path(&stored[..=depth]).exists(), "step {step}"),
            2 => assert_eq!(fs::read(path(&spelt)).unwrap(), b"data"),
            _ => {
                let from = path(&stored[..=depth]);
                stored[depth] = spelt[depth].clone();
                fs::rename(&from, path(&stored[..=depth])).unwrap();
                let listed = fs::read_dir(from.parent().unwrap()).unwrap().next().unwrap().unwrap();
                assert_eq!(listed.file_name(), *stored[depth], "step {step}");
            }
        }
    }
}

#[test]
fn a_spelling_that_was_renamed_away_is_still_found_after_a_refused_call() {
    for format in [Format::Fat16, Format::Dsk] {
        let disk = Disk::mounted(format);
        let path = |name: &str| disk.path("mnt").join(name);
        fs::write(path("ab"), "data").unwrap();
        assert!(path("aB").exists());
        fs::rename(path("aB"), path("x")).unwrap();
        fs::rename(path("x"), path("AB")).unwrap();
        assert_eq!(fs::create_dir(path("AB")).unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read(path("aB")).unwrap(), b"data");
    }
}

#[test]
fn a_folder_cannot_be_made_again_in_another_case() {
    let disk = Disk::mounted(Format::Fat16);
    fs::create_dir(disk.path("mnt/games")).unwrap();
    let refusal = fs::create_dir(disk.path("mnt/GAMES")).unwrap_err().kind();
    // The server sees what its callers are doing only where the shell may see what this test is doing.
    let can_see = disk.sh(&format!("cat /proc/{}/syscall 2>&- || true", std::process::id()));
    assert_eq!(
        refusal,
        if can_see.is_empty() { ErrorKind::StaleNetworkFileHandle } else { ErrorKind::AlreadyExists }
    );
}

#[test]
fn a_file_can_be_renamed_back_to_a_spelling_that_the_kernel_still_holds() {
    let disk = Disk::mounted(Format::Fat16);
    disk.sh("cd mnt; echo > ab; mv AB aB; mv aB ab");
    disk.sh("cd mnt; echo > cd; rm CD; echo > CD; mv CD cd");
    assert_eq!(disk.judge(), tree([("ab", "\n"), ("cd", "\n")]));
}

#[test]
fn an_open_file_has_no_links_once_it_is_removed_or_replaced() {
    let disk = Disk::mounted(Format::Fat16);
    for script in ["rm mnt/a", "touch mnt/b; mv mnt/b mnt/a"] {
        let file = fs::File::create(disk.path("mnt/a")).unwrap();
        disk.sh(script);
        file.set_len(1).unwrap();
        assert_eq!(file.metadata().unwrap().nlink(), 0, "{script}");
    }
}

#[test]
fn every_spelling_is_the_same_file() {
    let disk = Disk::mounted(Format::Fat16);
    disk.write("mnt/games/next/Long Name.txt", "data");
    for path in
        ["GAMES/NEXT/LONG NAME.TXT", "games/Next/longna~1.txt", "Games/next/../../games/NEXT/long name.txt"]
    {
        assert_eq!(disk.read(&format!("mnt/{path}")), b"data", "{path}");
    }
    assert!(disk.sh_fails("cd mnt/games/next; cp 'Long Name.txt' 'LONG NAME.TXT'").contains("same file"));
    disk.sh("rm 'mnt/GAMES/next/LONG NAME.TXT'; test ! -e 'mnt/games/next/Long Name.txt'");
    disk.sh("test ! -e mnt/new; touch mnt/NEW; test -e mnt/new");
    assert_eq!(disk.judge(), tree([("NEW", "")]));
}

#[test]
fn inode_numbers_survive_moves_and_agree_with_listings() {
    let disk = Disk::mounted(Format::Fat32);
    let before = disk.sh("cd mnt; mkdir a b; touch a/f; stat -c %i a/f");
    assert_eq!(disk.sh("cd mnt; echo x > a/f; mv a/f b/g; mv b a/; find . -name g -printf '%i\\n'"), before);
}

#[test]
fn a_long_listing_has_each_name_once() {
    let disk = Disk::mounted(Format::Fat32);
    let files =
        (0..1500).map(|number| (format!("A name that they all share {number}"), Vec::new())).collect();
    disk.write_tree("mnt/many", &files);
    assert_eq!(fs::read_dir(disk.path("mnt/many")).unwrap().count(), 1500);
    assert!(disk.tree("mnt/many") == files);
    disk.sh("rm -r mnt/many");
    assert!(disk.judge().is_empty());
}

#[test]
fn what_a_volume_cannot_hold_is_refused() {
    let disk = Disk::mounted(Format::Fat16);
    assert_eq!(fs::write(disk.path("mnt/a:b"), "").unwrap_err().kind(), ErrorKind::InvalidInput);
    for script in ["ln -s a mnt/link", "mkfifo mnt/pipe", "touch mnt/a; ln mnt/a mnt/b"] {
        assert!(disk.sh_fails(script).contains("not permitted"), "{script}");
    }
    assert!(disk.sh_fails(r#"touch "$(printf 'mnt/\377')""#).contains("Invalid argument"));
    assert_eq!(disk.judge(), tree([("a", "")]));
}

#[test]
fn cpm_names_are_upper_cased_never_cut_and_kept_in_user_areas() {
    let disk = Disk::mounted(Format::Dsk);
    assert!(disk.sh_fails("touch mnt/far-too-long.name").contains("too long"));
    disk.sh_fails("mkdir mnt/games");
    let listed =
        disk.sh("cd mnt; echo a > a.txt; mkdir user-area-3; cp -a a.txt user-area-3/b.txt; find . | sort");
    assert_eq!(listed, ".\n./A.TXT\n./user-area-3\n./user-area-3/B.TXT\n");
    disk.unmount();
    assert_eq!(disk.sh("cpmls -f pcw -T edsk disk | xargs"), "0: a.txt 3: b.txt\n");
}
