//! The machine on which a driver is exercised: the Next's memory, with every access watched.

use std::ops::Range;

use fastrand::Rng;
use nextfs_z80n::{Bus, Memory};

use super::Place;
use super::stimulus::{BUFFER, BUFFER_TEXT, MMC_BANK_LIST, Ports, Stimulus, ZX_BANK_LIST};
use crate::abi::{STACK, SWAP_MMC, SWAP_MMC_CODE};
use crate::{BankKind, CODE_SIZE, Driver};

/// Where the code is installed. Its address as assembled then lies in ROM, where no driver has any business.
pub(super) const BASE: u16 = 0x2800;
pub(super) const CODE: Range<u16> = BASE..BASE + CODE_SIZE as u16;

const DIVMMC_PORT: u8 = 0xE3;
const DIVMMC_BANK_MASK: u8 = 0x0F;
const DRIVER_BANK: u8 = 1;
const REGISTER_SELECT_PORT: u16 = 0x243B;
const REGISTER_DATA_PORT: u16 = 0x253B;
const MMU_REGISTERS: Range<usize> = 0x50..0x58;
const MMU_ROM: u8 = 0xFF;
const USUAL_MMU: [u8; 8] = [MMU_ROM, MMU_ROM, 10, 11, 4, 5, 0, 1];
/// Banks are handed out from the top down.
const TOP_ZX_BANK: u8 = 223;
const TOP_MMC_BANK: u8 = 15;

/// ZX banks are the pages of the same number.
const FIRST_MMC_PAGE: usize = 256;
const DRIVER_PAGE: usize = FIRST_MMC_PAGE + DRIVER_BANK as usize;
const DIVMMC_ROM_PAGE: usize = FIRST_MMC_PAGE + 16;
const PAGES: usize = DIVMMC_ROM_PAGE + 1;

/// The ROM's keyboard state, free and with the usual repeat times.
const KEYBOARD_VARIABLES: (u16, [u8; 11]) = (0x5C00, [0xFF, 0, 0, 0, 0xFF, 0, 0, 0, 0, 35, 5]);
/// FLAGS, MODE and FLAGS2, which steer a keyboard driver, and the bits of each that vary.
const MODE_VARIABLES: [(u16, u8); 3] = [(0x5C3B, 0x08), (0x5C41, 0x03), (0x5C6A, 0x08)];

/// A flag for each byte of the code.
pub(super) type Marks = [bool; CODE_SIZE];

/// What the bus has seen since the bench was last reset.
pub(super) struct Watch {
    /// The addresses used by the latest instruction.
    pub accesses: Vec<u16>,
    /// The first of them that is in the system's memory.
    pub trespass: Option<u16>,
    pub code_read: Marks,
    pub code_written: Marks,
    /// Whether a word of zeros, which could be a null pointer, was read from outside the code and stack.
    pub read_null: bool,
    last_zero: Option<u16>,
    /// Counts what could make a loop go another way: port reads, and writes that changed something.
    pub changes: u64,
    /// Port reads in the current routine.
    pub port_reads: u32,
}

impl Watch {
    fn new() -> Self {
        Self {
            accesses: Vec::new(),
            trespass: None,
            code_read: [false; CODE_SIZE],
            code_written: [false; CODE_SIZE],
            read_null: false,
            last_zero: None,
            changes: 0,
            port_reads: 0,
        }
    }
}

pub(super) struct Bench {
    pub memory: Memory,
    pub watch: Watch,
    /// The code with its bank ids, before relocation.
    pub code: [u8; CODE_SIZE],
    /// The kind and number of the driver's bank that each page is.
    owners: [Option<(BankKind, u8)>; PAGES],
    /// What each page held before it was first written.
    originals: Vec<(usize, Vec<u8>)>,
    written: [bool; PAGES],
    next_registers: [Option<u8>; 256],
    selected_register: u8,
    divmmc: u8,
    ports: Ports,
    random: Rng,
}

impl Bench {
    pub fn new(driver: &Driver) -> Self {
        let mut bench = Self {
            memory: Memory::new(),
            watch: Watch::new(),
            code: *driver.code(),
            owners: [None; PAGES],
            originals: Vec::new(),
            written: [false; PAGES],
            next_registers: [None; 256],
            selected_register: 0,
            divmmc: 0,
            ports: Ports::IDLE,
            random: Rng::with_seed(0),
        };
        bench.reset(&[]);
        bench.memory.write_bytes(SWAP_MMC, &SWAP_MMC_CODE);
        bench.memory.write_bytes(BUFFER, BUFFER_TEXT);
        bench.memory.write_bytes(KEYBOARD_VARIABLES.0, &KEYBOARD_VARIABLES.1);
        let ids = [BankKind::DivMmc, BankKind::Zx].map(|kind| bench.allocate(driver, kind));
        bench.code = driver.patched_code(&ids.concat());
        bench
    }

    fn allocate(&mut self, driver: &Driver, kind: BankKind) -> Vec<u8> {
        let (top, first_page, list) = match kind {
            BankKind::DivMmc => (TOP_MMC_BANK, FIRST_MMC_PAGE, MMC_BANK_LIST),
            BankKind::Zx => (TOP_ZX_BANK, 0, ZX_BANK_LIST),
        };
        let mut ids = Vec::new();
        for (bank, index) in driver.banks().iter().filter(|bank| bank.kind == kind).zip(0..) {
            let page = first_page + usize::from(top - index);
            self.memory.page_mut(page)[..bank.preload.len()].copy_from_slice(&bank.preload);
            self.owners[page] = Some((kind, index + 1));
            ids.push(top - index);
        }
        self.memory.write(list, ids.len() as u8);
        self.memory.write_bytes(list + 1, &ids);
        ids
    }

    /// Undoes all that the driver has done, and installs it afresh with these relocations.
    pub fn reset(&mut self, relocations: &[u16]) {
        for (page, original) in self.originals.drain(..) {
            self.memory.page_mut(page).copy_from_slice(&original);
        }
        (self.written, self.watch) = ([false; PAGES], Watch::new());
        (self.next_registers, self.selected_register) = ([None; 256], 0);
        self.restore_paging();
        let mut code = self.code;
        crate::file::move_code(&mut code, relocations, BASE);
        self.memory.write_bytes(BASE, &code);
    }

    /// Sets the scene for one entry into the driver.
    pub fn prepare(&mut self, stimulus: &Stimulus) {
        (self.ports, self.random) = (stimulus.ports, Rng::with_seed(stimulus.seed));
        self.watch.port_reads = 0;
        self.restore_paging();
        for (address, mask) in MODE_VARIABLES {
            self.memory.write(address, self.random.u8(..) & mask);
        }
    }

    pub fn mmu(&self) -> [u8; 8] {
        std::array::from_fn(|slot| self.next_registers[MMU_REGISTERS.start + slot].unwrap_or(USUAL_MMU[slot]))
    }

    /// The MMU slots that do not hold what the caller had there.
    pub fn changed_slots(&self) -> impl Iterator<Item = u8> {
        (0..)
            .zip(self.mmu().into_iter().zip(USUAL_MMU))
            .filter(|(_, (now, was))| now != was)
            .map(|(slot, _)| slot)
    }

    pub fn place(&self, address: u16) -> Place {
        match self.owners[self.memory.page_at(address)] {
            Some((kind, number)) => Place::Bank(kind, number, address % Memory::PAGE_SIZE as u16),
            None if self.in_driver_bank(address) && CODE.contains(&address) => Place::Code(address - BASE),
            None => Place::Memory(address),
        }
    }

    /// Whether `address` shows the bank that holds the drivers and their services.
    pub fn in_driver_bank(&self, address: u16) -> bool {
        self.memory.page_at(address) == DRIVER_PAGE
    }

    /// Whether `address` shows memory that a driver must leave alone.
    pub fn is_system(&self, address: u16) -> bool {
        match self.memory.page_at(address) {
            DIVMMC_ROM_PAGE => true,
            DRIVER_PAGE => {
                let swap_code = SWAP_MMC..SWAP_MMC + SWAP_MMC_CODE.len() as u16;
                !(CODE.contains(&address) || STACK.contains(&address) || swap_code.contains(&address))
            }
            _ => false,
        }
    }

    /// Whether the driver brought, or has made, what is at `address`.
    pub fn holds_code(&self, address: u16) -> bool {
        let page = self.memory.page_at(address);
        page == DRIVER_PAGE
            || (self.owners[page].is_some() || self.written[page]) && self.peek(address) != [0; 4]
    }

    pub fn peek(&self, address: u16) -> [u8; 4] {
        [0, 1, 2, 3].map(|offset| self.memory.read(address.wrapping_add(offset)))
    }

    fn restore_paging(&mut self) {
        self.next_registers[MMU_REGISTERS].fill(None);
        self.divmmc = DRIVER_BANK;
        self.remap();
    }

    fn remap(&mut self) {
        for (slot, page) in self.mmu().into_iter().enumerate() {
            self.memory.map(slot, page.into());
        }
        // The system's automatic mapping holds DivMMC in, whatever bit 7 of its port says.
        self.memory.map_read_only(0, DIVMMC_ROM_PAGE);
        self.memory.map(1, FIRST_MMC_PAGE + usize::from(self.divmmc & DIVMMC_BANK_MASK));
    }

    fn note_access(&mut self, address: u16) -> Place {
        self.watch.accesses.push(address);
        if self.is_system(address) {
            self.watch.trespass.get_or_insert(address);
        }
        self.place(address)
    }

    fn hardware_answer(&mut self, port: u16) -> u8 {
        self.watch.changes += 1;
        self.watch.port_reads += 1;
        self.ports.answer(port, self.watch.port_reads - 1, &mut self.random)
    }
}

impl Bus for Bench {
    fn read(&mut self, address: u16) -> u8 {
        let value = self.memory.read(address);
        if let Place::Code(offset) = self.note_access(address) {
            self.watch.code_read[usize::from(offset)] = true;
        } else if value == 0 && !STACK.contains(&address) {
            self.watch.read_null |= self.watch.last_zero == Some(address.wrapping_sub(1));
            self.watch.last_zero = Some(address);
        }
        value
    }

    fn write(&mut self, address: u16, value: u8) {
        if let Place::Code(offset) = self.note_access(address) {
            self.watch.code_written[usize::from(offset)] = true;
        }
        let page = self.memory.page_at(address);
        if !std::mem::replace(&mut self.written[page], true) {
            self.originals.push((page, self.memory.page(page).to_vec()));
        }
        self.watch.changes += u64::from(self.memory.read(address) != value);
        self.memory.write(address, value);
    }

    fn input(&mut self, port: u16, _now: u64) -> u8 {
        let register = usize::from(self.selected_register);
        match port {
            REGISTER_SELECT_PORT => self.selected_register,
            REGISTER_DATA_PORT if MMU_REGISTERS.contains(&register) => {
                self.mmu()[register - MMU_REGISTERS.start]
            }
            REGISTER_DATA_PORT => self.next_registers[register].unwrap_or_else(|| self.hardware_answer(port)),
            _ if port as u8 == DIVMMC_PORT => self.divmmc,
            _ => self.hardware_answer(port),
        }
    }

    fn output(&mut self, port: u16, value: u8, now: u64) {
        match port {
            REGISTER_SELECT_PORT => self.selected_register = value,
            REGISTER_DATA_PORT => self.next_register(self.selected_register, value, now),
            _ if port as u8 == DIVMMC_PORT => {
                self.watch.changes += u64::from(std::mem::replace(&mut self.divmmc, value) != value);
                self.remap();
            }
            _ => {}
        }
    }

    fn next_register(&mut self, register: u8, value: u8, _now: u64) {
        let old = self.next_registers[usize::from(register)].replace(value);
        self.watch.changes += u64::from(old != Some(value));
        self.remap();
    }
}
