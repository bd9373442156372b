//! The mapper support routines.

use crate::script::Msx;

/// Finds the jump table, and copies it to `map`.
const FIND: &str = "
    map equ $C000
    do $FFCA a=0 de=$0402 -> a=128 b=3 c=122 de=$0402
    ld de,map / ld bc,$3C / ldir
";

fn pass(script: &str) {
    Msx::folder().pass(&format!("{FIND}{script}"));
}

#[test]
fn segments_are_allocated_and_freed() {
    pass(
        "
        do map a=0 b=0 -> cy=0 a=4 b=0
        do map a=1 b=$20 -> cy=0 a=125 b=3
        do map a=0 b=$13 -> cy=1
        do map a=0 b=$02 -> cy=1
        _FORK
        do map a=0 b=0 -> a=5
        do $FFCA de=$0401 -> a=3
        push hl / ld de,buf / ld bc,9 / ldir / pop hl
        -> [buf]=3,128,119,7,2,0,0,0,0
        _JOIN b=1
        do map+3 a=5 b=0 -> cy=1
        do map+3 a=4 b=0 -> cy=0
        do map+3 a=200 b=0 -> cy=1
        ld e,-1
        more: inc e / xor a / ld b,a / call map / jr nc,more
        -> e=121
        _RAMD b=1 -> a=NORAM
        ",
    );
}

#[test]
fn segments_are_paged_read_and_written() {
    pass(
        r#"
        do map+$1B -> a=3
        do map+$21 -> a=2
        do map+$27 -> a=1
        do map+$2A a=9
        do map+$2D -> a=0
        do map+9 a=9 hl=$E001 e=$55 -> hl=$E001 e=$55
        do map+6 a=9 hl=$2001 -> a=$55
        do map+$1E a=9 -> [$6001]=$55
        do map+$24 a=9 -> [$A001]=$55
        do map+$12 a=10 h=$40 -> [$6001]=0
        do map+$15 h=$7F -> a=10
        _CREATE de="F" a=0 b=0
        _WRITE b=5 de=$A001 hl=1
        _SEEK b=5 a=0 de=0 hl=0
        _READ b=5 de=$4000 hl=1
        do map+6 a=10 hl=0 -> a=$55
        ld a,9 / out ($FD),a / in a,($FD)
        -> a=9 [$6001]=$55
        [$C100]=$CD,$18,$C0,$3A,$01,$20,$47,$3E,3,$C3,$18,$C0
        do $C100 a=9 -> b=$55
        "#,
    );
}

#[test]
fn routines_in_other_segments_are_called() {
    pass(
        "
        do map+$1E a=7
        [$4003]=$3C,$C9
        do map+$1E a=2
        do map+$0C iy=$0700 ix=$4003 a=1 bc=$1234 -> a=2 bc=$1234
        call map+$0F / db 7 / dw $4003
        -> a=3
        do map+$30 iy=$0307 ix=$4003 -> a=4
        do stub -> a=5
        do map+$21 -> a=2
        jp finish
        stub: call map+$36 / db 1,7
        ",
    );
}

#[test]
fn the_ram_helper_is_discovered() {
    pass(
        "
        do $FFCA a=0 de=$1100 -> a=0 [$FB20]=1
        do $FFCA a=0 de=$2222 b=0 -> b=0
        do $FFCA a=$FF de=$2222 hl=0 bc=1 -> a=4 bc=0
        ld de,$C100 / ld bc,12 / ldir
        do $C109 a=3 b=8 hl=$C005 e=$66 -> bc=$0800 hl=$C005
        do $C103 a=3 b=8 hl=5 -> a=$66
        do map+6 a=8 hl=5 -> a=$66
        do map+$33 a=1 b=8 hl=5 -> a=$FF
        ",
    );
}
