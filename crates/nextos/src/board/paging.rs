//! The memory map: eight MMU slots, with the ROMs, the DivMMC and layer 2 laid over them.

use nextfs_z80n::Memory;

/// The 8K pages of a 2 MB machine.
pub const RAM_PAGES: u8 = 224;
/// The DivMMC's 8K banks.
pub const DIVMMC_BANKS: u8 = 16;
/// In the DivMMC port: the DivMMC covers the lowest 16K, with the bank in the low bits at $2000.
pub const DIVMMC_IN: u8 = 0x80;
/// The page that holds the screen and the system variables.
pub const SYSTEM_PAGE: usize = 10;

/// The host's pages past the RAM. The ROMs that the host stands in for read as zeros.
pub(super) const BASIC_ROM_PAGE: usize = RAM_PAGES as usize;
const BLANK_PAGE: usize = BASIC_ROM_PAGE + 2;
const FIRST_DIVMMC_PAGE: usize = BLANK_PAGE + 1;

/// What a slot holds to show the ROM.
const ROM: u8 = 0xFF;
const DOS_ROM: u8 = 2;
/// The 16K banks of the +3's four all-RAM maps.
const ALL_RAM_MAPS: [[u8; 4]; 4] = [[0, 1, 2, 3], [4, 5, 6, 7], [4, 5, 6, 3], [4, 7, 6, 3]];

const BANK_BITS: u8 = 0x07;
const LOW_ROM_BIT: u8 = 0x10;
const LOCKED: u8 = 0x20;
const ALL_RAM: u8 = 0x01;
const HIGH_ROM_BIT: u8 = 0x04;

const LAYER2_WRITE: u8 = 0x01;
const LAYER2_READ: u8 = 0x04;
const LAYER2_SHADOW: u8 = 0x08;
const LAYER2_SETS_OFFSET: u8 = 0x10;
const LAYER2_WHOLE: u8 = 3;

/// The host's page for a DivMMC bank.
pub fn divmmc_page(bank: u8) -> usize {
    FIRST_DIVMMC_PAGE + usize::from(bank % DIVMMC_BANKS)
}

/// What lies at address 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LowMemory {
    DivMmc,
    /// ROM 2, with the jump table of +3DOS.
    DosRom,
    /// The 48K ROM. It stands in for the editor's two ROMs as well.
    BasicRom,
    Ram,
}

/// Every register that decides the map.
#[derive(Clone, Debug)]
pub struct Paging {
    pub slots: [u8; 8],
    pub divmmc: u8,
    /// Whether the system holds the DivMMC in, whatever its port says.
    pub holds_divmmc: bool,
    /// Ports $7FFD, $1FFD and $DFFD.
    port_128: u8,
    port_plus3: u8,
    port_next: u8,
    pub layer2_port: u8,
    layer2_offset: u8,
    /// The first 16K bank of layer 2, and of its shadow.
    pub layer2_banks: [u8; 2],
}

impl Default for Paging {
    /// The map that BASIC runs with.
    fn default() -> Self {
        Self {
            slots: [ROM, ROM, 10, 11, 4, 5, 0, 1],
            divmmc: 0,
            holds_divmmc: false,
            port_128: LOW_ROM_BIT,
            port_plus3: HIGH_ROM_BIT,
            port_next: 0,
            layer2_port: 0,
            layer2_offset: 0,
            layer2_banks: [9, 9],
        }
    }
}

impl Paging {
    pub fn low_memory(&self) -> LowMemory {
        match self.slots[0] {
            _ if self.holds_divmmc || self.divmmc & DIVMMC_IN != 0 => LowMemory::DivMmc,
            ..RAM_PAGES => LowMemory::Ram,
            _ if self.rom() == DOS_ROM => LowMemory::DosRom,
            _ => LowMemory::BasicRom,
        }
    }

    /// Goes back to BASIC's map.
    pub fn reset(&mut self) {
        *self = Self { layer2_banks: self.layer2_banks, ..Self::default() };
    }

    /// Puts a 16K bank at $C000.
    pub fn set_top_bank(&mut self, bank: u8) {
        self.set_bank(3, bank);
    }

    pub fn is_locked(&self) -> bool {
        self.port_128 & LOCKED != 0
    }

    pub fn unlock(&mut self) {
        self.port_128 &= !LOCKED;
    }

    pub fn write_port_128(&mut self, value: u8) {
        self.write_classic_port(|paging| paging.port_128 = value);
    }

    pub fn write_port_plus3(&mut self, value: u8) {
        self.write_classic_port(|paging| paging.port_plus3 = value);
    }

    pub fn write_port_next(&mut self, value: u8) {
        self.write_classic_port(|paging| paging.port_next = value & 0x0F);
    }

    pub fn write_layer2_port(&mut self, value: u8) {
        match value & LAYER2_SETS_OFFSET {
            0 => self.layer2_port = value,
            _ => self.layer2_offset = value & BANK_BITS,
        }
    }

    /// The three classic ports as Next register $8E packs them.
    pub fn packed(&self) -> u8 {
        let bank = self.port_next << 7 | (self.port_128 & BANK_BITS) << 4;
        bank | 0x08 | (self.port_plus3 & ALL_RAM) << 2 | self.rom()
    }

    /// Writes Next register $8E, whose bit 3 says whether the bank at $C000 changes.
    pub fn set_packed(&mut self, value: u8) {
        let (was_all_ram, sets_bank) = (self.is_all_ram(), value & 0x08 != 0);
        if sets_bank {
            self.port_next = value >> 7;
            self.port_128 = self.port_128 & !BANK_BITS | value >> 4 & BANK_BITS;
        }
        self.port_plus3 = self.port_plus3 & !BANK_BITS | (value & 3) << 1 | value >> 2 & ALL_RAM;
        if !self.is_all_ram() {
            self.port_128 = self.port_128 & !LOW_ROM_BIT | (value & 1) << 4;
        }
        self.follow_classic_ports(was_all_ram, sets_bank);
    }

    /// Maps `memory`, and returns the address below which it shows a ROM.
    pub(super) fn apply(&self, memory: &mut Memory) -> u16 {
        let low = self.low_memory();
        for (slot, &page) in self.slots.iter().enumerate() {
            match page {
                ..RAM_PAGES => memory.map(slot, page.into()),
                _ if slot < 2 && low == LowMemory::BasicRom => {
                    memory.map_read_only(slot, BASIC_ROM_PAGE + slot)
                }
                _ => memory.map_read_only(slot, BLANK_PAGE),
            }
        }
        if self.layer2_port & (LAYER2_READ | LAYER2_WRITE) != 0 {
            self.overlay_layer2(memory);
        }
        match low {
            LowMemory::DivMmc => {
                memory.map_read_only(0, BLANK_PAGE);
                memory.map(1, divmmc_page(self.divmmc));
                0x2000
            }
            LowMemory::Ram => 0,
            _ if self.layer2_port & LAYER2_READ != 0 => 0,
            _ if self.slots[1] < RAM_PAGES => 0x2000,
            _ => 0x4000,
        }
    }

    fn overlay_layer2(&self, memory: &mut Memory) {
        let (third, slots) = match self.layer2_port >> 6 {
            LAYER2_WHOLE => (0, 0..6),
            third => (third, 0..2),
        };
        let first = self.layer2_banks[usize::from(self.layer2_port & LAYER2_SHADOW != 0)];
        let bank = usize::from(first) + usize::from(third + self.layer2_offset);
        for (slot, page) in slots.zip(2 * bank..RAM_PAGES.into()) {
            if self.layer2_port & LAYER2_READ != 0 {
                memory.map_read(slot, page);
            }
            if self.layer2_port & LAYER2_WRITE != 0 {
                memory.map_write(slot, Some(page));
            }
        }
    }

    fn rom(&self) -> u8 {
        (self.port_plus3 & HIGH_ROM_BIT) >> 1 | (self.port_128 & LOW_ROM_BIT) >> 4
    }

    fn is_all_ram(&self) -> bool {
        self.port_plus3 & ALL_RAM != 0
    }

    fn set_bank(&mut self, quarter: usize, bank: u8) {
        self.slots[2 * quarter] = bank.saturating_mul(2);
        self.slots[2 * quarter + 1] = bank.saturating_mul(2) | 1;
    }

    fn write_classic_port(&mut self, write: impl FnOnce(&mut Self)) {
        if !self.is_locked() {
            let was_all_ram = self.is_all_ram();
            write(self);
            self.follow_classic_ports(was_all_ram, true);
        }
    }

    fn follow_classic_ports(&mut self, was_all_ram: bool, sets_top: bool) {
        if self.is_all_ram() {
            let banks = ALL_RAM_MAPS[usize::from(self.port_plus3 >> 1 & 3)];
            return banks.into_iter().enumerate().for_each(|(quarter, bank)| self.set_bank(quarter, bank));
        }
        self.slots[..2].fill(ROM);
        if was_all_ram {
            self.slots[2..6].copy_from_slice(&Self::default().slots[2..6]);
        }
        if was_all_ram || sets_top {
            self.set_top_bank(self.port_next << 3 | self.port_128 & BANK_BITS);
        }
    }
}
