//! The inputs with which a driver is exercised.

use fastrand::Rng;

use super::Routine;
use crate::Driver;
use crate::abi::call;

/// Where the caller's data lies.
pub(super) const BUFFER: u16 = 0x8000;
/// What it starts with: a name, ended in each of the usual ways.
pub(super) const BUFFER_TEXT: &[u8] = b"name,1\r\0\xFF";
/// Where the lists for the initialise and shutdown calls lie.
pub(super) const ZX_BANK_LIST: u16 = 0x9000;
pub(super) const MMC_BANK_LIST: u16 = 0x9100;

/// The DivMMC RAM, where the driver itself lives. No caller would pass a pointer to it.
const DRIVER_MEMORY: std::ops::Range<u16> = 0x2000..0x4000;
const KEYBOARD_PORT: u8 = 0xFE;
const KEYS: u8 = 40;
/// In the order of the rows: CAPS SHIFT and SYMBOL SHIFT.
const SHIFT_KEYS: [u8; 2] = [0, 36];
/// Once a pattern has run its course, ports answer in turn with zeros, ones and noise, each for this long.
const PHASE_LENGTH: u32 = 4096;

/// One entry into the driver. The same stimulus in the same state has the same effect.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stimulus {
    pub routine: Routine,
    pub de: u16,
    pub hl: u16,
    /// Whether D is replaced with the handle of the channel last opened.
    pub uses_handle: bool,
    pub ports: Ports,
    /// Decides everything else.
    pub seed: u64,
}

impl Stimulus {
    /// A call as the system would make it.
    pub fn new(routine: Routine, de: u16, hl: u16, ports: Ports) -> Self {
        let (de, hl) = match routine {
            Routine::Call(call::INITIALISE | call::SHUT_DOWN) => (MMC_BANK_LIST, ZX_BANK_LIST),
            _ => (de, hl),
        };
        let uses_handle = matches!(routine, Routine::Call(id @ call::OUTPUT_STATUS..) if id != call::OPEN);
        Self { routine, de, hl, uses_handle, ports, seed: 0 }
    }

    pub fn random(routine: Routine, driver: &Driver, random: &mut Rng) -> Self {
        let (de, hl) = (argument(driver, random), argument(driver, random));
        let usual = Self::new(routine, de, hl, Ports::random(driver, random));
        Self { uses_handle: usual.uses_handle && random.u8(..8) != 0, seed: random.u64(..), ..usual }
    }
}

/// A byte that the driver may be comparing its input with.
fn likely_byte(driver: &Driver, random: &mut Rng) -> u8 {
    const CP: u8 = 0xFE;
    let compared: Vec<u8> =
        driver.code().windows(2).filter(|pair| pair[0] == CP).map(|pair| pair[1]).collect();
    random.choice(compared).filter(|_| random.u8(..4) != 0).unwrap_or_else(|| random.u8(..))
}

fn argument(driver: &Driver, random: &mut Rng) -> u16 {
    let value = match random.u8(..8) {
        0 => 0,
        1 => random.u16(1..8),
        2 => likely_byte(driver, random).into(),
        3 => u16::from_le_bytes([likely_byte(driver, random), likely_byte(driver, random)]),
        4 | 5 => BUFFER + random.u16(..3),
        6 => u16::MAX,
        _ => random.u16(..),
    };
    if DRIVER_MEMORY.contains(&value) { value | BUFFER } else { value }
}

/// How the hardware answers.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ports {
    /// With one value, for so many reads.
    Steady(u8, u32),
    Noise,
    /// As the keyboard does with these keys down. Other ports have one bit set, as a joystick's would.
    Keys([Option<u8>; 2]),
}

impl Ports {
    pub const IDLE: Self = Self::Steady(0, PHASE_LENGTH);
    pub const FLOATING: Self = Self::Steady(0xFF, 16);

    fn random(driver: &Driver, random: &mut Rng) -> Self {
        let reads = [2, 16, 64, PHASE_LENGTH][random.usize(..4)];
        let key = Some(random.u8(..KEYS)).filter(|_| random.u8(..8) != 0);
        match random.u8(..if driver.is_keyboard() { 24 } else { 8 }) {
            0 => Self::IDLE,
            1 => Self::Steady(0xFF, reads),
            2 | 3 => Self::Steady(likely_byte(driver, random), reads),
            4..=6 => Self::Noise,
            _ => Self::Keys([key, SHIFT_KEYS.get(random.usize(..3)).copied()]),
        }
    }

    /// The answer to a routine's read number `reads`. No pattern lasts, so a wait for a bit always ends.
    pub fn answer(self, port: u16, reads: u32, random: &mut Rng) -> u8 {
        match (self, reads / PHASE_LENGTH) {
            (Self::Steady(value, length), _) if reads < length => value,
            (Self::Keys(_), 0) if port as u8 != KEYBOARD_PORT => 1 << random.u8(..8),
            (Self::Keys(keys), 0) => {
                let is_scanned = |key: &u8| port & 0x100 << (key / 5) == 0;
                keys.into_iter().flatten().filter(is_scanned).fold(0xFF, |row, key| row & !(1 << (key % 5)))
            }
            (Self::Noise, 0) if reads < 64 => random.u8(..),
            (_, phase) => [0, 0xFF, random.u8(..)][phase as usize % 3],
        }
    }
}
