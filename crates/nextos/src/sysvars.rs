//! BASIC's system variables, and the memory that they describe.

use crate::board::paging::SYSTEM_PAGE;
use crate::machine::Machine;
use crate::rom;

/// Where the page of the system variables lies.
const PAGE_START: u16 = 0x4000;
const PAGE_END: u16 = 0x5FFF;

/// A system variable of one byte.
#[derive(Clone, Copy)]
pub struct Byte(pub u16);

/// A system variable of two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Word(pub u16);

pub const BANKM: Byte = Byte(0x5B5C);
pub const BANK678: Byte = Byte(0x5B67);
pub const LAST_K: Byte = Byte(0x5C08);
pub const ERR_NR: Byte = Byte(0x5C3A);
pub const FLAGS: Byte = Byte(0x5C3B);
pub const MODE: Byte = Byte(0x5C41);
pub const BORDCR: Byte = Byte(0x5C48);
pub const BREG: Byte = Byte(0x5C67);
pub const FRAMES_HIGH: Byte = Byte(0x5C7A);
pub const ATTR_P: Byte = Byte(0x5C8D);

pub const STRMS: Word = Word(0x5C10);
pub const ERR_SP: Word = Word(0x5C3D);
pub const VARS: Word = Word(0x5C4B);
pub const CHANS: Word = Word(0x5C4F);
pub const CURCHL: Word = Word(0x5C51);
pub const PROG: Word = Word(0x5C53);
pub const E_LINE: Word = Word(0x5C59);
pub const K_CUR: Word = Word(0x5C5B);
pub const CH_ADD: Word = Word(0x5C5D);
pub const WORKSP: Word = Word(0x5C61);
pub const STKBOT: Word = Word(0x5C63);
pub const STKEND: Word = Word(0x5C65);
pub const MEM: Word = Word(0x5C68);
pub const FRAMES: Word = Word(0x5C78);
pub const S_POSN: Word = Word(0x5C88);
/// With MASK_T, as ATTR_P has MASK_P after it.
pub const ATTR_T: Word = Word(0x5C8F);
pub const RAMTOP: Word = Word(0x5CB2);

/// In FLAGS: LAST_K holds a key that has not been taken.
pub const NEW_KEY: u8 = 0x20;
/// Ends the variables and the edit line.
pub const END_MARK: u8 = 0x80;
pub const ENTER: u8 = 0x0D;

pub const CHANNELS_START: u16 = 0x5CB6;
/// The output routine, the input routine and the letter.
pub const CHANNEL_LEN: u16 = 5;
/// The built-in channel of each stream from -3 to 3, as an offset from CHANS counted from 1.
pub const STANDARD_STREAMS: [u16; 7] = [1, 6, 11, 1, 1, 6, 16];
pub const DEFAULT_RAMTOP: u16 = 0xFF57;

/// The rest of what a freshly booted machine holds.
const AFTER_BOOT: [(u16, &[u8]); 13] = [
    // RAMRST, to which programs add an error code.
    (0x5B5D, &[0xCF]),
    // OLDSP
    (0x5B6A, &[0xF1, 0x5B]),
    // LODDRV and SAVDRV
    (0x5B79, b"CC"),
    // KSTATE, LAST_K, REPDEL and REPPER
    (0x5C00, &[0xFF, 0, 0, 0, 0xFF, 0, 0, 0, ENTER, 35, 2]),
    // CHARS, RASP, PIP, ERR_NR and FLAGS
    (0x5C36, &[0x00, 0x3C, 0x40, 0, 0xFF, 0x9D]),
    // NSPPC, PPC, SUBPPC and BORDCR
    (0x5C44, &[0xFF, 0xFE, 0xFF, 1, 0x38]),
    // MEM, FLAGS2 and DF_SZ
    (0x5C68, &[0x92, 0x5C, 0, 2]),
    // UDG
    (0x5C7B, &[0x58, 0xFF]),
    // ECHO_E, DF_CC, DFCCL, S_POSN, SPOSNL and SCR_CT
    (0x5C82, &[33, 23, 0x00, 0x40, 0xE0, 0x50, 33, 24, 33, 23, 1]),
    // ATTR_P, MASK_P and ATTR_T
    (0x5C8D, &[0x38, 0, 0x38]),
    // P_RAMT
    (0x5CB4, &[0xFF, 0xFF]),
    // The screen's attributes
    (0x5800, &[0x38; 768]),
    // No variables, and an empty edit line
    (0x5CCA, &[END_MARK, END_MARK, ENTER, END_MARK]),
];

impl Machine {
    /// The variables are reached through their page, so that they are safe while it is mapped out.
    fn system_bytes(&mut self, address: u16, len: usize) -> &mut [u8] {
        &mut self.board.memory.page_mut(SYSTEM_PAGE)[usize::from(address - PAGE_START)..][..len]
    }

    pub(crate) fn byte(&self, variable: Byte) -> u8 {
        self.board.memory.page(SYSTEM_PAGE)[usize::from(variable.0 - PAGE_START)]
    }

    pub(crate) fn set_byte(&mut self, variable: Byte, value: u8) {
        self.system_bytes(variable.0, 1)[0] = value;
    }

    pub(crate) fn word(&self, variable: Word) -> u16 {
        u16::from_le_bytes([self.byte(Byte(variable.0)), self.byte(Byte(variable.0 + 1))])
    }

    pub(crate) fn set_word(&mut self, variable: Word, value: u16) {
        self.system_bytes(variable.0, 2).copy_from_slice(&value.to_le_bytes());
    }

    /// A word of BASIC's memory, which starts in the same page.
    pub(crate) fn basic_word(&self, address: u16) -> u16 {
        if (PAGE_START..PAGE_END).contains(&address) {
            self.word(Word(address))
        } else {
            self.peek_word(address)
        }
    }

    /// Lays out an empty BASIC: the standard channels, no program and no variables.
    pub(crate) fn boot_basic(&mut self) {
        for (address, bytes) in AFTER_BOOT {
            self.system_bytes(address, bytes.len()).copy_from_slice(bytes);
        }
        for (address, offset) in (STRMS.0..).step_by(2).zip(STANDARD_STREAMS) {
            self.set_word(Word(address), offset);
        }
        for (index, record) in (0..).zip(rom::STANDARD_CHANNELS) {
            let address = CHANNELS_START + index * CHANNEL_LEN;
            self.system_bytes(address, CHANNEL_LEN.into()).copy_from_slice(&record.to_bytes());
        }
        let program = CHANNELS_START + rom::STANDARD_CHANNELS.len() as u16 * CHANNEL_LEN + 1;
        for (variable, address) in
            [(CHANS, CHANNELS_START), (PROG, program), (VARS, program), (E_LINE, program + 1)]
        {
            self.set_word(variable, address);
        }
    }
}
