//! Reading keys and channels.

use nextfs_z80n::Bus;

use crate::board::keys;
use crate::exit::Flow;
use crate::machine::Machine;
use crate::sysvars::{FLAGS, NEW_KEY};

const ULA_PORT: u8 = 0xFE;
/// KEY-SCAN's numbers for the shifts, and for no key.
const CAPS_SHIFT: u8 = 0x27;
const SYMBOL_SHIFT: u8 = 0x18;
const NO_KEY: u8 = 0xFF;

/// An input routine gives a character with the carry flag set, or nothing yet with the zero flag set.
fn give(m: &mut Machine, code: Option<u8>) -> Flow {
    m.cpu.regs.a = code.unwrap_or(0);
    m.cpu.regs.set_carry(code.is_some());
    m.cpu.regs.set_zero(code.is_none());
    Ok(())
}

fn read_row(m: &mut Machine, row: u8) -> u8 {
    !m.board.input(u16::from_be_bytes([!(1 << row), ULA_PORT]), m.cpu.t_states)
}

pub fn key_input(m: &mut Machine) -> Flow {
    let code = m.take_last_k();
    give(m, code)
}

pub fn channel_input(m: &mut Machine) -> Flow {
    m.read_channel().and_then(|code| give(m, code))
}

pub fn input_ad(m: &mut Machine) -> Flow {
    m.poll_channel().and_then(|code| give(m, code))
}

pub fn wait_key(m: &mut Machine) -> Flow {
    m.wait_on_channel().and_then(|code| give(m, Some(code)))
}

/// A program that scans for itself wants a key in LAST_K.
pub fn keyboard(m: &mut Machine) -> Flow {
    m.scan_keyboard()?;
    if m.byte(FLAGS) & NEW_KEY == 0 {
        m.take_last_k();
    }
    Ok(())
}

/// E is the key that is down, and D its shift.
pub fn key_scan(m: &mut Machine) -> Flow {
    let mut down = Vec::new();
    for row in 0..8 {
        let bits = read_row(m, row);
        down.extend((0..5).filter(|bit| bits >> bit & 1 != 0).map(|bit| CAPS_SHIFT - row - 8 * bit));
    }
    down.sort_by_key(|key| [CAPS_SHIFT, SYMBOL_SHIFT].contains(key));
    m.cpu.regs.de = u16::from_le_bytes([0, 1].map(|place| down.get(place).copied().unwrap_or(NO_KEY)));
    m.cpu.regs.set_zero(true);
    Ok(())
}

/// Turns KEY-SCAN's key into its capital letter or digit in A, and moves its shift to B. The carry flag says
/// that there is such a key.
pub fn k_test(m: &mut Machine) -> Flow {
    let regs = &mut m.cpu.regs;
    let code = CAPS_SHIFT.checked_sub(regs.e()).and_then(|place| keys::plain(place % 8, place / 8));
    regs.a = code.map_or(regs.e(), |code| code.to_ascii_uppercase());
    regs.set_b(regs.d());
    regs.set_d(0);
    regs.set_carry(code.is_some());
    Ok(())
}

/// Turns K-TEST's code in E and shift in B into a character, as in L mode.
pub fn k_decode(m: &mut Machine) -> Flow {
    let regs = &mut m.cpu.regs;
    let plain = regs.e().to_ascii_lowercase();
    let shift = Some(regs.b()).filter(|&shift| shift != NO_KEY);
    regs.a = shift.and_then(|shift| keys::shifted(plain, shift == SYMBOL_SHIFT)).unwrap_or(plain);
    Ok(())
}

/// The carry flag is clear if BREAK is down.
pub fn break_key(m: &mut Machine) -> Flow {
    let is_down = read_row(m, 7) & read_row(m, 0) & 1 != 0;
    m.cpu.regs.set_carry(!is_down);
    Ok(())
}

/// The carry flag is clear if CAPS SHIFT is down.
pub fn caps_shift(m: &mut Machine) -> Flow {
    let is_down = read_row(m, 0) & 1 != 0;
    m.cpu.regs.set_carry(!is_down);
    Ok(())
}

/// Waits BC frames, or for a key if BC is 0.
pub fn pause_1(m: &mut Machine) -> Flow {
    match m.cpu.regs.bc {
        0 => m.wait_for_key().map(drop),
        frames => (0..frames).try_for_each(|_| m.pass_frame()),
    }
}
