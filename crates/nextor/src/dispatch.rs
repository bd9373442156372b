//! A function call from entry to return, and the ways out through the program's own routines.

use nextfs_z80n::flags;

use crate::error::{Code, DiskError, Fault, Result, Termination};
use crate::layout::{LOAD_FLAG, SYSTEM_STACK};
use crate::machine::{Machine, astray, split};
use crate::table::{self, Function, Handler};
use crate::trace;
use crate::traps::Trap;

bitflags::bitflags! {
    /// What a disk error routine is told in C.
    struct DiskErrorFlags: u8 {
        const WRITING = 0x01;
        const DO_NOT_IGNORE = 0x02;
        const SHORT_SECTOR = 0x08;
        const LONG_SECTOR = 0x10;
    }
}

/// Answers of a disk error routine. Any other means abort, since there is nobody to ask.
const RETRY: u8 = 2;
const IGNORE: u8 = 3;

impl Machine<'_> {
    pub fn call_function(&mut self) -> Result<()> {
        let function = table::find(self.cpu.regs.c());
        let on_entry = self.cpu.regs;
        let traced = self.runtime.trace.is_on().then(|| trace::call(self, function));
        self.bus.memory.write(LOAD_FLAG, 0);
        self.console.note_function(function.number);

        let result = self.run_handler(function);
        self.last_call = Some(function.name);
        if let Some(call) = traced {
            let result = trace::result(self, function, &result);
            self.runtime.trace.line(format_args!("{call} = {result}"));
        }
        match result {
            Ok(()) => self.finish_call(function, Code::NONE),
            Err(Fault::Error(code, cause)) => {
                self.note_cause(code, cause);
                self.finish_call(function, code);
            }
            Err(Fault::Disk(error)) => {
                self.cpu.regs = on_entry;
                return self.raise_disk_error(error);
            }
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    fn run_handler(&mut self, function: &Function) -> Result<()> {
        match function.handler {
            Handler::Cpm(serve, _) => {
                let value = serve(self)?;
                self.return_as_cpm(value);
            }
            Handler::Msx1(serve, _) => self.cpu.regs.a = serve(self)?,
            Handler::Dos2(serve) => {
                serve(self)?;
                self.cpu.regs.a = 0;
            }
        }
        Ok(())
    }

    fn return_as_cpm(&mut self, value: u8) {
        let regs = &mut self.cpu.regs;
        (regs.a, regs.hl) = (value, value.into());
        regs.set_b(0);
    }

    fn finish_call(&mut self, function: &Function, error: Code) {
        self.last_error = error;
        match function.handler {
            _ if error == Code::NONE => {}
            Handler::Cpm(_, failure) => self.return_as_cpm(failure),
            Handler::Msx1(_, failure) => self.cpu.regs.a = failure,
            Handler::Dos2(_) => self.cpu.regs.a = error.0,
        }
        self.test_a();
        self.enable_interrupts();
    }

    /// Sets the flags as `OR A` does, which programs count on after a call.
    pub fn test_a(&mut self) {
        let regs = &mut self.cpu.regs;
        regs.f = regs.a & flags::SIGN;
        regs.set_zero(regs.a == 0);
        regs.set_flag(flags::PARITY, regs.a.count_ones().is_multiple_of(2));
    }

    fn note_cause(&mut self, code: Code, cause: Option<String>) {
        match cause {
            Some(cause) => self.last_cause = Some((code, cause)),
            None => drop(self.last_cause.take_if(|(earlier, _)| *earlier == code)),
        }
    }

    fn raise_disk_error(&mut self, error: DiskError) -> Result<()> {
        self.note_cause(error.code, Some(error.cause));
        if self.settings.disk_error_routine == 0 || self.failed_call.is_some() {
            return Err(self.abort_disk_operation(error.code));
        }
        self.failed_call = Some((self.cpu.regs, error.code));
        self.handles.redirect(Some(0));
        let mut told = DiskErrorFlags::empty();
        told.set(DiskErrorFlags::WRITING, error.writing);
        told.set(DiskErrorFlags::DO_NOT_IGNORE, error.sector.is_none());
        told.set(DiskErrorFlags::SHORT_SECTOR, error.sector.is_some_and(|sector| sector <= 0xFFFF));
        told.set(DiskErrorFlags::LONG_SECTOR, error.sector.is_some());

        let regs = &mut self.cpu.regs;
        (regs.a, regs.sp) = (error.code.0, SYSTEM_STACK);
        regs.bc = u16::from_be_bytes([self.drives.last_used.number(), told.bits()]);
        (regs.hl, regs.de) = split(error.sector.unwrap_or(0));
        self.continue_at(Trap::DiskErrorDone.address());
        self.continue_at(self.settings.disk_error_routine);
        Ok(())
    }

    pub fn end_disk_error_routine(&mut self) -> Result<()> {
        let answer = self.cpu.regs.a;
        let (on_entry, code) = self.failed_call.take().ok_or_else(astray)?;
        self.cpu.regs = on_entry;
        self.handles.redirect(None);
        let function = table::find(on_entry.c());
        match answer {
            RETRY => self.continue_at(Trap::Function.address()),
            // Only a sector transfer can go on without its data. The rest must not seem to have worked.
            IGNORE if function.moves_sectors() => {
                self.cpu.regs.a = 0;
                self.finish_call(function, Code::NONE);
            }
            IGNORE => self.finish_call(function, code),
            _ => return Err(self.abort_disk_operation(code)),
        }
        Ok(())
    }

    fn abort_disk_operation(&mut self, secondary: Code) -> Fault {
        self.drives.unlock_last_used();
        self.aborted_on = secondary;
        Fault::Terminate(Termination { primary: Code::ABORT, secondary })
    }

    /// Goes to the abort routine if there is one. Its stack leads to the end, and past that to the caller.
    pub fn terminate(&mut self, termination: Termination) {
        if let Some((on_entry, _)) = self.failed_call.take() {
            self.cpu.regs = on_entry;
            self.handles.redirect(None);
        }
        self.cpu.regs.a = termination.primary.0;
        self.cpu.regs.set_b(termination.secondary.0);
        self.test_a();
        self.continue_at(Trap::AbortDone.address());
        if self.settings.abort_routine != 0 {
            self.continue_at(self.settings.abort_routine);
        }
    }

    /// The way out is the jump at $0000, which a shell has hooked if this program is its child.
    pub fn end_abort_routine(&mut self) -> Result<()> {
        self.termination = Termination { primary: Code(self.cpu.regs.a), secondary: Code(self.cpu.regs.b()) };
        self.bus.restore_tpa();
        self.cpu.regs.sp = SYSTEM_STACK;
        self.continue_at(0x0000);
        Ok(())
    }
}
