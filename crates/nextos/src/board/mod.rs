//! The Next's hardware, as the processor sees it. There is no picture and no sound.

mod dma;
pub mod keys;
pub mod paging;
mod ports;
mod registers;
mod rtc;
pub mod spi;
pub mod timing;

use nextfs_runtime::Runtime;
use nextfs_z80n::{Bus, Memory};

use dma::Dma;
use keys::Keys;
use paging::{LowMemory, Paging};
pub use ports::{DIVMMC_PORT, SPI_PORT};
use registers::NextRegisters;
use rtc::Rtc;
use spi::Spi;
use timing::Timing;

/// The size of a ROM and of a 16K bank.
pub const BANK_SIZE: usize = 2 * Memory::PAGE_SIZE;

/// Memory, ports and the world outside.
pub struct Board {
    pub memory: Memory,
    /// Code below this address is in a ROM, whose routines the host serves.
    native_below: u16,
    /// The sorted addresses that are still served when a real 48K ROM has been loaded.
    rom_traps: Option<Vec<u16>>,
    paging: Paging,
    registers: NextRegisters,
    rtc: Rtc,
    dma: Dma,
    pub spi: Spi,
    pub keys: Keys,
    pub timing: Timing,
    pub runtime: Runtime,
    /// Whether the trace shows every port, as it does while a driver runs.
    pub traces_every_port: bool,
    /// Whether the program has asked for a reset.
    pub reset_requested: bool,
    stop_requested: bool,
}

impl Board {
    pub fn new(runtime: Runtime) -> Self {
        let mut board = Self {
            memory: Memory::new(),
            native_below: 0,
            rom_traps: None,
            paging: Paging::default(),
            registers: NextRegisters::default(),
            rtc: Rtc::default(),
            dma: Dma::default(),
            spi: Spi::default(),
            keys: Keys::default(),
            timing: Timing::default(),
            runtime,
            traces_every_port: false,
            reset_requested: false,
            stop_requested: false,
        };
        board.repage(|_| ());
        board
    }

    pub fn paging(&self) -> &Paging {
        &self.paging
    }

    /// Changes the memory map.
    pub fn repage(&mut self, change: impl FnOnce(&mut Paging)) {
        change(&mut self.paging);
        self.native_below = self.paging.apply(&mut self.memory);
    }

    /// Puts a real 48K ROM in place. Its code runs, except at `traps`.
    pub fn load_rom(&mut self, rom: &[u8; BANK_SIZE], mut traps: Vec<u16>) {
        for (page, half) in (paging::BASIC_ROM_PAGE..).zip(rom.chunks(Memory::PAGE_SIZE)) {
            self.memory.page_mut(page).copy_from_slice(half);
        }
        traps.sort_unstable();
        self.rom_traps = Some(traps);
    }

    #[cold]
    fn is_trap(&self, address: u16) -> bool {
        match (&self.rom_traps, self.paging.low_memory()) {
            (Some(traps), LowMemory::BasicRom) => traps.binary_search(&address).is_ok(),
            _ => true,
        }
    }
}

impl Bus for Board {
    #[inline]
    fn read(&mut self, address: u16) -> u8 {
        self.memory.read(address)
    }

    #[inline]
    fn write(&mut self, address: u16, value: u8) {
        self.memory.write(address, value);
    }

    fn input(&mut self, port: u16, now: u64) -> u8 {
        self.read_port(port, now)
    }

    fn output(&mut self, port: u16, value: u8, now: u64) {
        self.write_port(port, value, now);
    }

    fn next_register(&mut self, register: u8, value: u8, now: u64) {
        if self.traces_every_port {
            self.runtime.trace.line(format_args!("  nextreg ${register:02X} <- ${value:02X}"));
        }
        self.write_register(register, value, now);
    }

    #[inline]
    fn take_stop_request(&mut self) -> bool {
        std::mem::take(&mut self.stop_requested)
    }

    #[inline]
    fn is_native(&self, address: u16) -> bool {
        address < self.native_below && self.is_trap(address)
    }
}
