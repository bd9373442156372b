//! The processor's state, and the ways to drive it.

use crate::execute::{self, LONGEST_SLICE};
use crate::flags::PARITY;
use crate::registers::word;
use crate::{Bus, InterruptMode, Registers};

const MODE_1_ROUTINE: u16 = 0x0038;
const NMI_ROUTINE: u16 = 0x0066;
/// A halted processor fetches and discards an opcode this often.
const HALT_CYCLE: u64 = 4;

/// Which instruction set is decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// Zilog's NMOS Z80. The Next's opcodes do nothing.
    Z80,
    /// The ZX Spectrum Next's processor.
    Z80N,
}

/// Why [`Cpu::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The deadline has come. [`Cpu::halted`] says whether the processor spent the wait in a HALT.
    Deadline,
    /// [`Bus::take_stop_request`] said so. The instruction that used the port is complete.
    Requested,
    /// PC is an address for which [`Bus::is_native`] holds. Nothing there has been executed.
    Native,
}

/// What the last instruction means for an interrupt that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shadow {
    None,
    /// EI, or a prefix on its own: the interrupt must wait for one more instruction.
    Deferring,
    /// `LD A,I` or `LD A,R`: the interrupt clears the copy of IFF2 that they left in the parity flag.
    ReadIff2,
}

/// A Z80 or Z80N.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cpu {
    /// The registers.
    pub regs: Registers,
    /// T-states so far. The host may add to it, to charge for what it serves.
    pub t_states: u64,
    /// Whether the processor waits for an interrupt. PC is then past the HALT.
    pub halted: bool,
    pub(crate) model: Model,
    pub(crate) shadow: Shadow,
}

impl Cpu {
    /// A processor with every register zero and interrupts disabled.
    pub fn new(model: Model) -> Self {
        Self { regs: Registers::default(), t_states: 0, halted: false, model, shadow: Shadow::None }
    }

    /// Executes whole instructions until `t_states` reaches `deadline`, or the bus has a reason to stop.
    ///
    /// A deadline that falls just after EI is put off by one instruction, so that the host can raise an
    /// interrupt at any deadline.
    pub fn run(&mut self, bus: &mut impl Bus, deadline: u64) -> Stop {
        match self.run_until(bus, deadline) {
            Stop::Deadline if self.shadow == Shadow::Deferring => {
                self.run_until(bus, self.t_states.saturating_add(1))
            }
            stop => stop,
        }
    }

    fn run_until(&mut self, bus: &mut impl Bus, deadline: u64) -> Stop {
        loop {
            let left = deadline.saturating_sub(self.t_states);
            if self.halted {
                self.idle(left.div_ceil(HALT_CYCLE));
                return Stop::Deadline;
            }
            if bus.is_native(self.regs.pc) {
                // The host's routine stands for at least one instruction.
                self.shadow = Shadow::None;
                return Stop::Native;
            }
            if left == 0 {
                return Stop::Deadline;
            }
            if execute::slice(self, bus, left.min(LONGEST_SLICE)) {
                return Stop::Requested;
            }
        }
    }

    /// Executes one instruction, even at a native address. A repeating instruction makes one round.
    ///
    /// Returns whether the bus asked to stop.
    pub fn step(&mut self, bus: &mut impl Bus) -> bool {
        if self.halted {
            self.idle(1);
            return false;
        }
        execute::slice(self, bus, 1)
    }

    /// Raises a maskable interrupt with `data` on the bus ($FF when nothing drives it). Returns whether it
    /// was taken.
    ///
    /// In mode 0, `data` is taken to be a restart instruction.
    pub fn interrupt(&mut self, bus: &mut impl Bus, data: u8) -> bool {
        if !self.regs.iff1 || self.shadow == Shadow::Deferring {
            return false;
        }
        if self.shadow == Shadow::ReadIff2 && self.model == Model::Z80 {
            self.regs.set_flag(PARITY, false);
        }
        self.regs.iff2 = false;
        self.acknowledge(bus);
        let (routine, t_states) = match self.regs.im {
            InterruptMode::Zero => (u16::from(data) & MODE_1_ROUTINE, 13),
            InterruptMode::One => (MODE_1_ROUTINE, 13),
            InterruptMode::Two => (read_word(bus, word(self.regs.i, data)), 19),
        };
        self.enter(routine, t_states);
        true
    }

    /// Raises a non-maskable interrupt.
    pub fn nmi(&mut self, bus: &mut impl Bus) {
        self.acknowledge(bus);
        self.enter(NMI_ROUTINE, 11);
    }

    /// Pushes a word, taking no time.
    pub fn push(&mut self, bus: &mut impl Bus, value: u16) {
        for byte in value.to_be_bytes() {
            self.regs.sp = self.regs.sp.wrapping_sub(1);
            bus.write(self.regs.sp, byte);
        }
    }

    /// Pops a word, taking no time.
    pub fn pop(&mut self, bus: &mut impl Bus) -> u16 {
        let value = read_word(bus, self.regs.sp);
        self.regs.sp = self.regs.sp.wrapping_add(2);
        value
    }

    /// Does what CALL does, T-states included.
    pub fn call(&mut self, bus: &mut impl Bus, routine: u16) {
        self.push(bus, self.regs.pc);
        self.enter(routine, 17);
    }

    /// Does what RET does, T-states included: the way out of a routine that the host has served.
    pub fn ret(&mut self, bus: &mut impl Bus) {
        let caller = self.pop(bus);
        self.enter(caller, 10);
    }

    fn acknowledge(&mut self, bus: &mut impl Bus) {
        self.regs.iff1 = false;
        self.regs.r = execute::refreshed(self.regs.r, 1);
        self.push(bus, self.regs.pc);
    }

    fn enter(&mut self, address: u16, t_states: u64) {
        (self.regs.pc, self.regs.memptr, self.regs.q) = (address, address, 0);
        (self.halted, self.shadow) = (false, Shadow::None);
        self.t_states = self.t_states.saturating_add(t_states);
    }

    fn idle(&mut self, cycles: u64) {
        self.t_states = self.t_states.saturating_add(cycles.saturating_mul(HALT_CYCLE));
        self.regs.r = execute::refreshed(self.regs.r, cycles as u8);
    }
}

fn read_word(bus: &mut impl Bus, address: u16) -> u16 {
    u16::from_le_bytes([bus.read(address), bus.read(address.wrapping_add(1))])
}
