//! The checker: what it must find, and what it must leave alone.

mod support;

use std::path::{Path, PathBuf};

use nextfs_drv::{BankKind, CODE_SIZE, Driver, Gap, Place, Problem, Report, Routine, check};
use nextfs_testkit::tools::{assemble, assemble_file};
use support::errors;

const FIXTURES: [&str; 5] = ["banks", "counter", "keyboard", "queue", "services"];

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/drivers")
}

fn fixture(name: &str) -> Vec<u8> {
    assemble_file(&fixtures().join(name).with_extension("asm"))
}

/// Assembles statements that are separated by " / ".
fn build(header: &str, code: &str, banks: &str) -> Vec<u8> {
    let macros = std::fs::read_to_string(fixtures().join("driver.inc")).unwrap();
    assemble(&format!("{macros} driver {header} / {code} / end_code / {banks}\n").replace(" / ", "\n "))
}

/// A driver whose call 1 is `code`, from offset 5 on.
fn call_1(code: &str) -> Vec<u8> {
    build("1, 0, 0", &format!("dec b / jr z,one / scf / ret / one: {code}"), "")
}

fn report(file: &[u8]) -> Report {
    check(&Driver::parse(file).unwrap())
}

#[track_caller]
fn assert_finds(cases: &[(&str, u16, Problem)]) {
    for (code, offset, problem) in cases {
        let found: Vec<_> =
            report(&call_1(code)).findings.into_iter().map(|f| (f.place, f.problem)).collect();
        assert_eq!(found, [(Place::Code(*offset), problem.clone())], "{code}");
    }
}

#[test]
fn the_fixtures_are_sound_and_wholly_run() {
    for name in FIXTURES {
        let report = report(&fixture(name));
        assert_eq!(report.findings, [], "{name}");
        let out_of_reach = usize::from(name == "services"); // what it does if interrupts are enabled
        assert!(
            report.instructions_found - report.instructions_run <= 2 * out_of_reach,
            "{name}: {report:?}"
        );
    }
}

#[test]
fn no_relocation_of_a_fixture_can_go_unnoticed() {
    for name in FIXTURES {
        support::assert_each_relocation_is_missed(&fixture(name));
    }
}

#[test]
fn missing_relocations_are_traced_to_their_source() {
    let missing = |offset, address| Problem::MissingRelocation { offset, address };
    assert_finds(&[
        ("ld hl,v-code / inc hl / push hl / pop de / ld a,(de) / ret / v: defw 1", 5, missing(7, 13)),
        ("ld hl,v-code / add hl,de / ld a,(hl) / ret / v: defs 9,1", 5, missing(7, 11)),
        ("ld h,1 / ld l,e / ld a,(hl) / ret", 5, missing(6, 0x101)),
        ("ld hl,(v-code) / reloc / jp (hl) / v: defw t-code / t: ret", 10, missing(10, 11)),
        ("defb $ED, $8A, 0, t-code / ret / t: ret", 5, missing(7, 10)),
        ("ld (s+1-code),sp / reloc / ld sp,99 / push af / s: ld sp,0 / ret", 9, missing(11, 99)),
        ("push ix / ld ix,v-code / call $C000 / pop ix / ret / v: defb 1", 7, missing(10, 17)),
    ]);
}

#[test]
fn several_missing_relocations_are_found_in_one_check() {
    let file = call_1("ld hl,t-code / jp (hl) / t: ld de,v-code / ld a,(de) / ret / v: defb 1");
    assert_eq!(errors(&file).len(), 2);
}

#[test]
fn code_that_no_input_reaches_is_read_and_named() {
    let report = report(&call_1("xor a / ret z / ld a,($0100) / rst $10"));
    let problems: Vec<_> = report.findings.into_iter().map(|finding| finding.problem).collect();
    assert_eq!(
        problems,
        [Problem::MissingRelocation { offset: 9, address: 0x100 }, Problem::Restart { address: 0x10 }]
    );
    assert_eq!(
        (report.gaps, report.instructions_run, report.instructions_found),
        (vec![Gap::NotRun(7..=10)], 6, 8)
    );
}

#[test]
fn bad_entries_in_the_table_are_found() {
    assert_finds(&[
        ("ld a,(99) / reloc / reloc / ret", 5, Problem::RepeatedRelocation { offset: 7 }),
        ("inc a / reloc / ret", 5, Problem::MisplacedRelocation { offset: 5 }),
        ("ld a,($5C08) / reloc / ret", 5, Problem::NeedlessRelocation { offset: 7, address: 0x5C08 }),
        ("ld bc,$243B / reloc / ret", 5, Problem::NeedlessRelocation { offset: 7, address: 0x243B }),
    ]);
    let off_by_one = errors(&call_1("defb $ED, $5B, 99 / reloc / defb 0 / ret"));
    assert_eq!(
        off_by_one,
        [Problem::MissingRelocation { offset: 8, address: 99 }, Problem::MisplacedRelocation { offset: 7 }]
    );
}

#[test]
fn each_clobbered_register_is_named() {
    let clobbered = |register| Problem::Clobbered { register };
    assert_finds(&[
        ("inc ix / ret", 7, clobbered("IX")),
        ("ld iy,$5C3A / ret", 9, clobbered("IY")),
        ("ex af,af' / ret", 6, clobbered("AF'")),
        ("exx / inc b / exx / ret", 8, clobbered("BC'")),
        ("exx / ld e,0 / exx / ret", 9, clobbered("DE'")),
        ("ld a,e / cp 77 / ret nz / exx / dec hl / exx / ret", 12, clobbered("HL'")),
    ]);
}

#[test]
fn routines_that_do_not_return_are_found() {
    assert_finds(&[
        ("rst 8 / defb $88 / ret", 5, Problem::Restart { address: 8 }),
        ("jr one", 5, Problem::EndlessLoop),
        ("ld hl,$5C78 / w: bit 0,(hl) / jr z,w / ret", 8, Problem::EndlessLoop),
        ("halt / ret", 5, Problem::Halt),
        ("inc a", 511, Problem::RunsOffEnd),
        ("push hl / ret", 6, Problem::UnbalancedStack),
        ("ld bc,$FEFE / push bc / ret", 9, Problem::UnbalancedStack),
        ("pop hl / ret", 6, Problem::UnbalancedStack),
        ("call $0DAF / ret", 5, Problem::WildJump { address: 0x0DAF }),
        ("call one-code / reloc", 5, Problem::StackOverflow),
    ]);
    let polling_in_vain = errors(&call_1("in a,($FE) / ex (sp),ix / ex (sp),ix / jr one"));
    assert!(matches!(polling_in_vain[..], [Problem::TooLong { .. }]), "{polling_in_vain:?}");
}

#[test]
fn what_may_be_meant_is_only_a_warning() {
    let cases = [
        ("ld a,($3D00) / ret", 5, Problem::SystemMemory { address: 0x3D00 }),
        ("defb $ED, $91, $56, 40 / ret", 9, Problem::PagingChanged { slot: 6 }),
        ("ld hl,$1234 / jp (hl)", 8, Problem::DoubtfulJump { address: 0x1234 }),
        ("ld de,256 / add hl,de / ld a,(hl) / ret", 5, Problem::DoubtfulLiteral { offset: 7, address: 256 }),
    ];
    assert_finds(&cases);
    assert!(cases.iter().all(|case| case.2.is_warning()));
    let overwriting = report(&build("1, 0, 1", "xor a / ld (9),a / reloc / ret", "defb 1, 0, 0, 9, 0"));
    assert_eq!(
        (overwriting.passed(), &overwriting.findings[0].problem),
        (true, &Problem::PatchChanged { offset: 9 })
    );
}

#[test]
fn sound_idioms_draw_no_finding() {
    let idioms = [
        // The caller's pointers, however bad.
        "ld a,(hl) / ld (de),a / ret",
        "ld bc,4 / add hl,bc / ld a,(hl) / ret",
        "ld d,0 / add hl,de / ld a,(hl) / ret",
        "ld bc,16 / ldir / ret",
        "jp (hl)",
        // Pointers that nothing has set yet.
        "ld hl,(v-code) / reloc / ld de,2 / add hl,de / ld a,(hl) / ret / v: defw 0",
        "ld hl,($5C51) / ld de,4 / add hl,de / ld a,(hl) / ret",
        "ld (h1+1-code),hl / reloc / h1: ld a,(0) / ret",
        // Small numbers that are not addresses.
        "ld bc,$57 / out (c),a / ld hl,256 / ret",
        // Registers put back.
        "push ix / ld ix,0 / pop ix / exx / exx / ex af,af' / ex af,af' / ret",
        // Data after a call, and an opcode that skips an instruction.
        "call s-code / reloc / defb $FF, $32, 1, 0 / s: pop hl / ret",
        "bit 0,e / jr z,k+1 / xor a / k: defb $C2 / ld a,1 / ret",
        // Waiting for hardware, and for as long as the caller says.
        "in a,($FE) / cp $5A / jr nz,one / ret",
        "djnz $ / dec de / ld a,d / or e / jr nz,one / ret",
    ];
    for idiom in idioms {
        assert_eq!(report(&call_1(idiom)).findings, [], "{idiom}");
    }
}

#[test]
fn what_cannot_be_followed_is_named() {
    let gaps = |file: &[u8]| Some(report(file)).filter(|report| report.findings.is_empty()).unwrap().gaps;
    assert_eq!(
        gaps(&call_1("call $C000 / ret / defb 1, 0, 2")),
        [Gap::NotUsed(9..=11), Gap::ExternalCode(Place::Code(5))]
    );
    assert_eq!(gaps(&build("1, INITIALISE, 0", "scf / ret", "")), [Gap::NotInitialised]);
    let deaf = call_1("ex (sp),ix / ex (sp),ix / in a,($FE) / or 1 / jr nz,one / ret");
    assert_eq!(gaps(&deaf), [Gap::NotRun(15..=15), Gap::Abandoned(Routine::Call(1))]);
}

#[test]
fn interrupt_routines_and_banks_are_exercised() {
    let every_200th =
        "scf / ret / n: defb 0 / ld hl,n-code / reloc / inc (hl) / ld a,(hl) / cp 200 / ret nz / exx / ret";
    assert_eq!(report(&build("1, 0, 0", every_200th, "")).findings, []);
    assert_eq!(
        report(&build("1+INTERRUPTS, 0, 0", every_200th, "")).findings[0].routine,
        Some(Routine::Interrupt)
    );

    let banked =
        build("1, 0, 1", "defb $ED, $91, $57, 0 / jp $E000", "defb 1, 2, 0 / inc a / rst $38 / defw 3");
    assert_eq!(report(&banked).findings[0].place, Place::Bank(BankKind::Zx, 1, 1));
}

#[test]
fn random_code_gets_the_same_report_each_time() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let code: Vec<u8> = (0..CODE_SIZE).map(|_| random.u8(..)).collect();
        let file = [b"NDRV", &[0x81, 0, 0, 0][..], &code].concat();
        let (first, second) = (report(&file), report(&file));
        assert_eq!((first.findings, first.gaps), (second.findings, second.gaps));
    }
}
