//! Disks for the tests, and ways to get at their bytes.

use nextfs_block::{MemoryStorage, SharedStorage, Storage};
use nextfs_cpm::{CpmVolume, Floppy, Refusal, blank_floppy, blank_partition_directory};
use nextfs_testkit::{Tree, fixed_clock, vfs_tree};
use nextfs_vfs::{CheckMode, NodeId, Vfs, VfsExt};
use nextfs_xdpb::{Format, P3dHeader, P3dKind, Specification, Xdpb};

pub const ROOT: NodeId = NodeId::ROOT;

pub fn format(name: &str) -> &'static Format {
    Format::named(name).unwrap()
}

pub fn floppy(name: &str) -> Vec<u8> {
    blank_floppy(format(name), None).unwrap()
}

pub fn try_open(image: SharedStorage) -> Result<CpmVolume, Refusal> {
    CpmVolume::open_floppy(Floppy::recognise(image, None)?, fixed_clock())
}

pub fn open(image: &[u8]) -> CpmVolume {
    try_open(MemoryStorage::shared(image.to_vec())).unwrap()
}

pub fn bytes_of(storage: &dyn Storage) -> Vec<u8> {
    storage.read_vec(0, storage.size() as usize).unwrap()
}

pub fn p3d(megabytes: u64) -> Xdpb {
    let P3dKind::Data(xdpb) = P3dHeader::data(megabytes << 20).unwrap().kind() else { unreachable!() };
    xdpb
}

/// A disk with no reserved track, of `tracks` times 8K, in blocks of `128 << bsh` bytes.
pub fn shaped(tracks: u8, bsh: u8, directory_blocks: u8) -> Xdpb {
    Specification([0, 0, tracks, 16, 2, 0, bsh, directory_blocks, 0, 0]).xdpb().unwrap()
}

/// A directory entry. `counts` are EX, S1, S2 and RC.
pub fn entry(status: u8, name: &[u8; 11], counts: [u8; 4], blocks: &[u8]) -> [u8; 32] {
    let mut bytes = [&[status], &name[..], &counts, blocks].concat();
    bytes.resize(32, 0);
    bytes.try_into().unwrap()
}

/// Plain sectors that start with their directory.
#[derive(Clone)]
pub struct Disk {
    pub storage: SharedStorage,
    pub xdpb: Xdpb,
}

impl Disk {
    pub fn of(bytes: Vec<u8>, xdpb: Xdpb) -> Self {
        Self { storage: MemoryStorage::shared(bytes), xdpb }
    }

    /// An empty disk on which every byte of block N is N, so that a file's bytes show where they came from.
    pub fn new(xdpb: Xdpb) -> Self {
        let filler = |block| if block < xdpb.directory_blocks() { 0xe5 } else { block as u8 };
        let blocks: Vec<_> =
            (0..xdpb.blocks()).map(|block| vec![filler(block); xdpb.block_size() as usize]).collect();
        Self::of(blocks.concat(), xdpb)
    }

    /// The same with a label and time stamps.
    pub fn stamped(xdpb: Xdpb) -> Self {
        let disk = Self::new(xdpb);
        disk.storage.write_at(0, &blank_partition_directory(&xdpb, None).unwrap()).unwrap();
        disk
    }

    /// A CPC data disk whose directory starts with these entries.
    pub fn with(entries: &[[u8; 32]]) -> Self {
        Self::new(format("cpc-data").xdpb()).holding(entries)
    }

    pub fn holding(self, entries: &[[u8; 32]]) -> Self {
        self.storage.write_at(0, entries.as_flattened()).unwrap();
        self
    }

    pub fn try_open(&self) -> Result<CpmVolume, Refusal> {
        CpmVolume::open(self.storage.clone(), self.xdpb, fixed_clock())
    }

    pub fn open(&self) -> CpmVolume {
        self.try_open().unwrap()
    }

    pub fn tree(&self) -> Tree {
        vfs_tree(&mut self.open())
    }

    pub fn bytes(&self) -> Vec<u8> {
        bytes_of(&*self.storage)
    }

    pub fn slot(&self, slot: u64) -> [u8; 32] {
        self.storage.read_vec(slot * 32, 32).unwrap().try_into().unwrap()
    }
}

/// The bytes of a file that lies in these 1K blocks of a [`Disk::new`]. Block 0 is a hole.
pub fn kilobytes(blocks: &[u8], len: usize) -> Vec<u8> {
    blocks.iter().flat_map(|&block| [block; 1024]).take(len).collect()
}

pub fn node(volume: &mut CpmVolume, path: &str) -> NodeId {
    volume.resolve(ROOT, path).unwrap().node
}

pub fn free(volume: &mut CpmVolume) -> u64 {
    volume.space().unwrap().free
}

#[track_caller]
pub fn assert_clean(volume: &mut CpmVolume) {
    assert_eq!(volume.check(CheckMode::Report).unwrap(), []);
}
