//! What a program starts with, and the functions that touch no disk.

use crate::script::{Msx, assemble};

#[test]
fn page_zero_holds_the_command_line() {
    let mut msx = Msx::folder();
    msx.arguments = vec!["b:Read*.txt", "x", "/S"];
    msx.pass(
        r#"
        -> [0]=$C3,$03 [4]=0,$C3,$06 [$37]=$FF
        -> [$5C]=2,"READ????TXT",0,0,0,0 [$6C]=0,"X          "
        -> [$80]=17," b:Read*.txt x /S",0
        _GENV hl="parameters" de=buf b=255 -> [buf]=" b:Read*.txt x /S",0 [$37]=0
        "#,
    );
}

#[test]
fn a_program_is_found_on_the_drive_and_told_where() {
    let program = assemble(
        r#"
        _GENV hl="PROGRAM" de=buf b=255 -> [buf]="A:\TOOLS\LONGNA~1.COM",0
        _GETCD b=0 de=buf -> [buf]="TOOLS",0
        "#,
    );
    let msx = Msx::floppy().with("tools/Long name.com", program);
    for name in ["long name.com", r"a:\tools\longna~1.COM"] {
        assert_eq!(msx.sandbox.ok(&["run", "--cwd", "/tools", "a.img", name]), "<passed>\n");
    }
    assert!(msx.sandbox.refused(&["run", "a.img", "absent.com"]).contains("absent.com"));
}

#[test]
fn what_does_not_fit_is_refused() {
    let msx = Msx::folder().with("BIG.COM", vec![0; 60_000]).with("RET.COM", [0xC9]);
    assert!(msx.sandbox.refused(&["run", "a", "big.com"]).contains("Not enough memory"));
    msx.sandbox.ok(&["run", "a", "ret.com", &"x".repeat(125)]);
    assert!(msx.sandbox.refused(&["run", "a", "ret.com", &"x".repeat(126)]).contains("Command too long"));
    assert!(msx.sandbox.refused(&["run", "a", "ret.com", "漢"]).contains("no character '漢'"));
}

#[test]
fn nextor_shows_itself_only_to_those_who_ask() {
    let printed = Msx::folder().pass(
        "
        _CPMVER -> a=$22 hl=$22 b=0
        _DOSVER b=0 ix=0 iy=7 -> bc=$0231 de=$0212 ix=0 iy=7
        do $F37D c=$6F b=$5A hl=$1234 de=$ABCD -> a=0 bc=$0231 ix=$0102 iy=$0102
        name: ld a,($F348) / call $0C / inc hl / push af / call putc / pop af / or a / jr nz,name
        do $0C a=($F348) hl=$4039 -> a=$42
        ld ix,(1) / ld l,(ix+$30) / ld h,(ix+$31) / call print
        ld (ix+$32),$31
        _DOSVER b=0 -> de=$0231
        ",
    );
    assert_eq!(printed, "Nextor kernel version 2.1.2 (nextfs)NEXTOR.SYS version 2.12 (nextfs)");
}

#[test]
fn environment_items_are_kept_newest_first() {
    Msx::folder().pass(
        r#"
        _SENV hl="one" de="First"
        _SENV hl="two" de="2"
        _GENV hl="ONE" de=buf b=6 -> de=buf [buf]="First",0
        _GENV [buf2]=9,9,9,9 hl="one" de=buf2 b=3 -> a=ELONG [buf2]="Fir",9
        _FENV de=1 hl=buf b=255 -> hl=buf [buf]="TWO",0
        _FENV de=2 hl=buf b=2 -> a=ELONG
        _SENV hl="Two" de=""
        _FENV de=1 hl=buf b=255 -> [buf]="ONE",0
        _FENV de=9 hl=buf b=255 -> [buf]=0
        _GENV hl="two" de=buf2 b=9 -> [buf2]=0
        _SENV hl="a b" de="x" -> a=IENV
        ld hl,buf / ld de,buf+1 / ld bc,255 / ld (hl),'x' / ldir
        _SENV hl="long" de=buf -> a=ELONG
        _SENV hl="long" de=buf+1
        "#,
    );
}

#[test]
fn errors_are_remembered_and_explained() {
    Msx::folder().pass(
        r#"
        _CLOSE b=9 -> a=NOPEN z=0
        _ERROR -> b=NOPEN z=1
        _ERROR -> b=0
        do 5 c=$1C -> a=0 hl=0
        _ERROR -> b=IBDOS
        do 5 c=$7F -> a=0
        _ERROR -> b=IBDOS
        _EXPLAIN b=NOFIL de=buf -> b=0 [buf]="File not found",0
        _EXPLAIN b=IPART de=buf -> b=0 [buf]="Invalid partition number",0
        _EXPLAIN b=45 de=buf -> b=45 [buf]="User error 45",0
        _EXPLAIN b=$E0 de=buf -> b=$E0 [buf]="System error 224",0
        "#,
    );
}

#[test]
fn the_clock_can_be_read_and_set() {
    Msx::floppy().pass(
        r#"
        _GDATE -> a=4 hl=2022 d=7 e=7
        _GTIME -> h=12 l=0 de=0
        _SDATE hl=2001 d=2 e=29 -> a=$FF
        _ERROR -> b=IDATE
        _SDATE hl=1979 d=1 e=1 -> a=$FF
        _SDATE hl=2000 d=2 e=29
        _STIME h=24 l=0 d=0 -> a=$FF
        _STIME h=23 l=59 d=58
        _GDATE -> a=2 hl=2000 d=2 e=29
        _GTIME -> h=23 l=59 d=58
        _CREATE de="NEW" a=0 b=0
        _HFTIME b=5 a=0 -> hl=20*512+2*32+29 de=23*2048+59*32+29
        "#,
    );
}

#[test]
fn switches_keep_their_settings() {
    Msx::folder().pass(
        "
        _GETVFY -> b=0
        _VERIFY e=1
        _GETVFY -> b=$FF
        _DSKCHK a=0 -> b=0
        _DSKCHK a=1 b=1 -> b=$FF
        _BUFFER b=0 -> b=5
        _BUFFER b=99 -> b=20
        _GETDTA -> de=$80
        _SETDTA de=buf
        _GETDTA -> de=buf
        _DSKRST
        _GETDTA -> de=$80
        ",
    );
}

#[test]
fn paths_and_names_are_parsed() {
    Msx::folder().pass(
        r#"
        _PARSE [buf]="b:\XYZ\P.Q /F",0 de=buf b=0 -> de=buf+10 hl=buf+7 b=$1F c=2
        _PARSE [buf]="dir\",0 de=buf b=0 -> de=buf+4 hl=buf+4 b=$03 c=1
        _PARSE [buf]="..",0 de=buf b=0 -> b=$C9
        _PARSE [buf]="A:",0 de=buf b=0 -> b=$04
        _PARSE [buf]="*.c+",0 de=buf b=0 -> de=buf+3 b=$39
        _PARSE [buf]="A:My disk.1/",0 de=buf b=8 -> de=buf+11 hl=buf+2 b=$0D
        _PFILE [buf]="toolongname.t*,",0 de=buf hl=buf2 -> de=buf+14 hl=buf2 b=$38 [buf2]="TOOLONGNT??"
        _PFILE de="" hl=buf2 -> b=0 [buf2]="           "
        _CHKCHR d=0 e='q' -> d=0 e='Q'
        _CHKCHR d=1 e='q' -> d=1 e='q'
        _CHKCHR d=0 e=';' -> d=$10
        _CHKCHR d=$18 e=';' -> d=$08
        "#,
    );
}

#[test]
fn drives_can_be_selected_and_assigned() {
    let msx = Msx::folder().with_options(&["--drive", "C=other"]);
    msx.sandbox.write("other/THERE", "");
    msx.pass(
        r#"
        _LOGIN -> a=5 hl=5
        _SELDSK e=1 -> a=3
        _CURDRV
        _SELDSK e=2 -> a=3 [4]=2
        _CURDRV -> a=2
        _FFIRST de="THERE" b=0 ix=fib -> [fib+25]=3
        _OPEN de="B:THERE" a=0 -> a=IDRV
        _ASSIGN b=2 d=3 -> d=3
        _ASSIGN b=2 d=$FF -> d=3
        _FFIRST de="B:THERE" b=0 ix=fib -> [fib+25]=2
        _LOGIN -> a=7
        _ASSIGN b=9 d=1 -> a=IDRV
        _ASSIGN b=0 d=0
        _ASSIGN b=2 d=$FF -> d=2
        _FLUSH b=2 d=0 -> a=IDRV
        _FLUSH b=$FF d=$FF
        "#,
    );
}

#[test]
fn interrupts_count_frames_and_call_the_hook() {
    Msx::folder().pass(
        "
        halt / ld hl,0 / ld ($FC9E),hl
        halt / halt
        -> [$FC9E]=2,0
        di
        [$FD9F]=$C3,low(tick),high(tick)
        ld hl,$1234 / ei / halt / halt / halt / di
        -> hl=$1234 [buf]=3 [$FC9E]=5,0
        jp finish
        tick: ld hl,buf / inc (hl) / ret
        ",
    );
}

#[test]
fn mapper_routines_are_traced() {
    let done = Msx::folder().with_options(&["--trace"]).run("do $F21E a=9 b=0 hl=0");
    assert_eq!(done.stderr.lines().next(), Some("PUT_P1(A=$09, B=$00, HL=$0000)"));
}

#[test]
fn calls_are_traced() {
    let done = Msx::folder().with_options(&["--trace"]).run(r#"_OPEN de="no.txt" a=1 -> a=NOFIL"#);
    assert_eq!(done.stderr.lines().next(), Some(r#"_OPEN("no.txt", A=$01) = $D7 .NOFIL (File not found)"#));
}
