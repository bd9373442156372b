use nextfs_plus3dos::{Content, Header, Plus3Header};
use nextfs_testkit::{Tree, fixed_clock, tree, vfs_tree};
use nextfs_vfs::{IfExists, Kind, MemoryVfs, SharedVfs, VfsExt};

use super::*;

const ROOT: NodeId = NodeId::ROOT;

fn mounted(option: &str, stored: &[(&str, &[u8])]) -> Files {
    let vfs = SharedVfs::new(MemoryVfs::new(100_000, fixed_clock()));
    for (name, bytes) in stored {
        vfs.lock().store_bytes(ROOT, name, bytes).unwrap();
    }
    let mut options = Options::default();
    options.set(option).unwrap();
    let source =
        Source { vfs, clock: fixed_clock(), image: "memory".into(), durability: Durability::PageCache };
    Files::new(source, &options).unwrap()
}

fn with_header(content: Content, payload: &[u8]) -> Vec<u8> {
    [Plus3Header::new(content, payload.len() as u64).unwrap().as_bytes(), payload].concat()
}

fn code(payload: &[u8]) -> Vec<u8> {
    with_header(Content::Code { address: 16384 }, payload)
}

impl Files {
    fn put(&mut self, dir: NodeId, name: &str, bytes: &[u8]) -> NodeId {
        let file = self.create_file(dir, name, true).unwrap().node;
        self.write(file, Some(0), bytes).unwrap();
        self.close(file).unwrap();
        file
    }

    fn node(&mut self, name: &str) -> NodeId {
        self.lookup(ROOT, name).unwrap().node
    }

    fn shown(&mut self, name: &str) -> Vec<u8> {
        let entry = self.lookup(ROOT, name).unwrap();
        let bytes = self.read(entry.node, 0, 1 << 20).unwrap();
        assert_eq!(bytes.len() as u64, entry.size);
        bytes
    }

    fn stored(&self) -> Tree {
        vfs_tree(&mut *self.layers.volume())
    }

    fn names(&mut self) -> Vec<String> {
        let first = self.next_entry(ROOT, 0).unwrap();
        let entries = std::iter::successors(first, |(_, next)| self.next_entry(ROOT, *next).unwrap());
        entries.map(|(entry, _)| entry.name).collect()
    }

    fn replace(&mut self, from: &str, to: &str) {
        self.rename((ROOT, from), (ROOT, to), IfExists::Replace).unwrap();
    }
}

#[test]
fn litter_is_listed_and_readable_but_never_stored() {
    let mut files = mounted("", &[("game", b"g")]);
    files.put(ROOT, "._game", b"fork");
    let events = files.create_dir(ROOT, ".fseventsd").unwrap().node;
    files.put(events, "0001", b"event");
    assert_eq!(files.names(), ["game", "._game", ".fseventsd"]);
    assert_eq!(files.shown("._GAME"), b"fork");
    assert!(matches!(files.lookup(ROOT, "_GAME~1"), Err(Error::NotFound)));
    assert_eq!(files.layers.volume().list(ROOT).unwrap().len(), 1);
}

#[test]
fn a_folder_that_holds_litter_is_not_empty() {
    let mut files = mounted("", &[]);
    let dir = files.create_dir(ROOT, "dir").unwrap().node;
    files.put(dir, ".DS_Store", b"x");
    assert!(matches!(files.remove(ROOT, "dir", Kind::Directory), Err(Error::NotEmpty)));
    files.remove(dir, ".DS_Store", Kind::File).unwrap();
    files.remove(ROOT, "dir", Kind::Directory).unwrap();
}

#[test]
fn a_rename_carries_a_file_to_where_its_new_name_belongs() {
    let mut files = mounted("", &[("_lib", b"old")]);
    // rsync's drafts of `_lib` and `.DS_Store`.
    files.put(ROOT, "._lib.Ab12Cd", b"new");
    files.put(ROOT, ".DS_Store.Ab12Cd", b"litter");
    files.replace("._lib.Ab12Cd", "_lib");
    files.replace(".DS_Store.Ab12Cd", ".DS_Store");
    assert_eq!(files.stored(), tree([("_lib", b"new")]));
    assert_eq!(files.names(), ["_lib", ".DS_Store"]);
}

#[test]
fn a_write_that_a_rename_has_cut_off_from_its_file_fails() {
    let mut files = mounted("", &[]);
    let file = files.create_file(ROOT, "._a", true).unwrap().node;
    files.replace("._a", "a");
    assert!(matches!(files.write(file, Some(0), b"lost"), Err(Error::Stale)));
}

#[test]
fn a_file_is_not_moved_into_a_wastebasket_that_will_vanish() {
    let mut files = mounted("", &[("game", b"g")]);
    let basket = files.create_dir(ROOT, ".Trash-1000").unwrap().node;
    let refused = files.rename((ROOT, "game"), (basket, "game"), IfExists::Replace).unwrap_err();
    assert_eq!(refused.errno(), Errno::XDEV.raw_os_error());
    assert_eq!(files.stored(), tree([("game", b"g")]));
}

#[test]
fn litter_that_is_on_the_volume_already_can_be_removed() {
    let mut files = mounted("", &[("._old", b"x")]);
    files.remove(ROOT, "._old", Kind::File).unwrap();
    assert_eq!(files.stored(), Tree::new());
}

#[test]
fn a_hidden_header_follows_the_length() {
    let mut files = mounted("headers=strip", &[("a", &code(b"screen"))]);
    let file = files.node("a");
    assert_eq!(files.shown("a"), b"screen");
    files.write(file, None, b"!").unwrap();
    assert_eq!(files.stored(), tree([("a", code(b"screen!"))]));
    files.change(file, Changes { len: Some(0), ..Changes::default() }).unwrap();
    files.write(file, Some(2), b"x").unwrap();
    assert_eq!(files.stored(), tree([("a", code(b"\0\0x"))]));
}

#[test]
fn an_amsdos_header_is_hidden_and_kept_right_too() {
    let mut stored = vec![0; 128];
    // The type, the length, and the sum of the two.
    (stored[0x12], stored[0x40], stored[0x43]) = (2, 1, 3);
    stored.push(b'a');
    let mut files = mounted("headers=strip", &[("a", &stored)]);
    let file = files.node("a");
    files.write(file, None, b"b").unwrap();
    assert_eq!(files.shown("a"), b"ab");
    assert_eq!(Header::detect(&files.stored()["a"]).unwrap().file_len(), 130);
}

#[test]
fn padding_stays_hidden_and_data_past_a_headers_length_does_not() {
    let [mut padded, mut longer] = [code(b"ab"), code(b"ab")];
    padded.resize(256, 0x1a);
    longer.resize(300, 0x1a);
    let mut files = mounted("headers=strip", &[("padded", &padded), ("longer", &longer)]);
    assert_eq!((files.shown("padded"), files.shown("longer")), (b"ab".to_vec(), longer[128..].to_vec()));
    let file = files.node("padded");
    files.write(file, Some(3), b"c").unwrap();
    assert_eq!(files.stored()["padded"], code(b"ab\0c"));
}

#[test]
fn a_bad_checksum_means_no_header() {
    let mut bytes = code(b"data");
    bytes[127] ^= 1;
    let mut files = mounted("headers=strip", &[("a", &bytes)]);
    let file = files.node("a");
    assert_eq!(files.shown("a"), bytes);
    assert_eq!(files.xattr(file, "user.plus3dos.type").unwrap(), None);
}

#[test]
fn a_file_that_brings_its_own_header_is_stored_as_written() {
    let (mut files, bytes) = (mounted("headers=strip", &[]), code(&[7; 300]));
    let file = files.create_file(ROOT, "a", true).unwrap().node;
    for (index, piece) in bytes.chunks(100).enumerate() {
        files.write(file, Some(index as u64 * 100), piece).unwrap();
    }
    files.close(file).unwrap();
    assert_eq!(files.stored()["a"], bytes);
    assert_eq!(files.shown("a"), [7; 300]);
}

#[test]
fn an_editors_save_keeps_the_hidden_header() {
    let mut files = mounted("headers=strip", &[("a", &code(b"old"))]);
    files.put(ROOT, "a.tmp", b"edited");
    files.replace("a.tmp", "a");
    assert_eq!(files.stored(), tree([("a", code(b"edited"))]));
}

#[test]
fn attributes_rebuild_a_header_in_any_order() {
    let contents = [
        Content::Program { autostart: Some(10) },
        Content::Program { autostart: None },
        Content::NumberArray { name: 'n' },
        Content::CharacterArray { name: 's' },
        Content::Code { address: 0 },
    ];
    for content in contents {
        let original = with_header(content, b"payload");
        let mut files = mounted("headers=strip", &[("original", &original)]);
        let file = files.node("original");
        let mut all = files.xattrs(file).unwrap();
        for turn in 0..all.len() {
            let copy = files.put(ROOT, &format!("copy{turn}"), b"payload");
            all.rotate_left(1);
            all.iter().for_each(|(name, value)| files.set_xattr(copy, name, value.as_bytes()).unwrap());
            assert_eq!(files.xattrs(copy).unwrap()[2..], files.xattrs(file).unwrap()[2..]);
            assert_eq!(files.shown(&format!("copy{turn}")), b"payload");
        }
    }
}

#[test]
fn attributes_add_change_and_remove_a_header_and_keep_the_time() {
    let mut files = mounted("", &[("a", b"data")]);
    let (file, time) = (files.node("a"), DateTime::constant(1999, 1, 2, 3, 4, 6, 0));
    files.change(file, Changes { modified: Some(time), ..Changes::default() }).unwrap();
    files.set_xattr(file, "user.plus3dos.type", b"CODE\n").unwrap();
    files.set_xattr(file, "user.plus3dos.load_address", b"$4000").unwrap();
    assert_eq!(files.shown("a"), code(b"data"));
    assert_eq!(Header::detect(&files.shown("a")).unwrap().to_string(), "CODE 16384,4");
    files.set_xattr(file, "user.plus3dos.type", b"none").unwrap();
    assert_eq!((files.shown("a"), files.stat(file).unwrap().modified), (b"data".to_vec(), Some(time)));
}

#[test]
fn a_bad_attribute_changes_nothing() {
    let mut files = mounted("", &[("a", b"data")]);
    let file = files.node("a");
    for (name, value, errno) in [
        ("user.plus3dos.type", "snapshot", Errno::INVAL),
        ("user.plus3dos.load_address", "65536", Errno::INVAL),
        ("user.plus3dos.autostart", "40000", Errno::INVAL),
        ("user.dos.attributes", "x", Errno::INVAL),
        ("user.comment", "hello", Errno::NOTSUP),
    ] {
        assert_eq!(files.set_xattr(file, name, value.as_bytes()).unwrap_err().errno(), errno.raw_os_error());
    }
    assert_eq!(files.stored(), tree([("a", b"data")]));
}

#[test]
fn a_removed_file_gives_its_space_back_when_the_mount_ends() {
    let mut files = mounted("", &[]);
    let free = files.space().unwrap().free;
    let file = files.create_file(ROOT, "a", true).unwrap().node;
    files.write(file, Some(0), &[1; 5000]).unwrap();
    files.remove(ROOT, "a", Kind::File).unwrap();
    assert_eq!(files.read(file, 4999, 10).unwrap(), [1]);
    files.close_all().unwrap();
    assert_eq!(files.space().unwrap().free, free);
}
