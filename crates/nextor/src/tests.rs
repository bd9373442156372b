use std::rc::Rc;

use nextfs_runtime::{Drive, NoMedia, Outcome, Runtime, StopReason};
use nextfs_testkit::{fixed_clock, noise, tools};
use nextfs_vfs::{MemoryVfs, NodeId, SharedVfs, VfsExt};

use crate::bios::MSX_BIOS;
use crate::table::FUNCTIONS;
use crate::{Nextor, Program};

const DOCUMENTED: &str = include_str!("../../../docs/nextor-calls.md");
const NO_ARGUMENTS: &[&str] = &[];

fn nextor() -> Nextor {
    let mut disk = MemoryVfs::new(1 << 20, fixed_clock());
    let folder = disk.create_dirs(NodeId::ROOT, "D").unwrap();
    for dir in [NodeId::ROOT, folder.node] {
        disk.store_bytes(dir, "A.B", &noise(0, 1000)).unwrap();
    }
    Nextor::new(Drive::new("memory", SharedVfs::new(disk)), Rc::new(NoMedia))
}

fn program(source: &str) -> Program {
    Program::new("test.com", tools::assemble(&format!(" org $100\n {}", source.replace(" / ", "\n "))))
}

#[test]
fn the_documented_functions_are_the_served_ones() {
    let documented = DOCUMENTED.lines().filter(|line| line.contains("h | `_"));
    let documented: Vec<_> =
        documented.map(|line| line.split('|').skip(1).take(2).collect::<String>()).collect();
    let served: Vec<_> = FUNCTIONS.iter().map(|it| format!(" {:02X}h  `{}` ", it.number, it.name)).collect();
    assert_eq!(documented, served);
    assert!(FUNCTIONS.is_sorted_by(|one, next| one.number < next.number));
}

#[test]
fn the_documented_bios_routines_are_the_served_ones() {
    for (opening, is_served) in [("Served:", true), ("These stop", false)] {
        let paragraph = DOCUMENTED.split("\n\n").find(|paragraph| paragraph.starts_with(opening)).unwrap();
        let known = MSX_BIOS.iter().filter(|(.., routine)| routine.is_some() == is_served);
        assert!(paragraph.split('`').skip(1).step_by(2).eq(known.map(|(_, name, _)| *name)), "{opening}");
    }
}

#[test]
fn drives_and_the_environment_outlast_a_program() {
    let (mut nextor, (mut runtime, captured)) = (nextor(), Runtime::in_memory(b""));
    let set = program(
        "ld de,text / ld c,$5A / call 5 / ld hl,text / ld de,text / ld c,$6C / jp 5 / text: db 'D',0",
    );
    let get = program(
        "ld de,$8000 / ld bc,$59 / call 5 / ld hl,$8000 / ld de,$8001 / ld bc,$096B / call 5 / dec de / ld c,$72 / jp 5",
    );
    for program in [set, get] {
        assert_eq!(nextor.run(&mut runtime, &program, NO_ARGUMENTS), Outcome::Done);
    }
    runtime.finish();
    assert_eq!(captured.screen.text(), "DD\n");
}

#[test]
fn ctrl_c_aborts_a_program_that_prints_and_twice_stops_any() {
    let (mut runtime, _) = Runtime::in_memory(b"");
    runtime.limits.press_break();
    let printing = program("again: ld c,2 / call 5 / jr again");
    assert_eq!(nextor().run(&mut runtime, &printing, NO_ARGUMENTS), Outcome::Report("Ctrl-C pressed".into()));
    runtime.limits.press_break();
    let outcome = nextor().run(&mut runtime, &program("jr $"), NO_ARGUMENTS);
    assert!(matches!(outcome, Outcome::Stopped(stop) if stop.reason == StopReason::Interrupted));
}

/// Calls functions with registers from the noise that follows it, half of them aimed at paths and blocks.
const MONKEY: &str = "
    ld de,resume / ld c,$63 / call 5
    again: ld sp,(cursor) / pop af / pop bc / pop de / pop hl / pop ix / ld (cursor),sp / ld sp,$D000
    jr c,wild / push af
    ld a,b / and $17 / ld b,a / ld a,e / and $0F / ld e,a / ld d,high(paths)
    ld a,l / and $0F / ld l,a / ld h,d / ld ix,paths+15 / pop af / and 3
    wild: res 7,c / call 5
    ld a,(cursor+1) / cp $13 / jr c,again / rst 0
    resume: pop hl / ret
    cursor: dw noise
    org $200 / paths: db 'D\\A.B',0,'..',0,'*.*',0,'Q',0
    org $2FF / db 0 / noise:
";

#[test]
fn wild_calls_never_panic() {
    let monkey = program(MONKEY).code;
    let mut calls = 0;
    for seed in 0..150 {
        let (mut runtime, captured) = Runtime::in_memory(&noise(seed, 2000));
        // A call may turn the program itself into an endless loop.
        runtime.limits = nextfs_runtime::Limits::new(Some(std::time::Duration::from_millis(100)));
        let program = Program::new("monkey.com", [&monkey[..], &noise(seed, 0x1000)].concat());
        let _any_outcome = nextor().run(&mut runtime, &program, NO_ARGUMENTS);
        calls += captured.trace.text().lines().count();
    }
    assert!(calls > 1000, "only {calls} calls were made");
}
