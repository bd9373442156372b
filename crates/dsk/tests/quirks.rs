//! Each oddity of real DSK files, on a small image that is put together here byte by byte.

use nextfs_block::{MemoryStorage, SharedStorage, Storage};
use nextfs_dsk::{Dsk, Error, Flavour, Sectors, build};
use nextfs_xdpb::{FORMATS, Geometry, Sides};

const GEOMETRY: Geometry =
    Geometry { sides: Sides::One, tracks: 2, sectors: 2, first_id: 1, sector_size: 512 };

/// A sector's list item, then its stored bytes.
#[derive(Clone)]
struct Stored([u8; 6], Vec<u8>);

/// An ordinary sector, filled with `filler`.
fn sector(id: u8, filler: u8) -> Stored {
    Stored([0, 0, id, 2, 0, 0], vec![filler; 512])
}

fn flagged(id: u8, st1: u8, st2: u8) -> Stored {
    Stored([0, 0, id, 2, st1, st2], vec![id; 512])
}

fn track(sectors: &[Stored]) -> Vec<u8> {
    let mut block = b"Track-Info\r\n\0\0\0\0\0\0\0\0\x02".to_vec();
    block.extend([sectors.len() as u8, 0x52, 0xe5]);
    for Stored(item, data) in sectors {
        block.extend(item);
        block.extend((data.len() as u16).to_le_bytes());
    }
    block.resize(block.len().next_multiple_of(256), 0);
    sectors.iter().for_each(|Stored(_, data)| block.extend(data));
    block.resize(block.len().next_multiple_of(256), 0);
    block
}

fn plain_track(first_filler: u8) -> Vec<u8> {
    track(&[sector(1, first_filler), sector(2, first_filler + 1)])
}

fn image(signature: &[u8], lengths: &[u8], tracks: &[Vec<u8>]) -> Vec<u8> {
    let mut image = signature.to_vec();
    image.resize(0x30, 0);
    image.extend([tracks.len() as u8, 1]);
    image.extend(lengths);
    image.resize(256, 0);
    [image, tracks.concat()].concat()
}

fn extended(tracks: &[Vec<u8>]) -> Vec<u8> {
    let lengths: Vec<_> =
        [0, 0].into_iter().chain(tracks.iter().map(|track| (track.len() / 256) as u8)).collect();
    image(b"EXTENDED CPC DSK File\r\nDisk-Info\r\n", &lengths, tracks)
}

fn standard(signature: &[u8], tracks: &[Vec<u8>]) -> Vec<u8> {
    image(signature, &(tracks[0].len() as u16).to_le_bytes(), tracks)
}

fn open(image: &[u8]) -> (Sectors, SharedStorage) {
    let file = MemoryStorage::shared(image.to_vec());
    (Sectors::of_dsk(Dsk::open(file.clone()).unwrap(), GEOMETRY), file)
}

/// The byte that each logical sector is filled with, or 0 where it cannot be read.
fn fillers(image: &[u8]) -> [u8; 4] {
    let (sectors, _) = open(image);
    [0, 1, 2, 3].map(|index| match sectors.read_vec(index * 512, 512) {
        Ok(bytes) if bytes == [bytes[0]; 512] => bytes[0],
        Ok(_) => panic!("sector {index} is a mixture"),
        Err(_) => 0,
    })
}

/// A disk whose first track starts with `odd`, and which is otherwise plain.
fn with_first(odd: &[Stored]) -> Vec<u8> {
    extended(&[track(&[odd, &[sector(2, 2)]].concat()), plain_track(3)])
}

fn assert_unwritable(image: &[u8]) {
    let (sectors, file) = open(image);
    assert!(sectors.write_at(0, &[9; 1024]).is_err());
    assert_eq!(file.read_vec(0, image.len()).unwrap(), image);
}

#[test]
fn only_the_start_of_each_signature_counts() {
    let mut tracks = [plain_track(1), plain_track(3)];
    tracks[1][10..12].fill(0);
    for signature in [&b"MV - CPCEMU / 12 May 97"[..], b"MV - CPC Disk-File"] {
        assert_eq!(fillers(&standard(signature, &tracks)), [1, 2, 3, 4]);
    }
    assert!(matches!(Dsk::open(MemoryStorage::shared(standard(b"MV - CP", &tracks))), Err(Error::Signature)));
}

#[test]
fn filler_in_a_track_header_is_ignored() {
    let mut first = plain_track(1);
    [0x0d, 0x0e, 0x0f, 0x12, 0x13].into_iter().for_each(|offset| first[offset] = 0xe5);
    assert_eq!(fillers(&extended(&[first, plain_track(3)])), [1, 2, 3, 4]);
}

#[test]
fn the_obsolete_flag_in_the_side_count_is_ignored() {
    let mut image = with_first(&[sector(1, 1)]);
    image[0x31] |= 0x80;
    assert_eq!(fillers(&image), [1, 2, 3, 4]);
    image[0x31] = 3;
    assert!(matches!(Dsk::open(MemoryStorage::shared(image)), Err(Error::Sides(3))));
}

#[test]
fn sectors_are_found_by_id() {
    assert_eq!(fillers(&extended(&[track(&[sector(2, 2), sector(1, 1)]), plain_track(3)])), [1, 2, 3, 4]);
}

#[test]
fn an_unformatted_track_fails_only_its_own_sectors() {
    for blank in [Vec::new(), track(&[]), vec![0; 256]] {
        assert_eq!(fillers(&extended(&[blank, plain_track(3)])), [0, 0, 3, 4]);
    }
    let message = open(&extended(&[plain_track(1)])).0.read_vec(1024, 1).unwrap_err().to_string();
    assert_eq!(message, "the disk is damaged: sector 01h of track 1, side 0 is missing");
    assert_eq!(fillers(&extended(&[])), [0; 4]);
}

#[test]
fn tracks_are_placed_by_position_whatever_they_claim() {
    let mut first = track(&[Stored([1, 1, 1, 2, 0, 0], vec![1; 512]), sector(2, 2)]);
    first[0x10..0x12].fill(1);
    assert_eq!(fillers(&extended(&[first, plain_track(3)])), [1, 2, 3, 4]);
}

#[test]
fn sectors_of_other_sizes_are_stepped_over() {
    let small = Stored([0, 0, 1, 1, 0, 0], vec![7; 256]);
    let huge = Stored([0, 0, 9, 6, 0x20, 0x20], vec![8; 6144]);
    assert_eq!(fillers(&with_first(&[small.clone(), huge, sector(1, 1)])), [1, 2, 3, 4]);
    assert_eq!(fillers(&with_first(&[small])), [0, 2, 3, 4]);
}

#[test]
fn a_standard_image_gives_every_sector_the_room_of_its_track() {
    let roomy = |id| Stored([0, 0, id, 2, 0, 0], [[id; 512], [0xff; 512]].concat());
    let mut first = track(&[roomy(1), roomy(2)]);
    first[0x14] = 3;
    let image = standard(b"MV - CPC", &[first]);
    assert_eq!(fillers(&image), [1, 2, 0, 0]);
    open(&image).0.write_at(0, &[9; 1024]).unwrap();
}

#[test]
fn a_short_or_absent_data_field_cannot_be_used() {
    for len in [0, 511] {
        let image = with_first(&[Stored(sector(1, 1).0, vec![1; len])]);
        assert_eq!(fillers(&image), [0, 2, 3, 4]);
        assert_unwritable(&image);
    }
}

#[test]
fn gap_bytes_after_the_data_are_kept() {
    let image = with_first(&[Stored(sector(1, 1).0, [vec![1; 512], vec![0x4e; 40]].concat())]);
    assert_eq!(fillers(&image), [1, 2, 3, 4]);
    let (sectors, file) = open(&image);
    sectors.write_at(0, &[9; 1024]).unwrap();
    assert_eq!(file.read_vec(1023, 42).unwrap(), [&[9][..], &[0x4e; 40], &[9]].concat());
}

#[test]
fn of_several_copies_the_first_is_read_and_none_is_written() {
    let weak = Stored(sector(1, 1).0, [[1; 512], [7; 512], [8; 512]].concat());
    for image in [with_first(&[weak]), with_first(&[sector(1, 1), sector(1, 7)])] {
        assert_eq!(fillers(&image), [1, 2, 3, 4]);
        assert_unwritable(&image);
    }
}

#[test]
fn error_flags_fail_a_sector_and_mere_marks_do_not() {
    for (st1, st2) in [(0x20, 0x20), (0x20, 0), (0x04, 0), (0x01, 0), (0, 0x01)] {
        let image = with_first(&[flagged(1, st1, st2)]);
        assert_eq!(fillers(&image), [0, 2, 3, 4], "{st1:02x} {st2:02x}");
        assert_unwritable(&image);
        let warnings = Dsk::open(MemoryStorage::shared(image)).unwrap().warnings();
        assert_eq!(warnings, ["1 sector cannot be read, through damage or copy protection"]);
    }
    for (st1, st2, is_ordinary) in [(0x80, 0, true), (0, 0x40, false)] {
        let image = with_first(&[flagged(1, st1, st2)]);
        assert_eq!(fillers(&image), [1, 2, 3, 4]);
        assert_eq!(open(&image).0.is_ordinary(0, 512), is_ordinary);
    }
}

#[test]
fn a_long_sector_list_pushes_the_data_back() {
    let mut crowd: Vec<_> = (10..40).map(|id| Stored([0, 0, id, 0, 0, 0], vec![id; 128])).collect();
    crowd.push(sector(1, 1));
    assert_eq!(fillers(&with_first(&crowd)), [1, 2, 3, 4]);
}

#[test]
fn a_write_changes_nothing_but_its_own_bytes() {
    let mut image = extended(&[track(&[sector(2, 2), flagged(9, 0x20, 0x20), sector(1, 1)]), plain_track(3)]);
    image.extend(b"Offset-Info\r\n\0\0 and a download notice");
    let (sectors, file) = open(&image);
    sectors.write_at(510, b"abcd").unwrap();
    image[512 + 1024 + 510..][..2].copy_from_slice(b"ab");
    image[512..][..2].copy_from_slice(b"cd");
    assert_eq!(file.read_vec(0, file.size() as usize).unwrap(), image);
}

#[test]
fn a_sector_of_any_size_can_be_reached_by_its_id() {
    let image = with_first(&[Stored([0, 0, 7, 1, 0, 0], vec![7; 256]), flagged(8, 0x20, 0x20)]);
    let dsk = Dsk::open(MemoryStorage::shared(image)).unwrap();
    dsk.write_sector(0, 0, 7, &[9; 256]).unwrap();
    assert!(matches!(dsk.write_sector(0, 0, 7, &[1; 512]), Err(nextfs_vfs::Error::NotFound)));
    assert_eq!(dsk.read_sector(0, 0, 7).unwrap(), [9; 256]);
    assert!(matches!(dsk.read_sector(0, 1, 7), Err(nextfs_vfs::Error::NotFound)));
    assert!(matches!(dsk.read_sector(0, 0, 8), Err(nextfs_vfs::Error::Damaged(_))));
}

#[test]
fn an_early_end_fails_only_what_is_lacking() {
    let whole = with_first(&[sector(1, 1)]);
    assert_eq!(fillers(&whole[..whole.len() - 1]), [1, 2, 3, 0]);
    assert_eq!(fillers(&whole[..256 + 1280 + 20]), [1, 2, 0, 0]);
    let dsk = Dsk::open(MemoryStorage::shared(whole[..whole.len() - 1].to_vec())).unwrap();
    assert_eq!(dsk.warnings()[0], "the image ends 1 byte before its last track does");
    assert!(matches!(Dsk::open(MemoryStorage::shared(whole[..255].to_vec())), Err(Error::Truncated)));
}

#[test]
fn a_dump_holds_each_cylinder_whole_whatever_the_side_order() {
    let dump = MemoryStorage::shared((0..4).flat_map(|track| [track; 512]).collect());
    for (sides, order) in [(Sides::Alternate, [0, 1, 2, 3]), (Sides::Successive, [0, 2, 3, 1])] {
        let sectors = Sectors::of_dump(dump.clone(), Geometry { sides, sectors: 1, ..GEOMETRY });
        assert_eq!([0, 1, 2, 3].map(|track| sectors.read_vec(track * 512, 1).unwrap()[0]), order);
    }
}

#[test]
fn what_is_built_reads_back() {
    let successive = Geometry { sides: Sides::Successive, sectors: 30, sector_size: 128, ..GEOMETRY };
    for geometry in [FORMATS[1].xdpb().geometry(), FORMATS[2].xdpb().geometry(), successive] {
        let mut contents = vec![0; geometry.size() as usize];
        fastrand::Rng::with_seed(1).fill(&mut contents);
        for flavour in [Flavour::Standard, Flavour::Extended] {
            let dsk = Dsk::open(MemoryStorage::shared(build(flavour, &geometry, 0x52, &contents).unwrap()))
                .unwrap();
            assert_eq!((dsk.flavour(), dsk.creator().as_str(), dsk.warnings().len()), (flavour, "nextfs", 0));
            assert!(Sectors::of_dsk(dsk, geometry).read_vec(0, contents.len()).unwrap() == contents);
        }
    }
    let too_long = Geometry { tracks: 205, ..GEOMETRY };
    assert!(matches!(build(Flavour::Extended, &too_long, 0x52, &[]), Err(Error::Geometry)));
}

#[test]
fn no_damage_to_the_headers_lets_a_write_leave_the_image() {
    let mut random = fastrand::Rng::with_seed(1);
    let tracks = [plain_track(1), plain_track(3)];
    for round in 0..3000 {
        let mut image = if round % 2 == 0 { extended(&tracks) } else { standard(b"MV - CPC", &tracks) };
        for _ in 0..4 {
            image[if random.bool() { random.usize(0x30..0x38) } else { random.usize(0x110..0x128) }] =
                random.u8(..);
        }
        let Ok(dsk) = Dsk::open(MemoryStorage::shared(image)) else { continue };
        let sectors = Sectors::of_dsk(dsk, GEOMETRY);
        for offset in (0..2048).step_by(512).filter(|&offset| sectors.is_ordinary(offset, 512)) {
            sectors.write_at(offset, &[9; 512]).unwrap();
        }
    }
}
