//! Reading a program's arguments from its memory.

use nextfs_z80n::Registers;

use crate::board::paging::{LowMemory, Paging};
use crate::machine::Machine;

/// A longer string is cut here, which leaves it too long to be any file's name.
const LONGEST_STRING: usize = 1024;

/// Ends the strings of +3DOS, as 0 ends those of esxDOS.
pub const DOS_END: u8 = 0xFF;
/// Set in the last character of a BASIC message.
pub const LAST_CHARACTER: u8 = 0x80;

/// Joins two registers, as in BCDE.
pub fn long(high: u16, low: u16) -> u32 {
    u32::from(high) << 16 | u32::from(low)
}

/// The high and the low register of a pair of them.
pub fn halves(value: u32) -> (u16, u16) {
    ((value >> 16) as u16, value as u16)
}

impl Machine {
    pub(crate) fn regs(&self) -> Registers {
        self.cpu.regs
    }

    pub(crate) fn peek(&self, address: u16) -> u8 {
        self.board.memory.read(address)
    }

    pub(crate) fn peek_word(&self, address: u16) -> u16 {
        self.board.memory.read_word(address)
    }

    pub(crate) fn peek_bytes(&self, address: u16, len: impl Into<usize>) -> Vec<u8> {
        self.board.memory.read_vec(address, len.into())
    }

    pub(crate) fn peek_array<const LEN: usize>(&self, address: u16) -> [u8; LEN] {
        let mut bytes = [0; LEN];
        self.board.memory.read_bytes(address, &mut bytes);
        bytes
    }

    /// Writes bytes, and returns the address after them.
    pub(crate) fn poke(&mut self, address: u16, bytes: &[u8]) -> u16 {
        self.board.memory.write_bytes(address, bytes);
        address.wrapping_add(bytes.len() as u16)
    }

    /// Writes bytes and the byte that ends them, and returns the address after that.
    pub(crate) fn poke_string(&mut self, address: u16, bytes: &[u8], end: u8) -> u16 {
        let after = self.poke(address, bytes);
        self.poke(after, &[end])
    }

    /// The 64K from `address` on.
    pub(crate) fn bytes_from(&self, address: u16) -> impl Iterator<Item = u8> {
        (0..=u16::MAX).map(move |offset| self.peek(address.wrapping_add(offset)))
    }

    /// The bytes before the first that is `end`.
    pub(crate) fn string(&self, address: u16, end: u8) -> Vec<u8> {
        self.bytes_from(address).take(LONGEST_STRING).take_while(|&byte| byte != end).collect()
    }

    /// A message whose last character has its top bit set, without that bit.
    pub(crate) fn message(&self, address: u16) -> Vec<u8> {
        let len =
            self.bytes_from(address).take(LONGEST_STRING - 1).take_while(|byte| byte & LAST_CHARACTER == 0);
        self.bytes_from(address).take(len.count() + 1).map(|byte| byte & !LAST_CHARACTER).collect()
    }

    pub(crate) fn is_divmmc_in(&self) -> bool {
        self.board.paging().low_memory() == LowMemory::DivMmc
    }

    /// Runs `work` under another memory map, and then puts the map back.
    pub(crate) fn with_paging<T>(
        &mut self,
        change: impl FnOnce(&mut Paging),
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.board.paging().clone();
        self.board.repage(change);
        let result = work(self);
        self.board.repage(|paging| *paging = before);
        result
    }

    /// Runs `work` with a 16K bank at $C000.
    pub(crate) fn with_top_bank<T>(&mut self, bank: u8, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with_paging(|paging| paging.set_top_bank(bank), work)
    }
}
