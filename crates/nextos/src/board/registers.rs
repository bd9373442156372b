//! The Next registers. Most only keep what is written to them.

use super::Board;
use super::paging::Paging;

const MACHINE_ID: u8 = 0x00;
const CORE_VERSION: u8 = 0x01;
const RESET: u8 = 0x02;
const MACHINE_TYPE: u8 = 0x03;
const SPEED: u8 = 0x07;
const PERIPHERAL_3: u8 = 0x08;
const CORE_SUB_VERSION: u8 = 0x0E;
const BOARD_ID: u8 = 0x0F;
const LAYER2_BANK: u8 = 0x12;
const LAYER2_SHADOW_BANK: u8 = 0x13;
const SCAN_LINE_HIGH: u8 = 0x1E;
const SCAN_LINE_LOW: u8 = 0x1F;
const PALETTE_INDEX: u8 = 0x40;
const PALETTE_VALUE: u8 = 0x41;
const PALETTE_CONTROL: u8 = 0x43;
const PALETTE_NINE_BITS: u8 = 0x44;
const FIRST_SLOT: u8 = 0x50;
const LAST_SLOT: u8 = 0x57;
const CLASSIC_PAGING: u8 = 0x8E;

const RESET_BITS: u8 = 0x03;
const PAGING_UNLOCKED: u8 = 0x80;
const PALETTE_INDEX_HELD: u8 = 0x80;

/// The registers that are not 0 once NextZXOS has booted on core 3.02.01.
const AFTER_BOOT: [(u8, u8); 21] = [
    (MACHINE_ID, 0x0A),
    (CORE_VERSION, 0x32),
    (MACHINE_TYPE, 0x33),
    (0x05, 0x5B),
    (0x06, 0xA8),
    (PERIPHERAL_3, 0x5E),
    (0x0A, 0x11),
    (CORE_SUB_VERSION, 0x01),
    (0x14, 0xE3),
    (0x42, 0x07),
    (0x4B, 0xE3),
    (0x4C, 0x0F),
    (0x7F, 0xFF),
    (0x82, 0xFF),
    (0x83, 0xFF),
    (0x84, 0xFF),
    (0x85, 0xFF),
    (0xB8, 0x82),
    (0xBB, 0xF0),
    (0xC0, 0x08),
    (0xC4, 0x81),
];

pub struct NextRegisters {
    values: [u8; 256],
    /// What the register ports address.
    pub selected: u8,
    /// Each colour's first eight bits, then its ninth and its priority.
    palettes: [[[u8; 2]; 256]; 8],
    /// The first half of a nine-bit colour that is being written.
    half_colour: Option<u8>,
}

impl Default for NextRegisters {
    fn default() -> Self {
        let mut values = [0; 256];
        AFTER_BOOT.into_iter().for_each(|(register, value)| values[usize::from(register)] = value);
        let ramp = std::array::from_fn(|index| widened(index as u8));
        Self { values, selected: 0, palettes: [ramp; 8], half_colour: None }
    }
}

impl NextRegisters {
    fn value(&mut self, register: u8) -> &mut u8 {
        &mut self.values[usize::from(register)]
    }

    fn colour(&mut self) -> &mut [u8; 2] {
        let (palette, index) = (*self.value(PALETTE_CONTROL) >> 4 & 7, *self.value(PALETTE_INDEX));
        &mut self.palettes[usize::from(palette)][usize::from(index)]
    }

    fn write_colour(&mut self, colour: [u8; 2]) {
        *self.colour() = colour;
        self.half_colour = None;
        if *self.value(PALETTE_CONTROL) & PALETTE_INDEX_HELD == 0 {
            *self.value(PALETTE_INDEX) = self.value(PALETTE_INDEX).wrapping_add(1);
        }
    }

    fn write(&mut self, register: u8, value: u8) {
        match (register, self.half_colour) {
            (MACHINE_ID | CORE_VERSION | CORE_SUB_VERSION | BOARD_ID, _) => {}
            (PALETTE_VALUE, _) => self.write_colour(widened(value)),
            (PALETTE_NINE_BITS, None) => self.half_colour = Some(value),
            (PALETTE_NINE_BITS, Some(first)) => self.write_colour([first, value & 0x81]),
            (PALETTE_INDEX | PALETTE_CONTROL, _) => (*self.value(register), self.half_colour) = (value, None),
            _ => *self.value(register) = value,
        }
    }
}

/// The third blue bit of an eight-bit colour is set if either of the other two is.
fn widened(colour: u8) -> [u8; 2] {
    [colour, u8::from(colour & 3 != 0)]
}

impl Board {
    pub fn read_register(&mut self, register: u8, now: u64) -> u8 {
        let stored = *self.registers.value(register);
        match register {
            SPEED => self.timing.speed() << 4 | self.timing.speed(),
            PERIPHERAL_3 if self.paging.is_locked() => stored & !PAGING_UNLOCKED,
            PERIPHERAL_3 => stored | PAGING_UNLOCKED,
            LAYER2_BANK | LAYER2_SHADOW_BANK => self.paging.layer2_banks[usize::from(register - LAYER2_BANK)],
            SCAN_LINE_HIGH => self.timing.scan_line(now).to_be_bytes()[0],
            SCAN_LINE_LOW => self.timing.scan_line(now).to_be_bytes()[1],
            PALETTE_VALUE => self.registers.colour()[0],
            PALETTE_NINE_BITS => self.registers.colour()[1],
            FIRST_SLOT..=LAST_SLOT => self.paging.slots[usize::from(register - FIRST_SLOT)],
            CLASSIC_PAGING => self.paging.packed(),
            _ => stored,
        }
    }

    pub fn write_register(&mut self, register: u8, value: u8, now: u64) {
        match register {
            FIRST_SLOT..=LAST_SLOT => {
                self.repage(|paging| paging.slots[usize::from(register - FIRST_SLOT)] = value);
            }
            LAYER2_BANK | LAYER2_SHADOW_BANK => {
                self.repage(|paging| paging.layer2_banks[usize::from(register - LAYER2_BANK)] = value & 0x7F);
            }
            CLASSIC_PAGING => self.repage(|paging| paging.set_packed(value)),
            RESET if value & RESET_BITS != 0 => (self.reset_requested, self.stop_requested) = (true, true),
            SPEED => {
                self.timing.set_speed(value, now);
                self.stop_requested = true;
            }
            PERIPHERAL_3 if value & PAGING_UNLOCKED != 0 => {
                self.repage(Paging::unlock);
                self.registers.write(register, value);
            }
            _ => self.registers.write(register, value),
        }
    }
}
