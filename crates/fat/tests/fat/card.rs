//! A volume in memory that a test can hand to other tools.

use nextfs_block::{MemoryStorage, SharedStorage};
use nextfs_fat::FatVolume;
use nextfs_testkit::{Tree, fixed_clock, tools};
use tempfile::NamedTempFile;

/// The size, table width and sectors per cluster of a small volume of each kind.
pub const KINDS: [(u64, u8, u8); 3] = [(720 << 10, 12, 2), (2200 << 10, 16, 1), (1 << 20, 32, 1)];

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
