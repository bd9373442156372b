//! Single lines. Every expected value is what NextZXOS 2.07 gave for the line.

use nextfs_basic::{list_line, tokenise_line};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn spellings_spaces_and_comments_tokenise_as_on_the_machine() {
    let cases: [(&str, &[u8]); 15] = [
        ("goto 10", b"\xec10\x0e\x00\x00\x0a\x00\x00"),
        ("  print   1  ,a", b"\xf5  1  \x0e\x00\x00\x01\x00\x00,a"),
        ("cont:rand usr 0:dir", b"\xe8:\xf9\xc00\x0e\x00\x00\x00\x00\x00:\xcf"),
        ("for i=1to5", b"\xebi=1\x0e\x00\x00\x01\x00\x00\xcc5\x0e\x00\x00\x05\x00\x00"),
        ("let total=pi", b"\xf1total=\xa7"),
        (r#"open#4,"to""#, b"\xd34\x0e\x00\x00\x04\x00\x00,\"to\""),
        ("rem  print 1", b"\xea print 1"),
        ("else rem to", b"\x98\xea\xcc"),
        (r#".ls "a:b" to:stop"#, b".ls \"a:b\" to:\xe2"),
        ("if a then ; to", b"\xfaa\xcb; to"),
        ("let %a=%$ff+b[1]<<2", b"\xf1%a=%$ff+b[1]\x8c2"),
        ("a=%int{1}", b"a=%\xba{1\x0e\x00\x00\x01\x00\x00}"),
        ("print bin 1 01", b"\xf5\xc41 01\x0e\x00\x00\x05\x00\x00"),
        ("def fn f(x,y$)=x*2", b"\xcef(x\x0ey$)=x,y$\x0e=x*2$)=x*2\x0e\x00\x00\x02\x00\x00"),
        ("a=1 <= 2", b"a=1\x0e\x00\x00\x01\x00\x00\xc72\x0e\x00\x00\x02\x00\x00"),
    ];
    for (text, tokens) in cases {
        assert_eq!(tokenise_line(text.as_bytes()).as_deref(), Ok(tokens), "{text}");
    }
}

#[test]
fn hidden_numbers_are_rounded_as_on_the_machine() {
    let cases = [
        ("65535", 0x00_00ff_ff00u64),
        ("65536", 0x91_0000_0000),
        ("0.1", 0x7d_4ccc_cccd),
        (".5", 0x80_0000_0000),
        ("0.3", 0x7f_1999_999a),
        ("1.0", 0x00_0001_0000),
        ("1e2", 0x00_0064_0000),
        ("10e-1", 0x81_0000_0000),
        ("1.5E-3", 0x77_449b_a5e4),
        ("3.14159265", 0x82_490f_da9e),
        ("4294967297", 0xa1_0000_0001),
        ("123456789012", 0xa5_65f4_c8d0),
        ("65535.5", 0x90_7fff_8000),
        ("1.7e38", 0xff_7fc9_9e3c),
        ("3e-39", 0x01_02ab_1e29),
        ("1e-39", 0x00_0000_0000),
        ("1. 5", 0x81_4000_0000),
    ];
    for (text, hidden) in cases {
        let tokens = tokenise_line(format!("a={text}").as_bytes()).unwrap();
        assert_eq!(tokens[tokens.len() - 5..], hidden.to_be_bytes()[3..], "{text}");
    }
}

const VALID: [&str; 25] = [
    r#"print at 1,2;tab 3;ink 4;#2;point 5,6;point(1,2),%a'"x""#,
    r#"input (a$);"?";line b$,%c,d(1)"#,
    r#"a$(1,2 to)=b$(to 3)(1)+("x" and a>1)+inkey$ #0"#,
    r#"my long name=not "a"="b""#,
    "a$=bank 9 peek$(%a,~13)",
    "%code=%format|!a(1) mod bank b+1 dpeek $4000",
    "%a[1][2]=%sgn{-1}+sprite over(1,2 to 3,4)+sprite at(1,0)+rnd 5",
    "if a then stop: else if b then a=1",
    "on error error to e,l: on error",
    "repeat: while a: repeat until %b",
    r#"defproc go2(a,b$,%c): local long: endproc =1,"a""#,
    r#"bank 12 proc go2(1,"a") to a,b$"#,
    r#"poke 1,2~,"a"~"#,
    "bank 9 layer 0 to ~ 1,2,3,4",
    "sprite 1,,2,,,,,",
    "sprite continue 1,0 to 9 step 1 run,stop,1 to 2,,,3",
    "sprite move int 5",
    "tile 1,2 at 3,4 to 5,6",
    "plot ink 1;over 1,2,3",
    r#"save "a" data b$(): load "a" code: load "a" bank 1,2,3"#,
    r#"cat - #4,"*" exp"#,
    r#"erase 10,20: erase "a""#,
    "driver 1,2,3 to a,%b",
    "spectrum chr$ 64",
    ":::",
];

#[test]
fn every_kind_of_statement_is_accepted_and_survives_a_listing() {
    for text in VALID {
        let tokens = tokenise_line(text.as_bytes()).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(tokenise_line(&list_line(&tokens)), Ok(tokens), "{text}");
    }
}

#[test]
fn errors_are_found_where_the_machine_finds_them() {
    let cases = [
        ("print 1+%a", 8),
        ("print (1", 8),
        (r#"print "a"#, 8),
        ("let a$=1", 8),
        ("print 1 2", 8),
        ("if 1:stop", 4),
        ("for ab=1 to 2", 6),
        ("print 1e39", 10),
        ("print a(1 to 2)", 10),
        ("if 1 then stop else stop", 15),
        ("on error .ls", 9),
        (r#".ls "a"#, 6),
        ("sprite 1,,,,,,,,", 15),
        (r#"save "a" code"#, 13),
        ("poke 1", 6),
        ("PRNT oops(", 9),
        ("print 1 mod 2", 8),
        ("print %a(1,2)", 10),
        ("dim a()", 6),
    ];
    for (text, offset) in cases {
        assert_eq!(tokenise_line(text.as_bytes()).map_err(|error| error.offset), Err(offset), "{text}");
    }
}

#[test]
fn errors_say_what_would_have_done() {
    let message = |text: &str| tokenise_line(text.as_bytes()).unwrap_err().message;
    assert_eq!(message("for i=1"), "expected TO");
    assert_eq!(message("beep 1"), "expected ','");
    assert_eq!(message("a=\"x\""), "expected a number before this, not a string");
    assert_eq!(message("prnt 1"), "expected a keyword at the start of this statement, or an assignment");
}

#[test]
fn listings_space_keywords_and_leave_strings_alone() {
    assert_eq!(list_line(b"\xf5\xa6;\xa5\xc7\xb2a\x8c1:\xe2"), b"PRINT INKEY$ ; RND <= SIN a<<1: STOP ");
    assert_eq!(list_line(b"\xea\x90\"\x90\x10\x02\"\x0d\xf5"), b"REM ON \"\x90\"");
}

#[test]
fn deep_nesting_is_an_error_and_not_a_crash() {
    for (start, unit) in
        [("a=", "("), ("a=", "-"), ("a=", "a("), ("a=%", "("), ("a=%", "sprite "), ("a=", "1^not ")]
    {
        assert!(tokenise_line(format!("{start}{}", unit.repeat(20_000)).as_bytes()).is_err());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_line_never_panics(text in prop::sample::select(&VALID[..]), at: prop::sample::Index, junk: [u8; 2]) {
        let mut text = text.as_bytes().to_vec();
        let at = at.index(text.len());
        text.splice(at..=at, junk);
        match tokenise_line(&text) {
            Ok(tokens) => prop_assert!(list_line(&tokens).len() <= 12 * text.len()),
            Err(error) => prop_assert!(error.offset <= text.len()),
        }
    }
}
