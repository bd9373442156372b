//! The instruction set.
//!
//! Each page of opcodes is one `match` on the bit fields `xxyyyzzz`. `dispatch` makes a function of it for
//! each opcode, so that an optimised build keeps no decoding: only each instruction's own work.

/// Marks functions that an optimised build must fold into each opcode's handler.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        $function
    )*};
}

mod alu;
mod base;
mod bits;
mod block;
mod clock;
mod dispatch;
mod extended;
mod next;
mod operands;

pub(crate) use clock::LONGEST_SLICE;
use clock::{Clock, Moment};
pub(crate) use dispatch::slice;

use crate::cpu::Shadow;
use crate::registers::{high, low, word};
use crate::{Bus, Model, Registers};

/// R after `fetches` more opcode fetches, which leave bit 7 alone.
#[inline]
pub(crate) fn refreshed(r: u8, fetches: u8) -> u8 {
    r & 0x80 | r.wrapping_add(fetches) & 0x7F
}

#[derive(Clone, Copy)]
struct Opcode(u8);

impl Opcode {
    /// The fields of `xxyyyzzz`.
    #[inline(always)]
    fn fields(self) -> (u8, u8, u8) {
        (self.0 >> 6, self.0 >> 3 & 7, self.0 & 7)
    }
}

/// The part of the processor that stays in the host's memory during a slice.
struct State {
    /// Its `pc`, `r` and `q` are brought up to date only when the slice ends.
    regs: Registers,
    model: Model,
    halted: bool,
    stop_requested: bool,
    /// The T-state count from which the clock is reckoned.
    end: u64,
    /// When flags were last computed. Q follows from it, so other instructions need not clear Q.
    flags_computed: Moment,
    shadow: Shadow,
    /// When `shadow` was cast. It lasts for one instruction.
    shadow_cast: Moment,
}

/// What an instruction works on. The four fields travel between handlers in the host's registers.
struct Core<'a, B: ?Sized> {
    state: &'a mut State,
    bus: &'a mut B,
    pc: u16,
    clock: Clock,
}

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        fn tick(&mut self, t_states: u8) {
            self.clock.tick(t_states);
        }

        fn now(&self) -> u64 {
            self.clock.t_states(self.state.end)
        }

        /// Ends the slice with the current instruction.
        fn stop(&mut self) {
            self.state.end = self.now();
            self.clock.expire();
        }

        fn cast(&mut self, shadow: Shadow) {
            (self.state.shadow, self.state.shadow_cast) = (shadow, self.clock.moment());
        }

        fn set_flags(&mut self, flags: u8) {
            (self.state.regs.f, self.state.flags_computed) = (flags, self.clock.moment());
        }

        fn fetch(&mut self) -> u8 {
            let byte = self.bus.read(self.pc);
            self.pc = self.pc.wrapping_add(1);
            byte
        }

        fn fetch_word(&mut self) -> u16 {
            u16::from_le_bytes([self.fetch(), self.fetch()])
        }

        fn read_word(&mut self, address: u16) -> u16 {
            u16::from_le_bytes([self.bus.read(address), self.bus.read(address.wrapping_add(1))])
        }

        fn push(&mut self, value: u16) {
            let sp = self.state.regs.sp.wrapping_sub(2);
            self.state.regs.sp = sp;
            self.bus.write(sp.wrapping_add(1), high(value));
            self.bus.write(sp, low(value));
        }

        fn pop(&mut self) -> u16 {
            let sp = self.state.regs.sp;
            self.state.regs.sp = sp.wrapping_add(2);
            self.read_word(sp)
        }

        /// `LD rr,(nn)`.
        fn load_direct(&mut self) -> u16 {
            let address = self.fetch_word();
            self.state.regs.memptr = address.wrapping_add(1);
            self.read_word(address)
        }

        /// `LD (nn),rr`.
        fn store_direct(&mut self, value: u16) {
            let address = self.fetch_word();
            self.state.regs.memptr = address.wrapping_add(1);
            self.bus.write(address, low(value));
            self.bus.write(address.wrapping_add(1), high(value));
        }

        /// What storing A at `address`, or sending it there, leaves in MEMPTR.
        fn latch_with_a(&mut self, address: u16) {
            self.state.regs.memptr = word(self.state.regs.a, low(address).wrapping_add(1));
        }

        fn jump(&mut self, address: u16) {
            (self.pc, self.state.regs.memptr) = (address, address);
            self.stop_if_native();
        }

        fn stop_if_native(&mut self) {
            if self.bus.is_native(self.pc) {
                self.stop();
            }
        }

        fn input(&mut self, port: u16) -> u8 {
            let value = self.bus.input(port, self.now());
            self.after_port_traffic();
            value
        }

        fn output(&mut self, port: u16, value: u8) {
            self.bus.output(port, value, self.now());
            self.after_port_traffic();
        }

        fn after_port_traffic(&mut self) {
            if self.bus.take_stop_request() {
                self.state.stop_requested = true;
                self.stop();
            }
            self.stop_if_native();
        }
    }
}
