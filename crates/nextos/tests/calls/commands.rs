//! How programs start and end.

use std::time::Duration;

use nextfs_runtime::{Drive, Limits, Outcome};
use nextfs_testkit::{fixed_clock, noise};
use nextfs_vfs::{MemoryVfs, NodeId, SharedVfs, VfsExt};

use crate::bench::{Bench, assemble, report, stop_message};

const ECHO: &str = "ld a,h | or l | ret z | next: ld a,(hl) | cp 13 | ret z | rst $10 | inc hl | jr next";

#[test]
fn arguments_are_quoted_where_they_must_be() {
    let mut bench = Bench::without_card();
    bench.add_command("ECHO", ECHO);
    let args = ["one", "two three", "c:x", "", "£"].map(String::from);
    assert_eq!(bench.machine.run_command("echo", &args), Outcome::Done);
    assert_eq!(bench.printed(), b"one \"two three\" \"c:x\" \"\" \x60");
    assert_eq!(bench.machine.run_line(" .echo\"a b\""), Outcome::Done);
    assert_eq!(bench.machine.run_line(".echo   "), Outcome::Done);
    assert_eq!(bench.printed(), b"\"a b\"");
    assert_eq!(bench.machine.run_line(".echo \"a"), report("C Nonsense in BASIC: a quote is not closed"));
    assert_eq!(bench.machine.run_command("echo", &["x".repeat(50_000)]), report("4 Out of memory"));
}

#[test]
fn a_command_starts_as_on_a_next() {
    let mut bench = Bench::without_card();
    bench.add_command(
        "STATE",
        "ld (saved),sp | ld (saved+2),bc | ld (saved+4),hl | ld (saved+6),iy | in a,($E3) | ld (saved+8),a
         ld hl,saved | ld b,9 | next: ld a,(hl) | rst $10 | inc hl | djnz next | ret | saved: ds 9",
    );
    assert_eq!(bench.machine.run_line(".state one"), Outcome::Done);
    assert_eq!(bench.printed(), [0x42, 0xFF, 0xCD, 0x5C, 0xD3, 0x5C, 0x3A, 0x5C, 0x82]);
}

#[test]
fn commands_are_looked_for_in_order() {
    let mut bench = Bench::without_card();
    let printing = |letter: char| assemble(0x2000, &format!("ld a,'{letter}' | rst $10 | ret"));
    for (path, letter) in
        [("/dot/both", 'd'), ("/bin/both", 'b'), ("/bin/old", 'o'), ("/t/here", 'h'), ("/dot/extra/x", 'x')]
    {
        bench.put(path, &printing(letter));
    }
    for line in [".both", "OLD", "../here", "./t/here", ".extra/x"] {
        assert_eq!(bench.machine.run_line(line), Outcome::Done, "{line}");
    }
    let mut folder = MemoryVfs::new(1 << 16, fixed_clock());
    folder.store_bytes(NodeId::ROOT, "both", &printing('f')).unwrap();
    bench.machine.add_command_folder(Drive::new("folder", SharedVfs::new(folder)));
    assert_eq!(bench.machine.run_line("both"), Outcome::Done);
    assert_eq!(bench.printed(), b"dohhxf");
    assert_eq!(
        [".here", ".extra", "."].map(|line| bench.machine.run_line(line)),
        [(); 3].map(|()| report("No such command"))
    );
}

#[test]
fn a_large_command_reads_the_rest_of_itself() {
    let program = "rst 8 | db $8D | ld hl,$8000 | ld bc,1 | rst 8 | db $9D | ld a,($8000) | rst $10 | ret | ds $4000-$ | db '!'";
    assert_eq!(Bench::without_card().output_of(program), b"!");
}

#[test]
fn errors_become_reports() {
    let mut bench = Bench::without_card();
    assert_eq!(bench.run("ld a,5 | scf | ret"), report("No such file or dir"));
    assert_eq!(bench.run("xor a | ld hl,text | scf | ret | text: db 'Oop','s'+$80"), report("Oops"));
    assert_eq!(bench.run("ld a,9 | rst $18 | dw $1601 | ret"), report("O Invalid stream"));
    assert_eq!(bench.run("ld a,24 | ld b,0 | rst 8 | db $93"), report("Read only"));
}

#[test]
fn a_handler_catches_an_error_in_the_rom() {
    let program = "ld hl,handler | rst 8 | db $95 | ld hl,$0ACF | ld ($5B5D),hl | rst $18 | dw $5B5D
                   handler: rst $10 | ld a,e | sub low handler | rst $10 | ret";
    assert_eq!(Bench::without_card().output_of(program), [0x0A, 0]);
}

#[test]
fn after_leaving_a_command_hooks_take_ix() {
    let program = "ld hl,$A8CF | ld ($8000),hl | ld hl,$C9D7 | ld ($8005),hl | ld a,$3A | ld ($8002),a | ld hl,$9000 | ld ($8003),hl
                   ld a,'*' | ld ix,$9000 | ld hl,$8000 | rst $20";
    assert_eq!(Bench::without_card().output_of(program), b"C");
}

#[test]
fn machine_code_runs_commands_and_catches_errors() {
    let mut bench = Bench::without_card();
    bench.add_command("ECHO", ECHO);
    bench.add_command("FAIL", "xor a | ld hl,text | scf | ret | text: db 'N','o'+$80");
    let program = "
        M_EXECCMD equ $8F
        ld ix,echo | rst 8 | db M_EXECCMD
        ld ix,fail | rst 8 | db M_EXECCMD
        push hl | pop ix | ld b,1 | ld de,$9000 | rst 8 | db $93 | ld a,($9000) | rst $10
        ld hl,caught | push hl | ld ($5C3D),sp | rst 8 | db 7
        caught: ld a,(iy+0) | rst $10 | ret
        echo: db 'echo hi',13 | fail: db 'fail',0";
    assert_eq!(bench.machine.run_code(0x8000, &assemble(0x8000, program)), Outcome::Done);
    assert_eq!(bench.printed(), b"hiN\x07");
    assert!(matches!(bench.machine.run_code(0xFFFF, &[0, 0]), Outcome::Report(_)));
}

#[test]
fn a_stop_names_the_cause_the_address_and_the_last_call() {
    let mut bench = Bench::without_card();
    for (program, words) in [
        ("rst 8 | db $88 | di | halt", ["halted", "M_DOSVERSION"]),
        ("rst 8 | db $90", ["M_AUTOLOAD", "2002"]),
        ("rst 8 | db $C0", ["hook $C0", "2001"]),
        ("rst $18 | dw $1234", ["$1234", "--rom"]),
        ("jp 0", ["address 0", "resets"]),
        ("db $ED,$91,2,1", ["resets", "2004"]),
    ] {
        let message = stop_message(bench.run(program));
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
    bench.machine.runtime_mut().limits = Limits::new(Some(Duration::from_millis(20)));
    assert!(stop_message(bench.run("jr $")).contains("2000"));
}

#[test]
fn the_trace_has_a_line_for_each_call() {
    let mut bench = Bench::without_card();
    bench.start_trace();
    bench.script("F_OPEN hl=\"a<1b>\" b=1 -> error 7\n F_OPEN hl=\"hello.txt\" b=1\n IDE_BANK hl=1 e=0");
    let lines = [
        r#"F_OPEN("a\x1b", B=$01) = error 7 (Invalid filename)"#,
        r#"F_OPEN("hello.txt", B=$01) = handle 2"#,
        "IDE_BANK(HL=$0001, E=$00) = E=$DF",
    ];
    assert_eq!(bench.trace().lines().collect::<Vec<_>>(), lines);
}

/// Each round loads every register from noise, and calls a hook, a +3DOS call or a ROM routine.
#[test]
fn no_registers_or_code_make_the_host_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut bench, mut ended) = (Bench::new(), 0);
    for round in 0..3000 {
        let mut program = Vec::new();
        for load in
            [&[0x21][..], &[0xD9, 0x01], &[0x11], &[0x21], &[0xD9, 0x01], &[0x11], &[0x21], &[0xDD, 0x21]]
        {
            let value = [random.u16(..), random.u16(..5), random.u16(..5) << 8, 0x5CCD][random.usize(..4)];
            program.extend(load.iter().chain(&value.to_le_bytes()));
        }
        let call = &crate::script::CALLS[random.usize(..crate::script::CALLS.len())];
        program.extend([0x3E, [random.u8(..), random.u8(..5), b'*', b'M'][random.usize(..4)]]);
        program.extend(if round % 10 == 0 { noise(round, 200) } else { call.code() });
        program.push(0xC9);
        // Raw writes may have ruined the card.
        if bench.try_put("/dot/x", &program).is_err() {
            bench = Bench::new();
        }
        bench.machine.runtime_mut().limits = Limits::new(Some(Duration::from_millis(2)));
        ended += usize::from(bench.machine.run_line(".x") == Outcome::Done);
    }
    assert!(ended > 0, "no program reached its end");
}
