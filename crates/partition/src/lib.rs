//! Hard-disk containers and partition tables: RS-IDE (.hdf), MBR with its EBR chain, and IDEDOS.
//!
//! Each `read` gives `None` for a disk that is not of its kind. A table that is partly damaged gives the
//! partitions that can be found, and a warning for the rest. Nothing here looks inside a partition.
//!
//! ```
//! use nextfs_block::MemoryStorage;
//! use nextfs_partition::{Mbr, NewPartition, PartitionType};
//!
//! let card = MemoryStorage::shared(vec![0; 1 << 20]);
//! let wanted = [NewPartition { kind: PartitionType::FAT12, sectors: 1000 }; 2];
//! assert_eq!(Mbr::write_as_nextor(&*card, &wanted)?, [1, 1002]);
//!
//! let table = Mbr::read(&*card)?.expect("a table");
//! assert_eq!(table.partitions[1].first_sector, 1002);
//! assert_eq!(table.partitions[1].nextor_number, Some(2));
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod emulation;
mod even_bytes;
mod hdf;
mod idedos;
mod mbr;
mod mbr_entry;
mod mbr_write;

pub use emulation::{EmulatedDisk, EmulationData, EmulationPointer};
pub use even_bytes::EvenBytes;
pub use hdf::Hdf;
pub use idedos::{Idedos, IdedosPartition, IdedosType, Width};
pub use mbr::{MAX_LOGICAL_PARTITIONS, Mbr, MbrPartition};
pub use mbr_entry::PartitionType;
pub use mbr_write::NewPartition;

/// [`nextfs_block::SECTOR`], for arithmetic on offsets.
const SECTOR_BYTES: u64 = nextfs_block::SECTOR as u64;

/// A disk's shape, as an IDE drive reports it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Geometry {
    /// Cylinders on the disk.
    pub cylinders: u16,
    /// Tracks in a cylinder.
    pub heads: u16,
    /// Sectors in a track.
    pub sectors: u16,
}

/// Padded text from a table or header, made safe to show.
fn padded_text(bytes: &[u8]) -> String {
    let text: String = bytes.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect();
    nextfs_vfs::text::printable(text.trim_matches(' ')).into_owned()
}
