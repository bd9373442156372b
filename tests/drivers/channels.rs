//! Streams to a driver's channel.

use crate::{Rig, assert_mentions, small_driver};

const OPEN: &str = "OPEN #4,\"D>Q\"\n";

#[test]
fn what_is_printed_can_be_read_back() {
    let script = format!("{OPEN}PRINT #4;\"one\"\nPRINT #4;\"£2\"\nINPUT #4\nINPUT #4\nCLOSE #4\n");
    assert_eq!(Rig::new(&["queue"]).output(&script.repeat(2)), "one\n£2\n".repeat(2));
}

#[test]
fn open_passes_a_string_or_numbers() {
    let rig = Rig::new(&["queue"]);
    assert_eq!(rig.output("OPEN #4,\"D>Q>a,b>c\"\nINPUT #4"), "a,b>c\n");
    for (channel, expected) in
        [("D>Q", "DE=0 HL=0"), ("D>Q,3", "DE=3 HL=0"), ("D>Q,300,400", "DE=300 HL=400")]
    {
        assert_mentions(&rig.output(&format!("OPEN #4,\"{channel}\"\nDRIVER 81,1")), &[expected]);
    }
}

#[test]
fn the_status_calls_take_the_handle() {
    let script =
        format!("{OPEN}DRIVER 81,$F7,$0700\nDRIVER 81,$F8,$0700\nPRINT #4;\"x\"\nDRIVER 81,$F8,$0700");
    assert_eq!(Rig::new(&["queue"]).values("BC", &script), [65535, 0, 65535]);
}

#[test]
fn each_refusal_has_the_machines_report() {
    let rig = Rig::new(&["queue"]);
    let too_long = format!("PRINT #4;\"{}\"", "x".repeat(64));
    let cases = [
        ("OPEN #5,\"D>Z\"", "Invalid file"),
        ("OPEN #5,\"D>Q\"", "Invalid file"),
        ("INPUT #4", "End of file"),
        (&too_long, "End of file"),
        ("PRINT #4;\"?\"", "Invalid I/O device"),
        ("PRINT #4;\"!\"\nCLOSE #4", "Invalid I/O device"),
        ("CLOSE #4\nPRINT #4;\"x\"", "Invalid stream"),
    ];
    for (lines, report) in cases {
        assert_mentions(&rig.failure(&format!("{OPEN}{lines}")), &[report]);
    }
}

#[test]
fn input_waits_for_what_an_interrupt_brings() {
    let mut rig = Rig::new(&[]);
    let code = "jr api / nop / ld hl,frames-code / reloc / inc (hl) / ret / frames: defb 0 \
                / api: ld a,b / xor $FC / ret nz / ld a,(frames-code) / reloc / cp 10 / ld a,$FF / ret c / ld a,13 / ret";
    rig.add_driver("late", &small_driver("'L'+INTERRUPTS", code));
    assert_eq!(rig.output("OPEN #4,\"D>L\"\nINPUT #4"), "\n");
}

#[test]
fn a_program_uses_the_channel_through_the_stream_calls() {
    let rig = Rig::new(&["queue"]);
    let call = |entry: &str| format!("exx / ld de,{entry} / ld c,0 / rst 8 / defb $94");
    let select = |stream| format!("push af / ld a,{stream} / rst $18 / defw $1601 / pop af");
    let print_a = format!("{} / rst $10 / {}", select(2), select(4));
    let pointer = call("$0062");
    let steps = [
        format!(
            "ld hl,name / ld de,$8000 / ld bc,7 / ldir / ld a,4 / ld de,$8000 / ld bc,7 / {}",
            call("$0056")
        ),
        format!("{} / ld c,'d' / {}", select(4), call("$005F")),
        format!("ld b,2 / {pointer} / ld a,'0' / add a,l / {print_a}"),
        format!("ld b,1 / ld de,0 / ld hl,4 / {pointer} / {} / {print_a}", call("$005C")),
        format!("ld b,0 / {pointer} / ld a,'0' / add a,l / {print_a}"),
        format!("{} / ld a,4 / {} / and a / ret / name: defb \"D>Q>abc\"", select(2), call("$0059")),
    ];
    rig.add_command("streams", &steps.join(" / "));
    // The channel can be opened again only if the program's close reached the driver.
    assert_eq!(rig.output(&format!(".streams\n{OPEN}")).trim_end(), "5d5");
}
