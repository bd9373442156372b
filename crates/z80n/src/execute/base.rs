//! Opcodes with no prefix, and the same ones after DD or FD.

use super::alu::{self, SZP, XY, when};
use super::operands::{Index, MEMORY};
use super::{Core, Opcode};
use crate::Bus;
use crate::cpu::Shadow;
use crate::flags::{CARRY, HALF, SUBTRACT};
use crate::registers::word;

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        /// Every instruction takes four T-states for its opcode; each function below adds the rest.
        pub(super) fn base(&mut self, opcode: Opcode, index: Index) {
            self.tick(4);
            match opcode.fields() {
                (0, 0, 0) => self.stop_if_native(), // NOP
                (0, 1, 0) => self.ex_af(),
                (0, 2, 0) => self.djnz(),
                (0, 3, 0) => self.jr(true),
                (0, y, 0) => self.jr(self.condition(y - 4)),
                (0, y @ (0 | 2 | 4 | 6), 1) => self.ld_pair_immediate(y / 2, index),
                (0, y, 1) => self.add_pair(y / 2, index),
                (0, 4, 2) => self.store_index(index),
                (0, 5, 2) => self.load_index(index),
                (0, y, 2) => self.ld_a_indirect(y),
                (0, y, 3) => self.step_pair(y / 2, index, if y & 1 == 0 { 1 } else { -1 }),
                (0, y, 4) => self.modify(y, index, alu::increment),
                (0, y, 5) => self.modify(y, index, alu::decrement),
                (0, y, 6) => self.ld_immediate(y, index),
                (0, y, _) => self.adjust_a(y, index),
                (1, MEMORY, MEMORY) => self.halt(),
                (1, y, z) => self.ld(y, z, index),
                (2, y, z) => self.accumulate_operand(y, z, index),
                (_, y, 0) => self.ret_if(self.condition(y)),
                (_, 1, 1) => self.ret(),
                (_, 3, 1) => self.state.regs.exx(),
                (_, 5, 1) => self.jp_index(index),
                (_, 7, 1) => self.ld_sp(index),
                (_, y, 1) => self.pop_pair(y / 2, index),
                (_, y, 2) => self.jp(self.condition(y)),
                (_, 0, 3) => self.jp(true),
                (_, 2, 3) => self.out_immediate(),
                (_, 3, 3) => self.in_immediate(),
                (_, 4, 3) => self.ex_stack(index),
                (_, 5, 3) => self.ex_de_hl(),
                (_, y, 3) => self.enable_interrupts(y == 7),
                (_, y, 4) => self.call(self.condition(y)),
                (_, 1, 5) => self.call(true),
                (_, y, 5) => self.push_pair(y / 2, index),
                (_, y, 6) => self.accumulate_immediate(y),
                (_, y, _) => self.rst(y),
            }
        }

        fn ld(&mut self, to: u8, from: u8, index: Index) {
            // Beside (IX+d), H and L are themselves and not the halves of IX.
            if to == MEMORY {
                self.tick(3);
                let address = self.operand_address(index, 8);
                let value = self.register(from, Index::Hl);
                self.bus.write(address, value);
            } else {
                let value = self.operand(from, index);
                self.set_register(to, if from == MEMORY { Index::Hl } else { index }, value);
            }
        }

        fn ld_immediate(&mut self, to: u8, index: Index) {
            if to == MEMORY {
                self.tick(6);
                let address = self.operand_address(index, 5);
                let value = self.fetch();
                self.bus.write(address, value);
            } else {
                self.tick(3);
                let value = self.fetch();
                self.set_register(to, index, value);
            }
        }

        /// Stores A at (BC), (DE) or (nn) when `y` is even, and loads it when `y` is odd.
        fn ld_a_indirect(&mut self, y: u8) {
            self.tick(if y < 4 { 3 } else { 9 });
            let address = if y < 4 { *self.pair(y / 2, Index::Hl) } else { self.fetch_word() };
            if y & 1 == 0 {
                self.latch_with_a(address);
                self.bus.write(address, self.state.regs.a);
            } else {
                self.state.regs.memptr = address.wrapping_add(1);
                self.state.regs.a = self.bus.read(address);
            }
        }

        fn ld_pair_immediate(&mut self, pair: u8, index: Index) {
            self.tick(6);
            *self.pair(pair, index) = self.fetch_word();
        }

        fn load_index(&mut self, index: Index) {
            self.tick(12);
            *self.index(index) = self.load_direct();
        }

        fn store_index(&mut self, index: Index) {
            self.tick(12);
            let value = *self.index(index);
            self.store_direct(value);
        }

        fn ld_sp(&mut self, index: Index) {
            self.tick(2);
            self.state.regs.sp = *self.index(index);
        }

        fn push_pair(&mut self, pair: u8, index: Index) {
            self.tick(7);
            let value = if pair == 3 { self.state.regs.af() } else { *self.pair(pair, index) };
            self.push(value);
        }

        fn pop_pair(&mut self, pair: u8, index: Index) {
            self.tick(6);
            let value = self.pop();
            if pair == 3 { self.state.regs.set_af(value) } else { *self.pair(pair, index) = value }
        }

        fn ex_af(&mut self) {
            let (af, alternate) = (self.state.regs.af(), self.state.regs.af_alt);
            self.state.regs.set_af(alternate);
            self.state.regs.af_alt = af;
        }

        fn ex_de_hl(&mut self) {
            let regs = &mut self.state.regs;
            (regs.de, regs.hl) = (regs.hl, regs.de);
        }

        fn ex_stack(&mut self, index: Index) {
            self.tick(15);
            let stacked = self.pop();
            let value = std::mem::replace(self.index(index), stacked);
            self.push(value);
            self.state.regs.memptr = stacked;
        }

        fn accumulate_operand(&mut self, operation: u8, field: u8, index: Index) {
            let value = self.operand(field, index);
            self.accumulate(operation, value);
        }

        fn accumulate_immediate(&mut self, operation: u8) {
            self.tick(3);
            let value = self.fetch();
            self.accumulate(operation, value);
        }

        fn accumulate(&mut self, operation: u8, value: u8) {
            let (a, flags) = alu::accumulate(operation, self.state.regs.a, value, self.state.regs.f);
            self.state.regs.a = a;
            self.set_flags(flags);
        }

        /// INC or DEC of a byte.
        fn modify(&mut self, field: u8, index: Index, operation: impl Fn(u8, u8) -> (u8, u8)) {
            if field == MEMORY {
                self.tick(7);
                let address = self.operand_address(index, 8);
                let (value, flags) = operation(self.bus.read(address), self.state.regs.f);
                self.bus.write(address, value);
                self.set_flags(flags);
            } else {
                let (value, flags) = operation(self.register(field, index), self.state.regs.f);
                self.set_register(field, index, value);
                self.set_flags(flags);
            }
        }

        /// RLCA, RRCA, RLA, RRA, DAA, CPL, SCF or CCF.
        fn adjust_a(&mut self, operation: u8, index: Index) {
            let (a, f) = (self.state.regs.a, self.state.regs.f);
            // SCF and CCF let the old X and Y through unless the instruction before computed them.
            let previous = self.clock.moment().earlier(if index == Index::Hl { 1 } else { 2 });
            let leaked = (a | when(self.state.flags_computed != previous, f)) & XY;
            let (a, flags) = match operation {
                0..=3 => {
                    let (a, carry) = alu::shift(operation, a, f);
                    (a, f & SZP | a & XY | carry)
                }
                4 => alu::decimal_adjust(a, f),
                5 => (!a, f & (SZP | CARRY) | !a & XY | HALF | SUBTRACT),
                6 => (a, f & SZP | leaked | CARRY),
                _ => (a, f & SZP | leaked | if f & CARRY == 0 { CARRY } else { HALF }),
            };
            self.state.regs.a = a;
            self.set_flags(flags);
        }

        fn step_pair(&mut self, pair: u8, index: Index, step: i16) {
            self.tick(2);
            let pair = self.pair(pair, index);
            *pair = pair.wrapping_add_signed(step);
        }

        fn add_pair(&mut self, pair: u8, index: Index) {
            self.tick(7);
            let augend = *self.index(index);
            let (sum, flags) = alu::add_words(augend, *self.pair(pair, index), self.state.regs.f);
            *self.index(index) = sum;
            self.state.regs.memptr = augend.wrapping_add(1);
            self.set_flags(flags);
        }

        fn jr(&mut self, taken: bool) {
            self.tick(3);
            let displacement = self.fetch() as i8;
            if taken {
                self.tick(5);
                self.jump(self.pc.wrapping_add_signed(displacement.into()));
            }
        }

        fn djnz(&mut self) {
            self.tick(1);
            self.state.regs.bc = self.state.regs.bc.wrapping_sub(0x100);
            self.jr(self.state.regs.b() != 0);
        }

        fn jp(&mut self, taken: bool) {
            self.tick(6);
            let address = self.fetch_word();
            if taken { self.jump(address) } else { self.state.regs.memptr = address }
        }

        fn jp_index(&mut self, index: Index) {
            self.pc = *self.index(index);
            self.stop_if_native();
        }

        fn call(&mut self, taken: bool) {
            self.tick(6);
            let address = self.fetch_word();
            if taken { self.enter(address) } else { self.state.regs.memptr = address }
        }

        fn rst(&mut self, number: u8) {
            self.enter(u16::from(number) * 8);
        }

        fn enter(&mut self, routine: u16) {
            self.tick(7);
            self.push(self.pc);
            self.jump(routine);
        }

        pub(super) fn ret(&mut self) {
            self.tick(6);
            let address = self.pop();
            self.jump(address);
        }

        fn ret_if(&mut self, taken: bool) {
            self.tick(1);
            if taken {
                self.ret();
            }
        }

        fn out_immediate(&mut self) {
            self.tick(7);
            let port = word(self.state.regs.a, self.fetch());
            self.latch_with_a(port);
            self.output(port, self.state.regs.a);
        }

        fn in_immediate(&mut self) {
            self.tick(7);
            let port = word(self.state.regs.a, self.fetch());
            self.state.regs.memptr = port.wrapping_add(1);
            self.state.regs.a = self.input(port);
        }

        fn enable_interrupts(&mut self, enabled: bool) {
            (self.state.regs.iff1, self.state.regs.iff2) = (enabled, enabled);
            if enabled {
                self.cast(Shadow::Deferring);
            }
        }

        fn halt(&mut self) {
            self.state.halted = true;
            self.stop();
        }
    }
}
