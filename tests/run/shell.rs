//! Scripts.

use crate::support::tools;
use crate::{NOTE, NOTE_CRC, assert_has, on_card, typing, with_card};

#[test]
fn a_script_from_any_editor_runs_line_by_line() {
    let sandbox = with_card();
    let script =
        "# Copy it\n\n.copy \"a long note.txt\" new : crc new\n\tREM done\nPRINT \"£\"\nexit\n.hello";
    let dos = format!("\u{feff}{}", script.replace('\n', "\r\n"));
    let utf16: Vec<u8> = dos.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (place, text) in [("card.img", script.as_bytes()), ("folder", &utf16)] {
        sandbox.write("script", text);
        assert_eq!(sandbox.ok(&["shell", "--cwd", "docs", place, "script"]), format!("{NOTE_CRC}£\n"));
    }
    assert_eq!(on_card(&sandbox, "docs/new").or(on_card(&sandbox, "docs/NEW")).unwrap(), NOTE);
    let piped = typing(&sandbox, "\u{feff}echo a\r\necho b", &["shell", "card.img"]);
    assert_eq!(piped.expect_code(0).text(), "a\nb\n");
}

#[test]
fn an_error_names_its_line_and_ends_the_script_unless_told_to_keep_going() {
    let sandbox = with_card();
    sandbox.write("script", ".echo a\n.type nosuch: .echo skipped\nDRIVER 1\n.echo b\n");
    let ended = sandbox.run(&["shell", "card.img", "script"]).expect_code(1);
    assert_eq!(ended.text(), "a\n");
    assert_eq!(ended.stderr, "nextfs: script: line 2: .type nosuch: .echo skipped: No such file or dir\n");
    let kept_going = sandbox.run(&["shell", "--keep-going", "card.img", "script"]).expect_code(1);
    assert_eq!(kept_going.text(), "a\nb\n");
    assert_has(&kept_going.stderr, "line 3: DRIVER 1: expected ','");
    assert_has(&sandbox.refused(&["shell", "card.img", "nosuch"]), "nosuch: no such file");
}

#[test]
fn each_command_has_its_own_time_and_a_stop_outranks_a_report() {
    let sandbox = with_card();
    sandbox.write("script", ".spin\n.echo alive\n.nosuch\n");
    let ended = sandbox.run(&["shell", "--keep-going", "--timeout", "1.5", "card.img", "script"]);
    assert_eq!(ended.expect_code(3).text(), "spin\nalive\n");
}

#[test]
fn a_piped_script_also_answers_prompts() {
    let sandbox = with_card();
    let script = ".copy \"a long note.txt\" lines.txt\ny\n.crc lines.txt\n";
    let ended = typing(&sandbox, script, &["shell", "card.img/docs"]).expect_code(0);
    assert_eq!(ended.text(), format!("Replace it (y/n)? y\n{NOTE_CRC}"));
}

#[test]
fn a_script_in_another_encoding_is_read_or_named() {
    let sandbox = with_card();
    let utf16: Vec<u8> = "\u{feff}.echo £\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.write("wide", &utf16);
    assert_eq!(sandbox.ok(&["shell", "folder", "wide"]), "£\n");
    let piped = crate::support::Done::of(&mut sandbox.nextfs(&["shell", "folder"]), &utf16);
    assert_has(&piped.expect_code(1).stderr, "UTF-16");
    sandbox.write("latin", b"REM \xA3");
    assert_has(&sandbox.run(&["shell", "folder", "latin"]).expect_code(0).stderr, "save it as UTF-8");
}

#[test]
fn registers_and_streams_last_from_line_to_line() {
    let sandbox = with_card();
    sandbox.write("folder/tail.com", tools::assemble(" ld de,$82\n ld c,$72\n jp 5"));
    let script = r#"REG 127,42
        OPEN #4,"o>log.txt"
        tail.com b: c
        PRINT #4;"one ";: PRINT #4;"£"+CHR$ 1
        CLOSE #4: OPEN #5,"i>log.txt"
        INPUT #5
        PRINT REG 127"#;
    assert_eq!(typing(&sandbox, script, &["shell", "folder"]).expect_code(0).text(), "b: c\none £␁\n42\n");
    assert_eq!(sandbox.read("folder/log.txt"), b"one \x60\x01\r");
}
