//! The .DRV format.

use std::fmt;

use nom::Parser;
use nom::bytes::complete::take;
use nom::multi::count;
use nom::number::complete::{le_u8, le_u16};

use crate::Error;
use crate::abi::KEYBOARD_ID;

/// The size of every driver's code.
pub const CODE_SIZE: usize = 512;
/// No valid file is longer than this, so nothing more need be read to judge one.
pub const MAX_FILE_SIZE: usize = HEADER_SIZE
    + CODE_SIZE
    + LONGEST_TABLE
    + (BankKind::DivMmc.limit() + BankKind::Zx.limit()) as usize
        * (BANK_HEADER_SIZE + BANK_SIZE + LONGEST_TABLE);

const SIGNATURE: &[u8] = b"NDRV";
const HEADER_SIZE: usize = 8;
const BANK_HEADER_SIZE: usize = 3;
const BANK_SIZE: usize = 8192;
const LONGEST_TABLE: usize = 2 * u8::MAX as usize;
/// In the id byte it asks for interrupts; in the count of DivMMC banks, for the initialise and shutdown calls.
const FLAG: u8 = 0x80;

/// Which memory a bank comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BankKind {
    /// DivMMC RAM, which appears at $2000.
    DivMmc,
    /// Main RAM, which the MMU can put anywhere.
    Zx,
}

impl BankKind {
    pub(crate) const fn limit(self) -> u8 {
        match self {
            Self::DivMmc => 8,
            Self::Zx => 200,
        }
    }
}

impl fmt::Display for BankKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DivMmc => "DivMMC",
            Self::Zx => "ZX",
        })
    }
}

/// An 8K bank that a driver asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bank {
    /// Which memory it comes from.
    pub kind: BankKind,
    /// What it starts with: 8192 bytes at most. The rest is zeroed.
    pub preload: Vec<u8>,
    /// The offsets in the code that receive the bank's id: one at least, each below [`CODE_SIZE`].
    pub patches: Vec<u16>,
}

/// A well-formed .DRV file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Driver {
    id_byte: u8,
    wants_initialising: bool,
    code: [u8; CODE_SIZE],
    relocations: Vec<u16>,
    banks: Vec<Bank>,
}

impl Driver {
    /// Reads a whole file.
    pub fn parse(file: &[u8]) -> Result<Self, Error> {
        if !file.starts_with(SIGNATURE) {
            return Err(Error::Signature);
        }
        let mut rest = Reader(file);
        let header = (take(SIGNATURE.len()), le_u8, le_u8, le_u8, le_u8);
        let (_, id_byte, relocation_count, mmc_byte, zx_banks) =
            rest.read("the header", HEADER_SIZE, header)?;
        let mut code = [0; CODE_SIZE];
        code.copy_from_slice(rest.bytes("the code", CODE_SIZE)?);
        let relocations = rest.offsets("the relocation table", relocation_count)?;

        let mut banks = Vec::new();
        for (kind, count) in [(BankKind::DivMmc, mmc_byte & !FLAG), (BankKind::Zx, zx_banks)] {
            if count > kind.limit() {
                return Err(Error::TooManyBanks { kind, count });
            }
            for number in 1..=count {
                banks.push(rest.bank(kind, number)?);
            }
        }
        if !rest.0.is_empty() {
            return Err(Error::Oversized { expected: file.len() - rest.0.len() });
        }
        validate_relocations(&relocations)?;
        Ok(Self { id_byte, wants_initialising: mmc_byte & FLAG != 0, code, relocations, banks })
    }

    /// The id by which programs call the driver: 0 to 127.
    pub fn id(&self) -> u8 {
        self.id_byte & !FLAG
    }

    /// Whether this replaces the keyboard scan. Such a driver has no API.
    pub fn is_keyboard(&self) -> bool {
        self.id() == KEYBOARD_ID
    }

    /// Whether the driver is called at every interrupt. The keyboard driver always is.
    pub fn wants_interrupts(&self) -> bool {
        self.id_byte & FLAG != 0 || self.is_keyboard()
    }

    /// Whether the driver is given the initialise and shutdown calls.
    pub fn wants_initialising(&self) -> bool {
        self.wants_initialising
    }

    /// The code as assembled, at address 0.
    pub fn code(&self) -> &[u8; CODE_SIZE] {
        &self.code
    }

    /// The offset in the code of each address's high byte. Each is below [`CODE_SIZE`].
    pub fn relocations(&self) -> &[u16] {
        &self.relocations
    }

    /// The banks to allocate: DivMMC first, then ZX.
    pub fn banks(&self) -> &[Bank] {
        &self.banks
    }

    /// The code with `bank_ids`, which go in the order of [`banks`](Self::banks), patched in.
    pub fn patched_code(&self, bank_ids: &[u8]) -> [u8; CODE_SIZE] {
        let mut code = self.code;
        for (bank, &id) in self.banks.iter().zip(bank_ids) {
            for &offset in &bank.patches {
                code[usize::from(offset)] = id;
            }
        }
        code
    }
}

/// Adjusts `code` to run at `base`, which is a multiple of 256. A bad table changes nothing.
pub fn relocate(code: &mut [u8; CODE_SIZE], relocations: &[u16], base: u16) -> Result<(), Error> {
    validate_relocations(relocations)?;
    move_code(code, relocations, base);
    Ok(())
}

/// Relocates with a table that is known to be in range.
pub(crate) fn move_code(code: &mut [u8; CODE_SIZE], relocations: &[u16], base: u16) {
    let [page, _] = base.to_be_bytes();
    for &offset in relocations {
        let high_byte = &mut code[usize::from(offset)];
        *high_byte = high_byte.wrapping_add(page);
    }
}

fn validate_relocations(relocations: &[u16]) -> Result<(), Error> {
    match relocations.iter().position(is_past_code) {
        Some(index) => Err(Error::RelocationOutOfRange { number: index + 1, offset: relocations[index] }),
        None => Ok(()),
    }
}

fn is_past_code(offset: &u16) -> bool {
    usize::from(*offset) >= CODE_SIZE
}

/// The part of a file not yet read.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// Runs a parser that can fail only for want of its `needed` bytes.
    fn read<P>(&mut self, part: &str, needed: usize, mut parser: P) -> Result<P::Output, Error>
    where
        P: Parser<&'a [u8], Error = ()>,
    {
        let found = self.0.len();
        let (rest, value) =
            parser.parse(self.0).map_err(|_| Error::Truncated { part: part.into(), needed, found })?;
        self.0 = rest;
        Ok(value)
    }

    fn bytes(&mut self, part: &str, length: usize) -> Result<&'a [u8], Error> {
        self.read(part, length, take(length))
    }

    fn offsets(&mut self, part: &str, entries: u8) -> Result<Vec<u16>, Error> {
        self.read(part, 2 * usize::from(entries), count(le_u16, entries.into()))
    }

    fn bank(&mut self, kind: BankKind, number: u8) -> Result<Bank, Error> {
        let part = |name| format!("the {name} of {kind} bank {number}");
        let (patch_count, size) = self.read(&part("header"), BANK_HEADER_SIZE, (le_u8, le_u16))?;
        if patch_count == 0 {
            return Err(Error::NoPatch { kind, number });
        }
        if usize::from(size) > BANK_SIZE {
            return Err(Error::PreloadTooLarge { kind, number, size });
        }
        let preload = self.bytes(&part("data"), size.into())?.to_vec();
        let patches = self.offsets(&part("patch list"), patch_count)?;
        match patches.iter().copied().find(is_past_code) {
            Some(offset) => Err(Error::PatchOutOfRange { kind, number, offset }),
            None => Ok(Bank { kind, preload, patches }),
        }
    }
}
