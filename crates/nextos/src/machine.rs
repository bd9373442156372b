//! The machine, and what its owner can ask of it.

use nextfs_runtime::{Drive, Media, Outcome, Runtime, Stop, zx};
use nextfs_vfs::{Error as VfsError, NodeId, VfsExt};
use nextfs_z80n::{Cpu, InterruptMode, Model, Registers};

use crate::banks::Banks;
use crate::board::keys::Keys;
use crate::board::paging::Paging;
use crate::board::{BANK_SIZE, Board};
use crate::calls::CallState;
use crate::command::Command;
use crate::dos::{Dos, Letter, Source};
use crate::drivers::Drivers;
use crate::exit::{Error, Exit, Flow};
use crate::interrupt::Waiting;
use crate::report::BasicError;
use crate::rom::{self, Destination};
use crate::streams::{MAIN_SCREEN, Streams};
use crate::sysvars::{BANK678, BANKM, DEFAULT_RAMTOP, ERR_NR, ERR_SP, FLAGS, NEW_KEY, RAMTOP};

const ROM_PATH: &str = "/machines/next/48.rom";
/// Leaves BASIC room for a command line and a stack.
const LOWEST_RAMTOP: u16 = 0x5FFF;
const RAM_START: u16 = 0x4000;
/// How far below RAMTOP the return address of an error lies, and the stack of a program begins.
const ERROR_STACK_DEPTH: u16 = 9;
const PROGRAM_STACK_DEPTH: u16 = 19;

/// A Next with 2 MB, running NextZXOS 2.07.
pub struct Machine {
    pub(crate) cpu: Cpu,
    pub(crate) board: Board,
    pub(crate) dos: Dos,
    pub(crate) banks: Banks,
    pub(crate) drivers: Drivers,
    pub(crate) streams: Streams,
    pub(crate) calls: CallState,
    pub(crate) decoder: zx::Decoder,
    pub(crate) waiting: Waiting,
    /// The dot command that is running.
    pub(crate) command: Option<Command>,
    pub(crate) command_folders: Vec<Drive>,
    /// The variable that the ROM's next LET assigns.
    pub(crate) destination: Option<Destination>,
    /// How many runs of Z80 code are under way, one inside another.
    pub(crate) depth: usize,
    pub(crate) last_call: Option<&'static str>,
    ramtop: Option<u16>,
}

impl Machine {
    /// A freshly booted machine with `card` as C:. It opens further volumes through `media`.
    ///
    /// A 48K ROM at `machines/next/48.rom` on the card is loaded, as by [`load_rom`](Self::load_rom).
    pub fn new(runtime: Runtime, card: Drive, media: Box<dyn Media>) -> Self {
        let rom = read_rom(&card);
        let mut machine = Self {
            cpu: Cpu::new(Model::Z80N),
            dos: Dos::new(card, media, runtime.clock),
            board: Board::new(runtime),
            banks: Banks::default(),
            drivers: Drivers::default(),
            streams: Streams::default(),
            calls: CallState::default(),
            decoder: zx::Decoder::with_keywords(nextfs_basic::keyword),
            waiting: Waiting::default(),
            command: None,
            command_folders: Vec::new(),
            destination: None,
            depth: 0,
            last_call: None,
            ramtop: None,
        };
        machine.boot_basic();
        machine.boot_drivers();
        if let Some(Err(error)) = rom.map(|rom| machine.load_rom(&rom)) {
            log::warn!("{ROM_PATH}: {error}");
        }
        machine
    }

    /// The screen, keyboard, trace and limits.
    pub fn runtime_mut(&mut self) -> &mut Runtime {
        &mut self.board.runtime
    }

    /// Puts a volume on one of the drives A: to P:, in place of what is there.
    pub fn mount(&mut self, letter: char, drive: Drive) -> Result<(), Error> {
        let known = u8::try_from(letter).ok().and_then(|letter| Letter::from_ascii(letter).ok());
        let unknown = || Error::Report(format!("NextZXOS has no drive {letter:?}: its drives are A to P"));
        self.dos.mount(known.ok_or_else(unknown)?, drive, Source::Given);
        Ok(())
    }

    /// Changes the current directory of C:.
    pub fn change_directory(&mut self, path: &str) -> nextfs_vfs::Result<()> {
        let mounted = self.dos.mounted(Letter::SYSTEM).map_err(|_| VfsError::NotFound)?;
        let entry = mounted.drive.vfs.lock().resolve(mounted.directory, path)?;
        if !entry.is_dir() {
            return Err(VfsError::NotADirectory);
        }
        mounted.directory = entry.node;
        if mounted.is_flat {
            self.dos.default_user = crate::dos::user_of(&entry);
        }
        Ok(())
    }

    /// Looks for commands in the root of `folder`, after those added before and ahead of C:/DOT.
    pub fn add_command_folder(&mut self, folder: Drive) {
        self.command_folders.push(folder);
    }

    /// Gives the machine a 48K ROM, for its font and for the routines that the host does not serve.
    pub fn load_rom(&mut self, rom: &[u8]) -> Result<(), Error> {
        let wrong = |_| Error::Report(format!("a 48K ROM is {BANK_SIZE} bytes long, not {}", rom.len()));
        self.board.load_rom(rom.try_into().map_err(wrong)?, rom::traps());
        Ok(())
    }

    /// Keeps BASIC and its stack at or below `address`, as CLEAR does.
    pub fn set_ramtop(&mut self, address: u16) -> Result<(), Error> {
        if address < LOWEST_RAMTOP {
            return Err(Error::Report(format!("RAMTOP must be {LOWEST_RAMTOP} or more, not {address}")));
        }
        self.ramtop = Some(address);
        Ok(())
    }

    /// Reads a Next register.
    pub fn next_register(&mut self, register: u8) -> u8 {
        self.board.read_register(register, self.cpu.t_states)
    }

    /// Writes a Next register.
    pub fn set_next_register(&mut self, register: u8, value: u8) {
        self.board.write_register(register, value, self.cpu.t_states);
    }

    /// Prints ZX Spectrum character codes on the screen.
    pub fn print(&mut self, text: &[u8]) {
        text.iter().for_each(|&code| self.print_on_screen(code));
    }

    /// Loads machine code and calls it, as `CLEAR address-1` and `USR address` would.
    pub fn run_code(&mut self, address: u16, code: &[u8]) -> Outcome {
        if address < RAM_START || usize::from(address) + code.len() > 1 << 16 {
            let len = code.len();
            return Outcome::Report(format!(
                "{len} bytes at {address} do not fit the RAM, which is 16384 to 65535"
            ));
        }
        let ramtop = Some(address - 1).filter(|&below| below >= LOWEST_RAMTOP);
        self.run_program(ramtop, |machine| {
            machine.poke(address, code);
            machine.cpu.regs.bc = address;
            machine.call_z80(address)
        })
    }

    /// Lets frames pass, with an interrupt at the end of each, as PAUSE does when no key is pressed.
    /// With 0 it waits for a key.
    pub fn pause(&mut self, frames: u16) -> Result<(), Error> {
        self.perform(None, |machine| {
            if frames == 0 {
                return machine.wait_for_key().map(drop);
            }
            (0..frames).try_for_each(|_| {
                machine.waiting.is_pausing = true;
                machine.pass_frame()?;
                machine.expect_no_break()
            })
        })
    }

    /// Runs a program from BASIC's state of rest, and closes what it leaves open.
    pub(crate) fn run_program(
        &mut self,
        ramtop: Option<u16>,
        program: impl FnOnce(&mut Self) -> Flow,
    ) -> Outcome {
        let result = self.perform(ramtop, |machine| {
            let ran = match program(machine) {
                Err(Exit::Basic(BasicError::OK)) => Ok(()),
                ran => ran,
            };
            let closed = machine.close_program_files();
            ran.and(closed.map_err(Exit::from))
        });
        result.map_or_else(Outcome::from, |()| Outcome::Done)
    }

    /// Carries out one statement.
    pub(crate) fn perform<T>(
        &mut self,
        ramtop: Option<u16>,
        statement: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Result<T, Error> {
        self.come_to_rest(self.ramtop.or(ramtop).unwrap_or(DEFAULT_RAMTOP));
        statement(self).map_err(|exit| match exit {
            Exit::Basic(error) => Error::Report(error.message()),
            Exit::Report(text) => Error::Report(text),
            Exit::Stopped(reason) => Error::Stopped(Stop {
                reason,
                pc: self.program_counter(),
                last_call: self.last_call.map(str::to_owned),
            }),
        })
    }

    /// During RST $18 the processor is in the system's own code, and the place after the restart says more.
    fn program_counter(&self) -> u16 {
        match self.cpu.regs.pc {
            rom::RESTART_RETURN => self.peek_word(self.cpu.regs.sp),
            pc => pc,
        }
    }

    /// Where BASIC keeps the address that an error returns to.
    pub(crate) fn error_stack(&self) -> u16 {
        self.word(RAMTOP).wrapping_sub(ERROR_STACK_DEPTH)
    }

    /// Undoes whatever the last program left half done, and sets the registers as BASIC has them.
    fn come_to_rest(&mut self, ramtop: u16) {
        self.board.repage(Paging::reset);
        self.board.spi.stop();
        (self.board.keys, self.board.traces_every_port) = (Keys::default(), false);
        (self.command, self.destination, self.last_call) = (None, None, None);
        (self.depth, self.drivers.depth, self.waiting) = (0, 0, Waiting::default());
        self.decoder.reset();

        self.set_byte(BANKM, 0x10);
        self.set_byte(BANK678, 0x04);
        self.set_byte(ERR_NR, BasicError::OK.0);
        self.set_byte(FLAGS, self.byte(FLAGS) & !NEW_KEY);
        self.set_word(RAMTOP, ramtop);
        self.set_word(ERR_SP, self.error_stack());
        self.poke(self.error_stack(), &rom::ERROR_RETURN.to_le_bytes());
        self.set_min();
        // Only a program that has overwritten the streams makes this fail, and printing then reports it.
        let _ = self.select_stream(MAIN_SCREEN);

        self.cpu.halted = false;
        self.cpu.regs = Registers {
            sp: ramtop - PROGRAM_STACK_DEPTH,
            iy: ERR_NR.0,
            hl_alt: rom::CALCULATOR_RETURN,
            i: 0x09,
            im: InterruptMode::One,
            iff1: true,
            iff2: true,
            ..Registers::default()
        };
    }
}

fn read_rom(card: &Drive) -> Option<Vec<u8>> {
    let mut vfs = card.vfs.lock();
    let file = vfs.resolve(NodeId::ROOT, ROM_PATH).ok()?;
    vfs.read_to_end(file.node, BANK_SIZE).ok()
}
