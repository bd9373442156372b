use crate::peer::{Peer, awkward_files, p3d};
use crate::support::{Done, Sandbox, sandbox};

const HEADER: usize = 512;
const DIRECTORY: usize = 16 << 10;

/// Unpacks a file that NextZXOS wrote.
fn sample(sandbox: &Sandbox, name: &str) -> Vec<u8> {
    let packed = format!("{}/fixtures/samples/{name}.gz", env!("CARGO_MANIFEST_DIR"));
    let bytes = Done::of(sandbox.command("gzip").args(["-dc", &packed]), b"").expect_code(0).stdout;
    sandbox.write(name, &bytes);
    bytes
}

#[test]
fn new_files_start_as_those_of_nextzxos_do() {
    let sandbox = sandbox();
    for (name, size, written) in [
        ("empty1.p3d", "1M", HEADER + DIRECTORY),
        ("empty16.p3d", "16M", HEADER + DIRECTORY),
        ("swap1.p3s", "1M", HEADER),
    ] {
        let (theirs, new) = (sample(&sandbox, name), format!("new-{name}"));
        sandbox.ok(&["create", &new, "--size", size]);
        let ours = sandbox.read(&new);
        assert!(ours.len() == theirs.len() && ours[..written] == theirs[..written], "{name}");
    }
}

#[test]
fn the_same_files_get_the_same_entries_as_from_nextzxos() {
    for (name, size) in [("filled1.p3d", "1M"), ("filled16.p3d", "16M")] {
        let sandbox = sandbox();
        let theirs = sample(&sandbox, name);
        sandbox.ok(&["check", name]);
        sandbox.ok(&["get", name, "/", "out"]);
        let sizes: Vec<_> =
            sandbox.tree("out").into_iter().map(|(path, bytes)| format!("{path} {}", bytes.len())).collect();
        assert_eq!(sizes, ["CODE.BIN 40128", "HELLO.TXT 25", "PROG.BAS 234", "user-area-1/USER1.BIN 428"]);

        sandbox.ok(&["create", "new.p3d", "--size", size]);
        for file in ["PROG.BAS", "CODE.BIN", "HELLO.TXT", "user-area-1"] {
            sandbox.ok(&["put", "new.p3d", &format!("out/{file}"), "/"]);
        }
        // NextZXOS had no clock, so its stamps are blank.
        let entries = |image: &[u8]| {
            let slots = image[HEADER..][..DIRECTORY].chunks(32);
            slots.filter(|entry| entry[0] != 0x21).map(<[u8]>::to_vec).collect::<Vec<_>>()
        };
        assert_eq!(entries(&sandbox.read("new.p3d"))[..9], entries(&theirs)[..9], "{name}");
    }
}

#[test]
fn cpmtools_agrees_on_files_and_stamps_for_every_block_size() {
    for (megabytes, block) in [(1, 2048), (5, 4096), (9, 8192)] {
        let (sandbox, files) = (sandbox(), awkward_files());
        sandbox.write_tree("in", &files);
        sandbox.tool("touch", &["-d", "1999-02-03 04:05:59", "in/ONE.B"]);
        sandbox.ok(&["create", "a.p3d", "--size", &format!("{megabytes}M"), "--from", "in"]);

        let image = sandbox.read("a.p3d");
        sandbox.write("sectors", &image[HEADER..]);
        let peer = Peer::new(&sandbox, "sectors", "raw", &p3d(megabytes, block));
        peer.assert_clean();
        assert!(peer.files(0) == files, "{megabytes} MB");
        let listing = peer.listing("-D");
        assert!(listing.contains("03-Feb-1999 04:05  03-Feb-1999 04:05"), "{listing}");

        peer.put(2, &files);
        sandbox.write("a.p3d", [&image[..HEADER], &sandbox.read("sectors")].concat());
        sandbox.ok(&["get", "a.p3d", "/user-area-2", "out"]);
        assert!(sandbox.tree("out") == files, "{megabytes} MB");
    }
}
