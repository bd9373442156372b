//! One program's run: loading it, the processor loop, interrupts and the end.

use std::collections::HashSet;

use jiff::SignedDuration;
use nextfs_runtime::{Outcome, Runtime, Stop, StopReason};
use nextfs_vfs::{DateTime, NodeId};
use nextfs_z80n::{Cpu, InterruptMode, Model, Registers};

use crate::bus::Bus;
use crate::console::Console;
use crate::drives::Drives;
use crate::environment::Environment;
use crate::error::{Code, Fault, Result, Termination, require};
use crate::handles::Handles;
use crate::layout::{self, *};
use crate::mapper::Segments;
use crate::nextor::Program;
use crate::search::{Search, WholePath};
use crate::traps::{BiosEntry, Trap};
use crate::{bios, mapper, name};

/// An MSX's processor runs at 3.58 MHz.
pub const T_STATES_PER_SECOND: u64 = 3_579_545;
const FRAME: u64 = T_STATES_PER_SECOND / 60;
/// What a served routine is charged, so that time passes in a loop that does nothing else.
const TRAP_COST: u64 = 100;
/// The tail, its length byte and its final zero fill $0080 to $00FF.
const MAX_TAIL: usize = 126;

pub struct Machine<'a> {
    pub cpu: Cpu,
    pub bus: Bus,
    pub runtime: &'a mut Runtime,
    pub drives: &'a mut Drives,
    pub environment: &'a mut Environment,
    pub console: Console,
    pub handles: Handles,
    pub segments: Segments,
    pub settings: Settings,
    /// The search that `_SNEXT` goes on with, and the extent that it asks for.
    pub fcb_search: Option<(Search, u8)>,
    pub whole_path: Option<WholePath>,
    /// Files that were made empty and are not yet closed, by volume id.
    pub new_files: HashSet<(u16, NodeId)>,
    pub last_error: Code,
    /// The latest error whose cause says more than its message.
    pub last_cause: Option<(Code, String)>,
    /// The disk error that was last aborted.
    pub aborted_on: Code,
    pub last_call: Option<&'static str>,
    /// The registers of the function call that waits for the disk error routine's answer.
    pub failed_call: Option<(Registers, Code)>,
    /// How the latest process ended, for `_JOIN` or for the user.
    pub termination: Termination,
    /// The registers of the code that an interrupt hook has broken into.
    interrupted: Option<Registers>,
}

/// What functions only set and get.
#[derive(Default)]
pub struct Settings {
    pub transfer_address: u16,
    pub abort_routine: u16,
    pub disk_error_routine: u16,
    pub verify: bool,
    pub disk_check_off: bool,
    pub fast_output: bool,
    pub buffers: u8,
    /// How far the program has moved the clock. The host's own is never set.
    pub clock_offset: SignedDuration,
}

impl<'a> Machine<'a> {
    pub fn new(runtime: &'a mut Runtime, drives: &'a mut Drives, environment: &'a mut Environment) -> Self {
        Self {
            cpu: Cpu::new(Model::Z80),
            bus: Bus::new(),
            segments: Segments::new(drives.ram_disk_segments()),
            runtime,
            drives,
            environment,
            console: Console::default(),
            handles: Handles::new(),
            settings: Settings { transfer_address: TAIL, buffers: 5, ..Settings::default() },
            fcb_search: None,
            whole_path: None,
            new_files: HashSet::new(),
            last_error: Code::NONE,
            last_cause: None,
            aborted_on: Code::NONE,
            last_call: None,
            failed_call: None,
            termination: Termination::default(),
            interrupted: None,
        }
    }

    pub fn run(mut self, program: &Program, tail: &[u8]) -> Outcome {
        let ended = self.load(program, tail).and_then(|()| self.execute());
        let outcome = self.outcome(ended);
        match self.close_all_handles().and(self.drives.settle()) {
            Err(fault) if outcome == Outcome::Done => self.outcome(Err(fault)),
            _ => outcome,
        }
    }

    pub fn now(&self) -> DateTime {
        self.runtime.clock.now().saturating_add(self.settings.clock_offset)
    }

    /// The bytes before the next zero, and no more than `limit` of them.
    pub fn text(&self, address: u16, limit: u16) -> Vec<u8> {
        let bytes = (0..limit).map(|offset| self.bus.memory.read(address.wrapping_add(offset)));
        bytes.take_while(|&byte| byte != 0).collect()
    }

    pub fn put_text(&mut self, address: u16, text: &[u8]) {
        self.bus.memory.write_bytes(address, &[text, &[0]].concat());
    }

    pub fn bytes<const N: usize>(&self, address: u16) -> [u8; N] {
        let mut bytes = [0; N];
        self.bus.memory.read_bytes(address, &mut bytes);
        bytes
    }

    pub fn push(&mut self, value: u16) {
        self.cpu.push(&mut self.bus, value);
    }

    pub fn pop(&mut self) -> u16 {
        self.cpu.pop(&mut self.bus)
    }

    /// Takes the bytes that follow the caller's CALL, and makes it return past them.
    pub fn inline_bytes<const N: usize>(&mut self) -> [u8; N] {
        let address = self.pop();
        self.push(address.wrapping_add(N as u16));
        self.bytes(address)
    }

    /// Makes the routine being served go on at `address` when it returns.
    pub fn continue_at(&mut self, address: u16) {
        self.push(address);
    }

    fn load(&mut self, program: &Program, tail: &[u8]) -> Result<()> {
        if program.code.len() > Program::MAX_LEN {
            return Err(Code::NORAM.because(format_args!("a program may have {} bytes", Program::MAX_LEN)));
        }
        if tail.len() > MAX_TAIL {
            return Err(Code::BUFUL.because(format_args!("the arguments may take {MAX_TAIL} characters")));
        }
        self.environment.set(b"PROGRAM", &program.path[..program.path.len().min(Environment::MAX_LEN)])?;
        self.environment.set(b"PARAMETERS", tail)?;
        let tail = if self.environment.is_on(b"UPPER") { tail.to_ascii_uppercase() } else { tail.to_vec() };

        let memory = &mut self.bus.memory;
        layout::install(memory, self.runtime.screen.size());
        memory.write(CURRENT_DRIVE, self.drives.current - 1);
        memory.write(NUMDRV, self.drives.count());
        memory.write(LOAD_FLAG, 0xFF);
        let mut words = tail.split(|byte| b" \t,;=".contains(byte)).filter(|word| !word.is_empty());
        for address in DEFAULT_FCBS {
            memory.write_bytes(address, &name::unopened_fcb(words.next().unwrap_or_default()));
        }
        memory.write_bytes(TAIL, &[&[tail.len() as u8], &tail[..]].concat());
        memory.write_bytes(TPA, &program.code);
        self.segments.publish(memory);
        self.publish_cursor();

        let regs = &mut self.cpu.regs;
        (regs.pc, regs.sp, regs.im, regs.iff1, regs.iff2) = (TPA, BDOS - 6, InterruptMode::One, true, true);
        self.push(0x0000);
        Ok(())
    }

    fn execute(&mut self) -> Result<()> {
        let mut frame_end = FRAME;
        loop {
            if self.cpu.t_states >= frame_end {
                self.end_frame()?;
                frame_end = self.cpu.t_states + FRAME;
            }
            if self.cpu.run(&mut self.bus, frame_end) == nextfs_z80n::Stop::Native {
                match Trap::at(self.cpu.regs.pc) {
                    Some(Trap::Bios(BiosEntry::Wboot)) => return Ok(()),
                    Some(trap) => self.serve(trap)?,
                    None => self.step_in_system_area()?,
                }
            }
            if let Some(clause) = self.bus.take_unserved() {
                return Err(Fault::not_served(clause));
            }
        }
    }

    /// Each routine ends with a RET, to its caller or to where it has been told to continue.
    fn serve(&mut self, trap: Trap) -> Result<()> {
        self.cpu.t_states += TRAP_COST;
        let served = match trap {
            Trap::Function => self.call_function(),
            Trap::Rdslt => bios::rdslt(self),
            Trap::Wrslt => bios::wrslt(self),
            Trap::Calslt => bios::calslt(self),
            Trap::Enaslt => bios::enaslt(self),
            Trap::Callf => bios::callf(self),
            Trap::Extbio => mapper::extbio(self),
            Trap::Interrupt => self.call_interrupt_hooks(),
            Trap::InterruptDone => self.end_interrupt(),
            Trap::AbortDone => self.end_abort_routine(),
            Trap::DiskErrorDone => self.end_disk_error_routine(),
            Trap::SegmentCallDone => mapper::end_segment_call(self),
            Trap::Bios(entry) => bios::cpm_entry(self, entry),
            Trap::Mapper(entry) => mapper::serve(self, entry),
        };
        match served {
            Err(Fault::Terminate(termination)) => self.terminate(termination),
            Err(fault) => {
                // The caller's address says more to the user than the trap's.
                self.cpu.regs.pc = self.pop();
                return Err(fault);
            }
            Ok(()) => {}
        }
        self.cpu.ret(&mut self.bus);
        Ok(())
    }

    /// Hooks and programs' own code run here, but the kernel's internal routines are only empty memory.
    fn step_in_system_area(&mut self) -> Result<()> {
        let pc = self.cpu.regs.pc;
        if KERNEL_AREA.contains(&pc) && self.bus.memory.read(pc) == 0 {
            return Err(Fault::not_served(format_args!("${pc:04X} needs the disk kernel's own code")));
        }
        self.cpu.step(&mut self.bus);
        Ok(())
    }

    fn end_frame(&mut self) -> Result<()> {
        self.runtime.check()?;
        if self.cpu.halted {
            self.console.slept_until(self.cpu.t_states);
        }
        match self.cpu.regs.iff1 {
            false if self.cpu.halted => return Err(crash("it halted with interrupts off")),
            false => {}
            true if self.listens_to_interrupts() => drop(self.cpu.interrupt(&mut self.bus, 0xFF)),
            // Nobody would notice the interrupt but by its count, so the program's stack is spared.
            true => {
                self.count_frame();
                self.cpu.halted = false;
            }
        }
        Ok(())
    }

    fn listens_to_interrupts(&self) -> bool {
        self.cpu.regs.im == InterruptMode::Two
            || [H_KEYI, H_TIMI].iter().any(|&hook| self.bus.memory.read(hook) != RET)
            || (self.bytes(INTERRUPT) != jump_to(Trap::Interrupt.address())
                && self.bus.memory.read(INTERRUPT) != 0)
    }

    fn count_frame(&mut self) {
        let memory = &mut self.bus.memory;
        memory.write_word(JIFFY, memory.read_word(JIFFY).wrapping_add(1));
    }

    fn call_interrupt_hooks(&mut self) -> Result<()> {
        /// The video chip's status as the hooks get it: a frame has ended.
        const FRAME_FLAG: u8 = 0x80;
        self.count_frame();
        // A hook that enables interrupts is not entered twice.
        if self.interrupted.is_some() {
            self.enable_interrupts();
            return Ok(());
        }
        self.interrupted = Some(self.cpu.regs);
        (self.cpu.regs.sp, self.cpu.regs.a) = (INTERRUPT_STACK, FRAME_FLAG);
        [Trap::InterruptDone.address(), H_TIMI, H_KEYI].into_iter().for_each(|next| self.continue_at(next));
        Ok(())
    }

    fn end_interrupt(&mut self) -> Result<()> {
        self.cpu.regs = self.interrupted.take().ok_or_else(astray)?;
        self.enable_interrupts();
        Ok(())
    }

    pub fn enable_interrupts(&mut self) {
        (self.cpu.regs.iff1, self.cpu.regs.iff2) = (true, true);
    }

    fn outcome(&mut self, ended: Result<()>) -> Outcome {
        let Termination { primary, secondary } = match ended {
            Ok(()) => self.termination,
            Err(Fault::Terminate(termination)) => termination,
            Err(Fault::Stop(reason)) => {
                let last_call = self.last_call.map(str::to_owned);
                return Outcome::Stopped(Stop { reason, pc: self.cpu.regs.pc, last_call });
            }
            Err(Fault::Error(code, cause)) => return report(code, cause.as_deref()),
            Err(Fault::Disk(error)) => return report(error.code, Some(&error.cause)),
        };
        let explain = |code| {
            let cause = self.last_cause.as_ref().filter(|(failed, _)| *failed == code);
            describe(code, cause.map(|(_, cause)| cause.as_str()))
        };
        match primary {
            Code::NONE | Code::OKCMD | Code::BATEND => Outcome::Done,
            // Abort routines seldom pass the secondary code on.
            Code::ABORT if self.aborted_on != Code::NONE => {
                Outcome::Report(format!("{primary}: {}", explain(self.aborted_on)))
            }
            Code::INERR | Code::OUTERR if secondary != Code::NONE => {
                Outcome::Report(format!("{primary}: {}", explain(secondary)))
            }
            _ => Outcome::Report(explain(primary)),
        }
    }
}

fn describe(code: Code, cause: Option<&str>) -> String {
    cause.map_or_else(|| code.to_string(), |cause| format!("{code} ({cause})"))
}

fn report(code: Code, cause: Option<&str>) -> Outcome {
    Outcome::Report(describe(code, cause))
}

fn crash(clause: &str) -> Fault {
    StopReason::Crashed(clause.to_owned()).into()
}

/// The program has reached one of the system's return addresses without having been called.
pub fn astray() -> Fault {
    crash("it jumped into the system")
}

/// Checks that `len` bytes from `address` do not run off the end of memory.
pub fn check_transfer(address: u16, len: usize) -> Result<()> {
    require(usize::from(address) + len <= 0x1_0000, Code::OV64K)
}

/// `$FF` for yes and 0 for no, as functions give them.
pub fn flag(on: bool) -> u8 {
    if on { 0xFF } else { 0 }
}

/// The high word and the low.
pub fn split(value: u32) -> (u16, u16) {
    ((value >> 16) as u16, value as u16)
}

pub fn join(high: u16, low: u16) -> u32 {
    u32::from(high) << 16 | u32::from(low)
}

/// A size as the 32 bits that MSX-DOS has for it.
pub fn clamp32(value: u64) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}
