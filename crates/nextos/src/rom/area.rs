//! Making and reclaiming room in BASIC's memory, which runs from the channels to the calculator's stack.

use crate::exit::Flow;
use crate::machine::Machine;
use crate::report::BasicError;
use crate::sysvars::{E_LINE, END_MARK, ENTER, K_CUR, MEM, RAMTOP, STKBOT, STKEND, VARS, WORKSP, Word};

/// The gap that BASIC keeps below the machine stack.
const STACK_MARGIN: u32 = 80;
/// The calculator's own memories.
const MEMBOT: u16 = 0x5C92;

impl Machine {
    /// Fails unless BASIC's memory can grow by `len`.
    pub(crate) fn expect_room(&self, len: u16) -> Flow {
        if self.memory_in_use(len) < self.memory_limit() {
            Ok(())
        } else {
            Err(BasicError::OUT_OF_MEMORY.into())
        }
    }

    /// Puts bytes before the one at `address`. A pointer to that byte stays where it is.
    pub(crate) fn insert(&mut self, address: u16, bytes: &[u8]) -> Flow {
        self.open_gap(address, u16::try_from(bytes.len()).map_err(|_| BasicError::OUT_OF_MEMORY)?)?;
        self.poke(address, bytes);
        Ok(())
    }

    pub(crate) fn reclaim(&mut self, address: u16, len: u16) {
        self.move_tail(address.wrapping_add(len), address);
        self.shift_pointers(address, len.wrapping_neg());
    }

    /// Copies bytes to the end of the workspace, and returns their address.
    pub(crate) fn put_in_workspace(&mut self, bytes: &[u8]) -> Flow<u16> {
        let address =
            self.grow_workspace(u16::try_from(bytes.len()).map_err(|_| BasicError::OUT_OF_MEMORY)?)?;
        self.poke(address, bytes);
        Ok(address)
    }

    /// Empties the edit line, the workspace and the calculator's stack.
    pub(crate) fn set_min(&mut self) {
        let workspace = self.poke(self.word(E_LINE), &[ENTER, END_MARK]);
        self.set_word(WORKSP, workspace);
        self.clear_workspace();
    }

    pub(crate) fn clear_calculator(&mut self) {
        self.set_word(STKEND, self.word(STKBOT));
        self.set_word(MEM, MEMBOT);
    }

    fn clear_workspace(&mut self) {
        self.set_word(STKBOT, self.word(WORKSP));
        self.clear_calculator();
    }

    fn grow_workspace(&mut self, len: u16) -> Flow<u16> {
        let (start, end) = (self.word(WORKSP), self.word(STKBOT));
        self.open_gap(end.wrapping_sub(1), len)?;
        self.set_word(WORKSP, start);
        Ok(end)
    }

    fn open_gap(&mut self, address: u16, len: u16) -> Flow {
        self.expect_room(len)?;
        self.move_tail(address, address.wrapping_add(len));
        self.shift_pointers(address, len);
        Ok(())
    }

    fn move_tail(&mut self, from: u16, to: u16) {
        let len = (usize::from(self.word(STKEND)) + 1).saturating_sub(from.into());
        self.poke(to, &self.peek_bytes(from, len));
    }

    /// Adds to each of the fourteen pointers from VARS to STKEND that points past `address`.
    fn shift_pointers(&mut self, address: u16, by: u16) {
        for pointer in (VARS.0..=STKEND.0).step_by(2).map(Word) {
            if self.word(pointer) > address {
                self.set_word(pointer, self.word(pointer).wrapping_add(by));
            }
        }
    }

    fn memory_in_use(&self, more: u16) -> u32 {
        u32::from(self.word(STKEND)) + u32::from(more) + STACK_MARGIN
    }

    /// The stack, unless a program has moved it below BASIC's memory.
    fn memory_limit(&self) -> u32 {
        let sp = self.cpu.regs.sp;
        if sp > self.word(STKEND) { sp } else { self.word(RAMTOP) }.into()
    }
}

pub fn bc_spaces(m: &mut Machine) -> Flow {
    let len = m.cpu.regs.bc;
    let start = m.grow_workspace(len)?;
    (m.cpu.regs.de, m.cpu.regs.hl) = (start, start.wrapping_add(len).wrapping_sub(1));
    Ok(())
}

pub fn make_room(m: &mut Machine) -> Flow {
    let (address, len) = (m.cpu.regs.hl, m.cpu.regs.bc);
    m.open_gap(address, len)?;
    let before = address.wrapping_sub(1);
    (m.cpu.regs.hl, m.cpu.regs.de, m.cpu.regs.bc) = (before, before.wrapping_add(len), 0);
    Ok(())
}

pub fn one_space(m: &mut Machine) -> Flow {
    m.cpu.regs.bc = 1;
    make_room(m)
}

/// Inserts A at the cursor. It is the output routine of channel R, which prints into memory.
pub fn add_char(m: &mut Machine) -> Flow {
    let cursor = m.word(K_CUR);
    m.insert(cursor, &[m.cpu.regs.a])?;
    m.set_word(K_CUR, cursor.wrapping_add(1));
    Ok(())
}

/// BC is HL less DE, and those two change places.
pub fn differ(m: &mut Machine) -> Flow {
    let regs = &mut m.cpu.regs;
    (regs.bc, regs.hl, regs.de) = (regs.hl.wrapping_sub(regs.de), regs.de, regs.hl);
    Ok(())
}

/// Removes the bytes from DE up to HL.
pub fn reclaim_1(m: &mut Machine) -> Flow {
    differ(m).and_then(|()| reclaim_2(m))
}

pub fn reclaim_2(m: &mut Machine) -> Flow {
    let len = std::mem::take(&mut m.cpu.regs.bc);
    m.reclaim(m.cpu.regs.hl, len);
    Ok(())
}

pub fn set_min(m: &mut Machine) -> Flow {
    m.set_min();
    Ok(())
}

pub fn set_work(m: &mut Machine) -> Flow {
    m.clear_workspace();
    Ok(())
}

pub fn set_stk(m: &mut Machine) -> Flow {
    m.clear_calculator();
    Ok(())
}

/// BC is 65536 less the bytes that are free.
pub fn free_mem(m: &mut Machine) -> Flow {
    m.expect_room(0)?;
    m.cpu.regs.bc = m.memory_in_use(0).wrapping_sub(m.memory_limit()) as u16;
    m.cpu.regs.hl = m.cpu.regs.bc;
    Ok(())
}
