//! Error codes, and the ways in which a function fails.

use std::fmt;

use nextfs_runtime::StopReason;
use nextfs_vfs::Error;

/// An error code, as programs see it in A.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Code(pub u8);

macro_rules! codes {
    ($($name:ident = $number:literal, $message:literal;)*) => {
        impl Code {
            $(pub const $name: Self = Self($number);)*

            /// The text that `_EXPLAIN` gives, where there is one.
            pub fn message(self) -> Option<&'static str> {
                match self {
                    $(Self::$name => Some($message),)*
                    _ => None,
                }
            }

            /// The name in the specifications, without its leading dot.
            pub fn mnemonic(self) -> Option<&'static str> {
                match self {
                    $(Self::$name => Some(stringify!($name)),)*
                    _ => None,
                }
            }
        }
    };
}

codes! {
    NCOMP = 0xFF, "Incompatible disk";
    WRERR = 0xFE, "Write error";
    DISK = 0xFD, "Disk error";
    NRDY = 0xFC, "Not ready";
    VERFY = 0xFB, "Verify error";
    DATA = 0xFA, "Data error";
    RNF = 0xF9, "Sector not found";
    WPROT = 0xF8, "Write protected disk";
    UFORM = 0xF7, "Unformatted disk";
    NDOS = 0xF6, "Not a DOS disk";
    WDISK = 0xF5, "Wrong disk";
    WFILE = 0xF4, "Wrong disk for file";
    SEEK = 0xF3, "Seek error";
    IFAT = 0xF2, "Bad file allocation table";
    IFORM = 0xF0, "Cannot format this drive";
    INTER = 0xDF, "Internal error";
    NORAM = 0xDE, "Not enough memory";
    IBDOS = 0xDC, "Invalid MSX-DOS call";
    IDRV = 0xDB, "Invalid drive";
    IFNM = 0xDA, "Invalid filename";
    IPATH = 0xD9, "Invalid pathname";
    PLONG = 0xD8, "Pathname too long";
    NOFIL = 0xD7, "File not found";
    NODIR = 0xD6, "Directory not found";
    DRFUL = 0xD5, "Root directory full";
    DKFUL = 0xD4, "Disk full";
    DUPF = 0xD3, "Duplicate filename";
    DIRE = 0xD2, "Invalid directory move";
    FILRO = 0xD1, "Read only file";
    DIRNE = 0xD0, "Directory not empty";
    IATTR = 0xCF, "Invalid attributes";
    DOT = 0xCE, "Invalid . or .. operation";
    SYSX = 0xCD, "System file exists";
    DIRX = 0xCC, "Directory exists";
    FILEX = 0xCB, "File exists";
    FOPEN = 0xCA, "File already in use";
    OV64K = 0xC9, "Cannot transfer above 64K";
    FILE = 0xC8, "File allocation error";
    EOF = 0xC7, "End of file";
    ACCV = 0xC6, "File access violation";
    IPROC = 0xC5, "Invalid process id";
    NHAND = 0xC4, "No spare file handles";
    IHAND = 0xC3, "Invalid file handle";
    NOPEN = 0xC2, "File handle not open";
    IDEV = 0xC1, "Invalid device operation";
    IENV = 0xC0, "Invalid environment string";
    ELONG = 0xBF, "Environment string too long";
    IDATE = 0xBE, "Invalid date";
    ITIME = 0xBD, "Invalid time";
    RAMDX = 0xBC, "RAM disk (drive H:) already exists";
    NRAMD = 0xBB, "RAM disk does not exist";
    HDEAD = 0xBA, "File handle has been deleted";
    ISBFN = 0xB8, "Invalid sub-function number";
    IFCB = 0xB7, "Invalid File Control Block";
    IDRVR = 0xB6, "Invalid device driver";
    IDEVL = 0xB5, "Invalid device or LUN";
    IPART = 0xB4, "Invalid partition number";
    PUSED = 0xB3, "Partition is already in use";
    FMNT = 0xB2, "File is mounted";
    BFSZ = 0xB1, "Bad file size";
    ICLUS = 0xB0, "Invalid cluster number or sequence";
    STOP = 0x9F, "Ctrl-STOP pressed";
    CTRLC = 0x9E, "Ctrl-C pressed";
    ABORT = 0x9D, "Disk operation aborted";
    OUTERR = 0x9C, "Error on standard output";
    INERR = 0x9B, "Error on standard input";
    BADCOM = 0x8F, "Wrong version of COMMAND";
    BADCM = 0x8E, "Unrecognized command";
    BUFUL = 0x8D, "Command too long";
    IPARM = 0x8B, "Invalid parameter";
    INP = 0x8A, "Too many parameters";
    NOPAR = 0x89, "Missing parameter";
    IOPT = 0x88, "Invalid option";
    BADNO = 0x87, "Invalid number";
    NOHELP = 0x86, "File for HELP not found";
    BADVER = 0x85, "Wrong version of MSX-DOS";
    NOCAT = 0x84, "Cannot concatenate destination file";
    BADEST = 0x83, "Cannot create destination file";
    COPY = 0x82, "File cannot be copied onto itself";
    OVDEST = 0x81, "Cannot overwrite previous destination file";
    INSDSK = 0x7F, "Insert MSX-DOS2 disk in drive \x07:";
    PRAK = 0x7E, "Press any key to continue... ";
}

impl Code {
    pub const NONE: Self = Self(0);
    /// COMMAND2 ends with this when the command on its own command line has gone well.
    pub const OKCMD: Self = Self(0x8C);
    /// And with this when that command was a batch file.
    pub const BATEND: Self = Self(0x80);
    /// Codes below this are left to programs.
    const FIRST_SYSTEM: u8 = 0x40;

    /// The same code, with the cause that the user is shown if the program ends on it.
    pub fn because(self, cause: impl fmt::Display) -> Fault {
        Fault::Error(self, Some(cause.to_string()))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.message() {
            Some(message) => f.write_str(message),
            None if self.0 < Self::FIRST_SYSTEM => write!(f, "User error {}", self.0),
            None => write!(f, "System error {}", self.0),
        }
    }
}

/// A failure of the disk itself, which goes to the program's disk error routine rather than to the caller.
#[derive(Debug)]
pub struct DiskError {
    pub code: Code,
    pub cause: String,
    pub writing: bool,
    pub sector: Option<u32>,
}

/// How a program ends: with an error code, and perhaps the error that led to it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Termination {
    pub primary: Code,
    pub secondary: Code,
}

/// Why a function does not simply succeed.
#[derive(Debug)]
pub enum Fault {
    /// It returns an error code, which may have a cause that the code's message does not tell.
    Error(Code, Option<String>),
    /// The disk failed.
    Disk(DiskError),
    /// It ends the program, by way of the abort routine.
    Terminate(Termination),
    /// The machine cannot go on.
    Stop(StopReason),
}

pub type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub fn disk(code: Code, cause: impl fmt::Display) -> Self {
        let writing = code == Code::WPROT;
        Self::Disk(DiskError { code, cause: cause.to_string(), writing, sector: None })
    }

    pub fn terminate(primary: Code) -> Self {
        Self::Terminate(Termination { primary, secondary: Code::NONE })
    }

    pub fn not_served(clause: impl fmt::Display) -> Self {
        Self::Stop(StopReason::NotServed(clause.to_string()))
    }

    pub fn no_printer() -> Self {
        Self::not_served("printing needs MSX hardware: a printer")
    }

    pub fn no_serial_port() -> Self {
        Self::not_served("the AUX device needs MSX hardware: a serial port")
    }

    /// Turns an error code into the end of the program, as happens on its standard input and output.
    pub fn fatal(self, primary: Code) -> Self {
        match self {
            Self::Error(secondary, _) => Self::Terminate(Termination { primary, secondary }),
            other => other,
        }
    }

    pub fn is(&self, code: Code) -> bool {
        matches!(self, Self::Error(own, _) if *own == code)
    }
}

/// Fails with `code` unless the condition holds.
pub fn require(condition: bool, code: Code) -> Result<()> {
    if condition { Ok(()) } else { Err(code.into()) }
}

impl From<Code> for Fault {
    fn from(code: Code) -> Self {
        Self::Error(code, None)
    }
}

impl From<StopReason> for Fault {
    fn from(reason: StopReason) -> Self {
        Self::Stop(reason)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::NotFound | Error::Stale => Code::NOFIL.into(),
            Error::AlreadyExists => Code::DUPF.into(),
            Error::NotADirectory => Code::NODIR.into(),
            Error::IsADirectory => Code::DIRX.into(),
            Error::NotEmpty => Code::DIRNE.into(),
            Error::IntoItself => Code::DIRE.into(),
            Error::PathTooLong => Code::PLONG.into(),
            Error::NoSpace | Error::NoSpaceForBoth | Error::NoContiguousSpace => Code::DKFUL.into(),
            Error::DirectoryFull => Code::DRFUL.into(),
            Error::Protected => Code::FILRO.into(),
            Error::FileTooLarge => Code::DKFUL.because(error),
            Error::InvalidName(_) | Error::NameTooLong(_) => Code::IFNM.because(error),
            Error::Unsupported(_) => Code::ACCV.because(error),
            Error::ReadOnly(cause) => Self::disk(Code::WPROT, cause),
            Error::Damaged(cause) => Self::disk(Code::IFAT, cause),
            _ => Self::disk(Code::DISK, error),
        }
    }
}
