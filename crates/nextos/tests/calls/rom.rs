//! The routines of the 48K ROM.

use nextfs_runtime::Outcome;

use crate::bench::{Bench, assemble, report, stop_message};

#[test]
fn text_and_numbers_are_printed() {
    let printed = Bench::without_card().script(
        r#"
        CLS
        PRINT-A-2 a='a' bc=1 de=2 hl=3 -> bc=1 de=2 hl=3
        OUT-CODE a=7
        OUT-SP-NO hl=305 bc=-1000 e='_' -> hl=305
        OUT-SP-NO bc=-100 -> hl=5 e='0'
        OUT-SP-NO bc=-10
        OUT-NUM-1 bc=42
        PO-MSG a=1 de="<80>on<e5>tw<ef>"
        STACK-BC bc=65535
        PRINT-FP
        "#,
    );
    assert_eq!(printed, "a7_3042two65535");
}

#[test]
fn room_is_made_and_reclaimed() {
    // The edit line is ".test", so the workspace starts at $5CD3.
    Bench::without_card().script(
        r#"
        BC-SPACES bc=10 -> de=$5CD3 hl=$5CDC
        BC-SPACES bc=1 -> de=$5CDD
        MAKE-ROOM hl=$5CCB bc=4 -> hl=$5CCA de=$5CCE
        SET-WORK
        BC-SPACES bc=1 -> de=$5CD7
        RECLAIM-1 de=$5CCB hl=$5CCF
        SET-MIN
        BC-SPACES bc=1 -> de=$5CCE
        FREE-MEM -> bc=$5DDF
        "#,
    );
}

#[test]
fn the_calculator_computes_and_variables_are_assigned() {
    let printed = Bench::without_card().script(
        r#"
        STACK-A a=2
        STACK-A a=7
        CALL-JUMP hl="<ef a4 05 0f 31 38 c9>"
        PRINT-FP
        CALL-JUMP hl="<ef 31 2e 38 c9>"
        STK-FETCH -> bc=3
        PR-STRING
        FP-TO-A -> a=3 nc z
        STK-STO-$ de="text" bc=4
        ld hl,$247A
        ld (buffer),hl
        ld hl,buffer
        ld ($5C5D),hl
        GET-CHAR -> a='z'
        CLASS-01
        LET
        NEXT-ONE hl=$5CCB -> bc=7 de=$5CD2
        LDIR hl=$5CCB de=buffer bc=8 -> buffer="Z<04 00>text<80>"
        "#,
    );
    assert_eq!(printed, "2.72.7");
}

#[test]
fn str_leaves_the_spare_byte_that_compiled_basic_reclaims() {
    Bench::without_card().script(
        r#"
        STACK-A a=42
        CALL-JUMP hl="<ef 2e 38 c9>"
        STK-FETCH -> de=$5CD3 bc=2
        RECLAIM-2 hl=$5CD3 bc=3
        BC-SPACES bc=1 -> de=$5CD3
        "#,
    );
}

#[test]
fn numbers_are_read_compared_and_divided() {
    Bench::without_card().script(
        r#"
        LDIR hl="1234 x" de=buffer bc=6
        ld hl,buffer
        ld ($5C5D),hl
        INT-TO-FP a='1' -> a=32
        CH-ADD+1 -> a='x'
        STACK-NUM hl="<00 00 64 00 00>"
        CALL-JUMP hl="<ef 32 c0 01 c1 38 c9>"
        FP-TO-A -> a=34
        FP-TO-A -> a=12
        CALL-JUMP b=$0D hl="<ef e0 e1 0d 38 c9>"
        FP-TO-A -> a=1
        CALL-JUMP b=$0E hl="<ef e0 e1 0e 38 c9>"
        FP-TO-A -> a=0
        HL=HL*DE hl=300 de=200 -> hl=60000 nc
        HL=HL*DE hl=300 de=300 -> c
        DIFFER hl=10 de=3 -> bc=7 hl=3 de=10
        ALPHA a='z' -> c
        ALPHA a='1' -> nc
        ALPHANUM a='1' -> c
        NUMERIC a='1' -> nc
        "#,
    );
}

#[test]
fn lines_are_found_and_channel_r_prints_into_memory() {
    let printed = Bench::without_card().script(
        r#"
        MAKE-ROOM hl=$5CCA bc=9
        ONE-SPACE hl=$5CCA -> de=$5CCA
        LDIR hl="<80 00 0a 01 00 0d 00 14 01 00 0d>" de=$5CCA bc=11
        ld hl,$5CCB
        ld ($5C53),hl
        LINE-ADDR hl=20 -> hl=$5CD0 de=$5CCB z
        LINE-ADDR hl=5 -> hl=$5CCB de=$5CCB nz
        LINE-ADDR hl=30 -> hl=$5CD5 de=$5CD0 nz
        OUT-NUM-2 hl=$5CD0 -> hl=$5CD1
        BC-SPACES bc=1 -> hl=$5CDD
        ld hl,$5CDD
        ld ($5C5B),hl
        ADD-CHAR a='#'
        CHAN-OPEN a=$FF
        OUT-NUM-1 bc=42
        CHAN-OPEN a=2
        PR-STRING de=$5CDD bc=3
        "#,
    );
    assert_eq!(printed, "  20#42");
}

#[test]
fn places_on_the_screen_are_worked_out() {
    Bench::without_card().script(
        r#"
        PIXEL-ADD b=100 c=203 -> hl=$4B39 a=3
        PIXEL-ADD-2 a=191 c=255 -> hl=$57FF a=7
        CL-ADDR b=15 -> hl=$4820 d=9
        CL-SET b=20 c=30
        LDIR hl=$5C88 de=buffer bc=2 -> buffer="<1e 14>"
        LDIR hl="<47 01>" de=$5C8D bc=2
        TEMPS
        LDIR hl=$5C8F de=buffer bc=2 -> buffer="<47 01>"
        STACK-A a=1
        BORDER-FP
        LDIR hl=$5C48 de=buffer bc=1 -> buffer="<0f>"
        BREAK-KEY-2 -> c
        "#,
    );
}

#[test]
fn routines_give_the_reports_of_basic() {
    for (program, text) in [
        ("ld a,8 | rst $18 | dw $2297", "K Invalid colour"),
        ("ld b,176 | rst $18 | dw $22AA", "B Integer out of range"),
        ("rst $18 | dw $1725", "O Invalid stream"),
        ("ld (iy+0),3 | rst $18 | dw $0058", "4 Out of memory"),
    ] {
        assert_eq!(Bench::without_card().run(program), report(text));
    }
    assert_eq!(Bench::without_card().output_of("scf | rst $18 | dw $1BB0 | rst $10"), b"");
}

#[test]
fn the_habits_of_classic_esxdos_are_served_or_named() {
    let mut bench = Bench::without_card();
    assert_eq!(bench.output_of("ld a,'a' | rst $30 | db 9 | rst $10 | ret"), b"a");
    assert!(stop_message(bench.run("rst $30 | db 4")).contains("RST $30 with $04"));
    let leave = "ld hl,$C9D7 | ld ($8000),hl | ld hl,$8000 | ld a,'b' | jp $1FFB";
    assert_eq!(bench.output_of(leave), b"b");
}

#[test]
fn a_stop_inside_a_routine_names_the_place_in_the_command() {
    let message = stop_message(Bench::typing(b"").run("xor a | rst $18 | dw $1601 | rst $18 | dw $15D4"));
    assert!(message.ends_with("(PC=$2007, last call: WAIT-KEY)"), "{message}");
}

#[test]
fn a_program_can_give_a_channel_its_own_routine() {
    let program = "ld hl,($5C51) | ld (hl),low shift | inc hl | ld (hl),high shift | ld a,'a' | rst $10 | ret
                   shift: inc a | jp $09F4";
    let mut bench = Bench::without_card();
    assert_eq!(bench.machine.run_code(0x8000, &assemble(0x8000, program)), Outcome::Done);
    assert_eq!(bench.printed(), b"b");
}

#[test]
fn a_real_rom_runs_what_the_host_does_not_serve() {
    let mut rom = vec![0x76; 0x4000];
    rom[0x1234..][..5].copy_from_slice(&assemble(0x1234, "ld a,($3D00) | rst $10 | ret"));
    rom[0x3D00] = b'R';
    let mut bench = Bench::without_card();
    assert!(bench.machine.load_rom(&rom[1..]).is_err());
    bench.machine.load_rom(&rom).unwrap();
    assert_eq!(bench.output_of("rst $18 | dw $1234 | halt | ret"), b"R");
}
