//! What the emulated systems share: a screen, a keyboard, a trace, limits, a clock and drives.
//!
//! A system owns one [`Runtime`]. It prints bytes through a [`Decoder`] for its character set, calls
//! [`Runtime::check`] between slices of Z80 time, and ends with an [`Outcome`]. Its files are on [`Drive`]s,
//! and it asks [`Media`] for more of them, so it knows no on-disk format.
//!
//! ```
//! use nextfs_runtime::{Input, Key, Runtime, zx};
//!
//! let (mut runtime, captured) = Runtime::in_memory(b"y");
//! let mut decoder = zx::Decoder::default();
//! for byte in b"-\x08\\\x08Pay \x605? " {
//!     runtime.screen.print(&mut decoder, *byte);
//! }
//! assert_eq!(runtime.wait_for_input(None)?, Input::Key(Key::Char('y')));
//! runtime.take_key();
//! assert_eq!(runtime.keyboard.peek(), Input::Ended);
//! runtime.finish();
//! assert_eq!(captured.screen.text(), "Pay £5?\n");
//! # Ok::<(), nextfs_runtime::StopReason>(())
//! ```

mod capture;
mod drive;
mod keyboard;
mod limits;
mod outcome;
mod runtime;
mod screen;
mod trace;
pub mod zx;

pub use capture::Capture;
pub use drive::{Drive, Floppy, FloppySector, Media, NoMedia, Partition, Placement, XDPB_LEN};
pub use keyboard::{Input, Key, Keyboard};
pub use limits::Limits;
pub use outcome::{Outcome, Stop, StopReason};
pub use runtime::{Captured, Runtime};
pub use screen::{Action, Colour, Decoder, Position, Rendering, Screen, Size};
pub use trace::Trace;
