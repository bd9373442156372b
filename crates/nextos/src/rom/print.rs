//! Printing.

use nextfs_runtime::Action;

use crate::exit::Flow;
use crate::machine::Machine;
use crate::report::BasicError;
use crate::sysvars::{ATTR_P, ATTR_T, BORDCR, CURCHL, S_POSN, Word};

/// S_POSN counts down from these.
const FIRST_COLUMN: u8 = 33;
const FIRST_ROW: u8 = 24;
/// PLOT counts up to this.
const TOP_PIXEL_ROW: u8 = 175;
/// As OUT-SP-NO's filler: print nothing for a leading zero.
const NO_FILLER: u8 = 0xFF;
/// Stream -2, which is always the screen.
const SCREEN_STREAM: u8 = 0xFE;

impl Machine {
    pub(crate) fn print_on_screen(&mut self, code: u8) {
        self.board.runtime.screen.print(&mut self.decoder, code);
        self.note_position();
    }

    pub(crate) fn print_all(&mut self, text: &[u8]) -> Flow {
        text.iter().try_for_each(|&code| self.print_on_channel(code))
    }

    fn note_position(&mut self) {
        let at = self.board.runtime.screen.position();
        let position = [FIRST_COLUMN.saturating_sub(at.column), FIRST_ROW.saturating_sub(at.row)];
        self.set_word(S_POSN, u16::from_le_bytes(position));
    }
}

pub fn print_a(m: &mut Machine) -> Flow {
    m.expect_no_driver("RST $10")?;
    m.cpu.regs.set_carry(false);
    m.print_on_channel(m.cpu.regs.a)
}

pub fn print_out(m: &mut Machine) -> Flow {
    m.print_on_screen(m.cpu.regs.a);
    Ok(())
}

pub fn chan_open(m: &mut Machine) -> Flow {
    m.select_stream(m.cpu.regs.a)?;
    m.cpu.regs.hl = m.word(CURCHL);
    m.cpu.regs.set_carry(false);
    Ok(())
}

pub fn cls(m: &mut Machine) -> Flow {
    m.board.runtime.screen.act(Action::Clear);
    m.note_position();
    m.select_stream(SCREEN_STREAM)
}

/// Moves to the row and column in B and C, which count down as S_POSN does.
pub fn cl_set(m: &mut Machine) -> Flow {
    let (row, column) =
        (FIRST_ROW.saturating_sub(m.cpu.regs.b()), FIRST_COLUMN.saturating_sub(m.cpu.regs.c()));
    m.board.runtime.screen.act(Action::MoveTo(row, column));
    m.note_position();
    Ok(())
}

/// Makes the permanent colours the current ones.
pub fn temps(m: &mut Machine) -> Flow {
    m.set_word(ATTR_T, m.word(Word(ATTR_P.0)));
    Ok(())
}

/// HL is the address of the pixel at C across and B up, and A its place in that byte.
pub fn pixel_add(m: &mut Machine) -> Flow {
    m.cpu.regs.a = TOP_PIXEL_ROW.checked_sub(m.cpu.regs.b()).ok_or(BasicError::OUT_OF_RANGE)?;
    pixel_add_from_top(m)
}

/// The same for the pixel that is A rows down.
pub fn pixel_add_from_top(m: &mut Machine) -> Flow {
    let regs = &mut m.cpu.regs;
    let (row, column) = (regs.a, regs.c());
    regs.hl = screen_address(row, column);
    regs.set_b(row);
    regs.a = column & 7;
    Ok(())
}

/// HL is the address of the row of text in B, which counts down.
pub fn cl_addr(m: &mut Machine) -> Flow {
    let row = FIRST_ROW.wrapping_sub(m.cpu.regs.b());
    m.cpu.regs.hl = screen_address(row << 3, 0);
    m.cpu.regs.set_d(row);
    Ok(())
}

fn screen_address(row: u8, column: u8) -> u16 {
    u16::from_be_bytes([0x40 | (row & 0xC0) >> 3 | row & 7, (row & 0x38) << 2 | column >> 3])
}

/// Prints the digit in A.
pub fn out_code(m: &mut Machine) -> Flow {
    m.cpu.regs.set_e(b'0');
    m.cpu.regs.a = m.cpu.regs.a.wrapping_add(b'0');
    print_a(m)
}

/// Prints one place of HL. BC is minus the power of ten, and E is printed for a leading zero.
pub fn out_sp_no(m: &mut Machine) -> Flow {
    let regs = m.regs();
    let power = regs.bc.wrapping_neg();
    let digit = regs.hl.checked_div(power).unwrap_or(0);
    m.cpu.regs.hl -= digit * power;
    match (digit as u8, regs.e()) {
        (0, filler) if filler & 0x80 != 0 => Ok(()),
        (0, filler) => m.print_on_channel(filler),
        (digit, _) => {
            m.cpu.regs.a = digit;
            out_code(m)
        }
    }
}

/// Prints BC, which is below 10000.
pub fn out_num_1(m: &mut Machine) -> Flow {
    print_line_number(m, m.cpu.regs.bc, NO_FILLER)
}

/// Prints the line number at HL, in four columns.
pub fn out_num_2(m: &mut Machine) -> Flow {
    let number = u16::from_be_bytes(m.peek_array(m.cpu.regs.hl));
    m.cpu.regs.hl = m.cpu.regs.hl.wrapping_add(1);
    print_line_number(m, number, b' ')
}

fn print_line_number(m: &mut Machine, number: u16, filler: u8) -> Flow {
    let caller = m.regs();
    m.cpu.regs.hl = number;
    m.cpu.regs.set_e(filler);
    for power in [1000_u16, 100, 10] {
        m.cpu.regs.bc = power.wrapping_neg();
        out_sp_no(m)?;
    }
    m.cpu.regs.a = m.cpu.regs.l();
    out_code(m)?;
    (m.cpu.regs.de, m.cpu.regs.hl) = (caller.de, caller.hl);
    Ok(())
}

/// Prints the BC bytes at DE.
pub fn pr_string(m: &mut Machine) -> Flow {
    let regs = m.regs();
    m.print_all(&m.peek_bytes(regs.de, regs.bc))?;
    (m.cpu.regs.de, m.cpu.regs.bc) = (regs.de.wrapping_add(regs.bc), u16::MAX);
    m.cpu.regs.set_carry(false);
    Ok(())
}

/// Prints message A of the table at DE, which starts with a byte to step over.
pub fn po_msg(m: &mut Machine) -> Flow {
    let skip = |address: u16, _| address.wrapping_add(m.message(address).len() as u16);
    let message = m.message((0..=m.cpu.regs.a).fold(m.cpu.regs.de, skip));
    m.print_all(&message)
}

/// Sets the border to the colour on the calculator's stack.
pub fn border_statement(m: &mut Machine) -> Flow {
    super::calculator::find_int1(m).and_then(|()| checked_border(m))
}

pub fn checked_border(m: &mut Machine) -> Flow {
    if m.cpu.regs.a < 8 { border(m) } else { Err(BasicError::INVALID_COLOUR.into()) }
}

/// Sets the border to colour A, and the lower screen to match it.
pub fn border(m: &mut Machine) -> Flow {
    let colour = m.cpu.regs.a & 7;
    m.set_byte(BORDCR, colour << 3 | if colour < 4 { 7 } else { 0 });
    Ok(())
}
