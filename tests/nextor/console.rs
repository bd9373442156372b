//! Character input and output.

use crate::script::Msx;
use crate::support::tree;

#[test]
fn text_is_printed_as_utf8() {
    let printed = Msx::folder().pass(
        r#"
        _CONOUT e='A' -> hl=0 b=0
        _DIRIO e=$A4
        _CONOUT e=9
        _STROUT de="cost$ly"
        [buf]=13,10,1,$43,"zero$",13,10,0
        _ZSTROUT de=buf
        "#,
    );
    assert_eq!(printed, "Añ      cost\n♥zero$\n");
}

#[test]
fn a_dollar_sign_can_be_a_coordinate() {
    let script = r#"
        [buf]=27,"Y$$here$"
        _STROUT de=buf
    "#;
    assert_eq!(Msx::folder().with_options(&["--raw"]).pass(script), "\x1bY$$here");
    assert_eq!(Msx::folder().pass(&format!("{script}\n-> [$F3DC]=5,9")).trim(), "here");
}

#[test]
fn fast_output_stops_at_511_characters() {
    let printed = Msx::folder().with_options(&["--raw"]).pass(
        "
        _FOUT a=0 -> b=0
        _FOUT a=1 b=$FF -> b=$FF
        _FOUT a=0 b=0 -> b=$FF
        ld hl,buf / ld de,buf+1 / ld bc,600 / ld (hl),'x' / ldir
        _ZSTROUT de=buf
        ",
    );
    assert_eq!(printed, "x".repeat(511));
}

#[test]
fn keys_come_from_standard_input() {
    let printed = Msx::folder().typing(b"abc\x03\x10d\n").pass(
        "
        _CONST -> a=$FF l=$FF z=0
        _CONIN -> a='a' l='a'
        _INNOE -> a='b'
        _DIRIO e=$FF -> a='c'
        _DIRIN -> a=3
        _INNOE -> a='d'
        _DIRIN -> a=13
        _CONST -> z=1
        _DIRIO e=$FF
        ",
    );
    assert_eq!(printed, "a");
}

#[test]
fn lines_can_be_edited() {
    let printed = Msx::folder().typing(b"no\x15helk\x08lo\n\x1b[A!\ntoo long\nlast").pass(
        r#"
        _BUFIN [buf]=20 de=buf -> [buf]=20,5,"hello",13
        _CONOUT e=10
        _BUFIN de=buf -> [buf]=20,6,"hello!",13
        _CONOUT e=10
        _BUFIN [buf2]=3,0,0,0,0,$55 de=buf2 -> [buf2]=3,3,"too",$55
        _CONOUT e=10
        _BUFIN de=buf -> [buf+1]=4,"last"
        _CONOUT e=10
        "#,
    );
    assert_eq!(printed, "hello\nhello!\ntoo\nlast\n");
}

#[test]
fn answers_survive_a_program_that_empties_the_keyboard_first() {
    Msx::folder().typing(b"yn").pass(
        "
        call ask
        -> a='y'
        call ask
        -> a='n'
        jp finish
        drain: ld c,8 / call 5
        ask: ld c,$0B / call 5 / jr nz,drain
        ld c,8 / jp 5
        ",
    );
}

#[test]
fn the_console_is_also_a_file() {
    let printed = Msx::folder().typing(b"one\ntwo\n\x1a\nxy").pass(
        r#"
        _IOCTL b=0 a=0 -> de=$00A3
        _IOCTL b=0 a=2 -> e=$FF
        _IOCTL b=1 a=3 -> e=$FF
        _IOCTL b=1 a=4 -> d=24 e=80
        _IOCTL b=1 a=5 -> a=ISBFN
        _READ b=0 de=buf hl=100 -> hl=5 [buf]="one",13,10
        _READ b=0 de=buf hl=2 -> hl=2
        _READ b=0 de=buf+2 hl=100 -> hl=3 [buf]="two",13,10
        _WRITE b=1 de=buf hl=5 -> hl=5
        _READ b=0 de=buf hl=100 -> a=EOF hl=0
        _IOCTL b=0 a=0 -> de=$00E3
        _IOCTL b=0 a=1 de=0
        _READ b=0 de=buf hl=2 -> hl=2 [buf]="xy"
        _IOCTL b=0 a=1 de=$20
        _READ b=0 de=buf hl=1 -> a=EOF
        _OPEN de="nul.txt" a=0 -> b=5
        _WRITE b=5 de=buf hl=9 -> hl=9
        _READ b=5 de=buf hl=9 -> a=EOF
        _DELETE de="CON"
        _FFIRST de="con" b=0 ix=fib -> [fib+1]="CON",0 [fib+14]=$80
        _OPEN de=fib a=0 -> b=6
        _WRITE b=6 de="con" hl=3
        _FNEXT ix=fib -> a=NOFIL
        "#,
    );
    assert_eq!(printed, "two\ncon");
}

#[test]
fn the_character_functions_follow_the_standard_handles() {
    let msx = Msx::folder().with("IN.TXT", "xline\r\n");
    let printed = msx.pass(
        r#"
        _REDIR a=0 -> b=0
        _CLOSE b=0
        _OPEN de="IN.TXT" a=1 -> b=0
        _CLOSE b=1
        _CREATE de="OUT.TXT" a=0 b=0 -> b=1
        _CONIN -> a='x'
        _BUFIN [buf]=9 de=buf -> [buf+1]=4,"line"
        _REDIR a=1 b=0 -> b=3
        _STROUT de="screen$"
        _REDIR a=1 b=3 -> b=0
        _STROUT de="file$"
        "#,
    );
    assert_eq!(printed, "screen");
    assert_eq!(msx.files(), tree([("IN.TXT", "xline\r\n"), ("OUT.TXT", "xline\rfile")]));
}

#[test]
fn the_serial_port_and_the_printer_can_be_files() {
    let msx = Msx::folder().with("IN.TXT", "i");
    msx.pass(
        r#"
        _CLOSE b=3
        _OPEN de="IN.TXT" a=0 -> b=3
        _CLOSE b=4
        _CREATE de="OUT.TXT" a=0 b=0 -> b=4
        _AUXIN -> a='i'
        _AUXIN -> a=$1A
        _AUXOUT e='o'
        _LSTOUT e='p'
        "#,
    );
    assert_eq!(msx.files(), tree([("IN.TXT", "io"), ("OUT.TXT", "p")]));
}

#[test]
fn the_serial_port_and_the_printer_stop_the_program() {
    for (call, needed) in [
        ("_AUXIN", "a serial port"),
        ("_AUXOUT e='x'", "a serial port"),
        ("_LSTOUT e='x'", "a printer"),
        ("_WRITE b=4 de=\"x\" hl=1", "a printer"),
        ("do bios a=5", "a printer"),
        ("do bios a=6", "a serial port"),
        ("do bios a=7", "a serial port"),
    ] {
        let stopped = Msx::folder().run(call).expect_code(3);
        assert!(
            stopped.stderr.contains(needed) && !stopped.stderr.contains("none"),
            "{call}: {}",
            stopped.stderr
        );
    }
}

#[test]
fn the_cpm_bios_has_the_console() {
    let printed = Msx::folder().typing(b"k").pass(
        "
        do bios a=2 -> a=$FF
        do bios a=3 -> a='k'
        do bios a=2 -> a=0
        do bios a=4 c='!'
        do bios a=9 -> a=$FF hl=0
        do bios a=15 -> a=$FF
        ",
    );
    assert_eq!(printed, "!");
}

#[test]
fn the_msx_bios_has_the_text_screen() {
    let printed = Msx::folder().typing(b"k").pass(
        "
        do $1C iy=($FCC0) ix=$9C -> z=0
        do $1C ix=$9F -> a='k'
        do $1C ix=$9C -> z=1
        do $1C ix=$B7 -> cy=0
        do $1C [$F3AE]=40 ix=$6C -> [$F3B0]=40
        _IOCTL b=1 a=4 -> e=40
        do $1C ix=$5F a=1 -> [$F3B0]=32
        do $1C ix=$C6 h=3 l=1 -> [$F3DC]=1,3
        ld a,'!' / rst $30 / db 0 / dw $A2
        do $0C a=0 hl=$2D -> a=1
        do $14 a=($F342) hl=buf e=7
        do $0C a=($F342) hl=buf -> a=7
        do $24 a=($F342) h=$40
        ",
    );
    assert_eq!(printed.trim(), "!");
}
