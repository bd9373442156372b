use crate::peer::{FLOPPIES, PLUS3, Peer, awkward_files};
use crate::support::{noise, sandbox, tree};

#[test]
fn cpmtools_and_nextfs_read_what_the_other_wrote_in_every_format() {
    for shape in &FLOPPIES {
        let (sandbox, mut files) = (sandbox(), awkward_files());
        sandbox.write_tree("in", &files);
        sandbox.ok(&["create", "a.dsk", "--format", shape.name, "--from", "in"]);
        let peer = Peer::new(&sandbox, "a.dsk", "edsk", shape);
        // cpmtools takes the specification of a disk with no reserved track for a file with a bad name.
        if shape.name != "plus3-208" {
            peer.assert_clean();
            assert!(peer.files(0) == files, "{}", shape.name);
        }

        let theirs = tree([("THEIRS.BIN", noise(9, 33_333))]);
        peer.put(0, &theirs);
        files.extend(theirs);
        sandbox.ok(&["get", "a.dsk", "/", "out"]);
        assert!(sandbox.tree("out") == files, "{}", shape.name);
        sandbox.ok(&["check", "a.dsk"]);
    }
}

#[test]
fn disks_that_libdsk_formatted_need_no_flags_in_any_container() {
    for shape in &FLOPPIES[..4] {
        // cpmtools 2.23 can crash on a raw dump that starts with a file's entry, even one that it wrote itself.
        for container in ["dsk", "edsk"].into_iter().chain((shape.reserved > 0).then_some("raw")) {
            let (sandbox, mut files) = (sandbox(), awkward_files());
            let peer = Peer::new(&sandbox, "image", container, shape);
            peer.format();
            peer.put(0, &files);
            sandbox.ok(&["get", "image", "/", "out"]);
            assert!(sandbox.tree("out") == files, "{} in {container}", shape.name);

            files.insert("OURS.BIN".into(), noise(9, 20_000));
            sandbox.write("ours.bin", &files["OURS.BIN"]);
            sandbox.ok(&["put", "image", "ours.bin", "/"]);
            peer.assert_clean();
            assert!(peer.files(0) == files, "{} in {container}", shape.name);
        }
    }
}

#[test]
fn user_areas_attributes_and_names_mean_the_same_to_cpmtools() {
    let sandbox = sandbox();
    let peer = Peer::new(&sandbox, "a.dsk", "edsk", &PLUS3);
    peer.format();
    peer.put(0, &tree([("GONE", noise(1, 20_000)), ("OLD.BIN", noise(2, 40_000))]));
    peer.put(3, &tree([("GONE", b"three")]));

    sandbox.ok(&["rm", "a.dsk", "gone"]);
    sandbox.ok(&["mv", "a.dsk", "old.bin", "/user-area-9/new.bin"]);
    sandbox.ok(&["attrib", "a.dsk", "/user-area-9/new.bin", "--set", "rs"]);
    peer.assert_clean();
    assert_eq!(
        [peer.files(3), peer.files(9)],
        [tree([("GONE", b"three")]), tree([("NEW.BIN", noise(2, 40_000))])]
    );
    assert!(peer.listing("-F").lines().any(|line| line.starts_with("NEW ") && line.contains("RS")));

    sandbox.ok(&["rm", "-r", "a.dsk", "user-area-3"]);
    assert_eq!(sandbox.ok(&["ls", "a.dsk"]).trim().trim_end_matches('/'), "user-area-9");
}

#[test]
fn a_disk_can_be_filled_to_its_last_byte() {
    let (sandbox, files) = (sandbox(), tree([("FULL.BIN", noise(1, 173 << 10))]));
    sandbox.write_tree("in", &files);
    sandbox.ok(&["create", "a.dsk", "--format", "plus3", "--from", "in"]);
    let peer = Peer::new(&sandbox, "a.dsk", "edsk", &PLUS3);
    peer.assert_clean();
    assert!(peer.files(0) == files);
}
