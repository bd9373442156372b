//! Drivers, partitions, and mapping drives to them.

use crate::script::Msx;
use crate::support::{Done, tools, tree};

/// Partitions of 2,000 sectors: a primary one at 100, and logical ones at 3,010 and 6,010.
fn card() -> Msx {
    let msx = Msx::on("card.img");
    msx.sandbox.write("card.img", vec![0; 9000 * 512]);
    let table = b"label: dos\n100,2000,1,*\n3000,,5\n3010,2000,e\n6010,2000,1\n";
    Done::of(msx.sandbox.command("sfdisk").args(["-q", "card.img"]), table).expect_code(0);
    for start in ["100", "3010", "6010"] {
        msx.sandbox.tool("mkfs.fat", &["--offset", start, "card.img", "1000"]);
    }
    msx
}

#[test]
fn an_image_is_a_device_of_a_device_based_driver() {
    card().pass(
        r#"
        _GDRVR a=1 hl=buf -> [buf]=1,$FF,1,0,$81 [buf+8]="nextfs images   " [$F348]=1
        _GDRVR a=2 hl=buf -> a=IDRVR
        _GDRVR a=0 de=$01FF hl=buf2 -> [buf2]=1,$FF
        _GDRVR a=0 de=$0100 hl=buf2 -> a=IDRVR
        _GDLI a=0 hl=buf -> [buf]=1,1,$FF,$FF,1,1,100,0,0,0,0
        _GDLI a=1 hl=buf -> [buf]=0,0,0
        _GDLI a=8 hl=buf -> a=IDRV
        _Z80MODE a=1 b=0 -> a=IDRVR
        _CDRVR [fib]=0,1,0,0,0,0,0,$80 a=1 b=$FF de=$4163 hl=fib -> ix=$0044 [buf]=1,0
        _CDRVR [fib+3]=2 a=1 b=$FF de=$4163 hl=fib -> [buf]="card.img "
        _CDRVR [fib+3]=1 a=1 b=$FF de=$4169 hl=fib -> [buf]=0,0,2,$28,$23,0,0,0
        _CDRVR a=1 b=$FF de=$4166 hl=fib -> ix=$0100
        _CDRVR [fib+1]=2 a=1 b=$FF de=$4166 hl=fib -> ix=$0044
        _CDRVR a=3 b=$FF de=$4166 hl=fib -> a=IDRVR
        _CDRVR [fib]=0,1,1,1,0,$90,0,$80 [buf2]=0,0,0,0 a=1 b=$FF de=$4160 hl=fib -> ix=$0044 [buf+$1C6]=100
        _CDRVR [fib]=1 [buf]="mine" [buf2]=50 a=1 b=$FF de=$4160 hl=fib -> ix=$0044
        _CDRVR [fib]=0 [buf]=0 a=1 b=$FF de=$4160 hl=fib -> [buf]="mine"
        _CDRVR [buf2+2]=1 a=1 b=$FF de=$4160 hl=fib -> ix=RNF*256+$84 b=0
        "#,
    );
}

#[test]
fn a_host_folder_has_a_driver_of_its_own() {
    Msx::folder().pass(
        r#"
        _GDRVR a=1 hl=buf -> [buf+2]=0
        _GDRVR a=2 hl=buf -> [buf]=2,$FF,1,0,$80
        _GDLI a=0 hl=buf -> [buf]=1,2,$FF,0,0,0
        _GPART a=2 b=$FF de=$0101 hl=$0100 -> a=IDRVR
        _GPART a=1 b=$FF de=$0101 hl=$0100 -> a=IDEVL
        _MAPDRV a=0 b=0
        _FFIRST de="" b=0 ix=fib -> a=IDRV
        _MAPDRV a=0 b=1
        _FFIRST de="" b=0 ix=fib -> a=NOFIL
        "#,
    );
}

#[test]
fn partitions_are_listed() {
    card().pass(
        "
        _GPART a=1 b=$FF de=$0101 hl=$0100 -> b=1 c=$80 hl=0 de=100 ix=0 iy=2000
        _GPART a=1 b=$FF de=$0101 hl=$0200 -> b=5 de=3000 iy=6000
        _GPART a=1 b=$FF de=$0101 hl=$0201 -> b=14 c=0 de=3010 iy=2000
        _GPART a=1 b=$FF de=$0101 hl=$0202 -> b=1 de=6010
        _GPART a=1 b=$FF de=$0101 hl=$8201 -> hl=0 de=3000
        _GPART a=1 b=$FF de=$0101 hl=$8100 -> hl=0 de=0
        _GPART a=1 b=$FF de=$0101 hl=$0203 -> a=IPART b=0
        _GPART a=1 b=$FF de=$0101 hl=$0101 -> a=IPART
        _GPART a=1 b=$FF de=$0101 hl=$0300 -> a=IPART
        _GPART a=1 b=$FF de=$0101 hl=$0500 -> a=IPART
        _GPART a=1 b=$FF de=$0102 hl=$0100 -> a=IDEVL
        ",
    );
    Msx::floppy().pass("_GPART a=1 b=$FF de=$0101 hl=$0100 -> a=IPART");
}

#[test]
fn drives_are_mapped_to_partitions() {
    let msx = card();
    msx.pass(
        r#"
        _DEFAB de=resume
        _MAPDRV [buf]=1,$FF,1,1,100,0,0,0 a=1 b=2 hl=buf -> a=PUSED
        _MAPDRV [buf+2]=2 a=1 b=2 hl=buf -> a=IDEVL
        _MAPDRV [buf+2]=1,1,101 a=1 b=2 hl=buf
        _CREATE de="B:X" a=0 b=0 -> a=ABORT b=NDOS
        _MAPDRV [buf+4]=low(6010),high(6010) a=1 b=2 hl=buf
        _GDLI a=1 hl=buf2 -> [buf2+6]=low(6010),high(6010)
        _LOGIN -> a=3
        _LOCK e=1 a=1 b=$FF -> b=$FF
        _LOCK e=1 a=0 -> b=$FF
        _LOCK e=2 a=0 -> a=IDRV
        _RDDRV a=1 b=1 hl=0 de=2000 -> a=ABORT b=RNF
        _CREATE de="B:THIRD" a=0 b=0 -> b=5
        _WRITE b=5 de="3" hl=1
        _MAPDRV a=1 b=0
        _WRITE b=5 de="3" hl=1 -> a=NOPEN
        _OPEN de="B:THIRD" a=0 -> a=IDRV
        _MAPDRV a=0 b=2 hl=buf
        _FFIRST de="THIRD" b=0 ix=fib
        _MAPDRV [buf+4]=100,0 a=2 b=2 hl=buf
        _CREATE de="C:FIRST" a=0 b=0
        _MAPDRV a=0 b=1
        _GDLI a=0 hl=buf2 -> [buf2+6]=low(3010),high(3010)
        _OPEN de=fib a=0 -> a=IDRV
        jp finish
        resume: pop hl / ret
        "#,
    );
    let files = |sector: u32| tools::fat_tree(&msx.sandbox.path(format!("card.img@@{}", sector * 512)));
    assert_eq!((files(100), files(6010)), (tree([("FIRST", "")]), tree([("THIRD", "3")])));
}

#[test]
fn image_files_are_mounted() {
    let inner = Msx::floppy().with("IN", "in").sandbox.read("a.img");
    for msx in [Msx::fat16(), Msx::folder()] {
        let msx = msx.with("DISK.DSK", &inner).with("TINY", "x").with("BLANK", [0; 512]);
        msx.pass(
            r#"
            _DEFAB de=resume
            _SETDTA de=buf2
            _MAPDRV a=1 b=3 d=0 hl="TINY" -> a=BFSZ
            _MAPDRV a=0 b=3 d=0 hl="DISK.DSK" -> a=IDRV
            _MAPDRV a=1 b=3 d=0 hl="BLANK"
            _WRDRV [buf2]="raw" a=1 b=1 hl=0 de=0
            _OPEN de="B:IN" a=0 -> a=ABORT b=NDOS
            _MAPDRV a=1 b=3 d=1 hl="DISK.DSK"
            _GDLI a=1 hl=buf -> [buf]=3,0,1,0,"DISK.DSK",0
            _DELETE de="B:IN" -> a=ABORT b=WPROT
            _WRABS l=1 h=1 de=14 -> a=ABORT b=WPROT
            _DELETE de="DISK.DSK" -> a=FMNT
            _OPEN de="DISK.DSK" a=0 -> a=FMNT
            _MAPDRV a=2 b=3 d=0 hl="DISK.DSK" -> a=FMNT
            _MAPDRV a=0 b=0 -> a=FMNT
            _MAPDRV a=1 b=0
            _FFIRST de="DISK.DSK" b=0 ix=fib
            _MAPDRV a=1 b=3 d=0 hl=fib
            _RDABS l=1 h=1 de=14 -> [buf2]="in"
            _WRABS [buf2]="o" l=1 h=1 de=14
            _RENAME de="B:IN" hl="ON"
            jp finish
            resume: pop hl / ret
            "#,
        );
        let files = msx.files();
        assert!(files["BLANK"].starts_with(b"raw"));
        msx.sandbox.write("inner.img", &files["DISK.DSK"]);
        assert_eq!(tools::fat_tree(&msx.sandbox.path("inner.img")), tree([("ON", "on")]));
    }
}

#[test]
fn a_file_that_was_mounted_can_be_changed_and_deleted() {
    let msx = Msx::fat16().with("DISK.DSK", Msx::floppy().with("IN", "in").sandbox.read("a.img"));
    msx.pass(
        r#"
        _MAPDRV a=1 b=3 d=0 hl="DISK.DSK"
        _FFIRST de="B:IN" b=0 ix=fib
        _MAPDRV a=1 b=0
        _OPEN de="DISK.DSK" a=0
        _SEEK b=5 a=0 de=0 hl=7*512
        _WRITE b=5 de="UP" hl=2
        _MAPDRV a=1 b=3 d=0 hl="DISK.DSK" -> a=FOPEN
        _CLOSE b=5
        _MAPDRV a=1 b=3 d=0 hl="DISK.DSK"
        _FFIRST de="B:UP" b=0 ix=fib
        _MAPDRV a=1 b=0
        _DELETE de="DISK.DSK"
        _CREATE de="LAST" a=0 b=0
        "#,
    );
    assert_eq!(msx.files(), tree([("LAST", "")]));
}

#[test]
fn a_file_in_pieces_cannot_be_mounted() {
    Msx::floppy().with("A", [0; 1024]).with("B", "b").pass(
        r#"
        _OPEN de="A" a=0
        _WRITE b=5 de=0 hl=2048
        _CLOSE b=5
        _MAPDRV a=1 b=3 d=0 hl="A" -> a=ICLUS
        "#,
    );
}

#[test]
fn the_ram_disk_is_drive_h() {
    Msx::folder().pass(
        r#"
        _RAMD b=$FF -> b=0
        _RAMD b=1 -> b=1
        _RAMD b=4 -> a=RAMDX b=1
        _GDLI a=7 hl=buf -> [buf]=4,0
        _MAPDRV a=7 b=0 -> a=RAMDX
        _FORMAT b=8 a=0 -> a=IFORM
        _SELDSK e=7 -> a=1
        _CREATE de="F" a=0 b=0
        _WRITE b=5 de=0 hl=$1000
        _WRITE b=5 de=0 hl=$4000 -> a=DKFUL
        _RAMD b=0 -> b=0
        _OPEN de="H:F" a=0 -> a=IDRV
        _RAMD b=254 -> b=122
        _OPEN de="H:F" a=0 -> a=NOFIL
        "#,
    );
}
