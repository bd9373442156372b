use std::ops::Range;

use nextfs_block::{SECTOR, Storage};
use nextfs_vfs::Result;

use crate::boot_sector::BootSector;
use crate::short_entry::SLOT;
use crate::width::{FIRST_CLUSTER, Width};

const MOST_FAT12_CLUSTERS: u64 = 4084;
const SURELY_FAT16_CLUSTERS: u64 = 4096;
const FEWEST_FAT32_CLUSTERS: u32 = 65526;
const LOWEST_MEDIA_BYTE: u8 = 0xF0;
const LARGEST_FLOPPY_DUMP: u64 = 840 << 10;
const SINGLE_TABLE_FLAG: u16 = 0x80;
const ACTIVE_TABLE_BITS: u16 = 0x0F;

/// Where the parts of a FAT volume lie. Its fields have been checked against each other.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// FAT12, FAT16 or FAT32.
    pub width: Width,
    /// Bytes in a sector: a power of two from 512 to 4096.
    pub sector_size: u32,
    /// A power of two up to 128.
    pub sectors_per_cluster: u32,
    /// Sectors before the first table.
    pub reserved_sectors: u32,
    /// How many copies of the table there are.
    pub tables: u32,
    /// Sectors in each copy.
    pub table_sectors: u32,
    /// Slots in the root directory; 0 on FAT32, where it grows like any other.
    pub root_entries: u32,
    /// Sectors in the whole volume.
    pub total_sectors: u32,
    /// Data clusters, as far as the table can describe them.
    pub clusters: u32,
    /// The media byte.
    pub media: u8,
    /// The serial number, if the boot sector has one.
    pub serial: Option<u32>,
    /// Whether the boot sector describes the volume. If not, the media byte does.
    pub has_bpb: bool,
    pub(crate) root_cluster: Option<u32>,
    pub(crate) info_sector: Option<u32>,
    /// The one table in use, where FAT32 has mirroring turned off.
    pub(crate) only_table: Option<u32>,
    pub(crate) version: u16,
    pub(crate) boot_label: Option<[u8; 11]>,
}

impl Layout {
    /// Reads a boot sector alone. `None` means that it describes no possible volume.
    pub fn parse(sector: &[u8]) -> Option<Self> {
        Self::validate(&BootSector::parse(sector)?, true)
    }

    /// Recognises a volume at the start of `storage`.
    pub fn read(storage: &dyn Storage) -> Result<Option<Self>> {
        if storage.size() < 2 * SECTOR as u64 {
            return Ok(None);
        }
        let start = storage.read_vec(0, 2 * SECTOR)?;
        if let Some(boot) = BootSector::parse(&start)
            && let Some(layout) = Self::validate(&boot, true)
            && (boot.has_jump && boot.type_text.starts_with(b"FAT") || layout.marked_tables(storage)? > 0)
        {
            return Ok(Some(layout));
        }
        let implied = BootSector::implied_by(start[SECTOR]).and_then(|boot| Self::validate(&boot, false));
        let is_floppy = |layout: &Self| (layout.size()..=LARGEST_FLOPPY_DUMP).contains(&storage.size());
        match implied.filter(is_floppy) {
            Some(layout) if layout.marked_tables(storage)? == layout.tables => Ok(Some(layout)),
            _ => Ok(None),
        }
    }

    /// The volume's size in bytes.
    pub fn size(&self) -> u64 {
        self.sector_offset(self.total_sectors.into())
    }

    /// Bytes in a cluster.
    pub fn cluster_size(&self) -> u32 {
        self.sector_size * self.sectors_per_cluster
    }

    /// Whether this is FAT32 with so few clusters that the Next's firmware takes it for FAT16.
    pub fn is_undersized_fat32(&self) -> bool {
        self.width == Width::Bits32 && self.clusters < FEWEST_FAT32_CLUSTERS
    }

    pub(crate) fn cluster_numbers(&self) -> Range<u32> {
        FIRST_CLUSTER..FIRST_CLUSTER + self.clusters
    }

    pub(crate) fn sector_offset(&self, sector: u64) -> u64 {
        sector * u64::from(self.sector_size)
    }

    pub(crate) fn table_offset(&self, copy: u32) -> u64 {
        self.sector_offset(u64::from(self.reserved_sectors) + u64::from(copy) * u64::from(self.table_sectors))
    }

    /// The copies of the table that are kept up. The first of them is the one that is read.
    pub(crate) fn live_tables(&self) -> Range<u32> {
        self.only_table.map_or(0..self.tables, |only| only..only + 1)
    }

    pub(crate) fn root_offset(&self) -> u64 {
        self.table_offset(self.tables)
    }

    pub(crate) fn data_offset(&self) -> u64 {
        self.root_offset()
            + (u64::from(self.root_entries) * SLOT as u64).next_multiple_of(self.sector_size.into())
    }

    pub(crate) fn cluster_offset(&self, cluster: u32) -> u64 {
        self.data_offset() + self.bytes_in(cluster - FIRST_CLUSTER)
    }

    pub(crate) fn bytes_in(&self, clusters: u32) -> u64 {
        u64::from(clusters) * u64::from(self.cluster_size())
    }

    pub(crate) fn clusters_for(&self, bytes: u32) -> u32 {
        bytes.div_ceil(self.cluster_size())
    }

    /// How many tables begin as they should, with a media byte and ones.
    fn marked_tables(&self, storage: &dyn Storage) -> Result<u32> {
        let mut marked = 0;
        for offset in
            (0..self.tables).map(|copy| self.table_offset(copy)).filter(|&at| at + 3 <= storage.size())
        {
            marked +=
                u32::from(matches!(storage.read_vec(offset, 3)?[..], [LOWEST_MEDIA_BYTE..=0xFF, 0xFF, 0xFF]));
        }
        Ok(marked)
    }

    fn validate(boot: &BootSector, has_bpb: bool) -> Option<Self> {
        let is_possible = matches!(boot.sector_size, 512 | 1024 | 2048 | 4096)
            && boot.sectors_per_cluster.is_power_of_two()
            && boot.reserved_sectors > 0
            && (1..=4).contains(&boot.tables)
            && boot.table_sectors > 0
            && (boot.root_entries > 0 || boot.fat32.is_some());
        if !is_possible {
            return None;
        }
        let fat32 = boot.fat32.as_ref();
        let single_table = fat32.filter(|fields| fields.flags & SINGLE_TABLE_FLAG != 0);
        let info_sector =
            fat32.map(|fields| fields.info_sector).filter(|at| (1..boot.reserved_sectors).contains(at));
        let mut layout = Self {
            width: Width::Bits32,
            sector_size: boot.sector_size.into(),
            sectors_per_cluster: boot.sectors_per_cluster.into(),
            reserved_sectors: boot.reserved_sectors.into(),
            tables: boot.tables.into(),
            table_sectors: boot.table_sectors,
            root_entries: boot.root_entries.into(),
            total_sectors: boot.total_sectors,
            clusters: 0,
            media: boot.media,
            serial: boot.serial,
            has_bpb,
            root_cluster: fat32.map(|fields| fields.root_cluster),
            info_sector: info_sector.map(u32::from),
            only_table: single_table.map(|fields| u32::from(fields.flags & ACTIVE_TABLE_BITS)),
            version: fat32.map_or(0, |fields| fields.version),
            boot_label: boot.label,
        };
        layout.count_clusters(boot)?;
        let root_exists = layout.root_cluster.is_none_or(|root| layout.cluster_numbers().contains(&root));
        (layout.clusters > 0 && root_exists && layout.live_tables().end <= layout.tables).then_some(layout)
    }

    fn count_clusters(&mut self, boot: &BootSector) -> Option<()> {
        let in_data_area = self.size().checked_sub(self.data_offset())? / u64::from(self.cluster_size());
        let table_bits = self.sector_offset(self.table_sectors.into()) * 8;
        // Nextor keeps FAT12 for up to 4095 clusters, where Microsoft has already gone over to FAT16.
        let says_16 = match &boot.type_text[..5] {
            b"FAT16" => true,
            b"FAT12" => false,
            _ => table_bits / 16 >= in_data_area,
        };
        self.width = match in_data_area {
            _ if boot.fat32.is_some() => Width::Bits32,
            ..=MOST_FAT12_CLUSTERS => Width::Bits12,
            SURELY_FAT16_CLUSTERS.. => Width::Bits16,
            _ if says_16 => Width::Bits16,
            _ => Width::Bits12,
        };
        let entries = (table_bits / self.width as u64).min(self.width.bad_mark().into());
        self.clusters = in_data_area.min(entries - u64::from(FIRST_CLUSTER)) as u32;
        Some(())
    }
}
