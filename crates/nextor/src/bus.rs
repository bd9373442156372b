//! The hardware: a memory mapper in every page, and nothing else.

use nextfs_z80n::Memory;

use crate::layout::{RAM_SLOT, TRAPS};

/// The 16K segments of the mapper: 2M.
pub const SEGMENTS: u8 = 128;
/// The segments that a program starts with, by page.
pub const TPA_SEGMENTS: [u8; 4] = [3, 2, 1, 0];
pub const SEGMENT_SIZE: usize = 0x4000;
/// The slot register with RAM in all four pages.
pub const ALL_RAM: u8 = RAM_SLOT * 0b0101_0101;

const SLOT_PORT: u8 = 0xA8;
const FIRST_MAPPER_PORT: u8 = 0xFC;
/// The system lives here, so it is never paged.
const SYSTEM_PAGE: u8 = 3;

pub struct Bus {
    pub memory: Memory,
    segments: [u8; 4],
    /// A port that the program has just used and that nothing answers.
    unserved_port: Option<u8>,
}

pub fn page_of(address: u16) -> u8 {
    (address >> 14) as u8
}

impl Bus {
    pub fn new() -> Self {
        let mut bus = Self { memory: Memory::new(), segments: TPA_SEGMENTS, unserved_port: None };
        bus.restore_tpa();
        bus
    }

    pub fn restore_tpa(&mut self) {
        (0..).zip(TPA_SEGMENTS).for_each(|(page, segment)| self.map(page, segment));
    }

    pub fn segment_in(&self, page: u8) -> u8 {
        self.segments[usize::from(page)]
    }

    pub fn put_segment(&mut self, page: u8, segment: u8) {
        if page < SYSTEM_PAGE {
            self.map(page, segment);
        }
    }

    /// A byte of a segment, paged in or not. The top two bits of the address are ignored.
    pub fn byte_in(&mut self, segment: u8, address: u16) -> &mut u8 {
        let offset = usize::from(address) % SEGMENT_SIZE;
        &mut self.memory.page_mut(first_half(segment) + offset / Memory::PAGE_SIZE)
            [offset % Memory::PAGE_SIZE]
    }

    /// Says what the program has just asked of hardware that is not here.
    pub fn take_unserved(&mut self) -> Option<String> {
        let port = self.unserved_port.take()?;
        let hardware = match port {
            0x7C..=0x7D => "the FM sound chip",
            0x80..=0x87 => "the serial interface",
            0x90..=0x91 => "the printer",
            0x98..=0x9B => "the video chip (VDP)",
            0xA0..=0xA2 => "the sound chip (PSG)",
            SLOT_PORT => "slot switching",
            0xA9..=0xAB => "the keyboard matrix (PPI)",
            0xB4..=0xB5 => "the clock chip",
            0xD8..=0xDB => "the Kanji ROM",
            0xE4..=0xE7 => "the turbo R's system controller",
            FIRST_MAPPER_PORT.. => "paging the system out of page 3",
            _ => "a device",
        };
        Some(format!("port ${port:02X} needs MSX hardware: {hardware}"))
    }

    fn map(&mut self, page: u8, segment: u8) {
        let page = usize::from(page);
        self.segments[page] = segment;
        self.memory.map(2 * page, first_half(segment));
        self.memory.map(2 * page + 1, first_half(segment) + 1);
    }
}

/// A mapper ignores the bits of a segment number that it has no memory for.
fn first_half(segment: u8) -> usize {
    2 * usize::from(segment % SEGMENTS)
}

impl nextfs_z80n::Bus for Bus {
    #[inline(always)]
    fn read(&mut self, address: u16) -> u8 {
        self.memory.read(address)
    }

    #[inline(always)]
    fn write(&mut self, address: u16, value: u8) {
        self.memory.write(address, value);
    }

    #[cold]
    fn input(&mut self, port: u16, _now: u64) -> u8 {
        match port as u8 {
            SLOT_PORT => ALL_RAM,
            port @ FIRST_MAPPER_PORT.. => self.segment_in(port - FIRST_MAPPER_PORT),
            port => {
                self.unserved_port = Some(port);
                0xFF
            }
        }
    }

    #[cold]
    fn output(&mut self, port: u16, value: u8, _now: u64) {
        match port as u8 {
            SLOT_PORT if value == ALL_RAM => {}
            0xFF if value == self.segment_in(SYSTEM_PAGE) => {}
            port @ FIRST_MAPPER_PORT..0xFF => self.map(port - FIRST_MAPPER_PORT, value),
            port => self.unserved_port = Some(port),
        }
    }

    fn take_stop_request(&mut self) -> bool {
        self.unserved_port.is_some()
    }

    #[inline(always)]
    fn is_native(&self, address: u16) -> bool {
        address >= TRAPS
    }
}
