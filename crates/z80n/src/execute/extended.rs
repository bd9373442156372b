//! Zilog's opcodes after ED.

use super::alu::{self, when};
use super::operands::{Index, MEMORY};
use super::{Core, Opcode, refreshed};
use crate::cpu::Shadow;
use crate::flags::{CARRY, PARITY};
use crate::{Bus, InterruptMode, Model};

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        /// The two opcode bytes take eight T-states; each function below adds the rest.
        pub(super) fn extended(&mut self, opcode: Opcode) {
            self.tick(8);
            match opcode.fields() {
                (1, y, 0) => self.in_register(y),
                (1, y, 1) => self.out_register(y),
                (1, y @ (0 | 2 | 4 | 6), 2) => self.chain_pair(y / 2, alu::subtract),
                (1, y, 2) => self.chain_pair(y / 2, alu::add),
                (1, y, 3) => self.ld_pair_direct(y / 2, y & 1 == 1),
                (1, _, 4) => self.neg(),
                (1, _, 5) => self.retn(),
                (1, y, 6) => self.im(y),
                (1, y @ 0..=3, _) => self.ld_special(y),
                (1, y @ (4 | 5), _) => self.rotate_digits(y == 5),
                (2, y @ 4.., z @ 0..=3) => self.block(y, z),
                _ if self.state.model == Model::Z80N => self.next(opcode),
                _ => {}
            }
        }

        fn in_register(&mut self, field: u8) {
            self.tick(4);
            let port = self.state.regs.bc;
            let value = self.input(port);
            self.state.regs.memptr = port.wrapping_add(1);
            self.set_flags(alu::logical_flags(value) | self.state.regs.f & CARRY);
            if field != MEMORY {
                self.set_register(field, Index::Hl, value);
            }
        }

        fn out_register(&mut self, field: u8) {
            self.tick(4);
            let port = self.state.regs.bc;
            let value = if field == MEMORY { 0 } else { self.register(field, Index::Hl) };
            self.state.regs.memptr = port.wrapping_add(1);
            self.output(port, value);
        }

        /// `ADC HL,rr` or `SBC HL,rr`.
        fn chain_pair(&mut self, pair: u8, operation: impl Fn(u8, u8, u8) -> (u8, u8)) {
            self.tick(7);
            let hl = self.state.regs.hl;
            let (result, flags) = alu::chain(operation, hl, *self.pair(pair, Index::Hl), self.state.regs.f);
            (self.state.regs.hl, self.state.regs.memptr) = (result, hl.wrapping_add(1));
            self.set_flags(flags);
        }

        fn ld_pair_direct(&mut self, pair: u8, load: bool) {
            self.tick(12);
            if load {
                *self.pair(pair, Index::Hl) = self.load_direct();
            } else {
                let value = *self.pair(pair, Index::Hl);
                self.store_direct(value);
            }
        }

        fn neg(&mut self) {
            let (a, flags) = alu::subtract(0, self.state.regs.a, 0);
            self.state.regs.a = a;
            self.set_flags(flags);
        }

        /// RETN and RETI, which differ only to the devices that watch the bus.
        fn retn(&mut self) {
            self.state.regs.iff1 = self.state.regs.iff2;
            self.ret();
        }

        fn im(&mut self, field: u8) {
            self.state.regs.im = match field & 3 {
                2 => InterruptMode::One,
                3 => InterruptMode::Two,
                _ => InterruptMode::Zero,
            };
        }

        /// `LD I,A`, `LD R,A`, `LD A,I` or `LD A,R`. During a slice, `regs.r` lacks the slice's fetches.
        fn ld_special(&mut self, operation: u8) {
            self.tick(1);
            let (regs, fetches) = (&mut self.state.regs, self.clock.fetches());
            match operation {
                0 => regs.i = regs.a,
                1 => regs.r = refreshed(regs.a, fetches.wrapping_neg()),
                _ => {
                    regs.a = if operation == 2 { regs.i } else { refreshed(regs.r, fetches) };
                    let flags = alu::plain_flags(regs.a) | when(regs.iff2, PARITY) | regs.f & CARRY;
                    self.set_flags(flags);
                    self.cast(Shadow::ReadIff2);
                }
            }
        }

        /// RLD or RRD.
        fn rotate_digits(&mut self, left: bool) {
            self.tick(10);
            let (a, address) = (self.state.regs.a, self.state.regs.hl);
            let byte = self.bus.read(address);
            let (stored, digit) =
                if left { (byte << 4 | a & 0x0F, byte >> 4) } else { (a << 4 | byte >> 4, byte & 0x0F) };
            self.bus.write(address, stored);
            (self.state.regs.a, self.state.regs.memptr) = (a & 0xF0 | digit, address.wrapping_add(1));
            self.set_flags(alu::logical_flags(self.state.regs.a) | self.state.regs.f & CARRY);
        }
    }
}
