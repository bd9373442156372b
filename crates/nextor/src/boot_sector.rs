//! A FAT12 or FAT16 boot sector as Nextor reads and rewrites it. Files never go through here: this is only
//! for the functions that show a program the layout itself.

use std::ops::Range;

use nextfs_block::SECTOR;

/// The disk parameters.
pub const PARAMETERS: Range<usize> = 0x0B..0x1C;
const OEM_NAME: usize = 0x03;
const HIDDEN_SECTORS: usize = 0x1C;
const LONG_TOTAL: usize = 0x20;
/// An MSX calls this address of the sector to boot from it.
const MSX_ENTRY: usize = 0x1E;
const DOS2_MARK: (usize, &[u8]) = (0x20, b"VOL_ID");
const DOS2_DIRTY: usize = 0x26;
const STANDARD_BLOCK: usize = 0x24;
const STANDARD_DIRTY: usize = 0x25;
const STANDARD_MARK: (usize, &[u8]) = (0x26, &[0x29]);
const VOLUME_ID: usize = 0x27;
const STANDARD_LABEL: usize = 0x2B;
const ENTRY_LEN: u32 = 32;
pub const FIRST_CLUSTER: u16 = 2;
const MAX_FAT12_CLUSTERS: u32 = 4084;
pub const MAX_FAT16_CLUSTERS: u16 = 65524;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Geometry {
    pub cluster_sectors: u8,
    pub reserved: u16,
    pub fats: u8,
    pub root_entries: u16,
    pub total: u32,
    pub media: u8,
    pub fat_sectors: u16,
    pub track_sectors: u16,
    pub heads: u16,
}

impl Geometry {
    /// Reads a volume's first two sectors. An MSX-DOS 1 floppy may have only its FAT's media byte to go by.
    pub fn of(start: &[u8], len: u64) -> Option<Self> {
        let by_media = || match start.get(SECTOR..SECTOR + 3)? {
            &[media, 0xFF, 0xFF] => {
                Self::of_floppy(media).filter(|floppy| u64::from(floppy.total) * SECTOR as u64 == len)
            }
            _ => None,
        };
        Self::declared(start).or_else(by_media)
    }

    /// What the disk parameters say, if they make sense.
    pub fn declared(sector: &[u8]) -> Option<Self> {
        let sector = sector.get(..SECTOR)?;
        let word = |at: usize| u16::from_le_bytes([sector[at], sector[at + 1]]);
        let long_total = u32::from(word(LONG_TOTAL + 2)) << 16 | u32::from(word(LONG_TOTAL));
        let geometry = Self {
            cluster_sectors: sector[0x0D],
            reserved: word(0x0E),
            fats: sector[0x10],
            root_entries: word(0x11),
            total: if word(0x13) == 0 { long_total } else { word(0x13).into() },
            media: sector[0x15],
            fat_sectors: word(0x16),
            track_sectors: word(0x18),
            heads: word(0x1A),
        };
        let counts = [geometry.reserved, geometry.fats.into(), geometry.root_entries, geometry.fat_sectors];
        let is_sound = usize::from(word(0x0B)) == SECTOR
            && geometry.cluster_sectors.is_power_of_two()
            && !counts.contains(&0)
            && (1..=MAX_FAT16_CLUSTERS.into()).contains(&geometry.all_clusters());
        is_sound.then_some(geometry)
    }

    /// The eight floppy formats of the MSX standard, $F8 to $FF.
    fn of_floppy(media: u8) -> Option<Self> {
        let bits = media.checked_sub(0xF8)?;
        let (heads, track_sectors) = (1 + u16::from(bits & 1), if bits & 2 == 0 { 9 } else { 8 });
        let tracks = if bits & 4 == 0 { 80 } else { 40 };
        let is_small = tracks == 40 && heads == 1;
        Some(Self {
            cluster_sectors: if is_small { 1 } else { 2 },
            reserved: 1,
            fats: 2,
            root_entries: if is_small { 64 } else { 112 },
            total: u32::from(tracks * heads * track_sectors),
            media,
            fat_sectors: [2, 3, 1, 2, 2, 2, 1, 1][usize::from(bits)],
            track_sectors,
            heads,
        })
    }

    pub fn root_start(&self) -> u32 {
        u32::from(self.reserved) + u32::from(self.fats) * u32::from(self.fat_sectors)
    }

    pub fn data_start(&self) -> u32 {
        self.root_start() + (u32::from(self.root_entries) * ENTRY_LEN).div_ceil(SECTOR as u32)
    }

    fn all_clusters(&self) -> u32 {
        self.total.saturating_sub(self.data_start()) / u32::from(self.cluster_sectors)
    }

    pub fn is_fat12(&self) -> bool {
        self.all_clusters() <= MAX_FAT12_CLUSTERS
    }

    /// The highest cluster that both the disk and its FAT have room for.
    pub fn last_cluster(&self) -> u16 {
        let entries = u32::from(self.fat_sectors) * SECTOR as u32 * 8 / if self.is_fat12() { 12 } else { 16 };
        (self.all_clusters() + 1).min(entries - 1) as u16
    }

    pub fn cluster_start(&self, cluster: u16) -> u32 {
        self.data_start() + u32::from(cluster - FIRST_CLUSTER) * u32::from(self.cluster_sectors)
    }

    pub fn cluster_at(&self, sector: u64) -> Option<u16> {
        let index = sector.checked_sub(self.data_start().into())? / u64::from(self.cluster_sectors);
        (index + u64::from(FIRST_CLUSTER)).try_into().ok()
    }

    /// The bytes at [`PARAMETERS`].
    pub fn parameters(&self) -> Vec<u8> {
        [
            &(SECTOR as u16).to_le_bytes()[..],
            &[self.cluster_sectors],
            &self.reserved.to_le_bytes(),
            &[self.fats],
            &self.root_entries.to_le_bytes(),
            &self.short_total().to_le_bytes(),
            &[self.media],
            &self.fat_sectors.to_le_bytes(),
            &self.track_sectors.to_le_bytes(),
            &self.heads.to_le_bytes(),
        ]
        .concat()
    }

    /// The count of sectors, or 0 if it takes more than 16 bits.
    pub fn short_total(&self) -> u16 {
        self.total.try_into().unwrap_or(0)
    }
}

fn has(sector: &[u8], (at, mark): (usize, &[u8])) -> bool {
    sector[at..].starts_with(mark)
}

fn put(sector: &mut [u8], at: usize, bytes: &[u8]) {
    sector[at..at + bytes.len()].copy_from_slice(bytes);
}

/// The dirty flag and the volume id, where the boot sector has them.
pub fn identity(sector: &[u8]) -> Option<(u8, [u8; 4])> {
    let dirty = [(DOS2_MARK, DOS2_DIRTY), (STANDARD_MARK, STANDARD_DIRTY)]
        .into_iter()
        .find(|(mark, _)| has(sector, *mark));
    Some((sector[dirty?.1], sector[VOLUME_ID..][..4].try_into().ok()?))
}

/// A standard boot sector holds a copy of the label, which must follow the root directory's.
pub fn set_label(sector: &mut [u8], label: Option<[u8; 11]>) {
    if has(sector, STANDARD_MARK) && !has(sector, DOS2_MARK) {
        put(sector, STANDARD_LABEL, &label.unwrap_or(*b"NO NAME    "));
    }
}

/// Makes it an MSX-DOS 2 boot sector, which has no room for a count of sectors above 16 bits. Its code only
/// returns, so it cannot load MSX-DOS 1.
pub fn make_dos2(sector: &mut [u8], id: [u8; 4]) {
    const JUMP_OVER_ID: [u8; 2] = [0x18, 0x10];
    const BOOT_CODE: (usize, [u8; 1]) = (0x30, [0xC9]);
    sign(sector);
    if !has(sector, DOS2_MARK) {
        sector[MSX_ENTRY..].fill(0);
        put(sector, MSX_ENTRY, &JUMP_OVER_ID);
        put(sector, DOS2_MARK.0, DOS2_MARK.1);
        put(sector, BOOT_CODE.0, &BOOT_CODE.1);
    }
    put(sector, VOLUME_ID, &id);
}

/// Gives it the extended block that PCs write, unless it has one.
pub fn make_standard(sector: &mut [u8], geometry: &Geometry, id: [u8; 4], label: Option<[u8; 11]>) {
    const SIGNATURE: (usize, [u8; 2]) = (0x1FE, [0x55, 0xAA]);
    sign(sector);
    if has(sector, STANDARD_MARK) && !has(sector, DOS2_MARK) {
        return;
    }
    let kept = if geometry.short_total() == 0 { STANDARD_BLOCK } else { HIDDEN_SECTORS + 2 };
    sector[kept..].fill(0);
    put(sector, STANDARD_MARK.0, STANDARD_MARK.1);
    put(sector, VOLUME_ID, &id);
    set_label(sector, label);
    put(sector, STANDARD_LABEL + 11, if geometry.is_fat12() { b"FAT12   " } else { b"FAT16   " });
    put(sector, SIGNATURE.0, &SIGNATURE.1);
}

fn sign(sector: &mut [u8]) {
    const JUMP: [u8; 3] = [0xEB, 0xFE, 0x90];
    if !matches!(sector[0], 0xEB | 0xE9) {
        put(sector, 0, &JUMP);
    }
    put(sector, OEM_NAME, b"NEXTOR20");
}
