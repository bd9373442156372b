//! Sectors, layouts and formatting, and that the files agree with them.

use crate::script::Msx;
use crate::support::{Tree, tree};

#[test]
fn a_floppy_is_described() {
    Msx::floppy().with("A", [0; 1500]).pass(
        r#"
        _DPARM l=0 de=buf -> de=buf [buf]=1,0,2,2,1,0,2,112,0,$A0,5,$F9,3,7,0,14,0,$CB,2,0,1,2,3,4,$A0,5,0,0,0
        _DPARM l=2 de=buf -> a=IDRV
        _ALLOC e=0 -> a=2 bc=512 de=713 hl=711
        ld a,(ix+1) / ld l,(ix+14) / ld h,(ix+15) / ld b,(iy+0)
        -> a=$F9 hl=714 b=$F9
        _ALLOC e=2 -> a=$FF
        _DSPACE e=1 a=0 -> hl=0 de=711 bc=0
        _DSPACE e=0 a=1 -> de=713
        _DSPACE e=0 a=2 -> a=ISBFN
        _FFIRST de="A" b=0 ix=fib -> [fib+19]=2,0
        _GETCLUS a=0 de=2 hl=buf -> [buf]=1,0,3,0,14,0,0,0,3,0,2,$01,0,0,0,0
        _GETCLUS a=1 de=3 hl=buf -> [buf]=1,0,4,0,16,0,0,0,$FF,$0F,2,$0D
        _GETCLUS a=1 de=341 hl=buf -> [buf]=1,0,$FF,1 [buf+8]=0,0,2,$15
        _GETCLUS a=1 de=1 hl=buf -> a=ICLUS
        _GETCLUS a=1 de=714 hl=buf
        _GETCLUS a=1 de=715 hl=buf -> a=ICLUS
        "#,
    );
}

#[test]
fn a_big_disk_is_described_and_can_be_understated() {
    Msx::fat16().with("A", "a").pass(
        r#"
        _DPARM l=1 de=buf -> [buf+9]=0,0 [buf+24]=0,$40,1,0,1
        _GETCLUS a=0 de=2 hl=buf -> [buf+2]=4,0 [buf+8]=$FF,$FF,2,$0A
        _RDABS l=0 h=1 de=0 -> a=NDOS
        _WRABS l=0 h=1 de=0 -> a=NDOS
        _SETDTA de=buf
        _RDDRV a=0 b=1 hl=0 de=0 -> [buf+$36]="FAT16"
        _RDDRV a=0 b=1 hl=1 de=$3FFF
        _ALLOC e=1 -> a=2 d=$9F
        _RALLOC a=0 -> hl=0
        _RALLOC a=1 hl=1 -> hl=1
        _ALLOC e=1 -> a=2 de=$8000 hl=$8000
        _SENV hl="ZALLOC" de="on"
        _ALLOC e=1 -> a=2 hl=0
        _DSPACE e=1 a=0 -> hl=0 d=$9F
        "#,
    );
}

#[test]
fn other_filesystems_say_so() {
    let common = "
        _DPARM l=0 de=buf -> [buf]=1,0,2 [buf+20]=$FF,$FF,$FF,$FF [buf+28]=$FF
        _GETCLUS a=0 de=2 hl=buf -> a=NDOS
        _RDABS l=0 h=1 de=0 -> a=NDOS
        _FORMAT b=0 a=0 -> a=IFORM
        _FORMAT b=0 a=$FB -> a=NDOS
        _SETDTA de=buf
    ";
    Msx::fat32()
        .pass(&format!("{common} _RDDRV a=0 b=1 hl=0 de=0 -> [buf+$52]=\"FAT32\"\n _ALLOC e=0 -> a=2"));
    let message = Msx::folder().fail(1, &format!("{common} _RDDRV a=0 b=1 -> a=NDOS\n _TERM b=NDOS"));
    assert!(message.contains("Not a DOS disk (A: has files but no sectors)"), "{message}");
}

#[test]
fn sectors_and_files_see_each_others_changes() {
    let msx = Msx::floppy();
    msx.pass(
        r#"
        _SETDTA de=buf
        _CREATE de="OLD" a=0 b=0
        _WRITE b=5 de="hello" hl=5
        _RDABS l=0 h=1 de=14 -> [buf]="hello"
        _WRABS [buf]="j" l=0 h=1 de=14
        _SEEK b=5 a=0 de=0 hl=0
        _READ b=5 de=buf2 hl=9 -> hl=5 [buf2]="jello"
        _WRITE b=5 de="!" hl=1
        _CLOSE b=5
        _RDDRV a=0 b=1 hl=0 de=7 -> [buf]="OLD" [buf+28]=6
        _WRDRV [buf]="NEW" a=0 b=1 hl=0 de=7
        _OPEN de="OLD" a=0 -> a=NOFIL
        _RENAME de="NEW" hl="NEWER"
        _SETDTA de=$FF00
        _RDABS l=0 h=1 de=0 -> a=OV64K
        "#,
    );
    assert_eq!(msx.files(), tree([("NEWER", "jello!")]));
}

#[test]
fn a_wiped_boot_sector_is_not_a_dos_disk_until_it_is_put_back() {
    let msx = Msx::floppy().with("A", "a");
    msx.pass(
        r#"
        _DEFAB de=resume
        _SETDTA de=buf
        _RDDRV a=0 b=2 hl=0 de=0
        _SETDTA de=buf2
        _WRDRV a=0 b=2 hl=0 de=0
        _CREATE de="B" a=0 b=0 -> a=ABORT b=NDOS
        _SETDTA de=buf
        _WRDRV a=0 b=2 hl=0 de=0
        _CREATE de="B" a=0 b=0
        jp finish
        resume: pop hl / ret
        "#,
    );
    assert_eq!(msx.files(), tree([("A", "a"), ("B", "")]));
}

#[test]
fn boot_sectors_are_rewritten_around_the_files() {
    let msx = Msx::floppy().with("A", "a");
    msx.pass(
        r#"
        _SETDTA de=buf
        _FORMAT b=0 a=0 -> hl=0
        _FORMAT b=0 a=$0A -> a=IFORM
        _FORMAT b=1 a=$FE
        _RDABS l=0 h=1 de=0 -> [buf+3]="mkfs"
        _FORMAT b=1 a=$FC
        _RDABS l=0 h=1 de=0 -> [buf+3]="NEXTOR" [buf+$20]="VOL_ID",0,1,2,3,4
        _OPEN de="A" a=0
        _FORMAT b=1 a=$FD
        _RDABS l=0 h=1 de=0 -> [buf+$26]=$29,1,2,3,4,"NO NAME    FAT12   "
        _READ b=5 de=buf2 hl=1 -> [buf2]="a"
        _FORMAT b=1 a=$FF
        _RDABS l=0 h=1 de=0 -> [buf+$20]="VOL_ID"
        _FORMAT b=1 a=$FD
        "#,
    );
    assert_eq!(msx.files(), tree([("A", "a")]));

    let msx = Msx::fat16().with("A", "a");
    msx.pass("_FORMAT b=0 a=$FF -> a=IFORM\n _FORMAT b=0 a=$FC");
    assert_eq!(msx.files(), tree([("A", "a")]));
    assert_eq!(&msx.sandbox.read("a.img")[3..9], b"NEXTOR");
}

#[test]
fn a_floppy_without_parameters_gets_them_from_its_media_byte() {
    let msx = Msx::floppy().with("A", "a");
    let mut image = msx.sandbox.read("a.img");
    let parameters = image[0x0B..0x1C].to_vec();
    image[0x0B..0x200].fill(0);
    msx.sandbox.write("a.img", &image);
    msx.pass("_DPARM l=0 de=buf -> [buf+9]=$A0,5,$F9,3 [buf+20]=$FF\n _FORMAT b=0 a=$FE");
    assert_eq!(msx.sandbox.read("a.img")[0x0B..0x1C], parameters);
    msx.pass(r#"_FFIRST de="A" b=0 ix=fib -> [fib+19]=2,0"#);
}

#[test]
fn formatting_empties_the_disk() {
    for (msx, choice) in [(Msx::floppy(), "$FB"), (Msx::fat16(), "$FB"), (Msx::fat16(), "1")] {
        let msx = msx.with("DIR/A", "a");
        msx.pass(&format!(
            r#"
            _CHDIR de="DIR"
            _OPEN de="A" a=0
            _FORMAT b=0 a={choice}
            _READ b=5 de=buf hl=1 -> a=NOPEN
            _CREATE de="NEW" a=0 b=0
            _WRITE b=5 de="new" hl=3
            "#
        ));
        assert_eq!(msx.files(), Tree::from([("NEW".into(), b"new".to_vec())]));
    }
}
