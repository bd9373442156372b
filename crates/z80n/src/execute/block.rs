//! LDI, CPI, INI and OUTI, with their falling and repeating forms.

use super::Core;
use super::alu::{self, XY, when};
use crate::Bus;
use crate::flags::{CARRY, HALF, PARITY, SIGN, SUBTRACT, X, Y, ZERO};
use crate::registers::high;

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        /// Bit 0 of `y` makes the addresses fall, and bit 1 repeats.
        pub(super) fn block(&mut self, y: u8, operation: u8) {
            self.tick(8);
            let (step, repeats) = (if y & 1 == 0 { 1 } else { -1 }, y & 2 != 0);
            let address = self.advance_hl(step);
            match operation {
                0 => self.block_load(address, step, repeats),
                1 => self.block_compare(address, step, repeats),
                2 => self.block_in(address, step, repeats),
                _ => self.block_out(address, step, repeats),
            }
        }

        /// Returns HL as it was.
        pub(super) fn advance_hl(&mut self, step: i16) -> u16 {
            let address = self.state.regs.hl;
            self.state.regs.hl = address.wrapping_add_signed(step);
            address
        }

        fn block_load(&mut self, source: u16, step: i16, repeats: bool) {
            let value = self.bus.read(source);
            self.bus.write(self.state.regs.de, value);
            self.finish_load(value, step, repeats);
        }

        /// Moves DE on, counts BC down and sets the flags for a copy of `value`.
        pub(super) fn finish_load(&mut self, value: u8, step: i16, repeats: bool) {
            let regs = &mut self.state.regs;
            regs.de = regs.de.wrapping_add_signed(step);
            regs.bc = regs.bc.wrapping_sub(1);
            let more = regs.bc != 0;
            let flags = regs.f & (SIGN | ZERO | CARRY) | when(more, PARITY) | leak(value.wrapping_add(regs.a));
            self.finish_round(flags, repeats && more);
        }

        fn block_compare(&mut self, address: u16, step: i16, repeats: bool) {
            let (difference, compared) = alu::subtract(self.state.regs.a, self.bus.read(address), 0);
            let regs = &mut self.state.regs;
            regs.bc = regs.bc.wrapping_sub(1);
            regs.memptr = regs.memptr.wrapping_add_signed(step);
            let more = regs.bc != 0;
            let leaked = leak(difference.wrapping_sub(u8::from(compared & HALF != 0)));
            let flags = compared & (SIGN | ZERO | HALF | SUBTRACT) | regs.f & CARRY | when(more, PARITY) | leaked;
            self.finish_round(flags, repeats && more && difference != 0);
        }

        fn block_in(&mut self, address: u16, step: i16, repeats: bool) {
            let port = self.state.regs.bc;
            let value = self.input(port);
            self.bus.write(address, value);
            self.state.regs.bc = port.wrapping_sub(0x100);
            self.state.regs.memptr = port.wrapping_add_signed(step);
            self.finish_transfer(value, port.wrapping_add_signed(step) as u8, repeats);
        }

        fn block_out(&mut self, address: u16, step: i16, repeats: bool) {
            let value = self.bus.read(address);
            let port = self.state.regs.bc.wrapping_sub(0x100);
            (self.state.regs.bc, self.state.regs.memptr) = (port, port.wrapping_add_signed(step));
            self.output(port, value);
            self.finish_transfer(value, self.state.regs.l(), repeats);
        }

        /// The flags after a port transfer come from an internal sum of the byte and `addend`.
        fn finish_transfer(&mut self, value: u8, addend: u8, repeats: bool) {
            let b = self.state.regs.b();
            let (sum, carry) = value.overflowing_add(addend);
            let negative = value & SIGN != 0;
            let mut flags = alu::plain_flags(b)
                | alu::logical_flags(sum & 7 ^ b) & PARITY
                | when(carry, HALF | CARRY)
                | when(negative, SUBTRACT);
            let again = repeats && b != 0;
            if again {
                // While PC is wound back, B goes through the adder once more.
                let adjusted = if negative { b.wrapping_sub(carry.into()) } else { b.wrapping_add(carry.into()) };
                flags = (flags & !HALF | (adjusted ^ b) & HALF) ^ !alu::logical_flags(adjusted & 7) & PARITY;
            }
            self.finish_round(flags, again);
        }

        /// A repeat winds PC back to the instruction, so that an interrupt can come between rounds.
        fn finish_round(&mut self, flags: u8, again: bool) {
            if !again {
                return self.set_flags(flags);
            }
            self.tick(5);
            self.pc = self.pc.wrapping_sub(2);
            self.state.regs.memptr = self.pc.wrapping_add(1);
            self.set_flags(flags & !XY | high(self.pc) & XY);
        }
    }
}

/// The X and Y flags after a block load or compare: bits 3 and 1 of an internal result.
#[inline(always)]
fn leak(value: u8) -> u8 {
    value & X | value << 4 & Y
}
