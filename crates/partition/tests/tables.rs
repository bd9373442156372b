//! Partition tables, built here byte by byte.

use nextfs_block::{MemoryStorage, SharedStorage};
use nextfs_partition::*;
use proptest::prelude::*;

fn disk(sectors: usize) -> SharedStorage {
    MemoryStorage::shared(vec![0; sectors * 512])
}

/// Writes a table whose entries are (type, start, length).
fn table(disk: &SharedStorage, sector: u64, entries: &[(u8, u32, u32)]) {
    for (at, &(kind, start, len)) in (sector * 512 + 0x1BE..).step_by(16).zip(entries) {
        disk.write_at(at + 4, &[kind]).unwrap();
        disk.write_at(at + 8, &[start.to_le_bytes(), len.to_le_bytes()].concat()).unwrap();
    }
    disk.write_at(sector * 512 + 510, &[0x55, 0xAA]).unwrap();
}

fn starts_and_numbers(disk: &SharedStorage) -> Vec<(u64, Option<usize>)> {
    let mbr = Mbr::read(&**disk).unwrap().unwrap();
    mbr.partitions.iter().map(|each| (each.first_sector, each.nextor_number)).collect()
}

fn warning(disk: &SharedStorage) -> String {
    Mbr::read(&**disk).unwrap().unwrap().warnings.concat()
}

#[test]
fn logical_partitions_stand_in_place_of_their_container() {
    let card = disk(100);
    table(&card, 0, &[(0x0E, 1, 9), (0x05, 10, 40), (0x06, 50, 10)]);
    table(&card, 10, &[(0x01, 2, 8), (0x05, 10, 10)]);
    table(&card, 20, &[(0x01, 1, 9), (0x05, 25, 10)]);
    table(&card, 35, &[(0x01, 1, 9)]);
    assert_eq!(
        starts_and_numbers(&card),
        [(1, Some(1)), (12, Some(2)), (21, Some(3)), (36, Some(4)), (50, None)]
    );
    assert_eq!(warning(&card), "");
}

#[test]
fn nextor_follows_only_types_05_and_0f_in_slot_2() {
    let card = disk(100);
    table(&card, 10, &[(0x01, 1, 9)]);
    table(&card, 0, &[(0x0E, 1, 9), (0x0F, 10, 40), (0, 0, 0), (0x06, 50, 10)]);
    assert_eq!(starts_and_numbers(&card), [(1, Some(1)), (11, Some(2)), (50, None)]);
    table(&card, 0, &[(0x0E, 1, 9), (0x85, 10, 40), (0, 0, 0), (0x06, 50, 10)]);
    assert_eq!(starts_and_numbers(&card), [(1, Some(1)), (11, None), (50, Some(4))]);
    table(&card, 0, &[(0x0E, 1, 9), (0x06, 50, 10), (0x05, 10, 40), (0, 0, 0)]);
    assert_eq!(starts_and_numbers(&card), [(1, Some(1)), (50, Some(2)), (11, None)]);
}

#[test]
fn a_broken_chain_keeps_the_partitions_before_the_break() {
    let card = disk(100);
    table(&card, 0, &[(0x05, 10, 90)]);
    for (link, fault) in [(0, "loops back to sector 10"), (5, "sector 15, which"), (u32::MAX, "no table")] {
        table(&card, 10, &[(0x01, 1, 4), (0x05, link, 10)]);
        assert_eq!(starts_and_numbers(&card), [(11, None)]);
        assert!(warning(&card).contains(fault), "{}", warning(&card));
    }
}

#[test]
fn the_chain_is_followed_to_its_limit_and_no_further() {
    let card = disk(1000);
    let partition = NewPartition { kind: PartitionType::FAT12, sectors: 2 };
    for (logical, warned) in [(MAX_LOGICAL_PARTITIONS, false), (MAX_LOGICAL_PARTITIONS + 1, true)] {
        Mbr::write_as_nextor(&*card, &vec![partition; 1 + logical]).unwrap();
        assert_eq!(starts_and_numbers(&card).len(), 1 + MAX_LOGICAL_PARTITIONS);
        assert_eq!(warning(&card).contains("longer than 256"), warned);
    }
}

#[test]
fn text_or_an_empty_table_before_the_signature_is_no_mbr() {
    let card = disk(1);
    table(&card, 0, &[]);
    assert_eq!(Mbr::read(&*card).unwrap(), None);
    card.write_at(0x1BE, &b"Disk error. ".repeat(5)).unwrap();
    assert_eq!(Mbr::read(&*card).unwrap(), None);
}

#[test]
fn nextor_tables_are_laid_out_as_fdisk_does() {
    let (ours, expected) = (disk(100), disk(100));
    let partitions = [10, 20, 30].map(|sectors| NewPartition { kind: PartitionType::FAT12, sectors });
    assert_eq!(Mbr::write_as_nextor(&*ours, &partitions).unwrap(), [1, 12, 33]);
    expected.write_at(0, b"\xEB\xFE\x90NEXTOR20").unwrap();
    expected.write_at(0x1BE, &[0x80]).unwrap();
    table(&expected, 0, &[(1, 1, 10), (5, 11, 52)]);
    table(&expected, 11, &[(1, 1, 20), (5, 21, 30)]);
    table(&expected, 32, &[(1, 1, 30)]);
    assert!(ours.read_vec(0, 51200).unwrap() == expected.read_vec(0, 51200).unwrap());
    assert!(Mbr::write_as_nextor(&*disk(62), &partitions).is_err());
}

#[test]
fn the_emulation_pointer_is_spread_over_the_chs_fields() {
    let card = disk(10);
    let pointer = EmulationPointer { device: 1, unit: 2, sector: 0x3344_5566 };
    assert!(pointer.write(&*card).is_err());
    Mbr::write_single(&*card, 1, NewPartition { kind: PartitionType::FAT16_LBA, sectors: 9 }, 7).unwrap();
    assert_eq!(Mbr::read(&*card).unwrap().unwrap().emulation, None);
    pointer.write(&*card).unwrap();
    assert_eq!(card.read_vec(0x1BE, 16).unwrap(), b"\x81\x01\x02\x33\x0E\x44\x55\x66\x01\0\0\0\x09\0\0\0");
    assert_eq!(Mbr::read(&*card).unwrap().unwrap().emulation, Some(pointer));
}

#[test]
fn emulation_data_has_the_documented_bytes() {
    let disks = vec![EmulatedDisk { device: 0, unit: 0, first_sector: 0x0102_0304, sectors: 1440 }];
    let data = EmulationData { boot_disk: 1, work_area: 0xC000, disks };
    let bytes = b"NEXTOR_EMU_DATA\0\x01\x01\x00\xC0\0\0\0\0\0\0\x04\x03\x02\x01\xA0\x05";
    assert_eq!(data.to_bytes(), bytes);
    assert_eq!(EmulationData::parse(bytes), Some(data));
    assert_eq!(EmulationData::parse(&bytes[..30]), None);
}

/// A table for 4 heads and 16 sectors, with a +3DOS partition at cylinder 1, head 2, and free space.
fn idedos_table() -> Vec<u8> {
    let entry = |name: &str, fields: &[u8], details: &[u8]| {
        let mut entry = [format!("{name:16}").as_bytes(), fields].concat();
        entry.resize(32, 0);
        entry.extend(details);
        entry.resize(64, 0);
        entry
    };
    let system = entry("PLUSIDEDOS", &[1, 0, 0, 0, 0, 0, 0, 7], &[9, 0, 4, 16, 64, 0, 3, 0]);
    let details = [&[7; 28][..], b"C\x5C\xB5\x15"].concat();
    [system, entry("", &[0xFF, 5], &[]), entry("Games", &[3, 1, 0, 2, 3, 0, 3, 99], &details)].concat()
}

fn read_idedos(disk: &SharedStorage, width: Width) -> Option<Idedos> {
    let start = disk.read_vec(0, Idedos::SEARCH_LEN).unwrap();
    Idedos::read(&**disk, &start, width, Mbr::read(&**disk).unwrap().as_ref()).unwrap()
}

#[test]
fn an_idedos_table_is_found_wherever_it_can_belong() {
    for (sector, is_found) in [(0, true), (1, true), (16, true), (17, false), (90, true)] {
        let card = disk(600);
        table(&card, 0, &[(0x7F, 90, 400)]);
        card.write_at(sector * 512, &idedos_table()).unwrap();
        let games = IdedosPartition {
            name: "Games".into(),
            kind: IdedosType(3),
            bytes: 96 * 512..196 * 512,
            xdpb: [7; 28],
            drive: Some('C'),
        };
        let found = read_idedos(&card, Width::Bits16).map(|table| table.partitions);
        assert_eq!(found, is_found.then_some(vec![games]), "sector {sector}");
    }
}

#[test]
fn an_8_bit_table_addresses_half_sectors_and_counts_whole_ones() {
    for sector in [0, 16] {
        let words = disk(600);
        let bytes = EvenBytes::shared(words.clone());
        bytes.write_at(sector * 256, &idedos_table()).unwrap();
        assert_eq!(read_idedos(&words, Width::Bits16), None);
        assert_eq!(read_idedos(&bytes, Width::Bits8).unwrap().partitions[0].bytes, 48 * 512..148 * 512);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_tables_stay_within_bounds(damage in prop::collection::vec((0..704u64, any::<u8>()), 1..60)) {
        let card = disk(100);
        table(&card, 0, &[(0x7F, 1, 9), (0x05, 10, 40)]);
        table(&card, 10, &[(0x01, 2, 8)]);
        card.write_at(512, &idedos_table()).unwrap();
        for (at, byte) in damage {
            card.write_at(at, &[byte]).unwrap();
        }
        if let Some(table) = read_idedos(&card, Width::Bits16) {
            prop_assert!(table.table.end <= card.size());
            prop_assert!(table.partitions.iter().all(|each| !each.bytes.is_empty()));
        }
    }
}
