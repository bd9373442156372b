//! `nextfs run` and `nextfs shell`, with the sample dot commands and small programs of our own.

#[path = "../support/mod.rs"]
mod support;

mod drives;
mod programs;
mod shell;
mod terminal;

use std::path::Path;
use std::sync::LazyLock;

use support::{Done, Sandbox, Tree, tools};

const NOTE: &[u8] = b"The quick brown fox jumps over the lazy dog";
const NOTE_CRC: &str = "414fa339\n";

/// Prints its arguments as they reached it.
const ECHO: &str = "
        org $2000
        ld a,h
        or l
        ret z
next    ld a,(hl)
        cp 13
        ret z
        rst $10
        inc hl
        jr next";

/// Writes `/made` without closing it, prints `spin`, and never ends.
const SPIN: &str = "
        org $2000
        ld a,'*'
        ld hl,name
        ld b,$0e
        rst $08
        defb $9a
        ld hl,name
        ld bc,5
        rst $08
        defb $9e
        ld hl,text
next    ld a,(hl)
        rst $10
        inc hl
        cp 13
        ld a,(hl)
        and a
        jr nz,next
        jr $
name    defb '/made',0
text    defb 'spin',13,0";

static CARD: LazyLock<Tree> = LazyLock::new(|| {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/dot");
    let sample = |name| (name, tools::assemble_file(&samples.join(format!("{name}.asm"))));
    let commands = ["hello", "dir", "type", "crc", "copy"].map(sample).into_iter();
    let commands = commands.chain([("echo", tools::assemble(ECHO)), ("spin", tools::assemble(SPIN))]);
    let mut files: Tree = commands.map(|(name, code)| (format!("dot/{name}"), code)).collect();
    files.insert("docs/A Long Note.txt".into(), NOTE.into());
    files.insert("docs/lines.txt".into(), b"one\r\ntwo\n\x1b[2J\n".into());
    files
});

/// The same files in `folder` and, by way of mtools, on `card.img`.
fn with_card() -> Sandbox {
    let sandbox = support::sandbox();
    sandbox.write_tree("folder", &CARD);
    tools::mkfs_fat(&sandbox.path("card.img"), 4 << 20, 12, 8);
    sandbox.tool("mcopy", &["-s", "-i", "card.img", "folder/dot", "folder/docs", "::/"]);
    sandbox
}

fn typing(sandbox: &Sandbox, keys: &str, args: &[&str]) -> Done {
    Done::of(&mut sandbox.nextfs(args), keys.as_bytes())
}

/// A file of `card.img` as mtools reads it, once fsck.fat has passed the card.
fn on_card(sandbox: &Sandbox, path: &str) -> Option<Vec<u8>> {
    tools::assert_fat_is_clean(&sandbox.path("card.img"));
    tools::fat_tree(&sandbox.path("card.img")).remove(path)
}

#[track_caller]
fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "{text:?} lacks {wanted:?}");
}
