//! Opening images through the library.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use nextfs_block::{Access, Durability, FileStorage, MemoryStorage, SharedStorage, Storage};
use nextfs_image::{Draft, Image, OpenOptions, Recipe, Volume};
use nextfs_testkit::{fixed_clock, noise};
use nextfs_vfs::{Filesystem, NodeId, Result, VfsExt};

fn options() -> OpenOptions {
    OpenOptions::new(Access::Write, fixed_clock())
}

fn create(path: &Path, format: &str, size: Option<u64>) {
    let mut recipe = Recipe::new(fixed_clock());
    (recipe.format, recipe.size) = (Some(format.parse().unwrap()), size);
    let mut draft = Draft::new(path, true, &options()).unwrap();
    draft.format(&recipe.blanks(path).unwrap()[0]).unwrap();
    draft.commit().unwrap();
}

/// Counts the reads of other storage, and their bytes.
struct Counted(SharedStorage, AtomicU64, AtomicU64);

impl Storage for Counted {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.2.fetch_add(buffer.len() as u64, Ordering::Relaxed);
        self.0.read_at(offset, buffer)
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.0.write_at(offset, data)
    }

    fn read_only(&self) -> Option<String> {
        self.0.read_only()
    }

    fn durability(&self) -> Durability {
        self.0.durability()
    }

    fn sync(&self) -> Result<()> {
        self.0.sync()
    }

    fn flush(&self) -> Result<()> {
        self.0.flush()
    }

    fn generation(&self) -> Result<u64> {
        self.0.generation()
    }
}

#[test]
fn a_32_gigabyte_card_opens_in_a_few_reads() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("card.img");
    create(&path, "card", Some(32 << 30));
    let file = FileStorage::open(&path, Access::Write, Durability::PageCache).unwrap();
    let counted = Arc::new(Counted(file, AtomicU64::new(0), AtomicU64::new(0)));
    let volume = Image::from_storage("card", counted.clone(), &options()).unwrap().volume().unwrap();
    assert_eq!((volume.offset(), volume.device().size(), volume.partition()), (1 << 20, 32 << 30, Some(1)));
    let (reads, bytes) = (counted.1.load(Ordering::Relaxed), counted.2.load(Ordering::Relaxed));
    assert!(reads <= 10 && bytes <= 64 << 10, "{reads} reads of {bytes} bytes");
}

#[test]
fn an_inner_image_is_one_volume_however_it_is_reached() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("card.img");
    create(&path, "card", Some(8 << 20));
    create(&path.join("a.dsk"), "plus3", None);

    let card = Volume::open(&path, &options()).unwrap();
    let (disk, rest) = card.locate(r"\A.DSK\new/*.bin").unwrap();
    assert_eq!(rest, r"\new/*.bin");
    assert!(disk.is_same(&card.locate("./a.dsk/").unwrap().0) && disk.outer().unwrap().is_same(&card));
    assert_eq!((disk.xdpb().unwrap().blocks(), disk.dsk().unwrap().cylinders()), (175, 40));
    for outside in ["/a.dsk", "/b.dsk/x", ""] {
        let (volume, rest) = card.locate(outside).unwrap();
        assert!(volume.is_same(&card) && rest == outside);
    }

    card.vfs().lock().store_bytes(NodeId::ROOT, "OUTER", b"1").unwrap();
    disk.vfs().lock().store_bytes(NodeId::ROOT, "INNER", b"2").unwrap();
    disk.flush().unwrap();
    drop((card, disk));
    let disk = Volume::open(&path.join("a.dsk"), &options()).unwrap();
    disk.vfs().lock().lookup(NodeId::ROOT, "INNER").unwrap();
    disk.outer().unwrap().vfs().lock().lookup(NodeId::ROOT, "OUTER").unwrap();
}

#[test]
fn a_damaged_header_is_described_or_refused_and_never_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("image");
    let formats =
        [("hdf", Some(128 << 10)), ("nextor", Some(256 << 10)), ("p3d", Some(1 << 20)), ("plus3", None)];
    for (format, size) in formats {
        create(&path, format, size);
        let sound = std::fs::read(&path).unwrap();
        let mut opened = 0;
        for seed in 0..150 {
            let mut bytes = sound.clone();
            for damage in noise(seed, 3 * (1 + seed as usize % 40)).chunks(3) {
                bytes[usize::from(damage[0]) | usize::from(damage[1] & 3) << 8] = damage[2];
            }
            bytes.truncate(if seed % 10 == 0 { seed as usize * 9 } else { usize::MAX });
            let storage = MemoryStorage::shared(bytes.clone());
            let image = Image::from_storage(format, storage.clone(), &options()).unwrap();
            opened += u32::from(image.describe().is_ok_and(|description| description.volume.is_ok()));
            assert!(storage.read_vec(0, bytes.len()).unwrap() == bytes);
        }
        assert!((1..150).contains(&opened), "{format}: {opened} opened");
    }
}

#[test]
fn a_ram_disk_holds_most_of_its_size() {
    for filesystem in [Filesystem::Cpm, Filesystem::Fat12] {
        for kilobytes in [16, 60, 255, 256, 2048, 4096] {
            let disk = Volume::in_memory("M:", filesystem, kilobytes << 10, fixed_clock()).unwrap();
            let mut vfs = disk.vfs().lock();
            assert_eq!(vfs.info().unwrap().filesystem, filesystem);
            let len = (kilobytes << 10) * 9 / 10 - (5 << 10);
            vfs.store_bytes(NodeId::ROOT, "BIG", &vec![1; len as usize]).unwrap();
            vfs.flush().unwrap();
        }
        assert!(Volume::in_memory("M:", filesystem, 1 << 40, fixed_clock()).is_err());
    }
}

#[test]
fn a_volume_leads_to_the_other_partitions_of_its_disk() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("card.img");
    create(&path, "nextor", Some(5 << 30));
    let first = Volume::open(&path, &options()).unwrap();
    let second = first.open_partition(2).unwrap();
    assert_eq!(second.offset(), first.partitions().unwrap()[1].offset);
    assert!(Arc::ptr_eq(first.device(), second.device()) && first.open_partition(1).unwrap().is_same(&first));
    assert!(first.open_partition(3).is_err());
}
