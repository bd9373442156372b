//! Which format a floppy is taken for, and when it is refused or not written.

use nextfs_block::MemoryStorage;
use nextfs_cpm::{CpmVolume, Floppy, Refusal, blank_floppy};
use nextfs_dsk::Flavour;
use nextfs_testkit::tools::blank_fat;
use nextfs_testkit::{fixed_clock, noise, tree, vfs_tree};
use nextfs_vfs::{Error, Vfs, VfsExt};
use nextfs_xdpb::{FORMATS, Geometry, Sides, Specification};

use crate::disk::*;

const PLUS3_TRACK: usize = 9 * 512;
const TRACK_BLOCK: usize = 256 + PLUS3_TRACK;

fn geometry(name: &str) -> Geometry {
    format(name).xdpb().geometry()
}

fn dsk(geometry: Geometry, sectors: &[u8]) -> Vec<u8> {
    nextfs_dsk::build(Flavour::Standard, &geometry, 0x52, sectors).unwrap()
}

/// The sectors of a disk with one file of 128 bytes in `block`, after `first_sector` and the reserved tracks.
fn sectors(name: &str, first_sector: &[u8], block: u8) -> Vec<u8> {
    let xdpb = format(name).xdpb();
    let mut bytes = first_sector.to_vec();
    bytes.resize(xdpb.reserved_size() as usize, 0xe5);
    bytes.extend(entry(0, b"A          ", [0, 0, 0, 1], &[block]));
    bytes.resize(xdpb.reserved_size() as usize + usize::from(block) * xdpb.block_size() as usize, 0xe5);
    bytes.extend([7; 128]);
    bytes.resize(bytes.len().max(xdpb.geometry().size() as usize), 0xe5);
    bytes
}

fn recognise(image: &[u8]) -> Result<Floppy, Refusal> {
    Floppy::recognise(MemoryStorage::shared(image.to_vec()), None)
}

fn name_of(image: &[u8]) -> &'static str {
    recognise(image).unwrap().format().map_or("none", |format| format.name)
}

fn doubt(image: &[u8]) -> String {
    open(image).info().unwrap().read_only.unwrap_or_default()
}

fn forced(image: &[u8], name: &str) -> Result<CpmVolume, Refusal> {
    let floppy = Floppy::recognise(MemoryStorage::shared(image.to_vec()), Some(format(name)))?;
    CpmVolume::open_floppy(floppy, fixed_clock())
}

#[track_caller]
fn assert_usable(image: &[u8], name: &str) {
    assert_eq!((name_of(image), doubt(image).as_str()), (name, ""));
    assert_eq!(vfs_tree(&mut open(image)), tree([("A", [7; 128])]));
}

/// The list item of a sector of a single-sided image with nine to a track.
fn item(image: &mut [u8], track: usize, index: usize) -> &mut [u8] {
    &mut image[256 + track * TRACK_BLOCK + 0x18 + index * 8..][..8]
}

fn renumber(image: &mut [u8], track: usize) {
    (0..9).for_each(|index| item(image, track, index)[2] = 0xe1 + index as u8);
}

#[test]
fn every_new_disk_is_recognised_and_none_boots() {
    for format in &FORMATS {
        let image = blank_floppy(format, Some("My Disk")).unwrap();
        let mut volume = open(&image);
        let info = volume.info().unwrap();
        assert_eq!(
            (name_of(&image), info.label.as_deref(), info.read_only),
            (format.name, Some("MY DISK"), None)
        );
        assert_eq!((volume.list(ROOT).unwrap().len(), name_of(&floppy(format.name))), (0, format.name));
        assert_eq!(volume.space().unwrap().total, free(&mut volume));
        let sum = floppy(format.name)[512..1024].iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
        assert!(![1, 3, 255].contains(&sum), "{}", format.name);
    }
    assert!(matches!(blank_floppy(format("plus3"), Some("twelve chars")), Err(Error::NameTooLong(_))));
    assert!(matches!(blank_floppy(format("plus3"), Some("é")), Err(Error::InvalidName(_))));
}

#[test]
fn a_blank_first_sector_means_180k_however_many_cylinders_and_sectors_there_are() {
    for (filler, tracks) in [(0xe5, 39), (0, 42), (0xff, 80)] {
        let sectors = sectors("plus3", &[filler; 10], 2);
        assert_usable(&dsk(Geometry { tracks, ..geometry("plus3") }, &sectors[..9000]), "plus3");
    }
    let mut padded: Vec<_> =
        sectors("plus3", &[], 2).chunks(PLUS3_TRACK).flat_map(|it| [it, &[0; 512]].concat()).collect();
    padded.truncate(20_000);
    assert_usable(&dsk(geometry("plus3-203"), &padded), "plus3");
}

#[test]
fn a_specification_may_describe_a_format_with_no_name() {
    let specification = Specification([3, 2, 20, 5, 3, 1, 4, 1, 0x2a, 0x52]);
    let geometry = specification.xdpb().unwrap().geometry();
    assert_eq!((geometry.sides, geometry.sector_size), (Sides::Successive, 1024));
    let image = MemoryStorage::shared(dsk(geometry, &specification.0));
    let data = noise(1, 190 << 10);
    try_open(image.clone()).unwrap().store_bytes(ROOT, "A", &data).unwrap();
    assert_eq!(name_of(&bytes_of(&*image)), "none");
    assert!(vfs_tree(&mut try_open(image).unwrap())["A"] == data);
}

#[test]
fn a_pcw16_boot_sector_holds_the_specification() {
    let mut bytes = vec![0xe5; 18 * PLUS3_TRACK];
    bytes[0] = 0xeb;
    bytes[0x2b..0x2f].copy_from_slice(b"CP/M");
    bytes[0x7c..0x8a].copy_from_slice(b"CP/M\x03\x81\x50\x09\x02\x12\x04\x04\x2a\x52");
    bytes.extend(entry(0, b"A          ", [0, 0, 0, 1], &[4]));
    assert_eq!(vfs_tree(&mut open(&dsk(geometry("pcw720"), &bytes))), tree([("A", [0xe5; 128])]));
}

#[test]
fn a_720k_disk_with_no_specification_is_told_by_its_directory() {
    let big = geometry("pcw720");
    assert_usable(&dsk(big, &sectors("romdos-d1", &[], 2)), "romdos-d1");
    let one_side = sectors("plus3", &[], 2)
        .chunks(PLUS3_TRACK)
        .flat_map(|it| [it, &[0xe5; PLUS3_TRACK]].concat())
        .collect::<Vec<_>>();
    assert_usable(&dsk(big, &one_side), "plus3");
    assert_usable(&dsk(big, &sectors("pcw720", &[], 4)), "pcw720");
    let unmarked = dsk(big, &sectors("pcw720", &noise(1, 512), 4));
    assert_eq!(name_of(&unmarked), "pcw720");
    assert!(doubt(&unmarked).contains("has no specification"));
}

#[test]
fn a_data_disk_on_a_large_floppy_is_on_its_first_side() {
    let both: Vec<_> = sectors("cpc-data", &[], 20)
        .chunks(PLUS3_TRACK)
        .flat_map(|it| [it, &[0; PLUS3_TRACK]].concat())
        .collect();
    let image = dsk(Geometry { first_id: 0xc1, ..geometry("pcw720") }, &both);
    assert_usable(&image, "cpc-data");
    assert_eq!(open(&image).info().unwrap().warnings, ["the second side is no part of this filesystem"]);
}

#[test]
fn extra_tracks_are_read_but_never_given_out() {
    let image = dsk(Geometry { tracks: 42, ..geometry("cpc-data") }, &sectors("cpc-data", &[], 185));
    assert_usable(&image, "cpc-data");
    assert_eq!(free(&mut open(&image)), 178 << 10);
    assert_clean(&mut open(&image));
}

#[test]
fn new_files_go_round_protected_and_bad_sectors() {
    let mut image = floppy("cpc-data");
    renumber(&mut image, 2);
    item(&mut image, 4, 0)[4] = 0x20;
    item(&mut image, 4, 2)[5] = 0x40;
    let storage = MemoryStorage::shared(image.clone());
    let mut volume = try_open(storage.clone()).unwrap();
    assert_eq!(volume.info().unwrap().warnings, ["7K of the disk is unformatted, bad or in another format"]);
    let data = noise(1, 171 << 10);
    volume.store_bytes(ROOT, "A", &data).unwrap();
    assert!(free(&mut volume) == 0 && vfs_tree(&mut volume)["A"] == data);
    let protected = 256 + 2 * TRACK_BLOCK..256 + 3 * TRACK_BLOCK;
    assert!(bytes_of(&*storage)[protected.clone()] == image[protected]);
}

#[test]
fn a_bad_sector_fails_only_the_file_that_needs_it() {
    let mut image = dsk(geometry("cpc-data"), &sectors("cpc-data", &[], 2));
    item(&mut image, 0, 5)[4] = 0x20;
    assert_usable(&image, "cpc-data");
    item(&mut image, 0, 4)[4] = 0x20;
    let mut volume = open(&image);
    let file = node(&mut volume, "A");
    assert!(
        volume
            .read_to_end(file, 128)
            .unwrap_err()
            .to_string()
            .contains("sector C5h of track 0, side 0 has a CRC")
    );
    assert_eq!(volume.check(nextfs_vfs::CheckMode::Repair).unwrap()[0].repair, None);
    volume.store_bytes(ROOT, "B", b"b").unwrap();
}

#[test]
fn a_directory_with_a_bad_sector_is_only_read_and_one_with_none_is_refused() {
    let mut image = dsk(geometry("plus3"), &sectors("plus3", &[], 2));
    item(&mut image, 1, 3)[4] = 0x04;
    assert_eq!(vfs_tree(&mut open(&image)).len(), 1);
    assert!(doubt(&image).contains("sectors of the directory"));
    renumber(&mut image, 1);
    assert!(matches!(recognise(&image), Err(Refusal::DirectoryMissing)));
}

#[test]
fn other_data_in_place_of_a_directory_is_refused() {
    let text = b"It is a long story, and it fills the track.\r\n".repeat(50);
    let tiles: Vec<_> = noise(1, 2048).iter().map(|byte| byte % 8).collect();
    for data in (0..50).map(|seed| noise(seed, 2048)).chain([text, tiles, vec![0; 2048], noise(0, 256)]) {
        assert!(matches!(recognise(&dsk(geometry("cpc-data"), &data)), Err(Refusal::NotADirectory)));
    }
}

#[test]
fn a_directory_that_is_partly_other_data_is_only_read() {
    let mut bytes = sectors("cpc-data", &[], 2);
    bytes[512..1024].copy_from_slice(&noise(1, 512));
    let image = dsk(geometry("cpc-data"), &bytes);
    let mut volume = forced(&image, "cpc-data").unwrap();
    assert_eq!(volume.lookup(ROOT, "A").unwrap().size, 128);
    assert!(
        matches!(volume.store_bytes(ROOT, "B", b""), Err(Error::ReadOnly(why)) if why.contains("other data"))
    );
}

#[test]
fn a_disk_that_loads_by_track_is_written_only_on_request() {
    let mut demo = dsk(geometry("cpc-data"), &sectors("cpc-data", &[], 2));
    (2..40).for_each(|track| renumber(&mut demo, track));
    let boot = [&format("plus3").specification().unwrap().0[..], &noise(1, 502)].concat();
    let game = dsk(geometry("plus3"), &[&boot[..], &[0xe5; 20_000], &noise(2, 9000)].concat());
    for (image, name, reason) in [(demo, "cpc-data", "38 of its tracks"), (game, "plus3", "never been used")]
    {
        assert!(doubt(&image).contains(reason) && doubt(&image).contains("--format"));
        forced(&image, name).unwrap().store_bytes(ROOT, "B", b"b").unwrap();
    }
    assert_eq!(doubt(&dsk(geometry("plus3"), &boot)), "");
}

#[test]
fn blocks_of_another_size_make_the_format_doubtful() {
    let image = dsk(
        Geometry { tracks: 80, ..geometry("cpc-data") },
        &entry(0, b"A          ", [0, 0, 0, 32], &[2, 3]),
    );
    assert!(doubt(&image).contains("the format may be another"));
}

#[test]
fn foreign_disks_are_described() {
    let message = |image: &[u8]| recognise(image).err().unwrap().to_string();
    let trdos = Geometry { sectors: 16, sector_size: 256, first_id: 0xd0, ..geometry("plus3") };
    assert!(message(&dsk(trdos, &[])).contains("16 sectors of 256 bytes from id D0h"));
    assert!(message(&dsk(Geometry { tracks: 0, ..trdos }, &[])).contains("not formatted"));
    let fat = blank_fat(720 << 10, 12, 2);
    assert!(matches!(recognise(&dsk(geometry("pcw720"), &fat)), Err(Refusal::NoSpecification)));
    assert!(matches!(recognise(&fat), Err(Refusal::NotADirectory)));
    assert!(matches!(recognise(&[0; 184_320]), Err(Refusal::NotADirectory)));
    for other in [vec![], noise(1, 9216), vec![0xe5; 9216], vec![0; 2 << 20]] {
        assert!(matches!(recognise(&other), Err(Refusal::NotAFloppy)));
    }
    let one_side = dsk(Geometry { first_id: 0x11, ..geometry("plus3-203") }, &sectors("cpc-data", &[], 2));
    assert!(matches!(recognise(&one_side), Err(Refusal::UnknownSectors(_))), "ROMDOS D10 has two sides");
    assert!(matches!(forced(&floppy("plus3"), "cpc-data"), Err(Refusal::DirectoryMissing)));
}

#[test]
fn dumps_are_told_apart_by_size_and_by_where_the_directory_is() {
    for name in ["plus3", "cpc-data", "cpc-system", "cpc-ibm", "parados-41"] {
        assert_usable(&sectors(name, &[], 2), name);
    }
    assert_usable(&sectors("romdos-d1", &[], 2), "romdos-d1");
    assert_usable(&sectors("pcw720", &[], 4), "pcw720");
    for name in ["pcw720", "plus3-203", "plus3-192"] {
        assert_usable(&sectors(name, &format(name).specification().unwrap().0, 4), name);
    }
    assert_eq!((name_of(&[0xe5; 184_320]), doubt(&[0xe5; 184_320]).as_str()), ("plus3", ""));
}

#[test]
fn a_dump_may_be_short_or_have_spare_tracks() {
    let mut bytes = sectors("cpc-data", &[], 2);
    assert_usable(&bytes[..2 * PLUS3_TRACK], "cpc-data");
    assert_eq!(free(&mut open(&bytes[..2 * PLUS3_TRACK])), 6 << 10);
    let mut foreign = bytes[..2 * PLUS3_TRACK].to_vec();
    foreign[512..1024].copy_from_slice(&noise(1, 512));
    assert!(
        matches!(recognise(&foreign), Err(Refusal::NotAFloppy)),
        "with nothing else to go by, it must be clean"
    );
    bytes.resize(42 * PLUS3_TRACK, 0xe5);
    assert_usable(&bytes, "cpc-data");
}

#[test]
fn a_dump_that_fits_two_formats_is_written_only_on_request() {
    for (image, name) in [(sectors("parados-80", &[], 2), "parados-80"), (vec![0xe5; 819_200], "romdos-d20")]
    {
        assert!(doubt(&image).contains("it could be either"), "{name}");
        forced(&image, name).unwrap().store_bytes(ROOT, "B", b"b").unwrap();
    }
}
