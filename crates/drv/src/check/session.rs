//! Runs a driver one instruction at a time, and says how each routine ended.

use std::collections::HashSet;

use nextfs_z80n::{Cpu, Model, Registers};

use super::bench::{BASE, Bench, CODE, Marks};
use super::instruction::{Flow, Instruction};
use super::stimulus::Stimulus;
use super::{Place, Problem, Routine};
use crate::abi::{API_ENTRY, CALL_DRIVER, INTERRUPT_ENTRY, READ_CLOCK, STACK, call};
use crate::{CODE_SIZE, Driver};

/// How long a routine may take: half a second at the Next's top speed.
pub(super) const PATIENCE: u64 = 14_000_000;
/// The return address that stands for the system.
const CALLER: u16 = 0x2100;
const STACK_TOP: u16 = *STACK.end() + 1;
/// IY, while the ROM's keyboard routine runs.
const SYSTEM_VARIABLES: u16 = 0x5C3A;
/// Noon on 1 July 2022, in MS-DOS format.
const DATE_AND_TIME: (u16, u16) = (0x54E1, 0x6000);

/// How a routine ended.
pub(super) enum Ending {
    Returned {
        registers: Registers,
        entry: Registers,
    },
    /// It went on into code that is not in the file, and could not be followed back.
    Left,
    Fault(Problem),
    /// It used an address that it should not have. The reason is still to be found.
    Strayed(Stray),
    /// It ran out of time: waiting on a port, or not.
    Unfinished {
        polling: bool,
    },
    /// It reached the step at which it was to be paused.
    Paused,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stray {
    pub address: u16,
    pub usage: Usage,
    /// The instruction responsible, unless it has been altered since it was installed.
    pub instruction: Option<Instruction>,
    /// How many instructions the routine had executed, that one included.
    pub steps: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usage {
    Data,
    Jump,
    /// Left for external code: on the stack to return to, or in an index register.
    HandedOver,
}

/// What has been executed, over every session.
pub(super) struct Coverage {
    /// The starts of instructions.
    pub code: Marks,
    pub banks: HashSet<Place>,
    /// The instructions that led to external code.
    pub exits: Vec<Place>,
    /// Grows with each instruction not seen before.
    pub size: usize,
    pub steps: u64,
}

impl Coverage {
    pub fn new() -> Self {
        Self { code: [false; CODE_SIZE], banks: HashSet::new(), exits: Vec::new(), size: 0, steps: 0 }
    }

    fn note(&mut self, place: Place) {
        self.size += usize::from(match place {
            Place::Code(offset) => !std::mem::replace(&mut self.code[usize::from(offset)], true),
            Place::Bank(..) => self.banks.insert(place),
            Place::Memory(_) => false,
        });
    }
}

/// A driver's life from installation on.
pub(super) struct Session<'a> {
    driver: &'a Driver,
    pub bench: &'a mut Bench,
    pub coverage: &'a mut Coverage,
    cpu: Cpu,
    installed: Vec<u8>,
    handle: u8,
    /// The driver's last instruction.
    pub place: Place,
    /// Whether an opcode that had been overwritten was executed. An argument that no real caller would pass
    /// can cause that, so what follows is no evidence against the driver.
    pub tainted: bool,
    /// Whether the way back from external code was guessed, in the current routine.
    guessed: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        driver: &'a Driver,
        relocations: &[u16],
        bench: &'a mut Bench,
        coverage: &'a mut Coverage,
    ) -> Self {
        bench.reset(relocations);
        let installed = bench.memory.read_vec(BASE, CODE_SIZE);
        let (cpu, place) = (Cpu::new(Model::Z80N), Place::Code(API_ENTRY));
        Self { driver, bench, coverage, cpu, installed, handle: 0, place, tainted: false, guessed: false }
    }

    /// Runs a routine to its end, or for `pause_after` instructions.
    pub fn enter(&mut self, stimulus: &Stimulus, pause_after: Option<u64>) -> Ending {
        let entry = self.start(stimulus);
        let mut loops = LoopWatch::default();
        for steps in 1.. {
            let (instruction, is_as_installed) = self.step();
            if pause_after == Some(steps) {
                break;
            }
            let original = is_as_installed.then_some(instruction);
            let stray =
                |address, usage| Ending::Strayed(Stray { address, usage, instruction: original, steps });
            if let Some(ending) = self.judge_step(&instruction, stray) {
                return ending;
            }
            if self.cpu.regs.pc == CALLER {
                return self.finish(stimulus, entry);
            }
            if let Some(ending) = loops.judge(steps, &instruction, &self.cpu, self.bench) {
                return ending;
            }
        }
        Ending::Paused
    }

    /// Whether the instruction just executed used `address` in that way.
    pub fn used(&self, address: u16, usage: Usage) -> bool {
        match usage {
            Usage::Data => self.bench.watch.accesses.contains(&address),
            Usage::Jump => self.cpu.regs.pc == address,
            Usage::HandedOver => self
                .stacked()
                .iter()
                .chain(&[self.cpu.regs.ix, self.cpu.regs.iy])
                .any(|&word| word == address),
        }
    }

    fn start(&mut self, stimulus: &Stimulus) -> Registers {
        self.bench.prepare(stimulus);
        let mut random = fastrand::Rng::with_seed(!stimulus.seed);
        // In main RAM, so that a driver that only reads through them comes to no harm.
        let [ix, iy, af_alt, bc_alt, de_alt, hl_alt] = std::array::from_fn(|_| random.u16(0xA000..0xB000));
        let (de, hl) = (stimulus.de, stimulus.hl);
        let mut regs = Registers { de, hl, ix, iy, af_alt, bc_alt, de_alt, hl_alt, ..Registers::default() };
        (regs.sp, regs.pc) = (STACK_TOP, CALLER);
        let entry = match stimulus.routine {
            Routine::Interrupt if self.driver.is_keyboard() => {
                regs.iy = SYSTEM_VARIABLES;
                API_ENTRY
            }
            Routine::Interrupt => INTERRUPT_ENTRY,
            Routine::Call(id) => {
                regs.bc = u16::from_be_bytes([id, self.driver.id()]);
                if id == call::SET_POINTER && stimulus.seed & 3 != 3 {
                    regs.ix = 0;
                }
                API_ENTRY
            }
        };
        if stimulus.uses_handle {
            regs.set_d(self.handle);
        }
        (self.cpu, self.guessed) = (Cpu::new(Model::Z80N), false);
        self.cpu.regs = regs;
        self.cpu.call(self.bench, BASE + entry);
        regs
    }

    /// Executes an instruction. Returns it, and whether its bytes are as they were installed.
    fn step(&mut self) -> (Instruction, bool) {
        let pc = self.cpu.regs.pc;
        let (bytes, place) = (self.bench.peek(pc), self.bench.place(pc));
        let instruction = Instruction::decode(bytes, pc);
        let mut is_as_installed = matches!(place, Place::Bank(..));
        if let Place::Code(offset) = place {
            let installed = &self.installed[usize::from(offset)..];
            self.tainted |= installed[0] != bytes[0];
            is_as_installed = installed.starts_with(&bytes[..instruction.length.into()]);
        }
        if !self.tainted {
            self.coverage.note(place);
        }
        if !self.bench.in_driver_bank(pc) || CODE.contains(&pc) {
            self.place = place;
        }
        self.coverage.steps += 1;
        self.bench.watch.accesses.clear();
        self.cpu.step(self.bench);
        (instruction, is_as_installed)
    }

    fn judge_step(
        &mut self,
        instruction: &Instruction,
        stray: impl Fn(u16, Usage) -> Ending,
    ) -> Option<Ending> {
        if let Flow::Restart(address) = instruction.flow {
            return Some(Ending::Fault(Problem::Restart { address }));
        }
        if let Some(address) = self.bench.watch.trespass {
            return Some(
                self.stack_fault(address).map_or_else(|| stray(address, Usage::Data), Ending::Fault),
            );
        }
        if std::mem::take(&mut self.cpu.halted) && !self.cpu.regs.iff1 {
            return Some(Ending::Fault(Problem::Halt));
        }
        if matches!(self.cpu.regs.pc, READ_CLOCK | CALL_DRIVER) && self.bench.in_driver_bank(self.cpu.regs.pc)
        {
            self.serve();
        }
        match self.cpu.regs.pc {
            CALLER => None,
            pc if self.bench.is_system(pc) => Some(stray(pc, Usage::Jump)),
            // A run of NOPs is code if the driver's own code runs into it.
            pc if self.bench.holds_code(pc) || instruction.flow == Flow::Next && self.is_in_bank(pc) => None,
            _ => self.come_back(instruction, stray),
        }
    }

    fn is_in_bank(&self, address: u16) -> bool {
        matches!(self.bench.place(address), Place::Bank(..))
    }

    /// What is wrong with the stack, if the trespass at `address` was a push or pop just past either end.
    fn stack_fault(&self, address: u16) -> Option<Problem> {
        let sp = self.cpu.regs.sp;
        if (STACK.start() - 2..*STACK.start()).contains(&sp) && address.abs_diff(sp) < 2 {
            Some(Problem::StackOverflow)
        } else {
            ((STACK_TOP + 1..=STACK_TOP + 2).contains(&sp) && address == STACK_TOP)
                .then_some(Problem::UnbalancedStack)
        }
    }

    /// The clock and other drivers are hardware like any other: sometimes there, and sometimes not.
    fn serve(&mut self) {
        let answer = nextfs_z80n::Bus::input(self.bench, u16::MAX, 0);
        let regs = &mut self.cpu.regs;
        regs.set_carry(answer & 1 != 0);
        regs.a = if regs.carry() { 0 } else { answer };
        if regs.pc == READ_CLOCK {
            (regs.bc, regs.de) = DATE_AND_TIME;
        }
        self.cpu.ret(self.bench);
    }

    /// Stands in for code that is not in the file, by going to the nearest return address on the stack.
    fn come_back(
        &mut self,
        instruction: &Instruction,
        stray: impl Fn(u16, Usage) -> Ending,
    ) -> Option<Ending> {
        let stacked = self.stacked();
        let way_back = stacked.iter().position(|&word| !matches!(self.bench.place(word), Place::Memory(_)));
        let looks_unrelocated = |word: &u16| (1..CODE_SIZE as u16).contains(word);
        let returns = if way_back.is_none() { &stacked[..] } else { &[] };
        let pointers = [self.cpu.regs.ix, self.cpu.regs.iy];
        if let Some(word) = returns.iter().rev().chain(&pointers).copied().find(looks_unrelocated) {
            return Some(stray(word, Usage::HandedOver));
        }
        let has_paged = self.bench.changed_slots().next().is_some();
        if way_back.is_none() && instruction.flow == Flow::Return && !has_paged {
            return Some(stray(self.cpu.regs.pc, Usage::Jump));
        }
        if !self.coverage.exits.contains(&self.place) {
            self.coverage.exits.push(self.place);
        }
        let Some(depth) = way_back else { return Some(Ending::Left) };
        self.guessed |= depth > 0;
        self.cpu.regs.sp += 2 * depth as u16;
        self.cpu.ret(self.bench);
        None
    }

    /// The words on the system's stack, newest first.
    fn stacked(&self) -> Vec<u16> {
        let addresses =
            (self.cpu.regs.sp..*STACK.end()).step_by(2).take_while(|address| STACK.contains(address));
        addresses.map(|address| self.bench.memory.read_word(address)).collect()
    }

    fn finish(&mut self, stimulus: &Stimulus, entry: Registers) -> Ending {
        let registers = self.cpu.regs;
        if stimulus.routine == Routine::Call(call::OPEN) && !registers.carry() {
            self.handle = registers.a;
        }
        self.tainted |= self.guessed && registers.sp != STACK_TOP;
        Ending::Returned { registers, entry }
    }
}

/// Notices a routine that will not end, by comparing its state with that at the last power of two steps.
#[derive(Default)]
struct LoopWatch {
    landmark: Option<(Registers, u64)>,
    /// When a decision was last taken, and when a port was last read.
    last_decision: u64,
    last_poll: (u64, u32),
}

impl LoopWatch {
    fn judge(&mut self, steps: u64, instruction: &Instruction, cpu: &Cpu, bench: &Bench) -> Option<Ending> {
        let state = Some((Registers { r: 0, ..cpu.regs }, bench.watch.changes));
        // With interrupts enabled, something that is not modelled here may end the loop.
        if state == self.landmark && !cpu.regs.iff1 {
            return Some(Ending::Fault(Problem::EndlessLoop));
        }
        if steps.is_power_of_two() {
            self.landmark = state;
        }
        if instruction.conditional || instruction.flow == Flow::Computed {
            self.last_decision = cpu.t_states;
        }
        if bench.watch.port_reads != self.last_poll.1 || cpu.regs.iff1 {
            self.last_poll = (cpu.t_states, bench.watch.port_reads);
        }
        let polling = self.last_decision.min(self.last_poll.0) > PATIENCE / 2;
        (cpu.t_states >= PATIENCE).then_some(Ending::Unfinished { polling })
    }
}
