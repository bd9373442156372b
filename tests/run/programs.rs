//! Finding, starting and ending programs, with pipes for a console.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Done, tools};
use crate::{NOTE, assert_has, on_card, typing, with_card};

/// Prints an `A` from wherever it is loaded.
const PRINT_A: [u8; 4] = [0x3E, b'A', 0xD7, 0xC9];

#[test]
fn a_pipe_gets_plain_text_unless_raw_is_asked_for() {
    let sandbox = with_card();
    assert_eq!(sandbox.ok(&["run", "card.img", ".HELLO", "£5"]), "Hello, £5! ////\n");
    assert_eq!(sandbox.run(&["run", "--raw", "card.img", "echo", "£\x10\x02"]).stdout, b"\x60\x10\x02");
    let note = ["card.img", "type", "/docs/a long note.txt"];
    assert_eq!(
        sandbox.ok(&[&["run"], &note[..]].concat()),
        "The quick brown fox jumps over t\nhe lazy dog\n"
    );
    assert_eq!(
        sandbox.ok(&[&["run", "--columns", "64"], &note[..]].concat()).as_bytes(),
        [NOTE, b"\n"].concat()
    );
}

#[test]
fn everything_after_the_command_is_the_programs() {
    let sandbox = with_card();
    let words = ["run", "card.img", "--raw", "echo", "--help", "-v", "--", "--raw", "a b", "c:/", "*.x"];
    assert_eq!(sandbox.ok(&words), r#"--help -v -- --raw "a b" "c:/" *.x"#);
    assert_eq!(sandbox.ok(&["run", "--raw", "card.img", "echo", "--", "x"]), "-- x");
    sandbox.run(&["run", "card.img", "--rwa", "echo"]).expect_code(2);
}

#[test]
fn host_folders_come_before_the_cards_commands() {
    let sandbox = with_card();
    let printing = |letter: char| tools::assemble(&format!(" ld a,'{letter}'\n rst $10\n and a\n ret"));
    sandbox.write("first/hello", printing('1'));
    sandbox.write("second/HELLO", printing('2'));
    sandbox.write("folder/bin/other", printing('3'));
    assert_eq!(sandbox.ok(&["run", "--dot-path", "first:second", "card.img", "hello"]), "1\n");
    assert_eq!(sandbox.ok(&["run", "--dot-path", "first", "card.img", "./second/HELLO"]), "2\n");
    assert_eq!(sandbox.ok(&["run", "folder", "other"]), "3\n");
    let inherited =
        Done::of(sandbox.nextfs(&["run", "card.img", "hello"]).env("NEXTFS_DOT_PATH", "gone:second"), b"");
    assert_eq!(inherited.text(), "2\n");
}

#[test]
fn a_report_or_a_misspelling_is_exit_1() {
    let sandbox = with_card();
    assert_eq!(
        sandbox.refused(&["run", "card.img", "type", "x"]),
        "nextfs: card.img: type: No such file or dir\n"
    );
    assert_has(&sandbox.refused(&["run", "card.img", "type"]), "Usage: .type FILE");
    assert_has(&sandbox.refused(&["run", "card.img", "helo"]), "No such command; did you mean hello?");
    assert_has(&sandbox.refused(&["run", "folder/docs", "hello"]), "--dot-path");
}

#[test]
fn machine_code_needs_an_origin_or_a_header() {
    let sandbox = with_card();
    sandbox.write("plain.bin", PRINT_A);
    assert_eq!(sandbox.ok(&["run", "--org", "0x8000", "card.img", "plain.bin"]), "A\n");
    assert_has(&sandbox.refused(&["run", "card.img", "plain.bin"]), "--org");
    assert_has(&sandbox.refused(&["run", "--org", "65534", "card.img", "plain.bin"]), "do not fit");
    sandbox.ok(&["put", "card.img", "plain.bin", "/docs/headed.bin", "--header", "code:40000"]);
    assert_eq!(sandbox.ok(&["run", "--cwd", "docs", "card.img", "headed.bin"]), "A\n");
    assert_has(&sandbox.refused(&["run", "card.img", "/docs/headed.bin", "x"]), "no arguments");
}

#[test]
fn ramtop_can_be_lowered() {
    let sandbox = with_card();
    sandbox.write(
        "folder/dot/top",
        tools::assemble(" ld hl,($5cb2)\n ld a,l\n rst $10\n ld a,h\n rst $10\n ret"),
    );
    assert_eq!(sandbox.run(&["run", "--raw", "--ramtop", "32767", "folder", "top"]).stdout, [0xFF, 0x7F]);
}

#[test]
fn a_com_file_runs_under_nextor() {
    let sandbox = with_card();
    sandbox.write("folder/docs/tail.com", tools::assemble(" ld de,$82\n ld c,$72\n jp 5"));
    let long = "a tail that is wider than the screen of a Spectrum";
    assert_eq!(sandbox.ok(&["run", "--cwd", "docs", "folder", "TAIL.COM", long]), format!("{long}\n"));
    assert_eq!(sandbox.ok(&["run", "card.img", "./folder/docs/tail.com", "B:"]), "B:\n");
    assert_has(&sandbox.refused(&["run", "folder/docs", "tail"]), "did you mean tail.com?");
    sandbox.run(&["run", "--drive", "A=folder", "card.img", "tail.com"]).expect_code(2);
}

#[test]
fn standard_input_answers_a_prompt_and_its_end_stops_the_program() {
    let sandbox = with_card();
    let copy = ["run", "--cwd", "docs", "card.img", "copy", "a long note.txt", "lines.txt"];
    let stopped = typing(&sandbox, "x", &copy).expect_code(3);
    assert_has(&stopped.stderr, "waits for a key");
    assert_eq!(typing(&sandbox, "n\n", &copy).expect_code(0).text(), "Replace it (y/n)? n\n");
    assert_ne!(on_card(&sandbox, "docs/lines.txt").unwrap(), NOTE);
    typing(&sandbox, "?Y", &copy).expect_code(0);
    assert_eq!(on_card(&sandbox, "docs/lines.txt").unwrap(), NOTE);
}

#[test]
fn keys_that_were_not_wanted_stay_in_the_input() {
    let sandbox = with_card();
    sandbox.write("keys", "nrest");
    let mut keys = File::open(sandbox.path("keys")).unwrap();
    for words in [&["hello"][..], &["copy", "/docs/lines.txt", "/dot/hello"]] {
        let mut command = sandbox.nextfs(&[&["run", "card.img"], words].concat());
        assert!(command.stdin(keys.try_clone().unwrap()).output().unwrap().status.success());
    }
    assert_eq!(keys.stream_position().unwrap(), 1);
}

#[test]
fn a_timeout_names_the_place_and_keeps_what_was_written() {
    let sandbox = with_card();
    let stopped = sandbox.run(&["run", "--timeout", "1.5", "card.img", "spin"]).expect_code(3);
    for part in ["timed out after 1.5 s", "PC=$20", "last call: F_WRITE"] {
        assert_has(&stopped.stderr, part);
    }
    assert_eq!(on_card(&sandbox, "made").unwrap(), b"/made");
    sandbox.run(&["run", "--timeout=-1", "card.img", "spin"]).expect_code(2);
}

#[test]
fn a_signal_to_end_leaves_the_image_whole() {
    let sandbox = with_card();
    let mut command = sandbox.nextfs(&["run", "card.img", "spin"]);
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap(), "spin");
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert_eq!(on_card(&sandbox, "made").unwrap(), b"/made");
}

#[test]
fn a_closed_pipe_ends_an_endless_program_quietly_but_a_full_disk_is_an_error() {
    let sandbox = with_card();
    sandbox.write("folder/dot/yes", tools::assemble(" ld a,'y'\n rst $10\n jr $-3"));
    let mut command = sandbox.nextfs(&["run", "--timeout", "0", "folder", "yes"]);
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));

    if cfg!(target_os = "linux") {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let ended = sandbox.nextfs(&["run", "folder", "hello"]).stdout(full).output().unwrap();
        assert_eq!(ended.status.code(), Some(1));
        assert_has(&String::from_utf8_lossy(&ended.stderr), "standard output: no space");
    }
}

#[test]
fn a_reader_that_does_not_read_holds_up_neither_the_timeout_nor_a_signal() {
    let sandbox = with_card();
    sandbox.write("folder/dot/yes", tools::assemble(" ld a,'y'\n rst $10\n jr $-3"));
    for (timeout, reason) in [("1", "timed out"), ("0", "terminated")] {
        let mut command = sandbox.nextfs(&["run", "--raw", "--timeout", timeout, "folder", "yes"]);
        let mut child =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut unread = child.stdout.take().unwrap();
        if timeout == "0" {
            unread.read_exact(&mut [0]).unwrap();
            // Time enough to fill the pipe. The test passes too if it is not yet full.
            std::thread::sleep(std::time::Duration::from_millis(500));
            kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
        }
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(3));
        assert_has(&String::from_utf8_lossy(&ended.stderr), reason);
    }
}

#[test]
fn a_trace_goes_to_standard_error() {
    let sandbox = with_card();
    let traced = sandbox.run(&["run", "--trace", "card.img", "crc", "/docs/lines.txt"]).expect_code(0);
    assert!(traced.stderr.lines().any(|line| line.contains("F_OPEN") && line.contains("/docs/lines.txt")));
    assert_eq!(traced.text().len(), 9);
}
