//! CP/M's and MSX-DOS 1's file functions.

use crate::script::{Msx, drives};
use crate::support::{noise, tree};

const COPY: &str = r#"
    _FOPEN [fcb]=0,"in      b??",0 de=fcb -> [fcb+1]="IN      BIN",0 [fcb+14]=0,128,0,$50,0,0
    _FMAKE [fib]=1,"OUT     BIN",0 de=fib
    again: ld de,fcb / ld c,$14 / call 5 / jr nz,copied
    _WRSEQ de=fib
    jp again
    copied:
    _RDSEQ de=fcb -> a=1 [fcb+12]=1 [fcb+15]=32 [fcb+32]=32
    _ERROR -> b=EOF
    _FCLOSE de=fib
"#;

#[test]
fn records_are_copied_in_sequence() {
    let data = noise(1, 0x5000);
    for msx in drives() {
        let msx = msx.with("IN.BIN", &data);
        msx.pass(COPY);
        assert_eq!(msx.files(), tree([("IN.BIN", &data), ("OUT.BIN", &data)]));
    }
}

#[test]
fn a_cpm_disk_is_a_drive_too() {
    let (msx, data) = (Msx::on("a.dsk"), noise(2, 0x5000));
    msx.sandbox.ok(&["create", "a.dsk"]);
    let msx = msx.with("IN.BIN", &data);
    msx.pass(&format!(
        r#"{COPY}
        _FFIRST de="O*.*" b=0 ix=fib -> [fib+1]="OUT.BIN",0
        _RDABS l=0 h=1 de=0 -> a=NDOS
        "#
    ));
    assert_eq!(msx.sandbox.run(&["cat", "a.dsk", "OUT.BIN"]).stdout, data);
}

#[test]
fn records_are_reached_at_random() {
    for msx in drives() {
        let msx = msx.with("F", [7; 130]);
        msx.pass(
            r#"
            _SETDTA de=buf
            _FSIZE [fcb]=0,"F          " de=fcb -> [fcb+33]=2,0,0
            _FOPEN [fcb+12]=1 de=fcb -> a=$FF
            _RDSEQ de=fcb -> a=1
            _ERROR -> b=IFCB
            _FOPEN [fcb+12]=0 de=fcb
            _RDRND de=fcb -> a=1
            _RDRND [fcb+33]=1 [buf]=1,1,1,1 de=fcb -> [buf]=7,7,0,0 [fcb+32]=1,1
            _WRRND [fcb+33]=130 de=fcb -> [fcb+12]=1 [fcb+15]=3,$80,$41 [fcb+32]=2
            _WRZER [fcb+33]=132 de=fcb
            _RDSEQ de=fcb
            _SETRND de=fcb -> [fcb+33]=133,0,0
            _FCLOSE de=fcb
            _FMAKE [fcb+12]=1 de=fcb -> [fcb+16]=$80,$42
            "#,
        );
        let mut expected = vec![7; 130];
        expected.resize(133 * 128, 0);
        [130, 132].iter().for_each(|record| expected[record * 128..][..2].fill(7));
        assert_eq!(msx.files(), tree([("F", expected)]));
    }
}

#[test]
fn blocks_have_any_size() {
    for msx in drives() {
        msx.pass(
            r#"
            _SETDTA de=buf
            _FMAKE [fcb]=0,"F          " de=fcb
            _WRBLK [fcb+14]=1,0 [buf]="abcdefghij" de=fcb hl=10 -> [fcb+33]=10,0,0,0 [fcb+16]=10
            _RDBLK [fcb+14]=4,0 [fcb+33]=1 de=fcb hl=3 -> a=1 hl=2 [buf]="efghij",0,0 [fcb+33]=3
            _RDBLK [fcb+33]=0 de=fcb hl=1 -> hl=1 [buf]="abcd"
            _WRBLK de=fcb hl=0 -> [fcb+16]=4
            _RDBLK de=fcb hl=$4000 -> a=1 hl=0
            _ERROR -> b=OV64K
            _FCLOSE de=fcb
            "#,
        );
        assert_eq!(msx.files(), tree([("F", "abcd")]));
    }
}

#[test]
fn patterns_are_searched_renamed_and_deleted() {
    for msx in drives() {
        let msx = msx.with("A.TXT", [0; 300]).with("B.TXT", "b").with("C.DOC", "c").with("D.TXT/E", "e");
        msx.pass(
            r#"
            _SNEXT -> a=$FF
            _SFIRST [fcb]=0,"????????TXT",0 de=fcb -> [$80]=1,"A       TXT",0 [$8F]=3 [$9D]=44,1,0,0
            _SNEXT -> [$81]="B       TXT"
            _SNEXT -> a=$FF hl=$FF
            _FREN [fcb+17]="????????BAK" de=fcb
            _FREN de=fcb -> a=$FF
            _ATTR de="B.BAK" a=1 l=$21
            _FDEL [fcb+9]="BAK" de=fcb
            _FDEL de=fcb -> a=$FF
            _FMAKE de=fcb -> a=$FF
            _FOPEN [fcb+1]="E          " de=fcb -> a=$FF
            _SENV hl="APPEND" de="A:\D.TXT"
            _FOPEN de=fcb -> [fcb]=1 [fcb+16]=1
            "#,
        );
        assert_eq!(msx.files(), tree([("B.BAK", "b"), ("C.DOC", "c"), ("D.TXT/E", "e")]));
    }
}
