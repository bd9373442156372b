//! Loading and saving blocks, on the tapes that M_TAPEIN and M_TAPEOUT attach.

use crate::exit::{Exit, Flow};
use crate::machine::Machine;

fn no_tape(hook: &str) -> Exit {
    Exit::not_served(format!("it uses the tape recorder, and no .TAP file is attached with {hook}"))
}

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// Saves the DE bytes at IX, after the flag byte in A.
pub fn sa_bytes(m: &mut Machine) -> Flow {
    let regs = m.regs();
    let mut block = [&[regs.a][..], &m.peek_bytes(regs.ix, regs.de)].concat();
    block.push(checksum(&block));
    m.save_tape_block(&block).ok_or_else(|| no_tape("M_TAPEOUT"))??;
    (m.cpu.regs.ix, m.cpu.regs.de) = (regs.ix.wrapping_add(regs.de), 0);
    m.cpu.regs.set_carry(true);
    Ok(())
}

/// Loads DE bytes to IX if the next block has the flag byte in A. With the carry flag clear it only compares.
pub fn ld_bytes(m: &mut Machine) -> Flow {
    let regs = m.regs();
    let block = m.load_tape_block().ok_or_else(|| no_tape("M_TAPEIN"))??;
    let data = block.strip_prefix(&[regs.a]).unwrap_or_default();
    let wanted = &data[..data.len().min(regs.de.into())];
    if regs.carry() {
        m.poke(regs.ix, wanted);
    }
    let is_whole = data.len() > wanted.len() && checksum(&block[..wanted.len() + 2]) == 0;
    let is_same = regs.carry() || m.peek_bytes(regs.ix, wanted.len()) == wanted;
    (m.cpu.regs.ix, m.cpu.regs.de) =
        (regs.ix.wrapping_add(wanted.len() as u16), regs.de - wanted.len() as u16);
    m.cpu.regs.set_carry(is_whole && is_same);
    Ok(())
}
