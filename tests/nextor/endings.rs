//! The ways in which a program ends, and the routines that it may have called first.

use crate::script::Msx;
use crate::support::tree;

#[test]
fn a_program_can_end_well_in_four_ways() {
    let endings = "ret
        rst 0
        _TERM0
        _TERM b=0";
    for ending in endings.lines() {
        let done = Msx::folder().run(ending).expect_code(0);
        assert_eq!((done.text(), done.stderr), Default::default(), "{ending}");
    }
}

#[test]
fn an_error_code_becomes_its_message() {
    let msx = Msx::folder();
    assert!(msx.fail(1, "_TERM b=NOFIL").contains("File not found"));
    assert!(msx.fail(1, "_TERM b=5").contains("User error 5"));
    assert!(msx.typing(b"\x03").fail(1, "_INNOE").contains("Ctrl-C pressed"));
}

#[test]
fn files_left_open_are_complete_however_it_ends() {
    for (code, ending) in [(0, "rst 0"), (1, "_TERM b=1"), (3, "di / halt")] {
        let msx = Msx::floppy();
        msx.fail(code, &format!("_CREATE de=\"LOG\" a=0 b=0\n_WRITE b=5 de=\"text\" hl=4\n{ending}"));
        assert_eq!(msx.files(), tree([("LOG", "text")]));
    }
}

#[test]
fn the_abort_routine_can_change_the_code_or_go_back() {
    let message = Msx::folder().fail(
        1,
        "
        _DEFAB de=resume
        _TERM b=7 -> a=7 b=0
        _CLOSE b=0
        _OPEN de=\"NUL\" a=0 -> b=0
        _INNOE -> a=INERR b=EOF
        _DEFAB de=change
        _TERM0
        resume: pop hl / ret
        change: ld a,DKFUL / ret
        ",
    );
    assert!(message.contains("Disk full"), "{message}");
}

#[test]
fn a_parent_gets_its_childs_code_and_its_own_handles_back() {
    Msx::folder().with("A", "").pass(
        r#"
        _OPEN de="A" a=0 -> b=5
        _OPEN de="A" a=4 -> b=6
        _FORK -> b=1
        _ENSURE b=5 -> a=NOPEN
        _CLOSE b=6
        _CREATE de="B" a=0 b=0 -> b=5
        _FORK -> b=2
        ld hl,(1) / inc hl / ld de,(1) / push hl
        ld c,(hl) / ld (hl),low(back) / inc hl / ld b,(hl) / ld (hl),high(back)
        ld (buf),bc
        _TERM b=$33
        back: ld sp,$C000 / ld hl,(1) / inc hl / ld bc,(buf) / ld (hl),c / inc hl / ld (hl),b
        _JOIN b=3 -> a=IPROC
        _JOIN b=1 -> b=$33 c=0
        _ENSURE b=6
        _DELETE de="B"
        _DELETE de="A" -> a=FOPEN
        _JOIN b=0
        _DELETE de="A"
        "#,
    );
}

#[test]
fn the_disk_error_routine_chooses_to_retry_ignore_or_abort() {
    let message = Msx::floppy().fail(
        1,
        "
        _DEFER de=routine
        _DEFAB de=forget
        _SETDTA de=buf2
        _RDDRV [buf]=2,3,1 a=0 b=1 hl=1 de=2 -> [seen]=RNF,$10,1,2,0,1,0 [answer]=2
        _WRABS l=0 h=2 de=1439
        routine: ld (seen),a / ld (seen+1),bc / ld (seen+3),de / ld (seen+5),hl
        ld hl,answer / ld e,(hl) / inc (hl) / ld d,high(buf) / ld a,(de) / ret
        forget: ld b,0 / ret
        seen: ds 7
        answer: db 0
        ",
    );
    assert!(
        message.contains("Disk operation aborted: Sector not found (there are 1440 sectors"),
        "{message}"
    );
}

#[test]
fn an_aborted_disk_error_reaches_the_abort_routine_and_unlocks_the_drive() {
    Msx::floppy().pass(
        "
        _LOCK e=0 a=1 b=$FF -> b=$FF
        _DEFAB de=resume
        _RDABS l=0 h=1 de=5000 -> a=ABORT b=RNF
        _LOCK e=0 a=0 -> b=0
        jp finish
        resume: pop hl / ret
        ",
    );
}

#[test]
fn what_needs_hardware_is_named() {
    let cases = [
        ("out ($99),a", "port $99 needs MSX hardware: the video chip"),
        ("in a,($A9)", "the keyboard matrix"),
        ("xor a / out ($A8),a", "slot switching"),
        ("do $1C iy=0 ix=$47", "WRTVDP"),
        ("do $1C iy=0 ix=$5F a=5", "graphics screen 5"),
        ("rst $30 / db 2 / dw $4010", "$4010 in slot 2"),
        ("do $24 a=0 h=$40", "ENASLT"),
        ("call $F368", "$F368"),
        ("di / halt", "halted with interrupts off"),
        ("_CONIN", "waits for a key"),
        ("poll: ld c,$0B / call 5 / halt / jr z,poll", "waits for a key"),
    ];
    let msx = Msx::folder();
    for (script, name) in cases {
        let message = msx.fail(3, script);
        assert!(message.contains(name), "{script}: {message}");
    }
}

#[test]
fn an_endless_program_times_out() {
    let msx = Msx::folder().with_options(&["--timeout", "1"]);
    assert!(msx.fail(3, "again: ld c,$19 / call 5 / jr again").contains("timed out"));
}
