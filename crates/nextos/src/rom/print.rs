//! Printing.

use nextfs_runtime::Action;

use crate::exit::Flow;
use crate::machine::Machine;
use crate::sysvars::{BORDCR, CURCHL, S_POSN};

/// S_POSN counts down from these.
const FIRST_COLUMN: u8 = 33;
const FIRST_ROW: u8 = 24;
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
    let caller = m.regs();
    m.cpu.regs.hl = caller.bc;
    m.cpu.regs.set_e(NO_FILLER);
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

/// Sets the border to colour A, and the lower screen to match it.
pub fn border(m: &mut Machine) -> Flow {
    let colour = m.cpu.regs.a & 7;
    m.set_byte(BORDCR, colour << 3 | if colour < 4 { 7 } else { 0 });
    Ok(())
}
