//! A volume in memory that a test can hand to other tools.

use std::ops::Range;

use nextfs_block::{MemoryStorage, SharedStorage};
use nextfs_fat::{FatVolume, Layout};
use nextfs_testkit::{Tree, fixed_clock, tools};
use nextfs_vfs::{NodeId, Vfs, VfsExt};
use tempfile::NamedTempFile;

/// The size, table width and sectors per cluster of a small volume of each kind.
pub const KINDS: [(u64, u8, u8); 3] = [FAT12, FAT16, FAT32];
pub const FAT12: (u64, u8, u8) = (720 << 10, 12, 2);
pub const FAT16: (u64, u8, u8) = (2200 << 10, 16, 1);
pub const FAT32: (u64, u8, u8) = (1 << 20, 32, 1);

pub struct Card(pub SharedStorage);

impl Card {
    pub fn new((size, bits, sectors_per_cluster): (u64, u8, u8)) -> Self {
        Self::of(tools::blank_fat(size, bits, sectors_per_cluster))
    }

    pub fn of(bytes: Vec<u8>) -> Self {
        Self(MemoryStorage::shared(bytes))
    }

    pub fn open(&self) -> FatVolume {
        FatVolume::open(self.0.clone(), fixed_clock()).unwrap()
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.0.read_vec(0, self.0.size() as usize).unwrap()
    }

    pub fn to_file(&self) -> NamedTempFile {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, self.bytes()).unwrap();
        file
    }

    /// Asserts that fsck.fat finds nothing, and that other readers find these files.
    #[track_caller]
    pub fn assert_holds(&self, files: &Tree) {
        let file = self.to_file();
        tools::assert_fat_is_clean(file.path());
        assert!(nextfs_testkit::vfs_tree(&mut self.open()) == *files, "a fresh look finds other files");
        // mtools takes a FAT32 volume as small as ours for FAT16.
        if !self.open().layout().is_undersized_fat32() && !files.is_empty() {
            assert!(tools::fat_tree(file.path()) == *files, "mtools finds other files");
        }
    }
}

/// Access to a card's raw structures, for damaging them.
impl Card {
    fn layout(&self) -> Layout {
        self.open().layout().clone()
    }

    /// Sets an entry of a FAT16 table in the copies given.
    pub fn set_link_in(&self, copies: Range<u32>, cluster: u16, value: u16) {
        let layout = self.layout();
        for copy in copies {
            let table = (layout.reserved_sectors + copy * layout.table_sectors) * layout.sector_size;
            self.0.write_at(u64::from(table) + 2 * u64::from(cluster), &value.to_le_bytes()).unwrap();
        }
    }

    pub fn set_link(&self, cluster: u16, value: u16) {
        self.set_link_in(0..2, cluster, value);
    }

    /// The offset of the slot that holds an 11-byte name.
    pub fn slot_of(&self, name: &[u8; 11]) -> u64 {
        32 * self.bytes().chunks(32).position(|slot| slot.starts_with(name)).unwrap() as u64
    }

    pub fn first_cluster(&self, name: &[u8; 11]) -> u16 {
        u16::from_le_bytes(self.0.read_vec(self.slot_of(name) + CLUSTER, 2).unwrap().try_into().unwrap())
    }

    /// Overwrites a field of the slot that holds a name.
    pub fn patch(&self, name: &[u8; 11], field: u64, bytes: &[u8]) {
        self.0.write_at(self.slot_of(name) + field, bytes).unwrap();
    }
}

/// Fields of a directory slot.
pub const CLUSTER: u64 = 0x1A;
pub const SIZE: u64 = 0x1C;

/// Stores files, making their folders, and flushes.
pub fn store_all(volume: &mut FatVolume, files: &Tree) {
    for (path, bytes) in files {
        let (folder, name) = nextfs_vfs::path::split_last(path);
        let dir = volume.create_dirs(NodeId::ROOT, folder).unwrap().node;
        volume.store_bytes(dir, name, bytes).unwrap();
    }
    volume.flush().unwrap();
}

pub fn node(volume: &mut FatVolume, path: &str) -> NodeId {
    volume.resolve(NodeId::ROOT, path).unwrap().node
}
