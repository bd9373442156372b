//! A ZX Spectrum Next without a screen, for running NextZXOS dot commands and drivers.
//!
//! A [`Machine`] has the Next's processor, memory map and ports. It holds no ROM: the esxDOS hooks, the +3DOS
//! calls and the common routines of the 48K ROM are served by the host, on the files of any
//! [`Drive`](nextfs_runtime::Drive). One machine keeps its drivers, streams and directories from one command
//! to the next.
//!
//! ```
//! use nextfs_nextos::Machine;
//! use nextfs_runtime::{Drive, NoMedia, Outcome, Runtime};
//! use nextfs_vfs::{Clock, MemoryVfs, NodeId, SharedVfs, VfsExt};
//!
//! // LD A,(HL) : RST $10 : AND A : RET
//! let initial = [0x7E, 0xD7, 0xA7, 0xC9];
//! let mut card = MemoryVfs::new(1 << 20, Clock::system());
//! let commands = card.create_dirs(NodeId::ROOT, "/dot")?;
//! card.store_bytes(commands.node, "initial", &initial)?;
//!
//! let (runtime, captured) = Runtime::in_memory(b"");
//! let mut machine = Machine::new(runtime, Drive::new("card", SharedVfs::new(card)), Box::new(NoMedia));
//! assert_eq!(machine.run_line(".initial Next"), Outcome::Done);
//! assert_eq!(machine.run_line(".final"), Outcome::Report("No such command".into()));
//! machine.runtime_mut().finish();
//! assert_eq!(captured.screen.text(), "N\n");
//! # Ok::<(), nextfs_vfs::Error>(())
//! ```

mod banks;
mod board;
mod calls;
mod command;
mod dos;
mod drivers;
mod execute;
mod exit;
mod interrupt;
mod machine;
mod memory;
mod report;
mod rom;
mod streams;
mod sysvars;

pub use drivers::DriverReply;
pub use exit::Error;
pub use machine::Machine;
