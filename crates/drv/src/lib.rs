//! NextZXOS driver files (.DRV): reading, relocating and checking.
//!
//! A driver is 512 bytes of code assembled at address 0, a table of the bytes to adjust when it is moved,
//! and a record for each 8K bank that it wants. [`Driver::parse`] validates a file. To install it, allocate
//! its [`banks`](Driver::banks), write their ids into the code with [`Driver::patched_code`], and
//! [`relocate`] that. [`check`] runs a driver on a model of the Next's memory, and reports its faults.
//!
//! ```
//! use nextfs_drv::{CODE_SIZE, Driver, check, relocate};
//!
//! let mut code = [0; CODE_SIZE];
//! code[..4].copy_from_slice(&[0x3A, 0x10, 0x00, 0xC9]); // LD A,($0010) : RET
//! let file = [b"NDRV", &[b'Q', 1, 0, 0][..], &code, &[2, 0]].concat();
//!
//! let driver = Driver::parse(&file)?;
//! let mut installed = driver.patched_code(&[]);
//! relocate(&mut installed, driver.relocations(), 0x2800)?;
//! assert_eq!(installed[..3], [0x3A, 0x10, 0x28]);
//! assert!(check(&driver).passed());
//! # Ok::<(), nextfs_drv::Error>(())
//! ```

pub mod abi;
mod check;
mod error;
mod file;

pub use check::{Finding, Gap, Place, Problem, Report, Routine, check};
pub use error::Error;
pub use file::{Bank, BankKind, CODE_SIZE, Driver, MAX_FILE_SIZE, relocate};
