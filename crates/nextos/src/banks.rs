//! Which 8K banks are spoken for.

use nextfs_drv::BankKind;

use crate::board::paging::{DIVMMC_BANKS, RAM_PAGES};
use crate::dos::{DosError, Result};

/// BASIC's own pages and those of layer 2.
const SYSTEM_PAGES: u8 = 24;
const SYSTEM_DIVMMC_BANKS: u8 = 13;

/// The banks of one kind of memory.
pub struct Pool {
    /// So many of the lowest can never be had.
    system: u8,
    taken: Vec<bool>,
}

impl Pool {
    fn new(total: u8, system: u8) -> Self {
        Self { system, taken: (0..total).map(|bank| bank < system).collect() }
    }

    pub fn total(&self) -> u8 {
        self.taken.len() as u8
    }

    pub fn available(&self) -> u8 {
        self.taken.iter().filter(|&&taken| !taken).count() as u8
    }

    /// Takes the highest bank that is free.
    pub fn allocate(&mut self) -> Result<u8> {
        let bank = self.taken.iter().rposition(|&taken| !taken).ok_or(DosError::InUse)? as u8;
        self.reserve(bank).map(|()| bank)
    }

    pub fn reserve(&mut self, bank: u8) -> Result<()> {
        if std::mem::replace(self.state(bank)?, true) { Err(DosError::InUse) } else { Ok(()) }
    }

    pub fn free(&mut self, bank: u8) -> Result<()> {
        *self.state(bank)? = false;
        Ok(())
    }

    fn state(&mut self, bank: u8) -> Result<&mut bool> {
        if bank < self.system {
            return Err(DosError::InUse);
        }
        self.taken.get_mut(usize::from(bank)).ok_or(DosError::BadParameter)
    }
}

pub struct Banks {
    zx: Pool,
    divmmc: Pool,
}

impl Default for Banks {
    fn default() -> Self {
        Self { zx: Pool::new(RAM_PAGES, SYSTEM_PAGES), divmmc: Pool::new(DIVMMC_BANKS, SYSTEM_DIVMMC_BANKS) }
    }
}

impl Banks {
    pub fn pool(&mut self, kind: BankKind) -> &mut Pool {
        match kind {
            BankKind::Zx => &mut self.zx,
            BankKind::DivMmc => &mut self.divmmc,
        }
    }
}
