//! What Spectrum output looks like in a pipe and on a terminal.

use nextfs_runtime::{Position, Rendering, Runtime, Size, zx};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn printing(rendering: Rendering, bytes: &[u8]) -> (Vec<u8>, Position) {
    let (mut runtime, captured) = Runtime::in_memory_as(rendering, Size { columns: 8, rows: 4 }, b"");
    let mut decoder = zx::Decoder::default();
    bytes.iter().for_each(|&byte| runtime.screen.print(&mut decoder, byte));
    let position = runtime.screen.position();
    runtime.finish();
    (captured.screen.bytes(), position)
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8(printing(Rendering::Text, bytes).0).unwrap()
}

fn terminal(bytes: &[u8]) -> String {
    String::from_utf8(printing(Rendering::Terminal, bytes).0).unwrap().replace('\x1b', "␛")
}

#[test]
fn lines_end_in_lf_and_lose_trailing_spaces() {
    assert_eq!(text(b"one  \r\rtwo"), "one\n\ntwo\n");
    assert_eq!(text(b"one\r "), "one\n");
    assert_eq!(text(b"dos\r\nunix\n\nend"), "dos\nunix\n\nend\n");
    assert_eq!(text(b""), "");
}

#[test]
fn spinners_leave_only_their_last_state() {
    assert_eq!(text(b"-\x08\\\x08|\x08 \rtotal\r"), "total\n");
    assert_eq!(text(b"a 10%\x08\x08\x0899%\x08\x08\x08OK \r"), "a OK\n");
}

#[test]
fn a_full_row_wraps_once_with_or_without_a_line_end() {
    assert_eq!(text(b"12345678abc\r"), "12345678\nabc\n");
    assert_eq!(text(b"12345678\rabc\r"), "12345678\nabc\n");
    assert_eq!(text(b"a               b"), "a\n\nb\n");
}

#[test]
fn stepping_back_crosses_a_wrap_even_on_the_bottom_row() {
    let progress = b"name 100K/200K\x08\x08\x08\x08\x08\x08\x08\x08\x08         \x08\x08\x08\x08\x08\x08\x08\x08\x08OK\rx";
    assert_eq!(text(progress), "name OK\nx\n");
    assert_eq!(text(&[b"1\r2\r3\r4\r", &progress[..]].concat()), "1\n2\n3\n4\nname OK\nx\n");
}

#[test]
fn tab_breaks_the_line_when_its_column_has_been_passed() {
    assert_eq!(text(b"-h\x17\x08\x00 help"), "-h\n help\n");
    assert_eq!(text(b"a\x17\x04\x00b"), "a   b\n");
}

#[test]
fn pages_drawn_with_at_follow_one_another() {
    assert_eq!(text(b"\x16\0\0one\r\x14\x01bar\x14\0\x16\0\0two"), "one\nbar\ntwo\n");
}

#[test]
fn the_spectrums_own_characters_become_unicode() {
    assert_eq!(text(b"\x60\x7f\x8f\x83\x90\xff"), "£©█▀A?\n");
    let codes = (b' '..0x90).filter(|&code| code != 0x80);
    codes.for_each(|code| assert_eq!(zx::to_char(code).and_then(zx::from_char), Some(code)));
}

#[test]
fn keywords_are_spelt_out_when_they_are_known() {
    let (mut runtime, captured) = Runtime::in_memory(b"");
    let mut decoder = zx::Decoder::with_keywords(|_| Some("TO"));
    b"1\xcc\xcc2".iter().for_each(|&byte| runtime.screen.print(&mut decoder, byte));
    runtime.finish();
    assert_eq!(captured.screen.text(), "1 TO TO 2\n");
}

#[test]
fn a_terminal_gets_colour_and_is_left_plain() {
    assert_eq!(terminal(b"\x10\x02a\x14\x01b"), "␛[0;31ma␛[0;7;31mb␛[0m\n");
    assert_eq!(terminal(b"\x11\x06a"), "␛[0;30;43ma␛[0m\n");
    assert_eq!(terminal(b"\x10\x00\x11\x07plain\r"), "plain\n");
    assert_eq!(printing(Rendering::Monochrome, b"\x10\x02a").0, b"a\n");
}

#[test]
fn a_terminal_is_addressed_from_where_the_program_began_and_left_below_its_output() {
    assert_eq!(terminal(b"\x16\x02\x03a\x16\0\0b"), "\n\n\r␛[3Ca␛[2A\rb\n\n\n");
    assert_eq!(terminal(b"a\rb\x0ec"), "a\nb␛[1A\r␛[Jc\n");
}

#[test]
fn raw_output_is_untouched_but_the_cursor_is_followed() {
    let bytes = b"\x1b[2J\r\xff";
    assert_eq!(printing(Rendering::Raw, bytes), (bytes.to_vec(), Position { row: 1, column: 1 }));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_program_controls_the_terminal(bytes in prop::collection::vec(prop_oneof![0..32u8, any::<u8>()], 0..300)) {
        let piped = text(&bytes);
        prop_assert!(piped.chars().all(|c| c == '\n' || !c.is_control()));
        prop_assert!(piped.lines().all(|line| line.chars().count() <= 8));
        let shown = terminal(&bytes);
        prop_assert!(shown.chars().all(|c| matches!(c, '\n' | '\r') || !c.is_control()));
        for sequence in shown.split('␛').skip(1) {
            let command = sequence.trim_start_matches(|c| matches!(c, '[' | ';' | '0'..='9'));
            prop_assert!(command.starts_with(['m', 'A', 'C', 'J']), "{sequence}");
        }
    }
}
