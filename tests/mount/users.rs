//! Hosts and users other than the usual ones. Each has a mount namespace of its own where it needs one.

use rustix::process::getuid;

use crate::disk::{Disk, Format};
use crate::support::{Done, tree};

/// A new namespace has copies of other tests' mounts, which would keep their images busy.
const LEAVE_OTHER_MOUNTS: &str = "umount -a -l -t fuse.nextfs 2> /dev/null || true";

/// Runs a script as whoever runs the tests, or as `nobody` if that is root.
fn as_ordinary_user(disk: &Disk, script: &str) -> Done {
    if !getuid().is_root() {
        return disk.sh_under(&[], script);
    }
    disk.write("script", script);
    let prepare = r#"mkdir dev bin; mount -t tmpfs none dev; mknod -m 666 dev/fuse c 10 229
        mount --bind dev/fuse /dev/fuse; cp "$NEXTFS" bin/; chown -R nobody .
        PATH=$PWD/bin:$PATH setpriv --reuid nobody --regid nogroup --clear-groups sh -eu script"#;
    disk.sh_under(&["unshare", "--mount"], &format!("{LEAVE_OTHER_MOUNTS}\n{prepare}"))
}

#[test]
fn an_ordinary_user_mounts_writes_and_is_held_to_read_only() {
    let disk = Disk::blank(Format::Fat16);
    let script = r#"mv disk 'a,b\c'; nextfs mount 'a,b\c' mnt; trap 'nextfs unmount mnt; mv a,b* disk' EXIT
        findmnt -n -o FSTYPE mnt; echo text > A; chmod a-w A; cp -a A mnt/
        test -w mnt/A || echo protected; (echo more >> mnt/A) 2> /dev/null || echo refused
        nextfs mkdir a,b* new 2>&1 | grep -c "at $PWD/mnt""#;
    assert_eq!(as_ordinary_user(&disk, script).expect_code(0).text(), "fuse.nextfs\nprotected\nrefused\n1\n");
    assert_eq!(disk.files(), tree([("A", "text\n")]));
}

#[test]
fn without_fusermount_the_user_is_told_what_to_install() {
    let disk = Disk::blank(Format::Fat12);
    let done = as_ordinary_user(&disk, "FUSERMOUNT_PATH=/nowhere/fusermount3 nextfs mount disk mnt");
    assert!(done.expect_code(1).stderr.contains("install the fuse3 package"));
}

#[test]
fn a_full_host_disk_fails_the_write_and_damages_nothing() {
    let disk = Disk::blank(Format::Fat16);
    let unshare: &[&str] = if getuid().is_root() { &["unshare", "-m"] } else { &["unshare", "-m", "-r"] };
    let script = "mkdir small; mount -t tmpfs -o size=1M none small; cp --sparse=always disk small/
        head -c 256K /dev/zero > small/ballast
        nextfs mount small/disk mnt; trap 'nextfs unmount mnt; cp small/disk .' EXIT
        echo kept > mnt/KEPT; if head -c 2M /dev/urandom > mnt/BIG; then exit 1; fi
        cat /dev/zero >> small/ballast || true
        if mkdir mnt/D1 mnt/D2 mnt/D3 mnt/D4 mnt/D5 mnt/D6 mnt/D7 mnt/D8 mnt/D9; then exit 1; fi
        grep -q kept mnt/KEPT; test ! -e mnt/D9
        rm small/ballast mnt/BIG";
    let done = disk.sh_under(unshare, &format!("{LEAVE_OTHER_MOUNTS}\n{script}")).expect_code(0);
    assert!(done.stderr.contains("No space left on device"), "{}", done.stderr);
    assert_eq!(disk.files(), tree([("KEPT", "kept\n")]));
}
