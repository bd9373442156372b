//! Whole programs, to and from an editor's text.

use nextfs_basic::{ListError, SourceError, list_file, tokenise_file};
use nextfs_plus3dos::{Content, HEADER_LEN, Plus3Header};

const SOURCE: &str = "#autostart 20\n10 rem £\n\n  20 print a$\n";

fn program(text: &str) -> Vec<u8> {
    tokenise_file(text.as_bytes()).unwrap()
}

fn complaint(text: &str) -> String {
    tokenise_file(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn a_program_is_a_header_and_numbered_lines() {
    let file = program(SOURCE);
    let header = Plus3Header::parse(&file).unwrap();
    assert_eq!((header.content(), header.program_len()), (Content::Program { autostart: Some(20) }, 15));
    assert_eq!(&file[HEADER_LEN..], b"\0\x0a\x03\0\xea\x60\r\0\x14\x04\0\xf5a$\r");
    assert_eq!(list_file("a.b.bas", &file).unwrap(), "#program a.b\n  10 REM £\n#autostart\n  20 PRINT a$\n");
}

#[test]
fn every_editor_gives_the_same_program() {
    let dos = format!("\u{feff}{}", SOURCE.replace('\n', "\r\n"));
    let utf16 =
        |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let variants = [
        dos.clone().into_bytes(),
        utf16(&dos, u16::to_le_bytes),
        utf16(&dos, u16::to_be_bytes),
        utf16(SOURCE, u16::to_le_bytes),
        SOURCE.replace('\n', "\r").replace('£', "`").into_bytes(),
        SOURCE.replace(' ', "\t").into_bytes(),
        SOURCE.replace(' ', "\u{a0}").into_bytes(),
        SOURCE.trim_end().into(),
        format!(" \t\n# A comment, déjà vu\n{SOURCE}  \n\x1a").into_bytes(),
    ];
    for text in variants {
        assert_eq!(tokenise_file(&text), Ok(program(SOURCE)), "{text:?}");
    }
}

#[test]
fn graphics_and_colour_codes_come_back_from_a_listing() {
    let file = program("10 PRINT \"␐␂▚Ⓐ©\"");
    assert_eq!(&file[HEADER_LEN + 4..], b"\xf5\"\x10\x02\x86\x90\x7f\"\r");
    assert_eq!(program(&list_file("a", &file).unwrap()), file);
    assert_eq!(tokenise_file(b"10 PRINT \"\x86\x90\""), Ok(program("10 PRINT \"▚Ⓐ\"")));
}

#[test]
fn lines_can_be_numbered_by_a_directive() {
    assert_eq!(
        program("#AutoLine 100,5\ncls\n#autostart\nstop"),
        program("#autostart 105\n100 CLS\n105 STOP")
    );
    assert_eq!(program("#autoline 10\ncls\ncls\n#autoline\n99 stop"), program("10 CLS\n20 CLS\n99 STOP"));
}

#[test]
fn a_banked_section_is_a_code_file() {
    let file = program("#bankfile part.bnk\n10 STOP");
    assert_eq!(Plus3Header::parse(&file).unwrap().content(), Content::Code { address: 0xC000 });
    assert_eq!(&file[HEADER_LEN..], b"BC\0\x0a\x02\0\xe2\r\x80");
    assert_eq!(list_file("part.bnk", &file).unwrap(), "#bankfile part.bnk\n  10 STOP \n");
    assert!(complaint("10 STOP\n#bank two\n10 STOP").contains("second section"));
    assert!(complaint(&format!("#bank a\n10 REM {}", "x".repeat(251))).contains("256 bytes"));
}

#[test]
fn each_faulty_line_is_named_with_its_place() {
    assert_eq!(
        complaint("10 CLS\r\n\r\n20 BEEP 1 2\r\n30 PRINT \"é\""),
        "line 3, column 11: expected ',': 20 BEEP 1 ▸2; \
         line 4, column 11: the Spectrum has no such character: 30 PRINT \"▸é\""
    );
    assert!(complaint("20 CLS\n10 CLS").contains("line 10 may not follow line 20"));
    assert!(complaint("CLS").contains("expected a line number"));
    assert!(complaint("99999999999 CLS").contains("1 to 9999"));
    assert!(complaint("#autostart soon\n10 CLS").contains("line number"));
}

#[test]
fn a_text_with_nothing_or_too_much_is_refused() {
    assert_eq!(tokenise_file(b"\n#program a\n"), Err(SourceError::Empty));
    let long = format!("#autoline 1,1\n{}", format!("REM {}\n", "x".repeat(994)).repeat(66));
    assert_eq!(tokenise_file(long.as_bytes()), Err(SourceError::TooLong { len: 66_000, limit: 65_535 }));
}

#[test]
fn variables_are_not_listed_and_damage_is_reported() {
    let file = program("10 CLS\n20 STOP");
    let with_variable = [&file[HEADER_LEN..], b"\x61\0\0\x01\0\0"].concat();
    let header = Plus3Header::new(Content::Program { autostart: None }, with_variable.len() as u64).unwrap();
    assert_eq!(list_file("a", &[header.as_bytes(), &with_variable[..]].concat()), list_file("a", &file));
    assert_eq!(list_file("a", &file[..file.len() - 1]), Err(ListError::CutShort(10)));
    assert!(matches!(list_file("a", b"10 CLS"), Err(ListError::NotBasic(_))));
}
