//! Runs MSX-DOS 2 and Nextor programs on the files of any [`Vfs`](nextfs_vfs::Vfs).
//!
//! A [`Nextor`] holds what outlasts a program: drives A: to H: and the environment. Each
//! [`run`](Nextor::run) builds a fresh 64K, loads a `.COM` file into it and serves its function calls, the
//! BIOS console entries and the mapper routines natively. No ROM or system file is needed.
//!
//! ```
//! use std::rc::Rc;
//!
//! use nextfs_nextor::Nextor;
//! use nextfs_runtime::{Drive, NoMedia, Outcome, Runtime};
//! use nextfs_vfs::{Clock, MemoryVfs, NodeId, SharedVfs, VfsExt};
//!
//! let mut disk = MemoryVfs::new(1 << 20, Clock::system());
//! // LD DE,$0082 : LD C,_ZSTROUT : JP 5, which prints the command tail.
//! disk.store_bytes(NodeId::ROOT, "ECHO.COM", &[0x11, 0x82, 0x00, 0x0E, 0x72, 0xC3, 0x05, 0x00])?;
//! let mut nextor = Nextor::new(Drive::new("disk", SharedVfs::new(disk)), Rc::new(NoMedia));
//!
//! let (mut runtime, captured) = Runtime::in_memory(b"");
//! let program = nextor.find_program("echo.com")?;
//! assert_eq!(nextor.run(&mut runtime, &program, &["Hello,", "MSX"]), Outcome::Done);
//! runtime.finish();
//! assert_eq!(captured.screen.text(), "Hello, MSX\n");
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod bios;
mod boot_sector;
mod bus;
mod calls;
mod charset;
mod console;
mod dispatch;
mod drives;
mod entries;
mod environment;
mod error;
mod fib;
mod handles;
mod layout;
mod machine;
mod mapper;
mod name;
mod nextor;
mod search;
mod sectors;
mod table;

#[cfg(test)]
mod tests;
mod trace;
mod traps;

pub use nextor::{DriveError, Nextor, Program};
