//! The +3DOS calls on files, and those of NextZXOS.

use nextfs_plus3dos::Plus3Header;
use nextfs_runtime::Outcome;

use crate::bench::{Bench, assemble, stop_message};

#[test]
fn a_file_is_read_and_written() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        DOS_OPEN hl="hello.txt" b=1 c=1 de=$0001 -> error 29
        DOS_OPEN hl="hello.txt" b=0 c=1 de=$0001 -> nz
        DOS_READ b=0 c=0 hl=buffer de=8 -> error 25 de=3 buffer="hello"
        DOS_BYTE_READ b=0 -> error 25
        DOS_BYTE_WRITE b=0 c='!' -> error 29
        DOS_SET_ACCESS b=0 c=3
        DOS_BYTE_WRITE b=0 c=$1A
        DOS_WRITE b=0 c=0 hl="xy" de=2
        DOS_GET_EOF b=0 -> de=0 hl=8
        DOS_SET_POSITION b=0 de=$FF00 hl=4
        DOS_BYTE_READ b=0 -> c='o' nz
        DOS_BYTE_READ b=0 -> c=$1A z
        DOS_GET_POSITION b=0 -> de=0 hl=6
        DOS_FLUSH a='C'
        DOS_CLOSE b=0
        DOS_CLOSE b=0 -> error 29
        DOS_CLOSE b=16 -> error 29
        "#,
    );
    assert_eq!(bench.get("/t/hello.txt").unwrap(), b"hello\x1Axy");
}

#[test]
fn data_at_the_top_of_memory_is_in_the_bank_that_is_named() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        DOS_OPEN hl="hello.txt" b=3 c=3 de=$0002
        DOS_READ b=3 c=40 hl=$C000 de=5
        DOS_WRITE b=3 c=41 hl=$C000 de=1
        DOS_WRITE b=3 c=40 hl=$C000 de=2
        "#,
    );
    assert_eq!(bench.get("/t/hello.txt").unwrap(), b"hello\0he");
}

#[test]
fn the_open_and_create_actions_are_followed() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        DOS_OPEN hl="hello.txt" b=3 c=3 de=$0200 -> error 24
        DOS_OPEN hl="nosuch" b=3 c=3 de=$0001 -> error 23
        DOS_OPEN hl="nosuch/x" b=3 c=3 de=$0201 -> error 69
        DOS_OPEN hl="hello.txt" b=3 c=3 de=$0005 -> error 21
        DOS_OPEN hl="ro.txt" b=3 c=3 de=$0204 -> error 28
        DOS_OPEN hl="hello.txt" b=3 c=3 de=$0203 -> z
        DOS_OPEN hl="sub/a.txt" b=4 c=2 de=$0104 -> z
        DOS_GET_POSITION b=4 -> hl=128
        DOS_OPEN hl="NEW     .X  " b=5 c=2 de=$0200 -> z
        "#,
    );
    assert_eq!(
        [bench.get("/t/hello.bak").unwrap(), bench.get("/t/hello.txt").unwrap()],
        [&b"hello"[..], b""]
    );
    assert_eq!(Plus3Header::parse(&bench.get("/t/sub/a.txt").unwrap()).unwrap().file_len(), 128);
    assert!(bench.get("/t/new.x").is_some());
}

#[test]
fn a_shared_file_admits_only_shared_readers() {
    Bench::new().script(
        r#"
        DOS_OPEN hl="hello.txt" b=3 c=7 de=$0001
        DOS_OPEN hl="hello.txt" b=4 c=7 de=$0001 -> error 30
        DOS_OPEN hl="hello.txt" b=4 c=1 de=$0001 -> error 30
        DOS_OPEN hl="hello.txt" b=4 c=5 de=$0001
        DOS_SET_ACCESS b=4 c=3 -> error 30
        DOS_ABANDON b=3
        DOS_SET_ACCESS b=4 c=3
        DOS_OPEN hl="hello.txt" b=3 c=5 de=$0001 -> error 30
        "#,
    );
}

#[test]
fn a_direct_call_with_rom_2_paged_fills_in_a_header() {
    let mut bench = Bench::new();
    let program = "
        ld bc,$7FFD | ld a,7 | out (c),a
        ld hl,name | ld bc,$0302 | ld de,$0104 | call $0106
        ld b,3 | call $010F | ld (ix+0),3 | ld (ix+4),$80
        ld hl,name | ld bc,$0300 | ld de,2 | call $0115
        ld b,3 | call $0109
        ld bc,$7FFD | ld a,$10 | out (c),a
        ret
        name: db 'code',$FF";
    assert_eq!(bench.machine.run_code(0x8000, &assemble(0x8000, program)), Outcome::Done);
    let header = Plus3Header::parse(&bench.get("/t/code").unwrap()).unwrap();
    assert_eq!((header.basic_data(), header.file_len()), ([3, 0, 0, 0, 0x80, 0, 0, 0], 130));
    bench.script(
        r#"
        DOS_OPEN hl="code" b=3 c=1 de=$0001
        DOS_REF_HEAD b=3 -> nz
        DOS_OPEN hl="hello.txt" b=4 c=1 de=$0001
        DOS_REF_HEAD b=4 -> z
        "#,
    );
}

#[test]
fn a_catalogue_goes_on_after_the_entry_that_it_is_given() {
    Bench::new().script(
        r#"
        DOS_CATALOG hl="*.*" b=3 c=0 de=buffer -> b=3 c=1
        DOS_CATALOG hl="*.*" b=3 c=0 de=buffer+26 -> b=2
        DOS_CATALOG hl="*.*" b=3 c=0 de=buffer+39 -> b=1
        ld hl,buffer+13
        ld de,buffer
        ld bc,39
        ldir
        DOS_SET_DRIVE a=$FF -> buffer="HELLO   TX<d4 01 00>LONGNA~1TX<d4 01 00>RO      <d4>XT<01 00>"
        IDE_GET_LFN hl="*.*" de=buffer+13 bc=buffer -> bc=$54E7 de=$6000 hl=0 ix=4 buffer="Long Name.txt<ff>"
        xor a
        ld (buffer),a
        DOS_CATALOG hl="s*" b=9 c=0 de=buffer -> b=1
        DOS_CATALOG hl="" a=$2C b=2 c=$A6 de=buffer -> b=2 buffer="<00>ong Name.txtSUB   <a0 a0>   <00 00>"
        DOS_CATALOG hl="nosuch/" b=2 c=0 de=buffer -> error 69
        "#,
    );
}

#[test]
fn names_attributes_and_paths_change() {
    Bench::new().script(
        r#"
        DOS_SET_ATTRIBUTES hl="h*.*" d=$07 e=$01
        F_STAT hl="hello.txt" de=buffer -> buffer="<4a 81 07>"
        DOS_DELETE hl="hello.txt" -> error 28
        DOS_DELETE hl="sub" -> error 28
        DOS_RENAME hl="hello.txt" de="ro.txt" -> error 24
        DOS_RENAME hl="hello.txt" de="m:x" -> error 31
        IDE_PATH a=2 hl="new"
        IDE_PATH a=0 hl="new"
        ld a,$FF
        ld (buffer),a
        IDE_PATH a=1 hl=buffer -> buffer="C:/T/NEW/<ff>"
        IDE_PATH a=0 hl="/"
        IDE_PATH a=3 hl="t/new"
        IDE_PATH a=3 hl="t/sub" -> error 27
        IDE_PATH a=2 hl="m:new" -> error 58
        "#,
    );
}

#[test]
fn a_metadata_companion_follows_its_file() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        DOS_OPEN hl="hello.txt" b=3 c=$0D de=0 -> error 69
        DOS_OPEN hl="hello.txt" b=3 c=$0F de=0
        DOS_WRITE b=3 c=0 hl="K=v" de=3
        DOS_CLOSE b=3
        DOS_RENAME hl="hello.txt" de="sub/Hi.txt"
        DOS_OPEN hl="hello.txt" b=3 c=$0D de=0 -> error 23
        "#,
    );
    let companion = "/nextzxos/metadata/C_/T/SUB/Hi.txt.{}";
    assert_eq!(bench.get(companion).unwrap(), b"K=v");
    bench.script("DOS_DELETE hl=\"sub/h*.*\"");
    assert_eq!([bench.get(companion), bench.get("/t/sub/hi.txt")], [None, None]);
}

#[test]
fn banks_are_allocated_from_the_top() {
    Bench::new().script(
        r#"
        IDE_BANK hl=$0000 -> e=224
        IDE_BANK hl=$0004 -> e=200
        IDE_BANK hl=$0001 -> e=223
        IDE_BANK hl=$0002 e=222
        IDE_BANK hl=$0002 e=222 -> error 36
        IDE_BANK hl=$0001 -> e=221
        IDE_BANK hl=$0003 e=223
        IDE_BANK hl=$0001 -> e=223
        IDE_BANK hl=$0003 e=5 -> error 36
        IDE_BANK hl=$0002 e=224 -> error 21
        IDE_BANK hl=$0005 -> error 21
        IDE_BANK hl=$0101 -> e=15
        IDE_BANK hl=$0101 -> e=14
        IDE_BANK hl=$0101 -> e=13
        IDE_BANK hl=$0101 -> error 36
        "#,
    );
}

#[test]
fn settings_are_kept() {
    Bench::new().script(
        r#"
        DOS_INITIALISE
        IDE_INIT
        DOS_VERSION -> de=$0101
        IDE_VERSION -> de=$0109
        IDE_RTC -> bc=$54E7 de=$6000
        DOS_SET_MESSAGE a=$FF hl=$8123 -> hl=0
        DOS_SET_MESSAGE a=0 -> hl=$8123
        IDE_INTEGER_VAR b=0 c=25 h=1 de=500
        IDE_INTEGER_VAR b=1 c=25 hl=$013F de=600
        IDE_INTEGER_VAR b=0 c=25 h=0 -> de=500
        IDE_INTEGER_VAR b=1 c=25 hl=$003F -> de=600
        IDE_INTEGER_VAR b=1 c=25 hl=$0040 -> error 21
        IDE_INTEGER_VAR b=0 c=26 h=0 -> error 21
        IDE_MODE a=0 -> a=0 hl=$1620 bc=$0800 e=$38
        IDE_MODE a=1 bc=$0102 -> a=9 hl=$1840
        IDE_MODE a=1 bc=$0104 -> error 21
        IDE_MODE a=0 -> a=9
        IDE_SWAP_EX -> error 58
        "#,
    );
}

#[test]
fn a_line_is_tokenised_and_listed() {
    // The buffer lies $1000 into page 4, and the texts at its start.
    Bench::new().script(
        r#"
        ld hl,buffer
        ld (hl),'c'
        inc hl
        ld (hl),'l'
        inc hl
        ld (hl),'s'
        inc hl
        ld (hl),13
        IDE_TOKENISER b=0 c=4 hl=$1000 -> nz bc=2 hl=$5CCC
        IDE_TOKENISER b=1 c=4 hl=$1000 de=$5CCC -> buffer="CLS"
        RECLAIM-2 hl=$5CCC bc=2
        ld a,')'
        ld (buffer),a
        IDE_TOKENISER b=0 c=4 hl=$1000 -> z
        IDE_TOKENISER b=2 c=4 hl=$1000 -> error 21
        "#,
    );
}

#[test]
fn streams_lead_to_files_and_memory() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        IDE_STREAM_OPEN a=4 de="U<3e>hello.txt" bc=11
        IDE_STREAM_OPEN a=5 de="m<3e>36864,2" bc=9
        CHAN-OPEN a=4
        IDE_STREAM_IN -> a='h'
        IDE_STREAM_OUT c='u'
        IDE_STREAM_PTR b=0 -> de=0 hl=2
        IDE_STREAM_PTR b=2 -> hl=5
        IDE_STREAM_PTR b=1 de=0 hl=5
        PRINT-A-1 a='!'
        IDE_STREAM_CLOSE a=4
        CHAN-OPEN a=5
        PR-STRING de="ok" bc=2 -> buffer="ok"
        "#,
    );
    assert_eq!(bench.get("/t/hello.txt").unwrap(), b"hullo!");
}

#[test]
fn a_line_is_edited_in_a_window() {
    let printed = Bench::typing(b"x\x7Fc\x1b[Db\r").script(
        r#"
        IDE_WINDOW_STRING hl="one" e=$FF
        IDE_WINDOW_STRING hl="tw<ef>x" e=$80
        IDE_WINDOW_STRING hl=": more" e=2
        ld a,'a'
        ld (buffer),a
        IDE_WINDOW_LINEIN hl=buffer a=9 e=1 -> e=3 buffer="abc"
        "#,
    );
    assert!(printed.starts_with("onetwo: ax"), "{printed:?}");
}

#[test]
fn a_call_that_needs_more_than_this_machine_is_named() {
    for (address, name) in [
        (0x1C0, "IDE_BASIC"),
        (0x1BA, "IDE_BROWSER"),
        (0xFD, "IDE_SNAPLOAD"),
        (0x12A, "DOS_BOOT"),
        (0x101, "$0101"),
    ] {
        let message = stop_message(
            Bench::without_card().run(&format!("ld de,{address} | ld c,7 | rst 8 | db $94 | ret")),
        );
        assert!(message.contains(name), "{message}");
    }
}
