//! The API, the services, interrupts and the keyboard.

use crate::{Rig, assert_mentions, small_driver};

#[test]
fn a_driver_runs_on_its_own_stack_with_interrupts_off() {
    let rig = Rig::new(&["services"]);
    assert_eq!((rig.values("BC", "DRIVER 83,5"), rig.values("HL", "DRIVER 83,5,0,77")), (vec![0], vec![77]));
    assert!((0x260D..=0x26EC).contains(&rig.values("DE", "DRIVER 83,5")[0]));
}

#[test]
fn a_failed_call_names_its_line_and_its_cause() {
    let rig = Rig::new(&["services"]);
    assert_mentions(&rig.failure("DRIVER 83,5\nDRIVER 84,1"), &["Invalid I/O device", "no driver has id 84"]);
    assert_mentions(&rig.failure("\n\nDRIVER 83,9"), &["no call 9"]);
    assert_mentions(&rig.failure("DRIVER 83,4,42"), &["error 42"]);

    let script = "DRIVER 83,9\nDRIVER 83,5,0,77";
    assert_eq!(rig.script(&[], script).expect_code(1).text(), "");
    assert_mentions(&rig.script(&["--keep-going"], script).expect_code(1).text(), &["HL=77"]);
}

#[test]
fn the_clock_service_gives_the_date_and_time() {
    let rig = Rig::new(&["services"]);
    rig.sandbox.write("script", "DRIVER 83,1");
    let mut command = rig.sandbox.nextfs(&["shell", "--driver", "services.drv", ".", "script"]);
    let noon_on_1_july_2022 = "1656676800";
    let done = crate::Done::of(command.env("SOURCE_DATE_EPOCH", noon_on_1_july_2022).env("TZ", "UTC"), b"");
    assert_mentions(&done.expect_code(0).text(), &[&format!("BC={} DE={} ", 42 << 9 | 7 << 5 | 1, 12 << 11)]);
}

#[test]
fn one_driver_can_call_another() {
    let rig = Rig::new(&["services", "counter"]);
    assert_eq!(rig.values("BC", "DRIVER 83,2,$0243,500\nDRIVER 83,2,$0143")[1], 500);
    rig.failure("DRIVER 83,2,$0144");
}

#[test]
fn interrupts_come_with_each_frame_of_pause_and_of_running_code() {
    let rig = Rig::new(&["counter"]);
    assert_eq!(
        rig.values("BC", "DRIVER 67,1\nDRIVER 67,1\nPAUSE 50\nDRIVER 67,1\nPAUSE 3000\nDRIVER 67,1"),
        [0, 0, 50, 3050]
    );

    // 26 T-states a round: 24.3 frames at 3.5 MHz, and an eighth of that at 28 MHz.
    let delay = "ld bc,0 / again: dec bc / ld a,b / or c / jr nz,again / ret";
    rig.add_command("slow", delay);
    rig.add_command("fast", &format!("defb $ED, $91, 7, 3 / {delay}"));
    rig.add_command("deaf", &format!("di / {delay}"));
    let frames = |command| rig.values("BC", &format!("{command}\nDRIVER 67,1"))[0];
    assert_eq!([".slow", ".fast", ".deaf"].map(frames), [24, 3, 0]);
}

#[test]
fn a_driver_that_does_not_ask_gets_no_interrupts() {
    let mut rig = Rig::new(&["counter"]);
    let mut file = rig.sandbox.read("counter.drv");
    file[4] = b'D';
    rig.add_driver("deaf", &file);
    assert_eq!(rig.values("BC", "PAUSE 5\nDRIVER 67,1\nDRIVER 68,1"), [5, 0]);
}

#[test]
fn programs_reach_drivers_through_both_apis() {
    let rig = Rig::new(&["services"]);
    // Each prints L, which call 5 returns as it came, or else the error code as a digit.
    let print = "jr nc,$+5 / add a,'0' / ld l,a / ld a,l / rst $10 / and a / ret";
    let hook = |bc: &str| format!("ld bc,{bc} / ld de,7 / ld hl,'h' / rst 8 / defb $92 / {print}");
    let plus3dos = |bc: &str| {
        format!(
            "ld bc,{bc} / ld de,7 / ld hl,'p' / exx / ld de,$01CF / ld c,7 / rst 8 / defb $94 / ccf / {print}"
        )
    };
    let cases = [
        (hook("$0553"), "h"),
        (hook("$0453"), "7"),
        (hook("$0154"), "0"),
        (plus3dos("$0553"), "p"),
        (plus3dos("$0453"), "7"),
    ];
    for (source, expected) in cases {
        rig.add_command("try", &source);
        assert_eq!(
            rig.nextfs("run", &[".", "try"], b"").expect_code(0).text().trim_end(),
            expected,
            "{source}"
        );
    }
}

#[test]
fn a_keyboard_driver_decodes_standard_input() {
    let echo_line = "next: halt / bit 5,(iy+1) / jr z,next / res 5,(iy+1) / ld a,($5C08) / push af / rst $10 / pop af \
                     / cp 13 / jr nz,next / ret";
    for (drivers, expected) in [(&[][..], "Lazzy Y 1\n"), (&["keyboard"], "Layyz Z 1\n")] {
        let rig = Rig::new(drivers);
        rig.add_command("echo", echo_line);
        assert_eq!(rig.nextfs("run", &[".", "echo"], b"Lazzy Y 1\n").expect_code(0).text(), expected);
    }
}

#[test]
fn the_trace_shows_calls_and_port_traffic() {
    let trace = Rig::new(&["services", "counter"])
        .script(&["--trace"], "DRIVER 83,3,$57,$243B\nPAUSE 1")
        .expect_code(0)
        .stderr;
    assert_mentions(
        &trace,
        &["DRIVER 83", "B=$03", "out $243B <- $57", "in $243B -> $57", "DRIVER 67 interrupt"],
    );
}

#[test]
fn a_driver_that_would_hang_or_crash_a_next_stops_the_script() {
    for (code, cause) in [("jr $", "time"), ("rst $10 / ret", "restart"), ("halt / ret", "halted")] {
        let mut rig = Rig::new(&[]);
        rig.add_driver("bad", &small_driver("1", code));
        let timeout = if cause == "time" { "1" } else { "60" };
        assert_mentions(
            &rig.script(&["--timeout", timeout], "DRIVER 1,1").expect_code(3).stderr,
            &["line 1", cause],
        );
    }
}
