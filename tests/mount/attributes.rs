//! Permissions, extended attributes and hidden headers.

use nextfs_plus3dos::{Content, Plus3Header};

use crate::disk::{Disk, Format};
use crate::support::{noise, tree};

fn screen(payload: &[u8]) -> Vec<u8> {
    [Plus3Header::new(Content::Code { address: 16384 }, payload.len() as u64).unwrap().as_bytes(), payload]
        .concat()
}

#[test]
fn chmod_and_setfattr_set_the_dos_attributes() {
    let disk = Disk::mounted(Format::Fat16);
    let shown = disk
        .sh("cd mnt; touch A 'Long Name'; chmod a-w A; setfattr -n user.dos.attributes -v hs Long*
        stat -c %a A Long*; getfattr -d Long*");
    assert_eq!(
        shown,
        "444\n644\n# file: Long Name\nuser.dos.attributes=\"-hs-\"\nuser.dos.short_name=\"LONGNA~1\"\n\n"
    );
    assert_eq!(disk.sh("mattrib -i disk ::A '::Long Name' | xargs"), "A R ::/A SH ::/Long Name\n");
    assert_eq!(disk.sh("chmod u+w mnt/A; mattrib -i disk ::A | xargs"), "A ::/A\n");
}

#[test]
fn header_fields_are_read_and_written() {
    let disk = Disk::mounted(Format::Dsk);
    disk.write("mnt/A.SCR", noise(1, 6912));
    let shown = disk.sh("cd mnt; setfattr -n user.plus3dos.load_address -v 16384 A.SCR
        stat -c %s A.SCR; getfattr -d -m user.plus3dos A.SCR | sed 1d | xargs");
    assert_eq!(
        shown,
        "7040\nuser.plus3dos.length=6912 user.plus3dos.load_address=16384 user.plus3dos.type=code\n"
    );
    assert!(disk.judge() == tree([("A.SCR", screen(&noise(1, 6912)))]));
}

#[test]
fn cp_a_carries_headers_and_attributes_out_and_back() {
    let stored = screen(&noise(1, 6912));
    for format in [Format::Fat16, Format::Dsk] {
        for (out, back) in [("keep", "keep"), ("strip", "strip"), ("keep", "strip"), ("strip", "keep")] {
            let disk = Disk::mounted(format);
            disk.write("mnt/A.SCR", &stored);
            let attributes = disk.sh(&format!(
                "setfattr -n user.dos.attributes -v rhs mnt/A.SCR; nextfs unmount mnt
                nextfs mount disk mnt -o headers={out}; cp -a --preserve=xattr mnt/A.SCR .; rm -f mnt/A.SCR
                nextfs unmount mnt
                nextfs mount disk mnt -o headers={back}; cp -a --preserve=xattr A.SCR mnt/B.SCR
                getfattr --only-values -n user.dos.attributes mnt/B.SCR"
            ));
            assert_eq!(attributes, "rhs-");
            assert!(disk.judge() == tree([("B.SCR", &stored)]), "{format:?}, {out} then {back}");
        }
    }
}

#[test]
fn hidden_headers_are_kept_right() {
    for format in [Format::Fat16, Format::Dsk] {
        let disk = Disk::mounted(format);
        disk.write_tree("mnt", &tree(["GROWN", "NEW", "SAVED"].map(|name| (name, screen(b"old\n")))));
        disk.unmount();
        disk.mount(&["-o", "headers=strip"]);
        let shown = disk.sh("cd mnt; stat -c %s NEW; cat NEW
            echo more >> GROWN; echo rewritten > NEW; sed -i s/old/edited/ SAVED; echo plain > PLAIN");
        assert_eq!(shown, "4\nold\n");
        let expected = [
            ("GROWN", screen(b"old\nmore\n")),
            ("NEW", screen(b"rewritten\n")),
            ("PLAIN", b"plain\n".to_vec()),
            ("SAVED", screen(b"edited\n")),
        ];
        assert_eq!(disk.judge(), tree(expected), "{format:?}");
    }
}

#[test]
fn rsync_carries_a_hidden_header_out_and_back_and_never_removes_one() {
    let (disk, stored) = (Disk::mounted(Format::Fat16), screen(b"picture"));
    disk.write("mnt/A", &stored);
    disk.write("B", &stored);
    disk.sh("rsync -aX B mnt/; rsync -aX B mnt/; nextfs unmount mnt; nextfs mount disk mnt -o headers=strip
        rsync -aX mnt/A .; rsync -aX A mnt/C");
    assert_eq!(disk.read("A"), b"picture");
    assert_eq!(disk.judge(), tree(["A", "B", "C"].map(|name| (name, &stored))));
}
