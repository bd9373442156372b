//! Choosing the cluster size and the table sizes of a new FAT volume.

use nextfs_block::SECTOR;
use nextfs_fat::Width;

pub(super) const FAT_COPIES: u32 = 2;
pub(super) const ENTRIES_PER_SECTOR: u32 = SECTOR as u32 / 32;

/// Cluster numbers begin at 2.
const RESERVED_ENTRIES: u64 = 2;

const FAT12_CLUSTERS: u32 = 4084;
const FAT16_CLUSTERS: u32 = 65524;
const FAT32_CLUSTERS: u32 = 0x0FFF_FFF4;

/// Systems disagree about the type of a volume with 4085 to 4095 clusters.
const FEWEST_FAT16_CLUSTERS: u32 = 4096;

/// TBBLUE.FW takes a volume with 65525 clusters or fewer for FAT16, whatever its boot sector says.
const FEWEST_FAT32_CLUSTERS: u32 = 65526;

/// As many as fit in the three FAT sectors that MSX-DOS 1 can hold.
const MSX_DOS_1_CLUSTERS: u32 = 1021;

const FAT32_RESERVED_SECTORS: u32 = 32;
const PC_ROOT_ENTRIES: u32 = 512;
const MSX_ROOT_ENTRIES: u32 = 112;

const FIXED_DISK: u8 = 0xF8;
const NEXTOR_MEDIA: u8 = 0xF0;

const SECTORS_PER_MB: u32 = 2048;

fn most_clusters(width: Width) -> u32 {
    match width {
        Width::Bits12 => FAT12_CLUSTERS,
        Width::Bits16 => FAT16_CLUSTERS,
        Width::Bits32 => FAT32_CLUSTERS,
    }
}

/// The sectors that a FAT needs for so many clusters.
fn table_sectors(width: Width, clusters: u32) -> u32 {
    ((u64::from(clusters) + RESERVED_ENTRIES) * width as u64).div_ceil(8 * SECTOR as u64) as u32
}

/// The numbers in a boot sector. Lengths are in sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub width: Width,
    pub total: u32,
    pub cluster: u32,
    pub reserved: u32,
    pub fat: u32,
    pub root_entries: u32,
    pub media: u8,
    pub track: u16,
    pub heads: u16,
}

impl Shape {
    /// A volume as a PC would make it, unless no valid one of that kind is about so long.
    pub fn pc(width: Width, sectors: u32) -> Option<Self> {
        // Small clusters waste less, but the Next is faster with the short chains of large ones.
        let (cluster_sizes, fewest): (&[u32], _) = match width {
            Width::Bits12 => (&[1, 2, 4, 8, 16, 32, 64, 128], 1),
            Width::Bits16 => (&[4, 8, 16, 32, 64, 128, 2, 1], FEWEST_FAT16_CLUSTERS),
            Width::Bits32 => (&[64, 32, 16, 8, 4, 2, 1], FEWEST_FAT32_CLUSTERS),
        };
        let (reserved, root_entries) =
            if width == Width::Bits32 { (FAT32_RESERVED_SECTORS, 0) } else { (1, PC_ROOT_ENTRIES) };
        let (media, track, heads) = (FIXED_DISK, 63, 255);
        let outline =
            Self { width, total: sectors, cluster: 1, reserved, fat: 0, root_entries, media, track, heads };
        let reaches_the_end = |&&cluster: &&u32| sectors / cluster <= 1 << (width as u32).min(28);
        let shapes = cluster_sizes.iter().filter(reaches_the_end);
        shapes
            .map(|&cluster| Self { cluster, ..outline }.with_tables(most_clusters(width)).aligned())
            .find(|shape| shape.clusters() >= fewest)
    }

    /// A partition's volume as Nextor's FDISK makes it: FAT12 up to 32 MB, with no sectors per track or heads.
    pub fn nextor(sectors: u32) -> Self {
        let doublings = |above: u32| (sectors / SECTORS_PER_MB).div_ceil(above).next_power_of_two();
        let (width, cluster, most) = match sectors.div_ceil(SECTORS_PER_MB) {
            megabytes @ ..=16 => {
                (Width::Bits12, 2 * megabytes.max(2).next_power_of_two(), MSX_DOS_1_CLUSTERS)
            }
            ..=32 => (Width::Bits12, 16, FAT12_CLUSTERS),
            _ => (Width::Bits16, 4 * doublings(128), FAT16_CLUSTERS),
        };
        let root_entries = if width == Width::Bits12 { MSX_ROOT_ENTRIES } else { PC_ROOT_ENTRIES };
        let (media, track, heads) = (NEXTOR_MEDIA, 0, 0);
        Self { width, total: sectors, cluster, reserved: 1, fat: 0, root_entries, media, track, heads }
            .with_tables(most)
            .cut_to(most)
    }

    /// A volume of up to 4 MB with the smallest clusters that FAT12 allows.
    pub fn ram_disk(sectors: u32) -> Self {
        let cluster = sectors.div_ceil(FEWEST_FAT16_CLUSTERS).next_power_of_two();
        Self { total: sectors, cluster, fat: 0, ..Self::msx(2) }
            .with_tables(FAT12_CLUSTERS)
            .cut_to(FAT12_CLUSTERS)
    }

    /// An MSX floppy of 80 tracks and 9 sectors.
    pub fn msx(sides: u16) -> Self {
        let (media, fat) = if sides == 1 { (0xF8, 2) } else { (0xF9, 3) };
        let (width, total, root_entries) = (Width::Bits12, 80 * 9 * u32::from(sides), MSX_ROOT_ENTRIES);
        Self { width, total, cluster: 2, reserved: 1, fat, root_entries, media, track: 9, heads: sides }
    }

    /// The first sector after the FATs.
    pub fn root_start(&self) -> u32 {
        self.reserved + FAT_COPIES * self.fat
    }

    /// The first sector of the first cluster.
    pub fn data_start(&self) -> u32 {
        self.root_start() + self.root_entries / ENTRIES_PER_SECTOR
    }

    pub fn clusters(&self) -> u32 {
        self.total.saturating_sub(self.data_start()) / self.cluster
    }

    /// Sizes the FATs for the clusters that there would be without them, which is always enough.
    fn with_tables(self, most: u32) -> Self {
        Self { fat: table_sectors(self.width, self.clusters().min(most)), ..self }
    }

    /// Ends the volume with its last whole cluster.
    fn cut_to(self, most: u32) -> Self {
        Self { total: self.data_start() + self.clusters().min(most) * self.cluster, ..self }
    }

    /// Keeps FAT32's clusters from straddling a card's pages, and the others within their count.
    fn aligned(self) -> Self {
        let padding = self.data_start().next_multiple_of(self.cluster) - self.data_start();
        match self.width {
            Width::Bits32 => Self { reserved: self.reserved + padding, ..self },
            width if self.clusters() > most_clusters(width) => self.cut_to(most_clusters(width)),
            _ => self,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_gives_a_volume_whose_count_fits_its_type() {
        let near_powers =
            (12..32).flat_map(|bit| (0..3000).step_by(7).map(move |less| (1 << bit) + 900 - less));
        for sectors in near_powers.chain((60_000..70_000).step_by(3)).chain([u32::MAX]) {
            for (width, counts) in
                [(Width::Bits12, 1..=4084), (Width::Bits16, 4096..=65524), (Width::Bits32, 65526..=1 << 28)]
            {
                let Some(shape) = Shape::pc(width, sectors) else { continue };
                assert!(counts.contains(&shape.clusters()) && shape.total <= sectors, "{shape:?}");
                assert!(shape.fat >= table_sectors(width, shape.clusters()), "{shape:?}");
            }
        }
    }

    #[test]
    fn a_gigabyte_of_fat32_gets_8k_clusters_and_32_megabytes_none() {
        assert_eq!(Shape::pc(Width::Bits32, 1024 * SECTORS_PER_MB).unwrap().cluster, 16);
        assert_eq!(Shape::pc(Width::Bits32, 32 * SECTORS_PER_MB), None);
        assert_eq!(Shape::pc(Width::Bits16, 2048 * SECTORS_PER_MB).unwrap().cluster, 64);
        assert_eq!(Shape::pc(Width::Bits16, 4200 * SECTORS_PER_MB), None);
    }

    #[test]
    fn nextor_volumes_have_the_figures_that_fdisk_gives() {
        let figures = |megabytes: u32| {
            let shape = Shape::nextor(megabytes * SECTORS_PER_MB);
            (shape.width as u8, shape.cluster, shape.fat, shape.clusters())
        };
        assert_eq!(Shape::nextor(16 * SECTORS_PER_MB).total, 32686);
        assert_eq!(figures(2), (12, 4, 3, 1020));
        assert_eq!(figures(16), (12, 32, 3, 1021));
        assert_eq!(figures(32), (12, 16, 12, 4084));
        assert_eq!(figures(33), (16, 4, 66, 16854));
        assert_eq!(figures(129), (16, 8, 129, 32987));
        assert_eq!(figures(4096), (16, 128, 256, 65524));
    }
}
