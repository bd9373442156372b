//! The behaviour that every [`Vfs`] must have.

use nextfs_vfs::{Attributes, Contents, DateTime, Error, IfExists, NewFile, NodeId, Slot, Vfs, VfsExt};

use crate::{Features, noise, tree, vfs_tree};

const ROOT: NodeId = NodeId::ROOT;

/// Runs each case that `features` allow on a new, empty volume of at least 160K.
pub fn run<V: Vfs>(features: Features, mut new_volume: impl FnMut() -> V) {
    type Case = fn(&mut dyn Vfs);
    let cases: [(bool, Case); 15] = [
        (true, reads_back_what_was_written),
        (true, gaps_and_extensions_read_as_zeros),
        (true, names_ignore_case),
        (true, bad_names_are_refused),
        (true, store_replaces_and_keeps_the_node),
        (true, a_failed_store_keeps_the_old_file),
        (true, rename_keeps_the_node),
        (true, a_retained_file_outlives_its_name),
        (true, listings_survive_removals),
        (true, attributes_are_kept),
        (features.times, times_are_kept),
        (features.long_names, long_names_have_short_ones),
        (features.folders, folders_nest_and_move),
        (features.folders, folders_refuse_what_would_lose_files),
        (features.fills_up, a_full_volume_loses_nothing),
    ];
    for (_, case) in cases.into_iter().filter(|(applies, _)| *applies) {
        let mut vfs = new_volume();
        case(&mut vfs);
        vfs.flush().unwrap();
    }
}

macro_rules! assert_fails {
    ($result:expr, $error:pat) => {
        match $result {
            Err($error) => {}
            other => panic!("expected {}, got {other:?}", stringify!($error)),
        }
    };
}

fn put(vfs: &mut dyn Vfs, name: &str, bytes: &[u8]) -> NodeId {
    vfs.store_bytes(ROOT, name, bytes).unwrap().node
}

fn bytes_of(vfs: &mut dyn Vfs, file: NodeId) -> Vec<u8> {
    vfs.read_to_end(file, usize::MAX).unwrap()
}

fn reads_back_what_was_written(vfs: &mut dyn Vfs) {
    let data = noise(1, 40_001);
    let file = vfs.create_file(ROOT, "A.BIN").unwrap().node;
    assert_eq!(vfs.extents(file).unwrap(), []);
    for (index, piece) in data.chunks(3001).enumerate() {
        vfs.write(file, index as u64 * 3001, piece).unwrap();
    }
    assert_eq!(bytes_of(vfs, file), data);
    let mut tail = [0; 10];
    assert_eq!(vfs.read(file, 39_998, &mut tail).unwrap(), 3);
    assert_eq!(tail[..3], data[39_998..]);
    assert_eq!(vfs.read(file, 50_000, &mut tail).unwrap(), 0);
    let extents = vfs.extents(file).unwrap();
    assert!(extents.len() == 1 && extents[0].len >= 40_001, "{extents:?}");
    assert_fails!(vfs.read(ROOT, 0, &mut tail), Error::IsADirectory);
    assert_fails!(vfs.lookup(file, "X"), Error::NotADirectory);
}

fn gaps_and_extensions_read_as_zeros(vfs: &mut dyn Vfs) {
    let file = put(vfs, "A.BIN", &[0xAA; 30_000]);
    vfs.set_len(file, 3).unwrap();
    vfs.write(file, 20_000, b"x").unwrap();
    vfs.set_len(file, 25_000).unwrap();
    let mut expected = vec![0; 25_000];
    expected[..3].fill(0xAA);
    expected[20_000] = b'x';
    assert_eq!(bytes_of(vfs, file), expected);
}

fn names_ignore_case(vfs: &mut dyn Vfs) {
    let file = vfs.create_file(ROOT, "game.nex").unwrap();
    assert_eq!(file.short_name.to_string(), "GAME.NEX");
    assert_eq!(vfs.lookup(ROOT, "Game.NEX").unwrap().node, file.node);
    assert_fails!(vfs.create_file(ROOT, "GAME.nex"), Error::AlreadyExists);
    assert_fails!(vfs.lookup(ROOT, "game"), Error::NotFound);
}

fn bad_names_are_refused(vfs: &mut dyn Vfs) {
    for name in ["", ".", "..", "a/b", "a\0", "a*", &"x".repeat(300)] {
        assert_fails!(vfs.create_file(ROOT, name), Error::InvalidName(_) | Error::NameTooLong(_));
    }
    assert_eq!(vfs.list(ROOT).unwrap(), []);
}

fn store_replaces_and_keeps_the_node(vfs: &mut dyn Vfs) {
    let file = put(vfs, "A.BIN", &noise(1, 20_000));
    assert_eq!(put(vfs, "a.bin", b"new"), file);
    assert_eq!(vfs_tree(vfs), tree([("A.BIN", b"new")]));
}

fn a_failed_store_keeps_the_old_file(vfs: &mut dyn Vfs) {
    put(vfs, "A.BIN", b"old");
    for name in ["A.BIN", "B.BIN"] {
        let too_short = Contents::Stream { reader: &mut &[1; 5000][..], len: 9000 };
        assert_fails!(vfs.store(ROOT, name, NewFile::new(too_short)), Error::Host(_));
    }
    assert_eq!(vfs_tree(vfs), tree([("A.BIN", b"old")]));
}

fn rename_keeps_the_node(vfs: &mut dyn Vfs) {
    let (first, second) = (put(vfs, "A", b"first"), put(vfs, "B", b"second"));
    assert_fails!(vfs.rename(first, ROOT, "b", IfExists::Fail), Error::AlreadyExists);
    assert_eq!(vfs.rename(first, ROOT, "B", IfExists::Replace).unwrap().node, first);
    assert_fails!(vfs.stat(second), Error::Stale);
    assert_eq!(vfs.rename(first, ROOT, "B", IfExists::Fail).unwrap().node, first);
    vfs.rename(first, ROOT, "C.TXT", IfExists::Fail).unwrap();
    assert_eq!(vfs.stat(first).unwrap().name, "C.TXT");
    assert_eq!(vfs_tree(vfs), tree([("C.TXT", b"first")]));
    assert!(![first, second].contains(&put(vfs, "A", b"")), "a node id was reused");
}

fn a_retained_file_outlives_its_name(vfs: &mut dyn Vfs) {
    let data = noise(1, 9000);
    let (removed, replaced) = (put(vfs, "A", &data), put(vfs, "B", &data));
    [removed, replaced].into_iter().for_each(|file| vfs.retain(file).unwrap());
    vfs.remove(removed).unwrap();
    let newcomer = put(vfs, "C", b"c");
    vfs.rename(newcomer, ROOT, "B", IfExists::Replace).unwrap();
    vfs.flush().unwrap();
    put(vfs, "A", &noise(2, 20_000));
    for file in [removed, replaced] {
        vfs.write(file, 9000, &data).unwrap();
        assert_eq!(bytes_of(vfs, file), [&data[..], &data].concat());
        vfs.release(file).unwrap();
        assert_fails!(vfs.stat(file), Error::Stale);
    }
    assert_eq!(vfs_tree(vfs), tree([("A", noise(2, 20_000)), ("B", b"c".to_vec())]));
}

fn listings_survive_removals(vfs: &mut dyn Vfs) {
    for number in 0..20 {
        put(vfs, &format!("F{number}"), b"x");
    }
    let (mut from, mut seen) = (Slot::START, 0);
    while let Some(entry) = vfs.next_entry(ROOT, from).unwrap() {
        vfs.remove(entry.node).unwrap();
        (from, seen) = (entry.slots.end, seen + 1);
    }
    assert_eq!((seen, vfs.list(ROOT).unwrap().len()), (20, 0));
}

fn attributes_are_kept(vfs: &mut dyn Vfs) {
    let file = put(vfs, "A", b"x");
    vfs.set_attributes(file, Attributes::READ_ONLY).unwrap();
    assert!(vfs.lookup(ROOT, "A").unwrap().is_read_only());
    vfs.set_attributes(file, Attributes::empty()).unwrap();
    assert!(!vfs.stat(file).unwrap().is_read_only());
}

fn times_are_kept(vfs: &mut dyn Vfs) {
    let [first, second] = [1999, 2021].map(|year| DateTime::constant(year, 2, 3, 4, 5, 0, 0));
    let file = vfs
        .store(ROOT, "A", NewFile { modified: Some(first), ..NewFile::new(Contents::Bytes(b"x")) })
        .unwrap();
    assert_eq!(file.modified, Some(first));
    vfs.set_modified(file.node, second).unwrap();
    assert_eq!(vfs.rename(file.node, ROOT, "B", IfExists::Fail).unwrap().modified, Some(second));
    vfs.write(file.node, 0, b"y").unwrap();
    assert!(vfs.stat(file.node).unwrap().modified > Some(second));
}

fn long_names_have_short_ones(vfs: &mut dyn Vfs) {
    let [first, second] = ["Long File Name.txt", "Long File Ñame.txt"].map(|name| put(vfs, name, b""));
    assert_eq!(vfs.lookup(ROOT, "longfi~1.txt").unwrap().node, first);
    assert_eq!(vfs.lookup(ROOT, "LONG FILE N\u{303}AME.TXT").unwrap().node, second);
    vfs.remove(first).unwrap();
    assert_eq!(vfs.stat(second).unwrap().short_name.to_string(), "LONGFI~2.TXT");
    vfs.rename(second, ROOT, "long file ñame.txt", IfExists::Fail).unwrap();
    assert_eq!(vfs_tree(vfs), tree([("long file ñame.txt", b"")]));
}

fn folders_nest_and_move(vfs: &mut dyn Vfs) {
    let deep = vfs.create_dirs(ROOT, "A/B/C").unwrap().node;
    let file = vfs.store_bytes(deep, "F", b"x").unwrap();
    assert!(file.slots.start >= Slot(2), "slots 0 and 1 belong to the dot entries");
    let middle = vfs.resolve(deep, "..").unwrap().node;
    vfs.create_dir(ROOT, "EMPTY").unwrap();
    vfs.rename(middle, ROOT, "EMPTY", IfExists::Replace).unwrap();
    assert_eq!(vfs.path_of(file.node).unwrap(), "/EMPTY/C/F");
    assert_eq!(vfs.resolve(deep, "../../../..").unwrap().node, ROOT);
    assert_eq!(vfs_tree(vfs), tree([("EMPTY/C/F", b"x")]));
}

fn folders_refuse_what_would_lose_files(vfs: &mut dyn Vfs) {
    let [outer, inner, other] = ["A", "A/B", "C"].map(|path| vfs.create_dirs(ROOT, path).unwrap().node);
    let file = put(vfs, "F", b"x");
    assert_fails!(vfs.rename(outer, inner, "X", IfExists::Replace), Error::IntoItself);
    assert_fails!(vfs.rename(outer, outer, "X", IfExists::Replace), Error::IntoItself);
    assert_fails!(vfs.rename(other, ROOT, "A", IfExists::Replace), Error::NotEmpty);
    assert_fails!(vfs.rename(other, ROOT, "F", IfExists::Replace), Error::NotADirectory);
    assert_fails!(vfs.rename(file, ROOT, "C", IfExists::Replace), Error::IsADirectory);
    assert_fails!(vfs.store_bytes(ROOT, "C", b""), Error::IsADirectory);
    assert_fails!(vfs.remove(outer), Error::NotEmpty);
    assert!(vfs.remove(ROOT).is_err());
}

fn a_full_volume_loses_nothing(vfs: &mut dyn Vfs) {
    let free = vfs.space().unwrap().free;
    let file = put(vfs, "A", b"old");
    assert_fails!(
        vfs.store_bytes(ROOT, "A", &vec![1; free as usize + 1]),
        Error::NoSpace | Error::FileTooLarge
    );
    assert_fails!(vfs.write(file, 3, &vec![1; free as usize]), Error::NoSpace | Error::FileTooLarge);
    assert_fails!(vfs.set_len(file, u64::MAX), Error::NoSpace | Error::FileTooLarge);
    assert_fails!(vfs.write(file, u64::MAX, b"x"), Error::NoSpace | Error::FileTooLarge);
    assert_eq!(vfs_tree(vfs), tree([("A", b"old")]));
    vfs.remove(file).unwrap();
    assert_eq!(vfs.space().unwrap().free, free);
}
