//! Drives, and what lies below their files.

use std::sync::Arc;

use nextfs_image::Volume;
use nextfs_runtime::{Drive, Floppy, FloppySector};
use nextfs_testkit::{fixed_clock, noise};
use nextfs_vfs::{Error, Filesystem, Result};
use nextfs_xdpb::{FILLER, Format, P3dHeader};

use crate::bench::{Bench, drive};

fn p3d(header: P3dHeader) -> Vec<u8> {
    [&header.to_bytes()[..], &vec![FILLER; header.size() as usize]].concat()
}

#[test]
fn the_ram_disk_has_user_areas() {
    Bench::new().script(
        r#"
        DOS_FREE_SPACE a='M' -> hl=62 bc=0 de=62
        DOS_SET_DRIVE a='D' -> error 22
        DOS_SET_DRIVE a='m' -> a='M'
        DOS_SET_USER a=3 -> a=3
        DOS_SET_USER a=16 -> error 20
        DOS_OPEN hl="three.txt" b=3 c=2 de=$0200
        DOS_SET_1346 de=0 hl=$0040 -> error 36
        DOS_CLOSE b=3
        DOS_SET_USER a=0
        DOS_CATALOG hl="*.*" b=9 c=7 de=buffer -> b=1
        DOS_CATALOG hl="3:*.*" b=9 c=7 de=buffer -> b=2
        DOS_RENAME hl="3m:three.txt" de="0m:zero.txt"
        F_STAT hl="zero.txt" de=buffer
        F_OPEN hl="a long name" b=$0E -> error 7
        DOS_GET_1346 -> de=0 hl=$0080
        DOS_SET_1346 de=$4008 hl=$0040
        DOS_GET_1346 -> de=$4008 hl=$0040
        DOS_FREE_SPACE a='M' -> hl=30
        F_STAT hl="zero.txt" de=buffer -> error 5
        "#,
    );
}

#[test]
fn an_image_on_the_card_becomes_a_drive() {
    let mut bench = Bench::new();
    bench.put("/t/disk.p3d", &p3d(P3dHeader::data(1 << 20).unwrap()));
    bench.script(
        r#"
        IDE_DOS_MAPPING l='A' bc=buffer -> z
        IDE_DOS_MAP a=$FF bc="hello.txt" l='A' -> error 9
        IDE_DOS_MAP a=$FF bc="disk.p3d" l='C' -> error 62
        IDE_DOS_MAP a=$FF bc="disk.p3d" l='A'
        IDE_DOS_MAPPING l='A' bc=buffer -> nz a=$FF buffer="Mount=disk.p3d    <00>"
        IDE_DOS_MAPPING l='M'+$80 bc=buffer -> a=4 buffer="4<3e>RAMdisk<ff>"
        F_UNLINK hl="disk.p3d" -> error 8
        F_OPEN hl="a:note" b=$0E -> a=2
        F_WRITE a=2 hl="inner text" bc=10
        IDE_DOS_UNMAP l='A' -> error 36
        F_CLOSE a=2
        IDE_DOS_UNMAP l='A'
        F_MKDIR hl="/nextzxos"
        F_RENAME hl="disk.p3d" de="/nextzxos/drv-p.p3d"
        F_STAT hl="p:note" de=buffer
        IDE_DOS_MAP a=4 l='N' -> error 59
        IDE_DOS_UNMAP l='M'
        IDE_DOS_MAP a=4 l='N'
        IDE_DOS_MAP a=0 bc=0 l='E' -> error 59
        IDE_MOUNT a=0
        F_STAT hl="c:hello.txt" de=buffer -> error 11
        IDE_MOUNT a=1
        F_STAT hl="c:hello.txt" de=buffer
        "#,
    );
    assert!(bench.get("/nextzxos/drv-p.p3d").unwrap().windows(10).any(|bytes| bytes == b"inner text"));
}

#[test]
fn blocks_are_swapped_out_and_in() {
    let mut bench = Bench::new();
    bench.put("/nextzxos/swp-3.p3s", &p3d(P3dHeader::swap(1 << 20).unwrap()));
    bench.script(
        r#"
        IDE_SWAP_OPEN a=2 bc=1024 -> error 64
        IDE_SWAP_OPEN a=33 bc=0 -> error 21
        IDE_SWAP_OPEN a=2 bc=3
        IDE_SWAP_MOVE bc=4 -> error 21
        IDE_SWAP_MOVE bc=3
        IDE_SWAP_OUT b=0 hl="swapped"
        IDE_SWAP_POS -> bc=0
        IDE_SWAP_RESIZE a=1
        IDE_SWAP_MOVE bc=6
        IDE_SWAP_IN b=0 hl=buffer -> buffer="swapped"
        IDE_SWAP_CLOSE
        IDE_SWAP_CLOSE -> error 61
        IDE_SWAP_OPEN a=$81 bc="hello.txt"
        IDE_SWAP_IN b=0 hl=buffer -> buffer="hello<00>"
        "#,
    );
    assert!(bench.get("/nextzxos/swp-3.p3s").unwrap()[512 + 3 * 1024..].starts_with(b"swapped"));
}

#[test]
fn sectors_and_files_stay_in_step() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        DISK_INFO a=0 hl=buffer -> buffer="<80 09 00 20 00 00 81 09 00 20 00 00 00>"
        DISK_READ a=$80 bc=0 de=0 hl=buffer -> buffer="<eb 3c 90>mkfs.fat"
        DISK_READ a=$80 bc=0 de=$2000 hl=buffer -> error 10
        DISK_READ a=$82 bc=0 de=0 hl=buffer -> error 14
        IDE_INTERFACE -> a=1
        IDE_DRIVE a=0
        IDE_DRIVE a=1 -> error 22
        IDE_CAPACITY c=0 -> de=0 hl=$2000
        IDE_PARTITION_READ a=0 bc=0 hl=buffer -> buffer="1<3e>              <11>"
        IDE_PARTITION_FIND a=0 hl=buffer -> bc=0
        IDE_PARTITION_OPEN a=0 bc=1 -> error 56
        F_OPEN hl="hello.txt" b=1
        DISK_FILEMAP a=2 hl=buffer+512 de=4 -> a=2 de=3 hl=buffer+518
        DISK_WRITE a=$80 bc=0 de=(buffer+512) hl="HELLO"
        F_READ a=2 hl=buffer bc=2 -> buffer="HE"
        IDE_PARTITION_OPEN a=0 bc=0
        IDE_PARTITIONS a=0 -> a=2
        IDE_SECTOR_READ bc=0 de=(buffer+512) hl=buffer -> hl=buffer+512 buffer="HELLO"
        IDE_SECTOR_WRITE bc=0 de=(buffer+512) hl="there"
        IDE_PARTITION_CLOSE
        IDE_SECTOR_READ bc=0 de=0 hl=buffer -> error 56
        "#,
    );
    assert_eq!(bench.get("/t/hello.txt").unwrap(), b"there");
}

#[test]
fn a_file_streams_from_its_map_with_or_without_a_card() {
    for mut bench in [Bench::new(), Bench::without_card()] {
        let data = noise(1, 1024);
        bench.put("/t/data", &data);
        bench.script(
            r#"
            F_OPEN hl="data" b=1
            DISK_FILEMAP a=2 hl=buffer de=4 -> a=2 de=3
            DISK_FILEMAP a=2 hl=buffer de=4 -> de=4 hl=buffer+0
            DISK_STRMSTART a=$82 hl=(buffer+2) de=(buffer) bc=2 -> bc=$00EB
            ld hl,buffer
            ld d,2
            token: in a,(c)
            cp $FE
            jr nz,token
            inir
            inir
            in a,(c)
            in a,(c)
            dec d
            jr nz,token
            DISK_STRMEND a=2
            F_OPEN hl="copy" b=$0E
            F_WRITE a=3 hl=buffer bc=1024
            "#,
        );
        assert_eq!(bench.get("/t/copy").unwrap(), data);
    }
}

/// Forty tracks of nine sectors, each filled with its cylinder and its id.
struct Numbered;

impl Floppy for Numbered {
    fn sectors(&self, _: u8, _: u8) -> Vec<FloppySector> {
        (1..=9).map(|id| FloppySector { id, len: 512 }).collect()
    }

    fn read_sector(&self, cylinder: u8, side: u8, id: u8) -> Result<Vec<u8>> {
        let is_there = cylinder < 40 && side == 0 && (1..=9).contains(&id);
        is_there.then(|| [cylinder, id].repeat(256)).ok_or(Error::NotFound)
    }
}

#[test]
fn a_floppy_is_read_by_the_sector() {
    let mut bench = Bench::new();
    let files = drive(&Volume::in_memory("floppy", Filesystem::Cpm, 64 << 10, fixed_clock()).unwrap());
    let xdpb = Format::named("pcw180").unwrap().xdpb().to_bytes().first_chunk().copied();
    let floppy = Drive { xdpb, floppy: Some(Arc::new(Numbered)), ..files };
    bench.machine.mount('A', floppy.clone()).unwrap();
    bench.machine.mount('F', floppy).unwrap();
    bench.script(
        r#"
        DD_INTERFACE
        DD_INIT
        DD_SETUP hl=buffer
        DD_SET_RETRY a=1
        DD_L_ON_MOTOR
        DD_ASK_1 -> error 0
        DD_DRIVE_STATUS c=0 -> a=$30
        DOS_REF_XDPB a='C' -> error 22
        DOS_REF_XDPB a='F'
        DD_READ_SECTOR bc=1 d=2 e=0 hl=buffer -> buffer="<02 01>"
        DOS_REF_XDPB a='A'
        DD_READ_SECTOR bc=0 d=3 e=4 hl=buffer -> buffer="<03 05>"
        DD_READ_SECTOR bc=0 d=3 e=9 hl=buffer -> error 4
        DD_READ_SECTOR bc=1 d=3 e=4 hl=buffer -> error 0
        DD_ENCODE a=$FF hl="<1c c9>" -> hl=0
        DD_READ_SECTOR bc=0 d=3 e=4 hl=buffer -> buffer="<03 06>"
        DD_L_SEEK c=0 d=7
        DD_L_READ hl="<00 00 90 00 02 09 66 00 07 00 02 02 02 2a ff>" -> buffer="<07 02>"
        DD_L_DPB de="<00 00 28 09 02 01 03 02 2a 52>" ix=buffer -> a=0 de=44 hl=256 buffer="<24 00 03 07 00 ae 00 3f 00>"
        DD_L_XDPB de="<03 81 50 09 02 01 04 04 2a 52>" ix=buffer -> a=3 buffer="<24 00 04 0f 00 64 01 ff 00>"
        DD_L_T_OFF_MOTOR
        DD_L_OFF_MOTOR
        DD_WRITE_SECTOR -> error 58
        "#,
    );
}
