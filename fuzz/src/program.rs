//! What the targets that run Z80 programs share.
//!
//! Random bytes seldom make a system call with sensible arguments, so a program is a list of steps: raw code,
//! or registers that mostly point at names, followed by a call.

use std::time::Duration;

use arbitrary::Arbitrary;
use nextfs_image::{Image, Volume};
use nextfs_runtime::{Drive, Limits, Placement, Runtime, Trace};
use nextfs_vfs::CheckMode;

use crate::clock;
use crate::seeds::{Seed, options};

const TIME_LIMIT: Duration = Duration::from_millis(15);
/// The distance between the names and buffers that arguments point at.
const SLOT: usize = 64;
const NAMES: [&str; 16] = [
    "A.TXT",
    "BIG.BIN",
    "NEW.DAT",
    "*.*",
    "SUB",
    "SUB/B.TXT",
    "SUB\\*.*",
    "..",
    "\\",
    "A:",
    "B:A.TXT",
    "C:/SUB/DEEP/",
    "SUB/DEEP/A long name, in thirds of thirteen.txt",
    "CON",
    "\0A       TXT",
    "\0???????????",
];

/// A register's value.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub enum Value {
    /// The address of one of the ready-made names.
    Name(u8),
    /// The address of a buffer, which starts with the input's data.
    Buffer(u8),
    /// A small number.
    Small(u8),
    /// Anything.
    Any(u16),
    /// What the last step left there.
    Kept,
}

/// The registers for a call.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Arguments {
    a: Option<u8>,
    pairs: [Value; 4],
}

impl Arguments {
    /// Code that loads A, BC, DE, HL and IX, given where [`data`] lies.
    pub fn code(&self, data: u16) -> Vec<u8> {
        const LOADS: [&[u8]; 4] = [&[0x01], &[0x11], &[0x21], &[0xDD, 0x21]];
        let slot = |index: usize| data + (index * SLOT) as u16;
        let mut code = self.a.map_or_else(Vec::new, |a| vec![0x3E, a]);
        for (load, value) in LOADS.into_iter().zip(self.pairs) {
            let word = match value {
                Value::Name(index) => slot(usize::from(index) % NAMES.len()),
                Value::Buffer(index) => slot(NAMES.len() + usize::from(index % 4)),
                Value::Small(number) => number.into(),
                Value::Any(word) => word,
                Value::Kept => continue,
            };
            code.extend(load.iter().chain(&word.to_le_bytes()));
        }
        code
    }
}

/// The names, each ended by `terminator`, and then `buffers`.
pub fn data(terminator: u8, buffers: &[u8]) -> Vec<u8> {
    let slot = |name: &str| {
        name.bytes().chain([terminator]).chain(std::iter::repeat(0)).take(SLOT).collect::<Vec<_>>()
    };
    NAMES.into_iter().flat_map(slot).chain(buffers.iter().copied().take(1024)).collect()
}

/// A runtime whose output goes nowhere, and that soon runs out of time.
pub fn runtime(keys: &[u8], traced: bool) -> Runtime {
    let (mut runtime, _) = Runtime::in_memory(keys);
    (runtime.limits, runtime.clock) = (Limits::new(Some(TIME_LIMIT)), clock());
    runtime.trace = if traced { Trace::to(std::io::sink()) } else { Trace::off() };
    runtime
}

/// A private copy of a seed.
pub fn volume(format: &str) -> Volume {
    Image::from_storage(format, Seed::named(format).storage(), &options()).unwrap().volume().unwrap()
}

/// A volume as a drive. A program that has its sectors in reach is free to wreck it.
pub fn drive(volume: &Volume, with_sectors: bool) -> Drive {
    let mut drive = Drive::new(volume.name(), volume.vfs().clone());
    let (device, offset) = (volume.device().clone(), volume.offset());
    drive.placement = with_sectors.then(|| Placement { len: device.size() - offset, device, offset });
    drive
}

/// No program may damage a volume through the file calls.
pub fn assert_sound(volume: &Volume) {
    volume.flush().unwrap();
    assert_eq!(volume.vfs().lock().check(CheckMode::Report).unwrap(), []);
}
