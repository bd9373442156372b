//! The ways in which a .DRV file can be malformed.

use crate::{BankKind, CODE_SIZE};

/// Why a file is not a valid driver. Banks and relocations are numbered from 1, in file order.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Error {
    #[error("not a driver: a .DRV file starts with \"NDRV\"")]
    Signature,
    #[error("truncated: the file ends in {part}, which needs {needed} bytes and has {found}")]
    Truncated { part: String, needed: usize, found: usize },
    #[error(
        "oversized: the header accounts for {expected} bytes, but the file goes on; the code must be exactly \
         {CODE_SIZE} bytes, and the counts of relocations and banks must match what follows it"
    )]
    Oversized { expected: usize },
    #[error("the header asks for {count} {kind} banks, and the most is {}", kind.limit())]
    TooManyBanks { kind: BankKind, count: u8 },
    #[error(
        "relocation {number} is out of range: offset ${offset:04X} is past the {CODE_SIZE} bytes of code"
    )]
    RelocationOutOfRange { number: usize, offset: u16 },
    #[error("{kind} bank {number} has no patch; it needs one, from which .uninstall learns the bank's id")]
    NoPatch { kind: BankKind, number: u8 },
    #[error(
        "{kind} bank {number} has a patch out of range: offset ${offset:04X} is past the {CODE_SIZE} bytes of code"
    )]
    PatchOutOfRange { kind: BankKind, number: u8, offset: u16 },
    #[error("{kind} bank {number} is oversized: it preloads {size} bytes into 8192")]
    PreloadTooLarge { kind: BankKind, number: u8, size: u16 },
}
