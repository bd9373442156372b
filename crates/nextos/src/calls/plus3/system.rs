//! Calls that have nothing to do with files.

use nextfs_drv::BankKind;
use nextfs_z80n::Memory;
use nextfs_z80n::flags::SIGN;

use crate::board::paging::RAM_PAGES;
use crate::calls::{Fault, Reply};
use crate::dos::DosError;
use crate::machine::Machine;
use crate::sysvars::{ATTR_P, CHANNEL_LEN, CHANNELS_START, E_LINE, ENTER};

const DOS_VERSION: u16 = 0x0101;
const IDEDOS_VERSION: u16 = 0x0109;

const BANK_TOTAL: u8 = 0;
const BANK_ALLOCATE: u8 = 1;
const BANK_RESERVE: u8 = 2;
const BANK_FREE: u8 = 3;
const BANK_AVAILABLE: u8 = 4;

const LETTERS: usize = 26;
const ARRAY_LEN: usize = 64;

/// A display mode: its layer, plus four times its sub-mode.
const LAYER_0: u8 = 0;
const LO_RES: u8 = 1;
const LAYER_2: u8 = 2;
const HI_RES: u8 = 9;
const STANDARD_COLUMNS: u8 = 32;
const STANDARD_GLYPH_WIDTH: u8 = 8;
const HI_RES_PIXELS: u16 = 512;
/// Black on white, where colours are not attributes.
const PAPER_AND_INK: u16 = 0xFF00;

const TOKENISE: u8 = 0;
const DETOKENISE: u8 = 1;

pub struct Settings {
    /// Each letter's integer variable, followed by its array.
    integers: [[u16; 1 + ARRAY_LEN]; LETTERS],
    alert_routine: u16,
    /// The mode that a program has chosen, if one has.
    mode: Option<u8>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { integers: [[0; 1 + ARRAY_LEN]; LETTERS], alert_routine: 0, mode: None }
    }
}

/// The system initialises itself as it boots, and NextZXOS too ignores a program that asks again.
pub fn already_done(_: &mut Machine) -> Reply {
    Ok(())
}

/// The sign flag says that IDEDOS is there too.
pub fn dos_version(m: &mut Machine) -> Reply {
    m.cpu.regs.de = DOS_VERSION;
    m.cpu.regs.set_flag(SIGN, true);
    Ok(())
}

pub fn ide_version(m: &mut Machine) -> Reply {
    m.cpu.regs.de = IDEDOS_VERSION;
    Ok(())
}

/// The routine is kept but never needed, as no error here is cured by trying again.
pub fn dos_set_message(m: &mut Machine) -> Reply {
    let routine = if m.cpu.regs.a == 0 { 0 } else { m.cpu.regs.hl };
    m.cpu.regs.hl = std::mem::replace(&mut m.calls.plus3.settings.alert_routine, routine);
    Ok(())
}

pub fn ide_bank(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let kind = [BankKind::Zx, BankKind::DivMmc].get(usize::from(regs.h())).ok_or(DosError::BadParameter)?;
    let pool = m.banks.pool(*kind);
    m.cpu.regs.set_e(match regs.l() {
        BANK_TOTAL => pool.total(),
        BANK_ALLOCATE => pool.allocate()?,
        BANK_RESERVE => pool.reserve(regs.e()).map(|()| regs.e())?,
        BANK_FREE => pool.free(regs.e()).map(|()| regs.e())?,
        BANK_AVAILABLE => pool.available(),
        _ => return Err(DosError::BadParameter.into()),
    });
    Ok(())
}

pub fn ide_integer_var(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let index = if regs.b() == 0 { 0 } else { 1 + usize::from(regs.l()) };
    let letter = m.calls.plus3.settings.integers.get_mut(usize::from(regs.c()));
    let variable = letter.and_then(|letter| letter.get_mut(index)).ok_or(DosError::BadParameter)?;
    if regs.h() != 0 {
        *variable = regs.de;
    }
    m.cpu.regs.de = *variable;
    Ok(())
}

pub fn ide_rtc(m: &mut Machine) -> Reply {
    m.read_clock();
    Ok(())
}

pub fn ide_driver(m: &mut Machine) -> Reply {
    m.driver_api()?.map_err(|error| Fault::Code(error.0))
}

fn change_mode(m: &mut Machine) -> Reply {
    let mode = match (m.cpu.regs.b(), m.cpu.regs.c()) {
        (layer @ (LAYER_0 | LAYER_2), _) => layer,
        (1, sub_mode @ 0..4) => 1 + 4 * sub_mode,
        _ => return Err(DosError::BadParameter.into()),
    };
    m.calls.plus3.settings.mode = Some(mode);
    m.board.runtime.screen.set_columns(match mode {
        LO_RES => STANDARD_COLUMNS / 2,
        HI_RES => STANDARD_COLUMNS * 2,
        _ => STANDARD_COLUMNS,
    });
    Ok(())
}

/// Until a program chooses a mode, a screen of 32 columns is layer 0 and any other is in high resolution.
pub fn ide_mode(m: &mut Machine) -> Reply {
    match m.cpu.regs.a {
        0 => {}
        1 => change_mode(m)?,
        _ => return Err(DosError::BadParameter.into()),
    }
    let columns = m.board.runtime.screen.size().columns;
    let mode =
        m.calls.plus3.settings.mode.unwrap_or(if columns == STANDARD_COLUMNS { LAYER_0 } else { HI_RES });
    let attributes = m.byte(ATTR_P).into();
    let (rows, colours) = match mode {
        LAYER_0 => (22, attributes),
        LO_RES => (12, PAPER_AND_INK),
        LAYER_2 => (24, PAPER_AND_INK),
        HI_RES => (24, 0),
        _ => (24, attributes),
    };
    let hi_res_width =
        (HI_RES_PIXELS / u16::from(columns.max(1))).clamp(3, STANDARD_GLYPH_WIDTH.into()) as u8;
    let regs = &mut m.cpu.regs;
    (regs.a, regs.de, regs.hl) = (mode, colours, u16::from_be_bytes([rows, columns]));
    regs.bc = u16::from_be_bytes([if mode == HI_RES { hi_res_width } else { STANDARD_GLYPH_WIDTH }, 0]);
    regs.set_zero(mode == LAYER_0);
    if mode != LAYER_0 {
        // The mode's window is channel S, which a program may put in CURCHL.
        regs.ix = CHANNELS_START + CHANNEL_LEN;
    }
    Ok(())
}

/// The text is in 8K page C at offset HL.
pub fn ide_tokeniser(m: &mut Machine) -> Reply {
    let regs = m.regs();
    let (page, offset) = (usize::from(regs.c()), usize::from(regs.hl));
    match regs.b() {
        _ if regs.c() >= RAM_PAGES || offset >= Memory::PAGE_SIZE => Err(DosError::BadParameter.into()),
        TOKENISE => tokenise(m, page, offset),
        DETOKENISE => detokenise(m, page, offset),
        _ => Err(DosError::BadParameter.into()),
    }
}

/// The tokens go before the edit line. The zero flag says that there is an error, after DE characters.
fn tokenise(m: &mut Machine, page: usize, offset: usize) -> Reply {
    let text = m.board.memory.page(page)[offset..].split(|&code| code == ENTER).next().unwrap_or_default();
    let (mut tokens, error) = match nextfs_basic::tokenise_line(text) {
        Ok(tokens) => (tokens, None),
        Err(error) => (error.tokens, Some(error.offset as u16)),
    };
    tokens.push(ENTER);
    let address = m.word(E_LINE);
    m.insert(address, &tokens)?;
    let regs = &mut m.cpu.regs;
    (regs.hl, regs.bc, regs.de) = (address, tokens.len() as u16, error.unwrap_or(0));
    regs.set_zero(error.is_some());
    Ok(())
}

fn detokenise(m: &mut Machine, page: usize, offset: usize) -> Reply {
    let address = m.cpu.regs.de;
    let mut text = nextfs_basic::list_line(&m.peek_bytes(address, Memory::PAGE_SIZE));
    text.push(ENTER);
    let room = m.board.memory.page_mut(page).get_mut(offset..offset + text.len());
    room.ok_or(DosError::BadParameter)?.copy_from_slice(&text);
    m.cpu.regs.hl = (offset + text.len()) as u16;
    Ok(())
}
