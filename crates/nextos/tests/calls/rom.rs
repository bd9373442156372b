//! The routines of the 48K ROM.

use nextfs_runtime::Outcome;

use crate::bench::{Bench, assemble};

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
