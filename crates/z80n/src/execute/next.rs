//! The Z80N's own opcodes, which fill gaps after ED.

use super::operands::Index;
use super::{Core, Opcode, alu};
use crate::Bus;
use crate::flags::CARRY;
use crate::registers::word;

const SCREEN: u16 = 0x4000;

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        /// Eight T-states are already counted.
        pub(super) fn next(&mut self, opcode: Opcode) {
            let regs = &mut self.state.regs;
            match opcode.0 {
                0x23 => regs.a = regs.a.rotate_left(4), // SWAPNIB
                0x24 => regs.a = regs.a.reverse_bits(), // MIRROR A
                0x27 => self.test(),
                0x28..=0x2C => regs.de = barrel_shift(opcode.0 - 0x28, regs.de, regs.b()),
                0x30 => regs.de = u16::from(regs.d()) * u16::from(regs.e()), // MUL D,E
                0x31..=0x33 => self.add_a_to_pair(0x33 - opcode.0),
                0x34..=0x36 => self.add_immediate_to_pair(0x36 - opcode.0),
                0x8A => self.push_immediate(),
                0x90 => self.outinb(),
                0x91 => self.nextreg(true),
                0x92 => self.nextreg(false),
                0x93 => regs.hl = pixel_down(regs.hl),
                0x94 => regs.hl = pixel_address(regs.d(), regs.e()),
                0x95 => regs.a = 0x80 >> (regs.e() & 7), // SETAE
                0x98 => self.jp_port(),
                0xA4 => self.load_unless_a(1, false), // LDIX
                0xA5 => self.ldws(),
                0xAC => self.load_unless_a(-1, false), // LDDX
                0xB4 => self.load_unless_a(1, true),   // LDIRX
                0xB7 => self.ldpirx(),
                0xBC => self.load_unless_a(-1, true), // LDDRX
                _ => {}
            }
        }

        fn test(&mut self) {
            self.tick(3);
            let (_, flags) = alu::and(self.state.regs.a, self.fetch());
            self.set_flags(flags);
        }

        fn add_a_to_pair(&mut self, pair: u8) {
            self.add_to_pair(pair, self.state.regs.a.into());
            self.set_flags(self.state.regs.f & !CARRY);
        }

        fn add_immediate_to_pair(&mut self, pair: u8) {
            self.tick(8);
            let addend = self.fetch_word();
            self.add_to_pair(pair, addend);
        }

        fn add_to_pair(&mut self, pair: u8, addend: u16) {
            let pair = self.pair(pair, Index::Hl);
            *pair = pair.wrapping_add(addend);
        }

        /// The one operand that is stored high byte first.
        fn push_immediate(&mut self) {
            self.tick(15);
            let value = self.fetch_word().swap_bytes();
            self.push(value);
        }

        fn outinb(&mut self) {
            self.tick(8);
            let address = self.advance_hl(1);
            let value = self.bus.read(address);
            self.output(self.state.regs.bc, value);
        }

        fn nextreg(&mut self, immediate: bool) {
            self.tick(if immediate { 12 } else { 9 });
            let register = self.fetch();
            let value = if immediate { self.fetch() } else { self.state.regs.a };
            self.bus.next_register(register, value, self.now());
            self.after_port_traffic();
        }

        /// `JP (C)`: the port picks one of the 64-byte entries of the current 16K.
        fn jp_port(&mut self) {
            self.tick(5);
            let entry = self.input(self.state.regs.bc);
            self.jump(self.pc & 0xC000 | u16::from(entry) << 6);
        }

        fn ldws(&mut self) {
            self.tick(6);
            let value = self.bus.read(self.state.regs.hl);
            self.bus.write(self.state.regs.de, value);
            let regs = &mut self.state.regs;
            regs.set_l(regs.l().wrapping_add(1));
            let (d, flags) = alu::increment(regs.d(), regs.f);
            regs.set_d(d);
            self.set_flags(flags);
        }

        fn load_unless_a(&mut self, step: i16, repeats: bool) {
            let source = self.advance_hl(step);
            self.copy_unless_a(source, repeats);
        }

        fn ldpirx(&mut self) {
            self.copy_unless_a(self.state.regs.hl & !7 | self.state.regs.de & 7, true);
        }

        /// DE rises whichever way the source goes.
        fn copy_unless_a(&mut self, source: u16, repeats: bool) {
            self.tick(8);
            let value = self.bus.read(source);
            if value != self.state.regs.a {
                self.bus.write(self.state.regs.de, value);
            }
            self.finish_load(value, 1, repeats);
        }
    }
}

/// BSLA, BSRA, BSRL, BSRF or BRLC.
#[inline]
fn barrel_shift(operation: u8, value: u16, count: u8) -> u16 {
    let count = u32::from(count & 31);
    match operation {
        0 => (u32::from(value) << count) as u16,
        1 => (i32::from(value as i16) >> count) as u16,
        2 => (u32::from(value) >> count) as u16,
        3 => !(u32::from(!value) >> count) as u16,
        _ => value.rotate_left(count),
    }
}

/// PIXELAD. A screen address is `010t_tlll_rrrc_cccc`: third, line in the cell, row in the third, column.
#[inline]
fn pixel_address(y: u8, x: u8) -> u16 {
    SCREEN | word((y & 0xC0) >> 3 | y & 7, (y & 0x38) << 2 | x >> 3)
}

/// PIXELDN. The carry runs from the line to the row to the third.
#[inline]
fn pixel_down(address: u16) -> u16 {
    const LINE: u16 = 0x0700;
    const ROW: u16 = 0x00E0;
    if address & LINE != LINE {
        address + 0x0100
    } else if address & ROW != ROW {
        (address & !LINE) + 0x0020
    } else {
        (address & !(LINE | ROW)).wrapping_add(0x0800)
    }
}
