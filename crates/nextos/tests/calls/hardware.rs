//! Paging, interrupts, the keyboard and the clock chip.

use crate::bench::{Bench, stop_message};

const MACROS: &str = "
    nextreg macro reg,value | db $ED,$91,reg,value | endm
    show macro reg | ld bc,$243B | ld a,reg | out (c),a | inc b | in a,(c) | rst $10 | endm
    port macro at,value | ld bc,at | ld a,value | out (c),a | endm
    peek macro at | ld a,(at) | rst $10 | endm |";

fn output(bench: &mut Bench, source: &str) -> Vec<u8> {
    bench.output_of(&format!("{MACROS} ld sp,$7000 | {source} | ld sp,$FF42 | and a | ret"))
}

#[test]
fn every_way_of_paging_reaches_the_same_memory() {
    let program = "
        nextreg $54,19 | ld a,'p' | ld ($8000),a
        port $DFFD,1 | port $7FFD,$11 | peek $E000 | show $56 | show $8E
        
        nextreg $8E,$0B | show $57 | nextreg 7,3 | show 7 | show 0
        xor a | ld ($0000),a | dec a | ld ($0000),a | peek 0";
    assert_eq!(output(&mut Bench::without_card(), program), [b'p', 18, 0x9B, 1, 0x33, 10, 0]);
}

#[test]
fn layer_2_takes_writes_in_place_of_the_ram() {
    let mut bench = Bench::without_card();
    let program =
        "port $123B,$C1 | ld a,'L' | ld ($8001),a | port $123B,0 | peek $8001 | nextreg $54,22 | peek $8001";
    assert_eq!(output(&mut bench, program), b"\0L");
}

#[test]
fn the_palette_reads_back_and_the_dma_copies() {
    let program = "
        nextreg $40,5 | nextreg $44,$AA | nextreg $44,1 | show $40 | nextreg $40,5 | show $41 | show $44
        ld hl,dma | ld bc,$0E6B | otir | peek $9001 | jr done
        dma: db $83,$7D | dw dma,2 | db $14,$10,$AD | dw $9000 | db $82,$CF,$87 | done:";
    assert_eq!(output(&mut Bench::without_card(), program), [6, 0xAA, 1, 0x7D]);
}

#[test]
fn interrupts_count_frames_in_either_mode() {
    let program = "
        halt | halt | peek $5C78
        ld hl,$8000 | ld (hl),$81 | ld de,$8001 | ld bc,256 | ldir
        ld hl,$C9FB | ld ($8182),hl | ld a,$14 | ld ($8181),a
        ld a,$80 | ld i,a | im 2 | ld d,0 | halt | halt | halt | im 1 | ld a,d | rst $10 | peek $5C78";
    assert_eq!(output(&mut Bench::without_card(), program), [2, 3, 2]);
}

/// Prints the bits of the rows from A to G and of CAPS SHIFT, each time that any key goes down.
const SCANNER: &str = "
    up: xor a | in a,($FE) | cpl | and 31 | jr nz,up
    down: xor a | in a,($FE) | cpl | and 31 | jr z,down
    ld a,$FD | in a,($FE) | rst $10 | ld a,$FE | in a,($FE) | rst $10 | jr up";

#[test]
fn keys_reach_the_matrix_until_the_input_ends() {
    let mut bench = Bench::typing(b"ssD");
    assert!(stop_message(bench.run(SCANNER)).contains("key"));
    assert_eq!(bench.printed(), [0xBD, 0xBF, 0xBD, 0xBF, 0xBB, 0xBE]);
}

#[test]
fn keys_reach_last_k_however_it_is_polled() {
    let ways = [
        "res 5,(iy+1) | wait: bit 5,(iy+1) | jr z,wait | ld a,($5C08)",
        "res 5,(iy+1) | wait: halt | ld a,($5C3B) | and 32 | jr z,wait | ld a,($5C08)",
        "ld hl,$5C08 | ld (hl),0 | wait: ld a,(hl) | and a | jr z,wait",
        "ld a,1 | rst $18 | dw $1601 | rst $18 | dw $15D4",
    ];
    for way in ways {
        let mut bench = Bench::typing(b"aa!\n");
        assert!(
            stop_message(bench.run(&format!("again: {way} | rst $10 | halt | halt | jr again")))
                .contains("key")
        );
        assert_eq!(bench.printed(), b"aa!\r", "{way}");
    }
}

#[test]
fn a_program_that_waits_for_space_alone_is_stopped_once_the_input_has_ended() {
    let program = "wait: halt | ld a,$7F | in a,($FE) | rra | jr c,wait | and a | ret";
    assert_eq!(Bench::typing(b" ").output_of(program), b"");
    assert!(stop_message(Bench::typing(b"").run(program)).contains("waits for a key"));
}

#[test]
fn the_rom_scans_and_decodes_keys() {
    let program = "
        up: rst $18 | dw $028E | inc e | jr nz,up
        down: rst $18 | dw $028E | rst $18 | dw $031E | jr nc,down
        ld e,a | ld d,8 | ld c,0 | rst $18 | dw $0333 | rst $10 | jr up";
    let mut bench = Bench::typing(b"qQ7+ \n");
    assert!(stop_message(bench.run(program)).contains("key"));
    assert_eq!(bench.printed(), b"qQ7+ \r");
}

#[test]
fn polling_for_break_uses_up_no_key() {
    let mut bench = Bench::typing(b"n");
    let poll =
        "ld de,30000 | poll: rst $18 | dw $1F54 | ld a,'B' | jr nc,done | dec de | ld a,d | or e | jr nz,poll
                ld a,1 | rst $18 | dw $1601 | rst $18 | dw $15D4 | done: rst $10 | ret";
    assert_eq!(bench.output_of(poll), b"n");
    bench.machine.runtime_mut().limits.press_break();
    assert_eq!(bench.output_of(poll), b"B");
}

#[test]
fn the_clock_chip_answers_on_the_i2c_bus() {
    let program = "
        call start | ld a,$D0 | call send | ld a,$3E | call send | call start | ld a,$D1 | call send
        ld h,9 | more: call receive | rst $10 | dec h | jr nz,more | jr done
        start: ld a,1 | call sda | ld a,1 | call scl | xor a | call sda | xor a
        scl: ld bc,$103B | out (c),a | ret
        sda: ld bc,$113B | out (c),a | ret
        pulse: call sda | ld a,1 | call scl | inc b | in e,(c) | xor a | jr scl
        send: ld l,a | ld d,8 | bit_out: xor a | rl l | rla | call pulse | dec d | jr nz,bit_out | ld a,1 | jr pulse
        receive: ld d,8 | bit_in: ld a,1 | call pulse | rr e | rl l | dec d | jr nz,bit_in | xor a | call pulse | ld a,l | ret
        done:";
    assert_eq!(output(&mut Bench::without_card(), program), [b'Z', b'X', 0, 0, 0x12, 5, 7, 7, 0x22]);
}
