//! Any bytes through the tokeniser and the lister, as a line and as a file.

#![no_main]

use nextfs_basic::{list_file, list_line, tokenise_file, tokenise_line};

const HEADER_SIZE: usize = 128;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Tokens stand for their keywords, so listing the input first also makes text that is nearly BASIC.
    for text in [input, &list_line(input)] {
        match tokenise_line(text) {
            Ok(tokens) => drop(list_line(&tokens)),
            Err(error) => assert!(error.offset <= text.len()),
        }
    }
    match tokenise_file(input) {
        Ok(file) => drop(list_file("fuzz.bas", &file).expect("what was tokenised can be listed")),
        Err(error) => drop(error.to_string()),
    }
    for file in [input, &with_header(input)] {
        let _ = list_file("fuzz.bas", file).map(|listing| tokenise_file(listing.as_bytes()));
    }
});

/// A +3DOS file whose program is `body`.
fn with_header(body: &[u8]) -> Vec<u8> {
    let length = (body.len() as u16).to_le_bytes();
    let file_length = ((HEADER_SIZE + body.len()) as u32).to_le_bytes();
    let mut file = [&b"PLUS3DOS\x1A\x01\0"[..], &file_length, &[0], &length, &[0, 0x80], &length].concat();
    file.resize(HEADER_SIZE - 1, 0);
    file.push(file.iter().copied().fold(0, u8::wrapping_add));
    file.extend(body);
    file
}
