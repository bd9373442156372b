//! Handles, searches, folders, attributes and dates, on each kind of drive.

use crate::script::{Msx, drives};
use crate::support::tree;

#[test]
fn files_are_written_and_read_through_handles() {
    for msx in drives() {
        msx.pass(
            r#"
            _OPEN de="new.txt" a=0 -> a=NOFIL
            _CREATE de="new.txt" a=0 b=0 -> b=5
            _WRITE b=5 de="hello" hl=5 -> hl=5
            _SEEK b=5 a=1 de=$FFFF hl=$FFFE -> de=0 hl=3
            _DUP b=5 -> b=6
            _IOCTL b=6 a=0 -> de=0
            _READ b=6 de=buf hl=100 -> hl=2 [buf]="lo"
            _READ b=5 de=buf hl=100 -> a=EOF hl=0
            _IOCTL b=5 a=0 -> de=$40
            _IOCTL b=5 a=2 -> e=0
            _IOCTL b=5 a=1 -> a=IDEV
            _SEEK b=5 a=2 de=0 hl=2 -> hl=7
            _SEEK b=5 a=3 -> a=ISBFN
            _CLOSE b=5
            _WRITE b=6 de="!" hl=1
            _ENSURE b=6
            _READ b=6 de=$FFFF hl=2 -> a=OV64K
            _HTEST b=6 de="A:\NEW.TXT" -> b=$FF
            _HTEST b=6 de="CON" -> b=0
            _CLOSE b=6
            _CLOSE b=6 -> a=NOPEN
            _CLOSE b=64 -> a=IHAND
            _OPEN de="NEW.TXT" a=1 -> b=5
            _WRITE b=5 de=buf hl=1 -> a=ACCV
            _OPEN de="NEW.TXT" a=2 -> b=6
            _READ b=6 de=buf hl=1 -> a=ACCV
            more: ld de,name / ld c,$43 / call 5 / jr z,more
            -> a=NHAND
            jp finish
            name: db "NEW.TXT",0
            "#,
        );
        assert_eq!(msx.files(), tree([("NEW.TXT", "hello\0\0!")]));
    }
}

#[test]
fn creating_spares_what_is_protected() {
    for msx in drives() {
        let msx = msx.with("OLD", "old").with("RO", "ro").with("DIR/X", "x");
        msx.pass(
            r#"
            _ATTR de="RO" a=1 l=$21 -> l=$21
            _CREATE de="RO" a=0 b=0 -> a=FILRO
            _DELETE de="RO" -> a=FILRO
            _OPEN de="RO" a=0 -> b=5
            _WRITE b=5 de=buf hl=1 -> a=FILRO
            _CREATE de="DIR" a=0 b=0 -> a=DIRX
            _OPEN de="DIR" a=0 -> a=DIRX
            _CREATE de="OLD" a=0 b=$80 -> a=FILEX
            _CREATE de="OLD" a=0 b=$10 -> a=FILEX
            _CREATE de="OLD" a=0 b=$08 -> a=IATTR
            _CREATE de="A*" a=0 b=0 -> a=IFNM
            _CREATE de="A B" a=0 b=0 -> a=IPATH
            _CREATE de="NO\A" a=0 b=0 -> a=NODIR
            _CREATE de="OLD" a=0 b=0 -> b=6
            _CREATE de="OLD" a=0 b=0 -> a=FOPEN
            _CREATE de="DIR\SUB" a=0 b=$10 -> b=$FF
            _CREATE de="DIR\SUB\..\Y" a=0 b=0
            "#,
        );
        assert_eq!(msx.files(), tree([("OLD", ""), ("RO", "ro"), ("DIR/X", "x"), ("DIR/Y", "")]));
    }
}

#[test]
fn entries_are_deleted_renamed_and_moved() {
    for msx in drives() {
        let msx = msx.with("A.TXT", "a").with("B.TXT", "b").with("C", "c").with("D/E/F", "f");
        msx.pass(
            r#"
            _RENAME de="A.TXT" hl="B.TXT" -> a=DUPF
            _RENAME de="A.TXT" hl="D\X" -> a=IFNM
            _RENAME de="A.TXT" hl="??X" -> a=IFNM
            _RENAME de="A.TXT" hl="?1.*"
            _MOVE de="A1.TXT" hl="D\E"
            _MOVE de="D" hl="D\E" -> a=DIRE
            _MOVE de="D\E" hl="\"
            _DELETE de="E" -> a=DIRNE
            _DELETE de="E\.." -> a=DOT
            _DELETE de="*.TXT" -> a=IFNM
            _DELETE de="D"
            _OPEN de="B.TXT" a=0 -> b=5
            _RENAME de="B.TXT" hl="X" -> a=FOPEN
            _HRENAME b=5 hl="*.BAK"
            _HMOVE b=5 hl="E"
            _WRITE b=5 de="B" hl=1
            _OPEN de="C" a=0 -> b=6
            _OPEN de="C" a=0 -> b=7
            _HDELETE b=7 -> a=FOPEN
            _DUP b=6 -> b=7
            _HDELETE b=6
            _READ b=7 de=buf hl=1 -> a=HDEAD
            _CLOSE b=7
            "#,
        );
        assert_eq!(msx.files(), tree([("E/A1.TXT", "a"), ("E/B.BAK", "B"), ("E/F", "f")]));
    }
}

#[test]
fn dates_are_kept() {
    for msx in drives() {
        msx.with("A", "a").pass(
            r#"
            _FTIME de="A" a=1 hl=$2A43 ix=$20A3 -> hl=$2A43 de=$20A3
            _FFIRST de="A" b=0 ix=fib -> [fib+15]=$A3,$20,$43,$2A
            _OPEN de=fib a=0
            _FTIME de="A" a=1 -> a=FOPEN
            _WRITE b=5 de=buf hl=1
            _HFTIME b=5 a=1 hl=$1021 ix=$0841
            _CLOSE b=5
            _FTIME de=fib a=0 -> hl=$1021 de=$0841
            "#,
        );
    }
}

#[test]
fn attributes_hide_and_protect() {
    Msx::floppy().with("A", "a").with("D/X", "").pass(
        r#"
        _ATTR de="A" a=1 l=$10 -> a=IATTR
        _ATTR de="D" a=1 l=$11 -> a=IATTR
        _ATTR de="D" a=1 l=$12
        _ATTR de="A" a=1 l=$04
        _FFIRST de="*.*" b=$10 ix=fib -> a=NOFIL
        _FFIRST de="*.*" b=$12 ix=fib -> [fib+1]="D",0 [fib+14]=$12
        _FFIRST de="*.*" b=$04 ix=fib -> [fib+1]="A",0
        _CREATE de="A" a=0 b=0 -> a=SYSX
        _OPEN de="A" a=0
        _ATTR de="A" a=1 l=0 -> a=FOPEN
        _HATTR b=5 a=1 l=2
        _WRITE b=5 de=buf hl=1
        _HATTR b=5 a=0 -> l=$22
        _CREATE de="B" a=0 b=$03
        _ATTR de="B" a=0 -> l=$23
        "#,
    );
}

#[test]
fn searches_go_on_from_their_blocks() {
    for msx in drives() {
        msx.with("SUB/A long name.text", "12345").with("SUB/B.TEX", "").pass(
            r#"
            _FFIRST de="" b=0 ix=fib -> a=NOFIL
            _FFIRST de="sub" b=$10 ix=fib -> [fib]=$FF,"SUB",0 [fib+14]=$10 [fib+21]=0,0,0,0,1
            _FFIRST de=fib hl="" b=$10 ix=fib2 -> [fib2+1]=".",0
            _FNEXT ix=fib2 -> [fib2+1]="..",0 [fib2+14]=$10
            _FNEXT ix=fib2 -> [fib2+1]="ALONGN~1.TEX",0 [fib2+21]=5,0,0,0
            _WPATH de=buf -> de=buf hl=buf+4 [buf]="SUB\ALONGN~1.TEX",0
            _FFIRST de=fib2 hl="" b=0 ix=buf2 -> a=IATTR
            _FFIRST de="SUB\?.t*" b=0 ix=fib -> [fib+1]="B.TEX",0
            _DELETE de=fib2
            _OPEN de=fib2 a=0 -> a=NOFIL
            _FNEXT ix=fib2 -> [fib2+1]="B.TEX",0
            _FNEXT ix=fib2 -> a=NOFIL
            _FNEXT ix=fib2 -> a=NOFIL
            _FFIRST de="S*\B.TEX" b=0 ix=fib -> a=IPATH
            "#,
        );
    }
}

#[test]
fn folders_are_told_apart_by_their_clusters() {
    for msx in drives() {
        msx.with("ONE/F", "").with("TWO/F", "").pass(
            r#"
            _FFIRST de="ONE" b=$10 ix=fib -> [fib+19]=2,0
            _FFIRST de="TWO" b=$10 ix=fib -> [fib+19]=3,0
            _FFIRST de="TWO\" b=$10 ix=fib -> [fib+1]=".",0 [fib+19]=3,0
            _FNEXT ix=fib -> [fib+1]="..",0 [fib+19]=0,0
            "#,
        );
    }
    // UNDEL looks here for the folder that was searched.
    Msx::floppy().with("ONE/F", "").pass(r#"_FFIRST de="ONE\GONE" b=0 ix=fib -> a=NOFIL [fib+53]=2,0"#);
}

#[test]
fn new_entries_take_their_names_from_a_template() {
    for msx in drives() {
        let msx = msx.with("NOTES.TXT", "n");
        msx.pass(
            r#"
            _FNEW de="DIR" b=$10 ix=fib2 -> [fib2+1]="DIR",0 [fib2+14]=$10
            _FFIRST de="*.TXT" b=0 ix=fib
            _FNEW de=fib2 hl="*.BAK" b=0 ix=fib -> [fib+1]="NOTES.BAK",0
            _OPEN de=fib a=0
            _WRITE b=5 de="copy" hl=4
            _FNEW de="NOTES.TXT" b=$80 ix=fib -> a=FILEX [fib+1]="NOTES.TXT",0 [fib+21]=1
            _FNEW [fib+1]=0 de="*.*" b=0 ix=fib -> a=IFNM
            "#,
        );
        assert_eq!(msx.files(), tree([("NOTES.TXT", "n"), ("DIR/NOTES.BAK", "copy")]));
    }
}

#[test]
fn the_current_directory_stays_within_the_drive() {
    for msx in drives() {
        msx.with("ONE/TWO/F", "").pass(
            r#"
            _GETCD b=0 de=buf -> [buf]=0
            _CHDIR de=".." -> a=NODIR
            _OPEN de="..\programs\test.com" a=0 -> a=NODIR
            _CHDIR de="one\two\f" -> a=NODIR
            _CHDIR de="a:one\two"
            _GETCD b=1 de=buf -> de=buf [buf]="ONE\TWO",0
            _GETCD b=2 de=buf -> a=IDRV
            _DELETE de="F"
            _CHDIR de=".."
            _GETCD b=0 de=buf -> [buf]="ONE",0
            _CHDIR de="TWO\"
            _DELETE de="\ONE\TWO"
            _GETCD b=0 de=buf -> [buf]=0
            deeper: ld de,name / ld bc,$1044 / call 5 / jr nz,deep
            ld de,name / ld c,$5A / call 5 / jr deeper
            name: db "12345678.123",0
            deep:
            -> a=PLONG
            _GETCD b=0 de=buf -> [buf+39]="12345678.123",0
            "#,
        );
    }
}

#[test]
fn a_full_disk_takes_nothing_of_a_write() {
    let msx = Msx::floppy().with("BIG", vec![1; 710 * 1024]);
    msx.pass(
        r#"
        _CREATE de="NEW" a=0 b=0
        _WRITE b=5 de=0 hl=4000 -> a=DKFUL hl=0
        _SEEK b=5 a=2 de=0 hl=0 -> hl=0
        [buf]="AA",0
        again: ld hl,buf+1 / inc (hl) / ld a,(hl) / cp 'Z' / jr nz,make
        ld (hl),'A' / dec hl / inc (hl)
        make: ld de,buf / ld ix,fib / ld bc,$42 / call 5 / jr z,again
        -> a=DRFUL
        "#,
    );
    assert_eq!(msx.files().len(), 112);
}

#[test]
fn files_written_side_by_side_end_up_in_one_piece() {
    let msx = Msx::floppy();
    msx.pass(
        r#"
        _CREATE de="A" a=0 b=0
        _CREATE de="B" a=0 b=0
        rept 3
        ld bc,$0549 / ld de,0 / ld hl,2000 / call 5
        ld bc,$0649 / ld de,0 / ld hl,2000 / call 5
        endm
        _CLOSE b=5
        _CLOSE b=6
        "#,
    );
    let chains = msx.sandbox.tool("mshowfat", &["-i", "a.img", "::A", "::B"]);
    assert_eq!(chains.matches('<').count(), 2, "{chains}");
}

#[test]
fn a_volume_can_be_named() {
    let msx = Msx::floppy().with("A", "a");
    msx.pass(
        r#"
        _FFIRST de="A:" b=8 ix=fib -> a=NOFIL [fib+25]=1
        _FNEW de="A:OLD" b=8 ix=fib
        _FNEW de="MY DISK" b=8 ix=fib
        _FFIRST de="" b=8 ix=fib -> [fib+1]="MY DISK    ",0 [fib+14]=8
        _OPEN de=fib a=0 -> a=IATTR
        _FNEXT ix=fib -> a=NOFIL
        "#,
    );
    assert!(msx.sandbox.tool("mlabel", &["-s", "-i", "a.img"]).contains("MY DISK"));
    assert_eq!(msx.files(), tree([("A", "a")]));
}
