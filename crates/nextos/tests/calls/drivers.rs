//! Drivers, from programs and from the statements of a shell.

use nextfs_nextos::{DriverReply, Error};

use crate::bench::{Bench, driver, stop_message};

fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn a_program_installs_calls_and_removes_a_driver() {
    // LD BC,(6) : AND A : RET : DEFW 42, with its one relocation after the 512 bytes.
    Bench::without_card().script(
        r#"
        LDIR hl="<ed 4b 06 00 a7 c9 2a 00>" de=buffer bc=8
        ld a,3
        ld (buffer+512),a
        M_DRVAPI bc=$0005 -> error 0
        M_DRVAPI bc=$0100 de=$0105 hl=buffer
        M_DRVAPI bc=$0100 de=$0105 hl=buffer -> error 18
        M_DRVAPI bc=$0005 -> bc=42
        IDE_DRIVER bc=$0005 -> bc=42
        IDE_DRIVER bc=$0006 -> error 0
        M_DRVAPI bc=$0100 de=$0106 hl=buffer
        M_DRVAPI bc=$0100 de=$0107 hl=buffer
        M_DRVAPI bc=$0100 de=$0108 hl=buffer
        M_DRVAPI bc=$0100 de=$0109 hl=buffer -> error 23
        M_DRVAPI bc=$0200 e=5
        ld a,2
        ld (buffer+513),a
        M_DRVAPI bc=$0100 de=$0109 hl=buffer -> error 26
        M_DRVAPI bc=$0400 e=5 hl=buffer -> error 14
        M_DRVAPI bc=$0400 e=6 hl=buffer -> buffer="<ed 4b 06 2a>"
        M_DRVAPI bc=$0300 -> c=$E3
        M_DRVAPI bc=$0000 -> bc=$54E7
        M_DRVAPI bc=$0500 -> error 2
        "#,
    );
}

#[test]
fn interrupt_routines_run_in_pauses_and_in_commands() {
    let mut bench = Bench::without_card();
    bench.install("counter");
    bench.machine.pause(300).unwrap();
    bench.output_of("halt | halt | and a | ret");
    assert_eq!(bench.machine.call_driver(b'C', 1, 0, 0).unwrap().bc, 302);
    assert_eq!(refusal(bench.machine.install_driver(&driver("counter"))), "Driver already installed");
    assert!(refusal(bench.machine.install_driver(b"NDRV")).starts_with("Invalid .DRV file"));
}

#[test]
fn banks_are_loaded_patched_and_given_back_on_failure() {
    let mut bench = Bench::without_card();
    bench.machine.set_next_register(0x7F, 1);
    assert_eq!(refusal(bench.machine.install_driver(&driver("banks"))), "Driver init failed");
    bench.machine.set_next_register(0x7F, 0);
    bench.install("banks");
    for call in [1, 2] {
        assert_eq!(bench.machine.call_driver(b'B', call, 0, 0), Ok(DriverReply { bc: 15, de: 223, hl: 222 }));
    }
    assert_eq!(bench.machine.call_driver(b'B', 5, 21, 0).unwrap().de, 42);
}

#[test]
fn a_driver_uses_the_services_and_its_ports_are_traced() {
    let mut bench = Bench::without_card();
    bench.install("services");
    bench.install("counter");
    let mut call = |call, de, hl| bench.machine.call_driver(b'S', call, de, hl);
    assert_eq!(call(1, 0, 0).map(|reply| (reply.bc, reply.de)), Ok((0x54E7, 0x6000)));
    call(2, 0x0243, 77).unwrap();
    assert_eq!(call(2, 0x0143, 0).unwrap().bc, 77);
    assert_eq!(refusal(call(4, 9, 0)), "J Invalid I/O device: driver 83 failed call 4 with error 9");

    bench.start_trace();
    bench.machine.call_driver(b'S', 3, 7, 0x243B).unwrap();
    assert!(
        bench.trace().starts_with("  out $243B <- $07\n  in $243B -> $07\nDRIVER 83 (B=$03,"),
        "{}",
        bench.trace()
    );
}

#[test]
fn a_channel_carries_lines_both_ways() {
    let mut bench = Bench::without_card();
    assert_eq!(refusal(bench.machine.open_stream(4, b"D>Q")), "F Invalid file name: no driver has id 81");
    bench.install("queue");
    let machine = &mut bench.machine;
    machine.open_stream(4, b"d>Q>first").unwrap();
    machine.write_stream(4, b"second!\r").unwrap();
    assert!(refusal(machine.close_stream(4)).starts_with("J Invalid I/O device"));
    assert_eq!(machine.read_line(4).unwrap(), b"first");
    assert_eq!(machine.read_line(4).unwrap(), b"second!");
    assert_eq!(refusal(machine.read_line(4)), "8 End of file");
    machine.close_stream(4).unwrap();
    assert_eq!(refusal(machine.write_stream(4, b"x")), "O Invalid stream");
    assert_eq!(refusal(machine.open_stream(16, b"D>Q")), "O Invalid stream");

    machine.open_stream(5, b"D>Q,12,34").unwrap();
    assert_eq!(machine.call_driver(b'Q', 1, 0, 0).map(|reply| (reply.de, reply.hl)), Ok((12, 34)));
    bench.script("CHAN-OPEN a=5\n PRINT-A-1 a='x'\n IDE_STREAM_OUT c='y'\n IDE_STREAM_IN -> a='x'\n IDE_STREAM_PTR b=0 -> hl=1");
}

#[test]
fn a_keyboard_driver_decodes_what_is_typed() {
    let mut bench = Bench::typing(b"yzzA");
    bench.install("keyboard");
    let program = "again: res 5,(iy+1) | wait: bit 5,(iy+1) | jr z,wait | ld a,($5C08) | rst $10 | jr again";
    assert!(stop_message(bench.run(program)).contains("key"));
    assert_eq!(bench.printed(), b"zyyA");
}
