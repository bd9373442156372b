//! The end of each frame: limits, the interrupt, and noticing that a program waits for a key.

use std::time::Duration;

use nextfs_runtime::{Input, Key, StopReason, zx};
use nextfs_z80n::{Cpu, Memory};

use crate::board::keys::Looks;
use crate::board::timing::FRAME_RATE;
use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::BasicError;
use crate::sysvars::{FLAGS, FRAMES, FRAMES_HIGH, LAST_K, MODE, NEW_KEY};

/// What an undriven bus gives an interrupt in mode 2.
const IDLE_BUS: u8 = 0xFF;
const EXTENDED_MODE: u8 = 1;
const FRAME_TIME: Duration = Duration::from_millis(1000 / FRAME_RATE as u64);
/// How long a program may do nothing but look for a key after the input has ended. It may have a timeout.
const FRAMES_BEFORE_GIVING_UP: u32 = 10 * FRAME_RATE;
/// The same for one that is busy between its looks, as a music player is, but makes no call and prints nothing.
const BUSY_FRAMES_BEFORE_GIVING_UP: u32 = 5 * 60 * FRAME_RATE;
/// A program that has read only BREAK's rows for this long, and done nothing else, is waiting for SPACE.
const FRAMES_BEFORE_SPACE: u32 = 5 * FRAME_RATE;
/// A key in LAST_K that is never cleared gives way to the next after this long.
const FRAMES_IN_LAST_K: u32 = FRAME_RATE / 2;
/// A program that reads the keyboard this often is doing little else.
const T_STATES_BETWEEN_READS: u64 = 1000;

/// Checking every read for LAST_K would slow all programs. Instead a few instructions are watched after some
/// interrupts, and many after one that ended a HALT, when there is time to spare.
const FRAMES_BETWEEN_WATCHES: u32 = 16;
const SHORT_WATCH: u32 = 64;
const LONG_WATCH: u32 = 4000;

/// The signs that a program is waiting for a key.
#[derive(Default)]
pub struct Waiting {
    /// Whether the frame passes in the shell's PAUSE.
    pub is_pausing: bool,
    made_a_call: bool,
    pub instructions_to_watch: u32,
    /// How many watched instructions touched LAST_K or FLAGS in this frame.
    polls: u32,
    /// The key that was last put in LAST_K, and how many frames ago.
    delivered: Option<(u8, u32)>,
    wants_last_k: bool,
    frames: u32,
    frames_on_keys: u32,
    frames_on_break: u32,
    /// Since its last call, in how many frames it looked for a key, whatever else it did.
    frames_looking: u32,
}

impl Waiting {
    pub fn is_watching(&self) -> bool {
        self.instructions_to_watch > 0
    }

    /// Notes whether the next instruction reads LAST_K or FLAGS.
    pub fn watch(&mut self, cpu: &Cpu, memory: &Memory) {
        self.instructions_to_watch = if cpu.halted { 0 } else { self.instructions_to_watch - 1 };
        let regs = &cpu.regs;
        let mut code = [0; 4];
        memory.read_bytes(regs.pc, &mut code);
        let indexed = |base: u16| base.wrapping_add_signed((code[2] as i8).into());
        // Loads into a register, the arithmetic on A, and BIT.
        let reads_hl = |opcode: u8| matches!(opcode, 0x40..0xC0) && opcode & 7 == 6 && opcode != 0x76;
        let tests_hl = |opcode: u8| opcode & 0xC7 == 0x46;
        let read = match code {
            [0x3A | 0x2A, low, high, _] => u16::from_le_bytes([low, high]),
            [0x0A, ..] => regs.bc,
            [0x1A, ..] => regs.de,
            [0xCB, opcode, ..] if tests_hl(opcode) => regs.hl,
            [prefix @ (0xDD | 0xFD), opcode, _, last]
                if reads_hl(opcode) || opcode == 0xCB && tests_hl(last) =>
            {
                indexed(if prefix == 0xDD { regs.ix } else { regs.iy })
            }
            [opcode, ..] if reads_hl(opcode) => regs.hl,
            _ => return,
        };
        self.polls += u32::from(!cpu.halted && (read == LAST_K.0 || read == FLAGS.0));
    }
}

impl Machine {
    /// Notes a system call, which shows that the program is not merely waiting.
    pub(crate) fn note_call(&mut self) {
        self.waiting.made_a_call = true;
        self.board.keys.note_call();
    }

    pub(crate) fn end_frame(&mut self) -> Flow {
        self.board.timing.begin_frame();
        self.board.runtime.check()?;
        if self.board.runtime.limits.take_break() {
            self.board.keys.press_break();
        }
        self.follow_keyboard()
    }

    pub(crate) fn raise_interrupt(&mut self) -> Flow {
        match self.cpu.halted && !self.cpu.regs.iff1 {
            true => Err(Exit::crashed("it halted with interrupts off")),
            false => {
                self.cpu.interrupt(&mut self.board, IDLE_BUS);
                Ok(())
            }
        }
    }

    /// Lets the rest of this frame pass, as the system does when it waits.
    pub(crate) fn pass_frame(&mut self) -> Flow {
        self.cpu.t_states = self.cpu.t_states.max(self.board.timing.frame_end());
        self.end_frame()?;
        self.interrupt_routine()
    }

    /// What the system does fifty times a second.
    pub(crate) fn interrupt_routine(&mut self) -> Flow {
        let (frames, carried) = self.word(FRAMES).overflowing_add(1);
        self.set_word(FRAMES, frames);
        self.set_byte(FRAMES_HIGH, self.byte(FRAMES_HIGH).wrapping_add(carried.into()));
        self.scan_keyboard()?;
        self.run_interrupt_drivers()
    }

    /// Puts a key in LAST_K if the program is looking there.
    pub(crate) fn scan_keyboard(&mut self) -> Flow {
        if self.drivers.has_keyboard() {
            // The driver scans whether or not anyone wants a key.
            let (looks, was_new) = (self.board.keys.looks, self.byte(FLAGS) & NEW_KEY != 0);
            let (before, mode) = (self.byte(LAST_K), self.byte(MODE));
            self.set_byte(MODE, if self.board.keys.needs_extended_mode() { EXTENDED_MODE } else { mode });
            self.run_keyboard_driver()?;
            self.set_byte(MODE, mode);
            self.board.keys.looks = looks;
            if self.byte(LAST_K) != before || !was_new && self.byte(FLAGS) & NEW_KEY != 0 {
                self.waiting.delivered = Some((self.byte(LAST_K), 0));
            }
        } else if std::mem::take(&mut self.waiting.wants_last_k)
            && let Some(code) = self.board.runtime.take_key().and_then(zx::key_code)
        {
            self.set_byte(LAST_K, code);
            self.set_byte(FLAGS, self.byte(FLAGS) | NEW_KEY);
            self.waiting.delivered = Some((code, 0));
        }
        Ok(())
    }

    /// Takes the key that is waiting in LAST_K, and asks for one if there is none.
    pub(crate) fn take_last_k(&mut self) -> Option<u8> {
        let flags = self.byte(FLAGS);
        self.set_byte(FLAGS, flags & !NEW_KEY);
        self.waiting.polls += if flags & NEW_KEY == 0 { SHORT_WATCH } else { 0 };
        (flags & NEW_KEY != 0).then(|| self.byte(LAST_K))
    }

    /// Waits for a key as the ROM does, with the interrupt running.
    pub(crate) fn wait_for_key(&mut self) -> Flow<u8> {
        loop {
            self.expect_no_break()?;
            match self.take_last_k() {
                Some(code) => return Ok(code),
                None => self.pass_frame()?,
            }
        }
    }

    pub(crate) fn expect_no_break(&mut self) -> Flow {
        if self.board.keys.take_break() { Err(BasicError::BREAK.into()) } else { Ok(()) }
    }

    fn follow_keyboard(&mut self) -> Flow {
        let Looks { reads, scanned } = std::mem::take(&mut self.board.keys.looks);
        let polls = std::mem::take(&mut self.waiting.polls);
        let is_quiet = !std::mem::take(&mut self.waiting.made_a_call);
        let halted = self.cpu.halted;
        let spins_on_port = u64::from(reads) >= self.board.timing.frame_len() / T_STATES_BETWEEN_READS;
        let is_idle = is_quiet && (halted || spins_on_port || polls > 1);

        let has_unread_key = self.has_unread_key();
        let waiting = &mut self.waiting;
        let wants_last_k = polls > 0 && !has_unread_key;
        waiting.wants_last_k = wants_last_k;
        waiting.frames = waiting.frames.wrapping_add(1);
        waiting.instructions_to_watch = match () {
            _ if halted => LONG_WATCH,
            _ if polls > 0 || waiting.frames.is_multiple_of(FRAMES_BETWEEN_WATCHES) => SHORT_WATCH,
            _ => 0,
        };
        let count = |frames: u32, goes_on: bool| if goes_on { frames.saturating_add(1) } else { 0 };
        waiting.frames_on_break = count(waiting.frames_on_break, is_idle && reads > 0 && !scanned);
        waiting.frames_on_keys = count(waiting.frames_on_keys, is_idle && (scanned || polls > 0));
        // A busy program that reads only BREAK's rows wants no key.
        let looked = scanned || polls > 0 || is_idle && reads > 0;
        waiting.frames_looking =
            if is_quiet { waiting.frames_looking.saturating_add(looked.into()) } else { 0 };

        let for_driver = wants_last_k || std::mem::take(&mut waiting.is_pausing) && !has_unread_key;
        let wants_space = waiting.frames_on_break > FRAMES_BEFORE_SPACE
            && self.board.runtime.keyboard.peek() == Input::Key(Key::Char(' '));
        let wanted = scanned || wants_space || for_driver && self.drivers.has_keyboard();
        self.board.keys.end_frame(wanted, &mut self.board.runtime);
        self.rest_while_waiting()
    }

    fn has_unread_key(&mut self) -> bool {
        let (last, is_new) = (self.byte(LAST_K), self.byte(FLAGS) & NEW_KEY != 0);
        let unread =
            self.waiting.delivered.filter(|&(code, age)| is_new && code == last && age < FRAMES_IN_LAST_K);
        self.waiting.delivered = unread.map(|(code, age)| (code, age + 1));
        unread.is_some()
    }

    /// Sleeps while a person decides, and gives up once no key can come.
    fn rest_while_waiting(&mut self) -> Flow {
        let Waiting { frames_on_keys, frames_on_break, frames_looking, .. } = self.waiting;
        if frames_looking > BUSY_FRAMES_BEFORE_GIVING_UP && self.board.runtime.keyboard.peek() == Input::Ended
        {
            return Err(StopReason::NoInput.into());
        }
        if frames_on_keys > 1 || frames_on_break > FRAMES_BEFORE_SPACE {
            match self.board.runtime.wait_for_input(Some(FRAME_TIME))? {
                Input::Ended if frames_on_keys > FRAMES_BEFORE_GIVING_UP => {
                    return Err(StopReason::NoInput.into());
                }
                Input::Key(_) => self.waiting.frames_on_keys = 0,
                _ => {}
            }
        }
        Ok(())
    }
}
