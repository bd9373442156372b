//! One small, filled image in each format that nextfs creates, made when a target starts.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use nextfs_block::{Access, SECTOR, SharedStorage};
use nextfs_image::{Draft, Format, Image, OpenOptions, Recipe};
use nextfs_vfs::{NodeId, Vfs, VfsExt};

use crate::{Overlay, clock};

/// Tried in turn until the format accepts one.
const SIZES: [Option<u64>; 4] = [Some(1 << 20), Some(6 << 20), Some(36 << 20), None];
/// What files are filled with. Like zeros and $E5, it marks bytes that no parser looks at.
const FILLER: u8 = b'x';

/// Every seed.
pub static SEEDS: LazyLock<Vec<Seed>> = LazyLock::new(|| Format::all().map(Seed::new).collect());

/// An image to start from.
pub struct Seed {
    /// The name of its format.
    pub name: &'static str,
    /// Its bytes.
    pub bytes: &'static [u8],
    /// The offsets of the stretches that hold headers, tables and directories.
    pub structures: Vec<u64>,
}

impl Seed {
    /// The length of each of `structures`.
    pub const STRETCH: usize = 64;

    /// The seed of the format with this name.
    pub fn named(name: &str) -> &'static Self {
        SEEDS.iter().find(|seed| seed.name == name).expect("a format has that name")
    }

    fn new(format: Format) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("seed");
        create(format, &path);
        // A swap file has no filesystem.
        if let Ok(volume) = Image::open(&path, &options()).unwrap().volume() {
            fill(&mut *volume.vfs().lock());
            volume.flush().unwrap();
        }
        let bytes = &*fs::read(&path).unwrap().leak();
        let is_structure = |(index, stretch): &(usize, &[u8])| {
            index * Self::STRETCH < SECTOR
                || stretch.iter().any(|byte| ![0, 0xE5, 0xFF, FILLER].contains(byte))
        };
        let structures = bytes.chunks(Self::STRETCH).enumerate().filter(is_structure);
        Self {
            name: format.name(),
            bytes,
            structures: structures.map(|(index, _)| (index * Self::STRETCH) as u64).collect(),
        }
    }

    /// A private copy of the image.
    pub fn storage(&self) -> SharedStorage {
        Overlay::shared(self.bytes, self.bytes.len() as u64)
    }
}

/// How the targets open images.
pub fn options() -> OpenOptions {
    OpenOptions::new(Access::Write, clock())
}

fn create(format: Format, path: &Path) {
    let plan = |size| {
        let mut recipe = Recipe::new(clock());
        (recipe.format, recipe.size) = (Some(format), size);
        recipe.partitions = (format.name() == "nextor").then_some(3);
        recipe.blanks(path).ok()
    };
    let blanks = SIZES.into_iter().find_map(plan).expect("the format has a default size");
    let mut draft = Draft::new(path, false, &options()).unwrap();
    draft.format(&blanks[0]).unwrap();
    draft.commit().unwrap();
}

/// Stores plain, fragmented and deleted files, and folders and long names where the format has them.
fn fill(vfs: &mut dyn Vfs) {
    let mut store = |name, len| vfs.store_bytes(NodeId::ROOT, name, &vec![FILLER; len]).unwrap().node;
    let (growing, deleted) = (store("BIG.BIN", 3000), store("GONE.TMP", 100));
    store("A.TXT", 200);
    store("EMPTY", 0);
    vfs.write(growing, 3000, &[FILLER; 34_000]).unwrap();
    vfs.remove(deleted).unwrap();
    for (folder, name) in
        [("SUB/DEEP", "A long name, in thirds of thirteen.txt"), ("SUB", "B.TXT"), ("user-area-3", "C.TXT")]
    {
        if let Ok(folder) = vfs.create_dirs(NodeId::ROOT, folder) {
            vfs.store_bytes(folder.node, name, &[FILLER; 700]).unwrap();
        }
    }
}
