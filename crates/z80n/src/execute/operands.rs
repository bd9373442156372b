//! The registers and conditions that an opcode's fields select.

use super::Core;
use crate::Bus;
use crate::flags::{CARRY, PARITY, SIGN, ZERO};
use crate::registers::{high, low, word};

/// In a field that selects B, C, D, E, H, L, (HL) or A: the one that is memory.
pub(super) const MEMORY: u8 = 6;

/// The pair that stands where an opcode says HL.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Index {
    Hl,
    Ix,
    Iy,
}

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        pub(super) fn index(&mut self, index: Index) -> &mut u16 {
            match index {
                Index::Hl => &mut self.state.regs.hl,
                Index::Ix => &mut self.state.regs.ix,
                Index::Iy => &mut self.state.regs.iy,
            }
        }

        /// BC, DE, HL or SP.
        pub(super) fn pair(&mut self, field: u8, index: Index) -> &mut u16 {
            match field {
                0 => &mut self.state.regs.bc,
                1 => &mut self.state.regs.de,
                2 => self.index(index),
                _ => &mut self.state.regs.sp,
            }
        }

        /// B, C, D, E, H, L or A. The field is not [`MEMORY`].
        pub(super) fn register(&mut self, field: u8, index: Index) -> u8 {
            match field {
                0 | 2 | 4 => high(*self.pair(field / 2, index)),
                1 | 3 | 5 => low(*self.pair(field / 2, index)),
                _ => self.state.regs.a,
            }
        }

        pub(super) fn set_register(&mut self, field: u8, index: Index, value: u8) {
            if field >= MEMORY {
                self.state.regs.a = value;
                return;
            }
            let pair = self.pair(field / 2, index);
            *pair = if field & 1 == 0 { word(value, low(*pair)) } else { word(high(*pair), value) };
        }

        /// HL, or IX or IY plus the displacement that comes next.
        pub(super) fn operand_address(&mut self, index: Index, displacement_t_states: u8) -> u16 {
            if index == Index::Hl {
                return self.state.regs.hl;
            }
            self.tick(displacement_t_states);
            let displacement = self.fetch() as i8;
            let address = self.index(index).wrapping_add_signed(displacement.into());
            self.state.regs.memptr = address;
            address
        }

        /// A register or the byte in memory, with the time that the latter adds.
        pub(super) fn operand(&mut self, field: u8, index: Index) -> u8 {
            if field != MEMORY {
                return self.register(field, index);
            }
            self.tick(3);
            let address = self.operand_address(index, 8);
            self.bus.read(address)
        }

        /// NZ, Z, NC, C, PO, PE, P or M.
        pub(super) fn condition(&self, field: u8) -> bool {
            let flag = [ZERO, CARRY, PARITY, SIGN][usize::from(field >> 1 & 3)];
            self.state.regs.flag(flag) == (field & 1 == 1)
        }
    }
}
