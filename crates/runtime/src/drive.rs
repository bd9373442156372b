use std::sync::Arc;

use nextfs_block::SharedStorage;
use nextfs_vfs::{Error, NodeId, Result, SharedVfs};

/// The length of +3DOS's extended disk parameter block.
pub const XDPB_LEN: usize = 27;

/// A volume as an emulated system sees it: its files, and what there is of the disk below them.
///
/// To keep both views coherent, flush `vfs` before touching sectors and reload it after writing any.
#[derive(Clone)]
pub struct Drive {
    /// The files.
    pub vfs: SharedVfs,
    /// What the user calls it: the path of its image or folder.
    pub name: String,
    /// Where the volume lies. A host folder lies nowhere.
    pub placement: Option<Placement>,
    /// The parameters of a CP/M volume.
    pub xdpb: Option<[u8; XDPB_LEN]>,
    /// The sectors of a DSK image.
    pub floppy: Option<Arc<dyn Floppy>>,
}

impl Drive {
    /// A drive that has files and nothing else.
    pub fn new(name: impl Into<String>, vfs: SharedVfs) -> Self {
        Self { vfs, name: name.into(), placement: None, xdpb: None, floppy: None }
    }
}

/// Where a volume lies on a device.
#[derive(Clone)]
pub struct Placement {
    /// The whole card or disk, from its sector 0. Volumes on one device share this `Arc`.
    pub device: SharedStorage,
    /// Bytes from the start of the device to the start of the volume.
    pub offset: u64,
    /// The volume's length in bytes.
    pub len: u64,
}

/// One sector of a floppy disk's track, as its address mark describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloppySector {
    /// The number that it answers to.
    pub id: u8,
    /// Its length in bytes.
    pub len: usize,
}

/// A floppy disk, addressed as its controller does.
pub trait Floppy: Send + Sync {
    /// The sectors of a track in their order; none if the track is missing or unformatted.
    fn sectors(&self, cylinder: u8, side: u8) -> Vec<FloppySector>;

    /// Reads a whole sector. One that is missing is [`Error::NotFound`].
    fn read_sector(&self, cylinder: u8, side: u8, id: u8) -> Result<Vec<u8>>;
}

/// An entry of a device's partition table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Partition {
    /// Its number in table order, from 1. Logical partitions count, and their container does not.
    pub number: usize,
    /// Its name, where the table holds names.
    pub name: Option<String>,
    /// The table's type byte.
    pub type_byte: u8,
    /// Where it starts, in 512-byte sectors.
    pub first_sector: u64,
    /// Its length in those sectors.
    pub sector_count: u64,
}

/// Opens volumes for an emulated system. Asking twice for one volume gives the same [`Drive::vfs`], and
/// whoever implements this flushes them all when the run ends.
pub trait Media {
    /// Opens the image that a file on `drive` holds. Do not hold the drive's lock meanwhile.
    fn open_image(&self, drive: &Drive, file: NodeId) -> Result<Drive>;

    /// Opens the volume that starts at a 512-byte sector of a device.
    fn open_partition(&self, device: &SharedStorage, first_sector: u64) -> Result<Drive>;

    /// A device's partitions; none if it has no table.
    fn partitions(&self, device: &SharedStorage) -> Result<Vec<Partition>>;

    /// Makes an empty CP/M volume of about `bytes` in memory, as NextZXOS has for M:.
    fn cpm_ram_disk(&self, bytes: u64) -> Result<Drive>;

    /// Makes an empty FAT volume of `bytes` in memory, as MSX-DOS 2 has for H:.
    fn fat_ram_disk(&self, bytes: u64) -> Result<Drive>;
}

/// The [`Media`] of a machine that has only the drives it was given.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoMedia;

impl NoMedia {
    fn refuse<T>() -> Result<T> {
        Err(Error::Unsupported("this machine cannot open more drives".into()))
    }
}

impl Media for NoMedia {
    fn open_image(&self, _: &Drive, _: NodeId) -> Result<Drive> {
        Self::refuse()
    }

    fn open_partition(&self, _: &SharedStorage, _: u64) -> Result<Drive> {
        Self::refuse()
    }

    fn partitions(&self, _: &SharedStorage) -> Result<Vec<Partition>> {
        Self::refuse()
    }

    fn cpm_ram_disk(&self, _: u64) -> Result<Drive> {
        Self::refuse()
    }

    fn fat_ram_disk(&self, _: u64) -> Result<Drive> {
        Self::refuse()
    }
}
