//! Opcodes after CB: shifts, BIT, RES and SET.

use super::alu::{self, XY};
use super::operands::{Index, MEMORY};
use super::{Core, Opcode};
use crate::Bus;
use crate::flags::{CARRY, HALF};
use crate::registers::high;

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        pub(super) fn bits(&mut self, opcode: Opcode) {
            self.tick(8);
            let (.., field) = opcode.fields();
            if field == MEMORY {
                self.bits_in_memory(opcode, self.state.regs.hl);
                return;
            }
            let value = self.register(field, Index::Hl);
            if let Some(result) = self.bit_operation(opcode, value, value) {
                self.set_register(field, Index::Hl, result);
            }
        }

        /// DD CB and FD CB. The displacement comes before the opcode, whose fetch R does not count.
        pub(super) fn indexed_bits(&mut self, index: Index) {
            let address = self.operand_address(index, 12);
            let opcode = Opcode(self.fetch());
            let (.., field) = opcode.fields();
            if let Some(result) = self.bits_in_memory(opcode, address)
                && field != MEMORY
            {
                self.set_register(field, Index::Hl, result);
            }
        }

        fn bits_in_memory(&mut self, opcode: Opcode, address: u16) -> Option<u8> {
            self.tick(4);
            let value = self.bus.read(address);
            let result = self.bit_operation(opcode, value, high(self.state.regs.memptr))?;
            self.tick(3);
            self.bus.write(address, result);
            Some(result)
        }

        /// The value to write back. BIT has none, and takes its X and Y flags from `leaked`.
        fn bit_operation(&mut self, opcode: Opcode, value: u8, leaked: u8) -> Option<u8> {
            let flags = self.state.regs.f;
            match opcode.fields() {
                (0, operation, _) => {
                    let (result, carry) = alu::shift(operation, value, flags);
                    self.set_flags(alu::logical_flags(result) | carry);
                    Some(result)
                }
                (1, bit, _) => {
                    let tested = alu::logical_flags(value & 1 << bit);
                    self.set_flags(tested & !XY | leaked & XY | HALF | flags & CARRY);
                    None
                }
                (2, bit, _) => Some(value & !(1 << bit)),
                (_, bit, _) => Some(value | 1 << bit),
            }
        }
    }
}
