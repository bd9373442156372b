//! Running Z80 code, and serving it whenever it enters a ROM.

use nextfs_z80n::{Bus, Stop};

use crate::board::paging::LowMemory;
use crate::command::COMMAND_RETURN;
use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::BasicError;
use crate::rom::{self, HOST_RETURN};
use crate::sysvars::{ERR_NR, ERR_SP};

/// How deep the host and Z80 code may call each other. A driver that calls itself stops here.
const DEEPEST: usize = 24;

impl Machine {
    pub(crate) fn push(&mut self, value: u16) {
        self.cpu.push(&mut self.board, value);
    }

    pub(crate) fn pop(&mut self) -> u16 {
        self.cpu.pop(&mut self.board)
    }

    pub(crate) fn ret(&mut self) {
        self.cpu.ret(&mut self.board);
    }

    /// Calls a Z80 routine, and comes back when it returns.
    pub(crate) fn call_z80(&mut self, routine: u16) -> Flow {
        self.push(HOST_RETURN);
        self.run_from(routine)
    }

    /// Runs until the code returns to the host, which has pushed the address for that.
    pub(crate) fn run_from(&mut self, start: u16) -> Flow {
        if self.depth >= DEEPEST {
            return Err(Exit::crashed("its routines call each other through the system without end"));
        }
        let caller = std::mem::replace(&mut self.cpu.regs.pc, start);
        self.depth += 1;
        let mut result = self.run();
        while let Err(Exit::Basic(error)) = result
            && self.catch(error)
        {
            result = self.run();
        }
        self.depth -= 1;
        result.map(|()| self.cpu.regs.pc = caller)
    }

    fn run(&mut self) -> Flow {
        loop {
            let stop = match self.waiting.is_watching() {
                true => self.watch_instruction(),
                false => {
                    let deadline = self.board.timing.frame_end();
                    self.cpu.run(&mut self.board, deadline)
                }
            };
            match stop {
                Stop::Native if self.has_returned() => return Ok(()),
                Stop::Native => self.serve_rom()?,
                Stop::Requested if std::mem::take(&mut self.board.reset_requested) => {
                    return Err(Exit::not_served("it resets the machine"));
                }
                Stop::Requested | Stop::Deadline => {}
            }
            if self.cpu.t_states >= self.board.timing.frame_end() {
                self.end_frame()?;
                self.raise_interrupt()?;
            }
        }
    }

    /// Runs one instruction, after looking at what it will touch.
    fn watch_instruction(&mut self) -> Stop {
        if self.board.is_native(self.cpu.regs.pc) && !self.cpu.halted {
            return Stop::Native;
        }
        self.waiting.watch(&self.cpu, &self.board.memory);
        if self.cpu.step(&mut self.board) { Stop::Requested } else { Stop::Deadline }
    }

    fn has_returned(&self) -> bool {
        self.cpu.regs.pc == HOST_RETURN || self.cpu.regs.pc == COMMAND_RETURN && self.is_divmmc_in()
    }

    fn serve_rom(&mut self) -> Flow {
        let (address, low) = (self.cpu.regs.pc, self.board.paging().low_memory());
        if let (LowMemory::DivMmc, Some(restart)) = (low, Self::command_restart(address)) {
            return restart(self);
        }
        match (low == LowMemory::DosRom).then(|| crate::calls::plus3::find(address)).flatten() {
            Some(call) => self.serve_direct(call),
            None => rom::serve(self, address, low),
        }
    }

    /// Hands a BASIC error to the handler that the program has set up, if it has one.
    fn catch(&mut self, error: BasicError) -> bool {
        if self.command.is_some() {
            return self.enter_command_handler(error);
        }
        let stack = self.word(ERR_SP);
        let is_caught =
            self.depth == 1 && self.peek_word(stack) != rom::ERROR_RETURN && stack != self.error_stack();
        if is_caught {
            self.set_byte(ERR_NR, error.0);
            self.clear_calculator();
            self.cpu.regs.sp = stack;
            self.ret();
        }
        is_caught
    }
}
