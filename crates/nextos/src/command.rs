//! Dot commands: finding, loading and ending them, and their restarts.

use nextfs_runtime::{Outcome, zx};
use nextfs_vfs::{NodeId, VfsExt, path};
use nextfs_z80n::{Memory, Registers};

use crate::board::paging::{DIVMMC_IN, divmmc_page};
use crate::dos::{Access, DosError, Folder, Handle, IfFound, IfMissing, Letter, Location};
use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::{BasicError, EsxError};
use crate::rom::{self, HOST_RETURN};
use crate::sysvars::{CH_ADD, E_LINE, ENTER};

/// The return address that a command finds on its stack.
pub const COMMAND_RETURN: u16 = 0x0561;
const ORIGIN: u16 = 0x2000;
const COMMAND_BANK: u8 = 2;
const COMMAND_FOLDERS: [&str; 2] = ["/dot/", "/bin/"];

const PRINT: u16 = 0x10;
const CALL_ROM: u16 = 0x18;
const LEAVE: u16 = 0x20;
/// Classic esxDOS's own routines, chosen by the byte that follows.
const ESXDOS_ROUTINE: u16 = 0x30;
const PRINT_DRIVE: u8 = 0x09;
/// Classic esxDOS has `JP (HL)` here, where the DivMMC pages itself out.
const LEAVE_BY_JUMP: u16 = 0x1FFB;

/// What the system keeps about the command that is running.
pub struct Command {
    /// Where its own file is open.
    pub handle: Handle,
    /// What M_ERRH was given, or 0.
    pub error_handler: u16,
    /// The [`Machine::depth`] at which it runs.
    depth: usize,
    /// The call into the ROM that is under way.
    in_rom: Option<RomCall>,
}

#[derive(Clone, Copy)]
struct RomCall {
    returns_to: u16,
    sp: u16,
    divmmc: u8,
}

/// How a command ended, if not well. With [`EsxError::CUSTOM`], HL points at its message.
pub type Verdict = Result<(), EsxError>;

impl Machine {
    /// Runs a dot command. An argument that holds a space or a colon is put in quotes.
    pub fn run_command(&mut self, name: &str, args: &[String]) -> Outcome {
        let quoted =
            args.iter().map(|arg| match arg.is_empty() || arg.contains([' ', ':']) && !arg.contains('"') {
                true => format!(" \"{arg}\""),
                false => format!(" {arg}"),
            });
        self.run_line(&quoted.fold(name.to_owned(), |line, arg| line + &arg))
    }

    /// Runs a dot command as it would be typed. The leading dot may be left out.
    pub fn run_line(&mut self, line: &str) -> Outcome {
        let line = encode(without_dot(line));
        self.run_program(None, |machine| {
            if line.iter().any(|&code| code == ENTER || code == 0) {
                return Err(Exit::Report("a command line cannot hold a line end or a zero byte".into()));
            }
            if line.iter().filter(|&&code| code == b'"').count() % 2 != 0 {
                return Err(BasicError::NONSENSE.because("a quote is not closed"));
            }
            let start = machine.word(E_LINE);
            machine.insert(start, &[b".", &*line].concat())?;
            machine.set_word(CH_ADD, start.wrapping_add(1).wrapping_add(line.len() as u16));
            match machine.execute_command(start.wrapping_add(1))? {
                Err(EsxError::CUSTOM) => {
                    Err(Exit::Report(decode(&machine.command_message(machine.cpu.regs.hl))))
                }
                verdict => Ok(verdict?),
            }
        })
    }

    /// Whether there is a dot command of this name.
    pub fn find_command(&mut self, name: &str) -> bool {
        self.locate_command(&encode(without_dot(name))).is_some()
    }

    /// Runs the command whose name and arguments are at `line`.
    pub(crate) fn execute_command(&mut self, line: u16) -> Flow<Verdict> {
        let line = self.skip_spaces(line);
        let name: Vec<u8> =
            self.bytes_from(line).take_while(|&code| !ends_line(code) && !b" \"".contains(&code)).collect();
        let args = self.skip_spaces(line.wrapping_add(name.len() as u16));
        let handle = match self.load_command(&name) {
            Ok(handle) => handle,
            Err(error) => return Ok(Err(error)),
        };
        self.command = Some(Command { handle, error_handler: 0, depth: self.depth + 1, in_rom: None });
        self.board.repage(|paging| paging.divmmc = DIVMMC_IN | COMMAND_BANK);
        self.cpu.regs =
            entry_registers(self.cpu.regs, line, if ends_line(self.peek(args)) { 0 } else { args });
        self.push(COMMAND_RETURN);
        let ran = self.run_from(ORIGIN);

        // One that has left by RST $20 is no longer a command, and its carry flag means nothing.
        let failed = self.command.take().is_some() && self.cpu.regs.carry();
        self.board.repage(|paging| paging.divmmc = 0);
        // The command may have closed its file itself.
        let _ = self.close_file(handle);
        ran.map(|()| if failed { Err(EsxError(self.cpu.regs.a)) } else { Ok(()) })
    }

    /// A message that a command pointed at as it ended, which may be in its own bank.
    pub(crate) fn command_message(&mut self, address: u16) -> Vec<u8> {
        self.with_paging(
            |paging| paging.divmmc = DIVMMC_IN | COMMAND_BANK,
            |machine| machine.message(address),
        )
    }

    /// The addresses that mean something else while the DivMMC is paged in.
    pub(crate) fn command_restart(address: u16) -> Option<fn(&mut Self) -> Flow> {
        match address {
            PRINT => Some(Self::print_for_command),
            CALL_ROM => Some(Self::call_rom),
            LEAVE => Some(Self::leave_by_restart),
            ESXDOS_ROUTINE => Some(Self::esxdos_routine),
            LEAVE_BY_JUMP => Some(Self::leave_command),
            _ => None,
        }
    }

    /// Comes back from RST $18.
    pub(crate) fn return_from_rom(&mut self) -> Flow {
        let call = self.command.as_mut().and_then(|command| command.in_rom.take());
        self.board.repage(|paging| paging.divmmc = call.map_or(DIVMMC_IN | COMMAND_BANK, |call| call.divmmc));
        self.ret();
        Ok(())
    }

    /// Passes an error in the ROM to the handler that M_ERRH was given, and says whether there is one.
    pub(crate) fn enter_command_handler(&mut self, error: BasicError) -> bool {
        let command =
            self.command.as_mut().filter(|command| command.depth == self.depth && command.error_handler != 0);
        let Some((handler, Some(call))) =
            command.map(|command| (command.error_handler, command.in_rom.take()))
        else {
            return false;
        };
        self.board.repage(|paging| paging.divmmc = call.divmmc);
        let regs = &mut self.cpu.regs;
        (regs.pc, regs.sp, regs.de, regs.a) = (handler, call.sp, call.returns_to, error.0);
        true
    }

    fn print_for_command(&mut self) -> Flow {
        self.expect_no_driver("RST $10")?;
        self.ret();
        let (call, code) = (self.rom_call(self.cpu.regs.pc), self.cpu.regs.a);
        // Programs test the carry flag on their way out, and the real routine leaves it clear.
        self.cpu.regs.set_carry(false);
        self.print_on_channel(code).inspect_err(|_| self.note_rom_call(call))
    }

    fn call_rom(&mut self) -> Flow {
        self.expect_no_driver("RST $18")?;
        let operand = self.pop();
        let (routine, call) = (self.peek_word(operand), self.rom_call(operand.wrapping_add(2)));
        self.note_rom_call(call);
        self.push(call.returns_to);
        self.push(rom::RESTART_RETURN);
        self.board.repage(|paging| paging.divmmc = 0);
        self.cpu.regs.pc = routine;
        self.cpu.t_states += rom::ROUTINE_TIME;
        Ok(())
    }

    fn esxdos_routine(&mut self) -> Flow {
        let operand = self.pop();
        self.cpu.regs.pc = operand.wrapping_add(1);
        self.cpu.t_states += rom::ROUTINE_TIME;
        match self.peek(operand) {
            // A path follows it, and here a path starts with its own drive.
            PRINT_DRIVE => Ok(()),
            other => Err(Exit::not_served(format!(
                "it uses RST $30 with ${other:02X}, a routine inside classic esxDOS that is no part of the API"
            ))),
        }
    }

    fn leave_by_restart(&mut self) -> Flow {
        self.pop();
        self.leave_command()
    }

    fn leave_command(&mut self) -> Flow {
        self.expect_no_driver("RST $20")?;
        if self.peek_word(self.cpu.regs.sp) == COMMAND_RETURN {
            self.poke(self.cpu.regs.sp, &HOST_RETURN.to_le_bytes());
        }
        self.command = None;
        self.board.repage(|paging| paging.divmmc = 0);
        self.cpu.regs.pc = self.cpu.regs.hl;
        self.cpu.t_states += rom::ROUTINE_TIME;
        Ok(())
    }

    fn rom_call(&self, returns_to: u16) -> RomCall {
        RomCall { returns_to, sp: self.cpu.regs.sp, divmmc: self.board.paging().divmmc }
    }

    fn note_rom_call(&mut self, call: RomCall) {
        self.command.iter_mut().for_each(|command| command.in_rom = Some(call));
    }

    pub(crate) fn skip_spaces(&self, address: u16) -> u16 {
        address.wrapping_add(self.bytes_from(address).take_while(|&code| code == b' ').count() as u16)
    }

    /// Loads the first 8K of a command, and leaves its file open after them.
    fn load_command(&mut self, name: &[u8]) -> Result<Handle, EsxError> {
        let file = self.locate_command(name).ok_or(EsxError::NO_COMMAND)?;
        let is_taken = self.dos.file(Handle::COMMAND).is_ok();
        let handle = if is_taken { self.dos.free_handle()? } else { Handle::COMMAND };
        self.dos.open(handle, &file, Access::SHARED_READ, (IfFound::Open, IfMissing::Fail))?;
        match self.dos.file(handle).and_then(|file| file.read(Memory::PAGE_SIZE)) {
            Ok(code) if !code.is_empty() => {
                self.board.memory.page_mut(divmmc_page(COMMAND_BANK))[..code.len()].copy_from_slice(&code);
                Ok(handle)
            }
            empty_or_failed => {
                self.dos.abandon(handle);
                Err(empty_or_failed.map_or_else(EsxError::from, |_| EsxError::WRONG_TYPE))
            }
        }
    }

    /// A name that starts with a dot or a slash is a path on the current drive. Any other is searched for.
    fn locate_command(&mut self, name: &[u8]) -> Option<Location> {
        let if_there =
            |file: Result<Location, DosError>| file.ok().filter(|file| file.existing_file().is_ok());
        if matches!(name, [b'.' | b'/' | b'\\', ..]) {
            return if_there(self.dos.locate(self.dos.default_drive, name));
        }
        let (folders, last) = path::split_last(str::from_utf8(name).ok()?);
        let on_host = self.command_folders.iter().find_map(|drive| {
            let node = drive.vfs.lock().resolve(NodeId::ROOT, folders).ok()?.node;
            if_there(Ok(Folder { letter: Letter::SYSTEM, vfs: drive.vfs.clone(), node, user: None }.at(last)))
        });
        let on_card =
            |folder: &str| if_there(self.dos.locate(Letter::SYSTEM, &[folder.as_bytes(), name].concat()));
        on_host.or_else(|| COMMAND_FOLDERS.into_iter().find_map(on_card))
    }
}

/// What a command finds in the registers. Only BC, HL and IY are promised; the rest are as a Next leaves them.
fn entry_registers(caller: Registers, line: u16, args: u16) -> Registers {
    let (af_alt, bc_alt, de_alt, hl_alt) = (0x0149, 0x0B00, 0x369B, 0x339B);
    Registers {
        a: 0,
        f: 0x44,
        bc: line,
        de: ORIGIN,
        hl: args,
        ix: 0x2A7A,
        af_alt,
        bc_alt,
        de_alt,
        hl_alt,
        ..caller
    }
}

fn ends_line(code: u8) -> bool {
    matches!(code, 0 | ENTER | b':')
}

fn without_dot(line: &str) -> &str {
    let line = line.trim_start();
    line.strip_prefix('.').unwrap_or(line)
}

/// A character that the Spectrum lacks stays UTF-8, in which the filing system takes it.
fn encode(text: &str) -> Vec<u8> {
    let code = |c: char| zx::from_char(c).map_or_else(|| c.to_string().into_bytes(), |code| vec![code]);
    text.chars().flat_map(code).collect()
}

/// A program's message as text.
pub fn decode(codes: &[u8]) -> String {
    codes.iter().map(|&code| zx::to_char(code).unwrap_or(' ')).collect::<String>().trim().to_owned()
}
