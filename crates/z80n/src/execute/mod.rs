//! The instruction set.
//!
//! Each page of opcodes is one `match` on the bit fields `xxyyyzzz`. `specialise!` calls it once for each of
//! the 256 values, as a constant, so that an optimised build keeps no decoding: only a jump table and each
//! instruction's own work.

/// Marks functions that an optimised build must fold into the run loop.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        $function
    )*};
}

/// Evaluates `$body` with `$name` bound to `$opcode`, in one copy for each value.
#[cfg(not(debug_assertions))]
macro_rules! specialise {
    ($opcode:expr, |$name:ident| $body:expr) => {
        seq_macro::seq!(N in 0..=255 {
            match $opcode {
                #(N => {
                    let $name = Opcode(N);
                    $body
                })*
            }
        })
    };
}

/// A debug build decodes as it goes, which compiles much sooner.
#[cfg(debug_assertions)]
macro_rules! specialise {
    ($opcode:expr, |$name:ident| $body:expr) => {{
        let $name = Opcode($opcode);
        $body
    }};
}

mod alu;
mod base;
mod bits;
mod block;
mod clock;
mod extended;
mod next;
mod operands;

pub(crate) use clock::LONGEST_SLICE;
use clock::{Clock, Moment};
use operands::Index;

use crate::cpu::Shadow;
use crate::registers::{high, low, word};
use crate::{Bus, Cpu};

/// Executes for `t_states` (1 to [`LONGEST_SLICE`]), or until a HALT, a native address or a stop request.
/// Returns whether it was a stop request.
pub(crate) fn slice(cpu: &mut Cpu, bus: &mut impl Bus, t_states: u64) -> bool {
    // Generic code is compiled with its caller's settings, so a debug build would run it unoptimised.
    if cfg!(debug_assertions) { dynamic_slice(cpu, bus, t_states) } else { generic_slice(cpu, bus, t_states) }
}

fn dynamic_slice(cpu: &mut Cpu, bus: &mut dyn Bus, t_states: u64) -> bool {
    generic_slice(cpu, bus, t_states)
}

#[inline(never)]
fn generic_slice<B: Bus + ?Sized>(cpu: &mut Cpu, bus: &mut B, t_states: u64) -> bool {
    let mut core = Core::new(cpu, bus, t_states);
    while core.clock.is_running() {
        specialise!(core.fetch_opcode(), |opcode| core.unprefixed(opcode));
    }
    core.finish()
}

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

/// The processor during one slice. Its own fields are locals of the run loop, which the compiler can keep in
/// the host's registers; they stand in for `cpu`'s until `finish`.
struct Core<'a, B: ?Sized> {
    cpu: &'a mut Cpu,
    bus: &'a mut B,
    pc: u16,
    clock: Clock,
    /// When flags were last computed. Q follows from it, so other instructions need not clear Q.
    flags_computed: Moment,
    /// When `cpu.shadow` was cast. It lasts for one instruction.
    shadow_cast: Moment,
    stop_requested: bool,
}

impl<'a, B: Bus + ?Sized> Core<'a, B> {
    #[inline(always)]
    fn new(cpu: &'a mut Cpu, bus: &'a mut B, t_states: u64) -> Self {
        let clock = Clock::new(cpu.t_states, t_states);
        Self {
            pc: cpu.regs.pc,
            flags_computed: if cpu.regs.q == 0 { Moment::NEVER } else { clock.moment() },
            shadow_cast: Moment::NEVER,
            stop_requested: false,
            clock,
            cpu,
            bus,
        }
    }

    #[inline(always)]
    fn finish(self) -> bool {
        let (cpu, now) = (self.cpu, self.clock.moment());
        cpu.t_states = self.clock.t_states();
        cpu.regs.pc = self.pc;
        cpu.regs.r = refreshed(cpu.regs.r, self.clock.fetches());
        cpu.regs.q = if self.flags_computed == now { cpu.regs.f } else { 0 };
        if self.shadow_cast != now {
            cpu.shadow = Shadow::None;
        }
        self.stop_requested
    }
}

impl<B: Bus + ?Sized> Core<'_, B> {
    inlined! {
        fn unprefixed(&mut self, opcode: Opcode) {
            match opcode.0 {
                0xCB => specialise!(self.fetch_opcode(), |opcode| self.bits(opcode)),
                0xDD => self.indexed(Index::Ix),
                0xED => specialise!(self.fetch_opcode(), |opcode| self.extended(opcode)),
                0xFD => self.indexed(Index::Iy),
                _ => self.base(opcode, Index::Hl),
            }
        }

        fn indexed(&mut self, index: Index) {
            self.tick(4);
            specialise!(self.bus.read(self.pc), |opcode| self.after_index_prefix(opcode, index));
        }

        fn after_index_prefix(&mut self, opcode: Opcode, index: Index) {
            if matches!(opcode.0, 0xDD | 0xED | 0xFD) {
                // Only the last prefix counts. Ending the instruction here keeps a run of them from
                // outlasting the deadline.
                return self.cast(Shadow::Deferring);
            }
            self.pc = self.pc.wrapping_add(1);
            self.clock.count_fetch();
            if opcode.0 == 0xCB { self.indexed_bits(index) } else { self.base(opcode, index) }
        }

        fn tick(&mut self, t_states: u8) {
            self.clock.tick(t_states);
        }

        fn cast(&mut self, shadow: Shadow) {
            (self.cpu.shadow, self.shadow_cast) = (shadow, self.clock.moment());
        }

        fn set_flags(&mut self, flags: u8) {
            (self.cpu.regs.f, self.flags_computed) = (flags, self.clock.moment());
        }

        fn fetch_opcode(&mut self) -> u8 {
            self.clock.count_fetch();
            self.fetch()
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
            let sp = self.cpu.regs.sp.wrapping_sub(2);
            self.cpu.regs.sp = sp;
            self.bus.write(sp.wrapping_add(1), high(value));
            self.bus.write(sp, low(value));
        }

        fn pop(&mut self) -> u16 {
            let sp = self.cpu.regs.sp;
            self.cpu.regs.sp = sp.wrapping_add(2);
            self.read_word(sp)
        }

        /// `LD rr,(nn)`.
        fn load_direct(&mut self) -> u16 {
            let address = self.fetch_word();
            self.cpu.regs.memptr = address.wrapping_add(1);
            self.read_word(address)
        }

        /// `LD (nn),rr`.
        fn store_direct(&mut self, value: u16) {
            let address = self.fetch_word();
            self.cpu.regs.memptr = address.wrapping_add(1);
            self.bus.write(address, low(value));
            self.bus.write(address.wrapping_add(1), high(value));
        }

        /// What storing A at `address`, or sending it there, leaves in MEMPTR.
        fn latch_with_a(&mut self, address: u16) {
            self.cpu.regs.memptr = word(self.cpu.regs.a, low(address).wrapping_add(1));
        }

        fn jump(&mut self, address: u16) {
            (self.pc, self.cpu.regs.memptr) = (address, address);
            self.stop_if_native();
        }

        fn stop_if_native(&mut self) {
            if self.bus.is_native(self.pc) {
                self.clock.stop();
            }
        }

        fn input(&mut self, port: u16) -> u8 {
            let value = self.bus.input(port, self.clock.t_states());
            self.after_port_traffic();
            value
        }

        fn output(&mut self, port: u16, value: u8) {
            self.bus.output(port, value, self.clock.t_states());
            self.after_port_traffic();
        }

        fn after_port_traffic(&mut self) {
            if self.bus.take_stop_request() {
                self.stop_requested = true;
                self.clock.stop();
            }
            self.stop_if_native();
        }
    }
}
