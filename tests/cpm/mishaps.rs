use crate::peer::{PLUS3, Peer};
use crate::support::{Sandbox, noise, sandbox, tree};

/// Where the directory of a +3 disk starts in its image: after the image's header, a track, and a track header.
const DIRECTORY: usize = 256 + (256 + 9 * 512) + 256;

/// A +3 disk with files `A` and `B` in its first two slots, and blocks 2 and 3.
fn two_files() -> Sandbox {
    let sandbox = sandbox();
    sandbox.write_tree("in", &tree([("A", noise(1, 1000)), ("B", noise(2, 1000))]));
    sandbox.ok(&["create", "a.dsk", "--format", "plus3", "--from", "in"]);
    sandbox
}

fn patch(sandbox: &Sandbox, offset: usize, bytes: &[u8]) {
    let mut image = sandbox.read("a.dsk");
    image[offset..][..bytes.len()].copy_from_slice(bytes);
    sandbox.write("a.dsk", image);
}

#[track_caller]
fn assert_refused_untouched(sandbox: &Sandbox, args: &[&str], cause: &str) {
    let before = sandbox.read("a.dsk");
    let message = sandbox.refused(args);
    assert!(message.contains(cause), "{message}");
    assert!(sandbox.read("a.dsk") == before);
}

#[test]
fn what_a_disk_cannot_hold_is_refused_with_the_reason() {
    let sandbox = two_files();
    sandbox.write("huge", noise(3, 200_000));
    assert_refused_untouched(&sandbox, &["put", "a.dsk", "huge", "/A"], "the disk is full");
    assert_refused_untouched(&sandbox, &["put", "a.dsk", "in/A", "/long-name.txt"], "8 characters");
    assert_refused_untouched(&sandbox, &["mv", "a.dsk", "A", "a;b"], "';'");
    assert_refused_untouched(&sandbox, &["mkdir", "a.dsk", "games"], "user-area-1 to user-area-15");
}

#[test]
fn a_replacement_with_no_room_for_both_needs_in_place() {
    let sandbox = two_files();
    sandbox.write("A", noise(3, 172 << 10));
    assert_refused_untouched(&sandbox, &["put", "a.dsk", "A", "/"], "--in-place");
    sandbox.ok(&["put", "a.dsk", "A", "/", "--in-place"]);
    assert!(Peer::new(&sandbox, "a.dsk", "edsk", &PLUS3).files(0)["A"] == noise(3, 172 << 10));
}

#[test]
fn a_repair_satisfies_cpmtools() {
    let sandbox = two_files();
    patch(&sandbox, DIRECTORY + 32 + 15, &[200, 2]);
    let report = sandbox.run(&["check", "a.dsk"]).expect_code(1).text();
    assert!(
        report.contains("/B: it is cross-linked with /A") && report.contains("more than 128 records"),
        "{report}"
    );
    sandbox.ok(&["check", "a.dsk", "--repair"]);
    sandbox.ok(&["check", "a.dsk"]);
    let peer = Peer::new(&sandbox, "a.dsk", "edsk", &PLUS3);
    peer.assert_clean();
    assert_eq!(peer.files(0), tree([("A", noise(1, 1000)), ("B", noise(1, 1000))]));
}

#[test]
fn a_bad_sector_costs_only_its_own_file() {
    const ST1_OF_FIFTH_SECTOR: usize = DIRECTORY - 256 + 0x18 + 4 * 8 + 4;
    let sandbox = two_files();
    patch(&sandbox, ST1_OF_FIFTH_SECTOR, &[0x20, 0x20]);
    let message = sandbox.refused(&["get", "a.dsk", "/", "out"]);
    assert!(message.contains("sector 05h of track 1, side 0 has a CRC error"), "{message}");
    assert_eq!(sandbox.tree("out"), tree([("B", noise(2, 1000))]));
}

#[test]
fn a_stored_name_is_neither_a_path_nor_a_control_sequence() {
    let sandbox = two_files();
    patch(&sandbox, DIRECTORY + 1, b"../../X    ");
    patch(&sandbox, DIRECTORY + 33, b"\x1b[2J       ");
    assert!(!sandbox.ok(&["ls", "-l", "a.dsk"]).contains('\x1b'));
    sandbox.ok(&["get", "a.dsk", "/", "out"]);
    let expected = tree([("．．／．．／X", noise(1, 1000)), ("␛[2J", noise(2, 1000))]);
    assert_eq!(sandbox.tree("out"), expected);

    sandbox.ok(&["create", "b.dsk", "--format", "plus3", "--from", "out"]);
    sandbox.ok(&["get", "b.dsk", "/", "again"]);
    assert_eq!(sandbox.tree("again"), expected);
}

#[test]
fn a_disk_with_a_program_for_a_directory_is_described_and_never_written() {
    let sandbox = two_files();
    patch(&sandbox, DIRECTORY, &noise(4, 2048));
    assert!(sandbox.ok(&["info", "a.dsk"]).contains("Extended DSK"));
    for format in [&[][..], &["--format", "plus3"]] {
        let args = [&["put", "a.dsk", "in/A", "/"], format].concat();
        assert_refused_untouched(&sandbox, &args, "other data where a CP/M directory would be");
    }
}
