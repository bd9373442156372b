//! What a file with no filesystem of ours looks like, and what to try instead.

use nextfs_block::SECTOR;

const UNPACK: &str = "unpack it, and name the image that was inside";
const COPY_IN: &str = "to copy it onto a card, name the card first: `nextfs put card.img FILE /`";
const TO_DSK: &str = "convert it to Extended DSK, as SAMdisk or libdsk's dskconv can";
const TO_RAW: &str = "convert it with `qemu-img convert -O raw`";
const REFORMAT: &str =
    "the Next cannot read that either: save its files with the host, then `nextfs create --force` a new card";
const EMULATOR: &str = "nextfs cannot open that, but an emulator can";
const BLANK: &str = "its first sectors are blank; an unformatted disk needs `nextfs create --force`, \
    and a dump of an unusual floppy needs --format";
const DOWNLOAD: &str = "download the image itself again";

/// A signature's offset and bytes, what it means, and what to try.
const SIGNATURES: &[(usize, &[u8], &str, &str)] = &[
    (0, b"PK\x03\x04", "a zip archive", UNPACK),
    (0, b"PK\x05\x06", "an empty zip archive", DOWNLOAD),
    (0, b"\x1f\x8b\x08", "a gzip file", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (0, b"\xfd7zXZ\0", "an xz file", UNPACK),
    (4, b"1AY&SY", "a bzip2 file", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard file", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (3, b"EXFAT   ", "an exFAT volume", REFORMAT),
    (3, b"NTFS    ", "an NTFS volume", REFORMAT),
    (0, b"conectix", "a dynamic VHD", TO_RAW),
    (0, b"vhdxfile", "a VHDX disk", TO_RAW),
    (0, b"QFI\xfb", "a QCOW disk", TO_RAW),
    (0, b"KDMV", "a VMDK disk", TO_RAW),
    (0, b"MComprHD", "a MAME CHD disk", "convert it with `chdman extracthd`"),
    (0, b"LPSUDIDESO", "an IDEDOS disk with its bytes swapped", "swap them back with `dd conv=swab`"),
    (0, b"IMD ", "an ImageDisk floppy", TO_DSK),
    (0, b"HXCPICFE", "an HFE floppy", TO_DSK),
    (0, b"CAPS\0", "an IPF floppy", TO_DSK),
    (0, b"UDI!", "a UDI floppy", TO_DSK),
    (0, b"SINCLAIR", "a TR-DOS archive (.scl)", EMULATOR),
    (0, b"ZXTape!\x1a", "a TZX tape", COPY_IN),
    (0, b"\x13\0\0", "a TAP tape", COPY_IN),
    (0, b"NextV1.", "a NEX program", COPY_IN),
    (0, b"PLUS3DOS\x1a", "a single +3DOS file", COPY_IN),
    (0, b"NDRV", "a NextZXOS driver", "try `nextfs driver info`"),
    (0, b"%PDF-", "a PDF document", COPY_IN),
    (0, b"\x89PNG", "a PNG picture", COPY_IN),
    (0, b"\x7fELF", "a program for the host", COPY_IN),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the image with `git lfs pull`"),
    (0, b"<!DOCTYPE html", "a web page", DOWNLOAD),
];

/// Signatures that are too short to overrule a disk that makes sense, and so only explain one that does not.
const HINTS: &[(usize, &[u8], &str, &str)] = &[
    (0x36, b"FAT1", "a FAT volume with a damaged boot sector", "try `fsck.fat` on a copy"),
    (0x52, b"FAT32", "a FAT32 volume with a damaged boot sector", "try `fsck.fat` on a copy"),
    (0x438, b"\x53\xef", "a Linux ext volume", REFORMAT),
    (0x8E7, b"\x10\0\0 ", "a TR-DOS disk (.trd)", EMULATOR),
    (0, b"TD\0", "a Teledisk floppy", TO_DSK),
    (0, b"td\0", "a Teledisk floppy", TO_DSK),
    (0, b"SCP", "a SuperCard Pro floppy", TO_DSK),
];

/// How many of a file's first bytes are looked at.
pub(crate) const SAMPLE_LEN: usize = 8 * SECTOR;

/// The guess for something that says plainly what it is.
pub(crate) fn by_signature(start: &[u8]) -> Option<String> {
    first_match(SIGNATURES, start)
}

/// The best guess for something in which no filesystem was found, if there is a good one.
pub(crate) fn guess(start: &[u8]) -> Option<String> {
    by_signature(start).or_else(|| first_match(HINTS, start)).or_else(|| match start {
        [] => Some("it is empty; make an image with `nextfs create --force`".into()),
        _ if is_text(start) => Some(looks_like("a text file", COPY_IN)),
        [first, rest @ ..] if rest.iter().all(|byte| byte == first) => Some(BLANK.into()),
        _ => None,
    })
}

/// That guess, or else what was looked for.
pub(crate) fn explain(start: &[u8]) -> String {
    const NOTHING: &str = "it has no signature, partition table or boot sector; \
        if it is a dump of a floppy, name its format with --format";
    guess(start).unwrap_or_else(|| NOTHING.into())
}

/// What is said of a disk whose MBR only stands in for a GUID partition table.
pub(crate) fn gpt() -> String {
    looks_like("a disk with a GUID partition table (GPT)", REFORMAT)
}

fn first_match(table: &[(usize, &[u8], &str, &str)], start: &[u8]) -> Option<String> {
    let found =
        table.iter().find(|(at, bytes, ..)| start.get(*at..).is_some_and(|rest| rest.starts_with(bytes)));
    found.map(|(_, _, what, advice)| looks_like(what, advice))
}

fn looks_like(what: &str, advice: &str) -> String {
    format!("it looks like {what}; {advice}")
}

fn is_text(start: &[u8]) -> bool {
    // The sample may end in the middle of a character.
    let is_utf8 = std::str::from_utf8(start).err().is_none_or(|error| error.error_len().is_none());
    is_utf8 && start.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
}
