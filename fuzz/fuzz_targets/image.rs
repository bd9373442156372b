//! Damages an image of any format, then describes, walks, changes, checks and repairs it.

#![no_main]

use arbitrary::Arbitrary;
use nextfs_block::SharedStorage;
use nextfs_fuzz::Overlay;
use nextfs_fuzz::seeds::{SEEDS, Seed, options};
use nextfs_image::{Image, Selector, Volume};
use nextfs_vfs::{Attributes, CheckMode, Entry, IfExists, NodeId, Result, Vfs, VfsExt};

/// Far more than any seed has room for: a walk that finds more is going round in circles.
const MOST_ENTRIES: usize = 2_000_000;
const READ_LENGTH: usize = 40_000;
const NAMES: [&str; 6] = ["NEW.DAT", "A.TXT", "SUB", "user-area-7", "Another long name.text", "é"];

#[derive(Arbitrary, Debug)]
struct Input {
    seed: u8,
    partition: Option<u8>,
    /// A length for the file in place of the seed's, in units of 61 bytes.
    length: Option<u16>,
    damage: Vec<Damage>,
    changes: Vec<Change>,
}

#[derive(Arbitrary, Debug)]
enum Damage {
    Byte(Spot, u8),
    Word(Spot, u16),
    Long(Spot, u32),
    Bytes(Spot, Vec<u8>),
    /// Repeats a directory entry, or anything else of that size.
    Copy(Spot, Spot),
}

/// A byte in or just after one of the seed's structures.
#[derive(Arbitrary, Clone, Copy, Debug)]
struct Spot(u16, u8);

/// Each first field picks an entry from the last walk.
#[derive(Arbitrary, Debug)]
enum Change {
    Store(u8, Name, u16),
    MakeFolder(u8, Name),
    Write(u8, u16, u16),
    SetLength(u8, u16),
    SetAttributes(u8, u8),
    Remove(u8),
    Rename(u8, u8, Name),
    Defragment(u8),
    Repair { salvage: bool },
}

#[derive(Arbitrary, Debug)]
enum Name {
    Usual(u8),
    Any(String),
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let seed = &SEEDS[usize::from(input.seed) % SEEDS.len()];
    let storage = input
        .length
        .map_or_else(|| seed.storage(), |units| Overlay::shared(seed.bytes, u64::from(units) * 61));
    input.damage.iter().for_each(|damage| drop(damage.apply(seed, &storage)));

    let mut options = options();
    options.partition = input.partition.map(|number| Selector::Number(usize::from(number % 5)));
    let open = || Image::from_storage(seed.name, storage.clone(), &options);
    let Ok(image) = open() else { return };
    let _ = image.describe();
    let Ok(volume) = image.volume() else { return };

    let was_sound = is_sound(&volume);
    for change in input.changes.iter().take(12) {
        let vfs = &mut *volume.vfs().lock();
        let entries = walk(vfs);
        let _ = change.apply(vfs, &entries, was_sound);
    }
    let entries = walk(&mut *volume.vfs().lock());
    for entry in entries.iter().take(40) {
        read(&volume, entry);
    }
    if was_sound && volume.flush().is_ok() {
        let reopened = open().and_then(|image| image.volume()).expect("a sound image still opens");
        assert_eq!(reopened.vfs().lock().check(CheckMode::Report).unwrap(), [], "{} was sound", seed.name);
    }
});

fn is_sound(volume: &Volume) -> bool {
    volume.vfs().lock().check(CheckMode::Report).is_ok_and(|faults| faults.is_empty())
}

fn walk(vfs: &mut dyn Vfs) -> Vec<Entry> {
    let (mut found, mut folders) = (Vec::new(), vec![NodeId::ROOT]);
    while let Some(folder) = folders.pop() {
        let entries = vfs.list(folder).unwrap_or_default();
        folders.extend(entries.iter().filter(|entry| entry.is_dir()).map(|entry| entry.node));
        found.extend(entries);
        assert!(found.len() < MOST_ENTRIES, "the walk does not end");
    }
    found
}

fn read(volume: &Volume, entry: &Entry) {
    let name = &entry.name;
    assert!(
        !["", ".", ".."].contains(&&**name) && !name.contains(['/', '\0']),
        "{name:?} would be a path on a host"
    );
    let _ = volume.open_inner(entry.node);
    let vfs = &mut *volume.vfs().lock();
    let _ = (vfs.info(), vfs.space(), vfs.path_of(entry.node), vfs.lookup(entry.parent, name));
    let _ = (vfs.extents(entry.node), vfs.read_start(entry.node, READ_LENGTH));
    let _ = vfs.read(entry.node, entry.size.saturating_sub(5), &mut [0; 10]);
}

impl Spot {
    fn offset(self, seed: &Seed) -> u64 {
        seed.structures[usize::from(self.0) % seed.structures.len()]
            + u64::from(self.1) % (2 * Seed::STRETCH as u64)
    }
}

impl Damage {
    fn apply(&self, seed: &Seed, storage: &SharedStorage) -> Result<()> {
        match self {
            Self::Byte(spot, value) => storage.write_at(spot.offset(seed), &[*value]),
            Self::Word(spot, value) => storage.write_at(spot.offset(seed), &value.to_le_bytes()),
            Self::Long(spot, value) => storage.write_at(spot.offset(seed), &value.to_le_bytes()),
            Self::Bytes(spot, bytes) => storage.write_at(spot.offset(seed), bytes),
            Self::Copy(from, to) => {
                storage.write_at(to.offset(seed) & !31, &storage.read_vec(from.offset(seed) & !31, 32)?)
            }
        }
    }
}

impl Name {
    fn text(&self) -> &str {
        match self {
            Self::Usual(index) => NAMES[usize::from(*index) % NAMES.len()],
            Self::Any(text) => text,
        }
    }
}

impl Change {
    fn apply(&self, vfs: &mut dyn Vfs, entries: &[Entry], is_sound: bool) -> Result<()> {
        let node = |index: &u8| {
            entries.get(usize::from(*index) % (entries.len() + 1)).map_or(NodeId::ROOT, |entry| entry.node)
        };
        match self {
            Self::Store(folder, name, len) => {
                let bytes: Vec<u8> = (0..*len).map(|index| (index % 251) as u8).collect();
                let file = vfs.store_bytes(node(folder), name.text(), &bytes)?;
                assert!(
                    !is_sound || vfs.read_start(file.node, bytes.len()).unwrap() == bytes,
                    "it reads back wrong"
                );
                Ok(())
            }
            Self::MakeFolder(folder, name) => vfs.create_dir(node(folder), name.text()).map(drop),
            Self::Write(file, offset, len) => {
                vfs.write(node(file), u64::from(*offset) * 3, &vec![1; usize::from(*len)])
            }
            Self::SetLength(file, len) => vfs.set_len(node(file), u64::from(*len) * 3),
            Self::SetAttributes(entry, bits) => {
                vfs.set_attributes(node(entry), Attributes::from_bits_truncate(*bits))
            }
            Self::Remove(entry) => vfs.remove(node(entry)),
            Self::Rename(entry, folder, name) => {
                vfs.rename(node(entry), node(folder), name.text(), IfExists::Replace).map(drop)
            }
            Self::Defragment(file) => vfs.defragment(node(file)).map(drop),
            Self::Repair { salvage } => {
                repair(vfs, if *salvage { CheckMode::Salvage } else { CheckMode::Repair })
            }
        }
    }
}

/// A repair that says it mended every fault must leave none.
fn repair(vfs: &mut dyn Vfs, mode: CheckMode) -> Result<()> {
    let faults = vfs.check(mode)?;
    if faults.iter().all(|fault| fault.repair.is_some()) {
        assert_eq!(vfs.check(CheckMode::Report)?, [], "after mending {faults:?}");
    }
    Ok(())
}
