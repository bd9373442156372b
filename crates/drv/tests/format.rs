//! Reading and relocating.

use nextfs_drv::{BankKind, CODE_SIZE, Driver, Error, MAX_FILE_SIZE, relocate};

const MMC_RECORD: &[u8] = &[2, 3, 0, b'a', b'b', b'c', 0x10, 0, 0xFF, 1];
const ZX_RECORD: &[u8] = &[1, 0, 0, 0x11, 0];

fn file(header: [u8; 4], after_code: &[&[u8]]) -> Vec<u8> {
    [b"NDRV", &header[..], &[1; CODE_SIZE], &after_code.concat()].concat()
}

fn banked() -> Vec<u8> {
    file([0x80 | b'Q', 2, 0x81, 1], &[&[0, 0, 0xFF, 1], MMC_RECORD, ZX_RECORD])
}

#[test]
fn every_field_is_read() {
    let driver = Driver::parse(&banked()).unwrap();
    assert_eq!((driver.id(), driver.wants_interrupts(), driver.wants_initialising()), (b'Q', true, true));
    assert_eq!(driver.relocations(), [0, 511]);
    let banks: Vec<_> =
        driver.banks().iter().map(|bank| (bank.kind, &bank.preload[..], &bank.patches[..])).collect();
    assert_eq!(banks, [(BankKind::DivMmc, &b"abc"[..], &[0x10, 0x1FF][..]), (BankKind::Zx, &[], &[0x11])]);
    let code = driver.patched_code(&[15, 223]);
    assert_eq!((&code[0x0F..0x13], code[0x1FF]), (&[1, 15, 223, 1][..], 15));
}

#[test]
fn only_the_keyboard_gets_interrupts_unasked() {
    let wants =
        |id| Driver::parse(&file([id, 0, 0, 0], &[])).map(|d| (d.is_keyboard(), d.wants_interrupts()));
    assert_eq!([0, 0x80, 1].map(wants), [Ok((true, true)), Ok((true, true)), Ok((false, false))]);
}

#[test]
fn a_file_cut_anywhere_is_truncated() {
    let whole = banked();
    for length in 4..whole.len() {
        assert!(matches!(Driver::parse(&whole[..length]), Err(Error::Truncated { .. })), "cut to {length}");
    }
    let message = Driver::parse(&whole[..528]).unwrap_err().to_string();
    assert_eq!(
        message,
        "truncated: the file ends in the data of DivMMC bank 1, which needs 3 bytes and has 1"
    );
}

#[test]
fn each_malformation_has_its_error() {
    use BankKind::{DivMmc, Zx};
    let cases = [
        (Vec::new(), Error::Signature),
        (b"PLUS3DOS".to_vec(), Error::Signature),
        (file([1, 0, 0, 0], &[&[0]]), Error::Oversized { expected: 520 }),
        (file([1, 2, 0, 0], &[&[1, 0, 0, 2]]), Error::RelocationOutOfRange { number: 2, offset: 512 }),
        (file([1, 0, 9, 0], &[]), Error::TooManyBanks { kind: DivMmc, count: 9 }),
        (file([1, 0, 0, 201], &[]), Error::TooManyBanks { kind: Zx, count: 201 }),
        (file([1, 0, 0, 2], &[ZX_RECORD, &[0, 0, 0]]), Error::NoPatch { kind: Zx, number: 2 }),
        (
            file([1, 0, 1, 0], &[&[1, 1, 0x20]]),
            Error::PreloadTooLarge { kind: DivMmc, number: 1, size: 8193 },
        ),
        (
            file([1, 0, 0, 1], &[&[1, 0, 0, 0, 2]]),
            Error::PatchOutOfRange { kind: Zx, number: 1, offset: 512 },
        ),
    ];
    for (file, error) in cases {
        assert_eq!(Driver::parse(&file), Err(error));
    }
}

#[test]
fn the_largest_file_is_as_long_as_promised() {
    let record = [&[255, 0, 0x20][..], &[0; 8192 + 510]].concat();
    let largest = file([1, 255, 8, 200], &[&[0; 510], &record.repeat(208)]);
    assert_eq!((largest.len(), Driver::parse(&largest).unwrap().banks().len()), (MAX_FILE_SIZE, 208));
}

#[test]
fn relocation_wraps_and_a_bad_table_changes_nothing() {
    let mut code = [0xFF; CODE_SIZE];
    assert!(relocate(&mut code, &[0, 512], 0x2800).is_err());
    assert_eq!(code, [0xFF; CODE_SIZE]);
    relocate(&mut code, &[1], 0x2800).unwrap();
    assert_eq!(code[..3], [0xFF, 0x27, 0xFF]);
}
