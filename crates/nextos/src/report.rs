//! The error codes of esxDOS and of BASIC, with the words that a Next shows for them.

use crate::dos::DosError;

/// An esxDOS error code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EsxError(pub u8);

impl EsxError {
    /// The program has a message of its own.
    pub const CUSTOM: Self = Self(0);
    pub const NONSENSE: Self = Self(2);
    pub const WRONG_TYPE: Self = Self(4);
    pub const NO_ENTRY: Self = Self(5);
    pub const IO: Self = Self(6);
    pub const INVALID_NAME: Self = Self(7);
    pub const ACCESS_DENIED: Self = Self(8);
    pub const NO_SPACE: Self = Self(9);
    pub const INVALID_REQUEST: Self = Self(10);
    pub const NO_DRIVE: Self = Self(11);
    pub const BAD_HANDLE: Self = Self(13);
    pub const NO_DEVICE: Self = Self(14);
    pub const OVERFLOW: Self = Self(15);
    pub const NOT_DIRECTORY: Self = Self(17);
    pub const EXISTS: Self = Self(18);
    pub const INVALID_PATH: Self = Self(19);
    pub const PATH_TOO_LONG: Self = Self(21);
    pub const NO_COMMAND: Self = Self(22);
    pub const IN_USE: Self = Self(23);
    pub const READ_ONLY: Self = Self(24);
    pub const LOAD_FAILED: Self = Self(26);
    pub const UNKNOWN_FILESYSTEM: Self = Self(30);
    pub const DEVICE_BUSY: Self = Self(31);

    pub fn message(self) -> &'static str {
        const MESSAGES: [&str; 32] = [
            "Unknown error",
            "OK",
            "Nonsense in esxDOS",
            "Statement end error",
            "Wrong file type",
            "No such file or dir",
            "I/O error",
            "Invalid filename",
            "Access denied",
            "Drive full",
            "Invalid i/o request",
            "No such drive",
            "Too many files open",
            "Bad file number",
            "No such device",
            "File pointer overflow",
            "Is a directory",
            "Not a directory",
            "Already exists",
            "Invalid path",
            "Missing system",
            "Path too long",
            "No such command",
            "In use",
            "Read only",
            "Verify failed",
            "Sys file load error",
            "Directory in use",
            "MAPRAM is active",
            "Drive busy",
            "Unknown filesystem",
            "Device busy",
        ];
        MESSAGES.get(usize::from(self.0)).unwrap_or(&MESSAGES[0])
    }
}

impl From<DosError> for EsxError {
    fn from(error: DosError) -> Self {
        use DosError::*;
        match error {
            BadName => Self::INVALID_NAME,
            BadParameter => Self::NONSENSE,
            NoDrive => Self::NO_DRIVE,
            NoFile => Self::NO_ENTRY,
            Exists => Self::EXISTS,
            DiskFull | DirectoryFull => Self::NO_SPACE,
            ReadOnly | WriteProtected => Self::READ_ONLY,
            BadNumber => Self::BAD_HANDLE,
            Denied => Self::ACCESS_DENIED,
            NoRename => Self::INVALID_PATH,
            TooBig => Self::OVERFLOW,
            InUse => Self::IN_USE,
            NotDirectory => Self::NOT_DIRECTORY,
            NotImplemented => Self::INVALID_REQUEST,
            EndOfFile | Unrecognised => Self::UNKNOWN_FILESYSTEM,
            _ => Self::IO,
        }
    }
}

/// A BASIC error as ERR_NR holds it: one less than the number in its report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BasicError(pub u8);

impl BasicError {
    pub const OK: Self = Self(0xFF);
    pub const OUT_OF_MEMORY: Self = Self(3);
    pub const NUMBER_TOO_BIG: Self = Self(5);
    pub const END_OF_FILE: Self = Self(7);
    pub const INVALID_ARGUMENT: Self = Self(9);
    pub const OUT_OF_RANGE: Self = Self(10);
    pub const NONSENSE: Self = Self(11);
    pub const BREAK: Self = Self(12);
    pub const INVALID_FILE_NAME: Self = Self(14);
    pub const INVALID_DEVICE: Self = Self(18);
    pub const INVALID_COLOUR: Self = Self(19);
    pub const INVALID_STREAM: Self = Self(23);

    pub fn message(self) -> String {
        const MESSAGES: [&str; 28] = [
            "0 OK",
            "1 NEXT without FOR",
            "2 Variable not found",
            "3 Subscript wrong",
            "4 Out of memory",
            "5 Out of screen",
            "6 Number too big",
            "7 RETURN without GOSUB",
            "8 End of file",
            "9 STOP statement",
            "A Invalid argument",
            "B Integer out of range",
            "C Nonsense in BASIC",
            "D BREAK - CONT repeats",
            "E Out of DATA",
            "F Invalid file name",
            "G No room for line",
            "H STOP in INPUT",
            "I FOR without NEXT",
            "J Invalid I/O device",
            "K Invalid colour",
            "L BREAK into program",
            "M RAMTOP no good",
            "N Statement lost",
            "O Invalid stream",
            "P FN without DEF",
            "Q Parameter error",
            "R Tape loading error",
        ];
        let number = self.0.wrapping_add(1);
        MESSAGES
            .get(usize::from(number))
            .map_or_else(|| format!("BASIC error {number}"), |&text| text.to_owned())
    }
}
