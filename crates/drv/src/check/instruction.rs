//! Just enough decoding to follow a program and to find the addresses in it.

/// Where control can go after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    Next,
    Jump(u16),
    Call(u16),
    Return,
    /// To an address held in a register or read from a port.
    Computed,
    Restart(u8),
}

/// An immediate operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    /// The target of a jump or call, or a place to load from.
    Address(u16),
    /// A place to store this many bytes.
    Store(u16, u8),
    /// A word that may or may not be an address.
    Word(u16),
    Byte,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub length: u8,
    pub flow: Flow,
    pub conditional: bool,
    /// The operand, and the position in the instruction of the byte that a relocation would adjust.
    pub operand: Option<(Operand, u8)>,
}

impl Instruction {
    /// Decodes the instruction that starts with `bytes` and stands at `address`.
    pub fn decode(bytes: [u8; 4], address: u16) -> Self {
        match bytes {
            [0xCB, ..] => Self::plain(2),
            [0xED, opcode, low, high] => Self::extended(opcode, low, high),
            [0xDD | 0xFD, 0xDD | 0xED | 0xFD, ..] => Self::plain(1),
            [0xDD | 0xFD, 0xCB, ..] => Self::plain(4),
            [0xDD | 0xFD, opcode, low, high] => Self::base(opcode, low, high, address.wrapping_add(1))
                .after(1 + u8::from(has_displacement(opcode))),
            [opcode, low, high, _] => Self::base(opcode, low, high, address),
        }
    }

    /// The address that the instruction names outright.
    pub fn address(&self) -> Option<u16> {
        match self.operand {
            Some((Operand::Address(address) | Operand::Store(address, _), _)) => Some(address),
            _ => None,
        }
    }

    fn base(opcode: u8, low: u8, high: u8, address: u16) -> Self {
        let word = u16::from_le_bytes([low, high]);
        let relative = Flow::Jump(address.wrapping_add(2).wrapping_add_signed((low as i8).into()));
        let (absolute, single) = (Self::with(Operand::Address(word), 2), Self::plain(1));
        match (opcode >> 6, opcode >> 3 & 7, opcode & 7) {
            (0, y @ 2.., 0) => Self::plain(2).going(relative, y != 3),
            (0, 0 | 2 | 4 | 6, 1) => Self::with(Operand::Word(word), 2),
            (0, 4, 2) => Self::with(Operand::Store(word, 2), 2),
            (0, 6, 2) => Self::with(Operand::Store(word, 1), 2),
            (0, 5 | 7, 2) => absolute,
            (0 | 3, _, 6) => Self::with(Operand::Byte, 1),
            (3, _, 0) => single.going(Flow::Return, true),
            (3, 1, 1) => single.going(Flow::Return, false),
            (3, 5, 1) => single.going(Flow::Computed, false),
            (3, _, 2) => absolute.going(Flow::Jump(word), true),
            (3, 0, 3) => absolute.going(Flow::Jump(word), false),
            (3, 2 | 3, 3) => Self::plain(2),
            (3, _, 4) => absolute.going(Flow::Call(word), true),
            (3, 1, 5) => absolute.going(Flow::Call(word), false),
            (3, y, 7) => single.going(Flow::Restart(y * 8), false),
            _ => single,
        }
    }

    fn extended(opcode: u8, first: u8, second: u8) -> Self {
        let word = u16::from_le_bytes([first, second]);
        match opcode {
            0x43 | 0x53 | 0x63 | 0x73 => Self::with(Operand::Store(word, 2), 3),
            0x4B | 0x5B | 0x6B | 0x7B => Self::with(Operand::Address(word), 3),
            0x40..=0x7F if opcode & 7 == 5 => Self::plain(2).going(Flow::Return, false),
            0x27 | 0x92 => Self::plain(3),
            0x34..=0x36 => Self::with(Operand::Word(word), 3),
            0x8A => Self { length: 4, ..Self::with(Operand::Word(word.swap_bytes()), 2) },
            0x91 => Self::with(Operand::Byte, 3),
            0x98 => Self::plain(2).going(Flow::Computed, false),
            _ => Self::plain(2),
        }
    }

    fn plain(length: u8) -> Self {
        Self { length, flow: Flow::Next, conditional: false, operand: None }
    }

    /// An instruction that ends with its operand's high or only byte.
    fn with(operand: Operand, position: u8) -> Self {
        Self { operand: Some((operand, position)), ..Self::plain(position + 1) }
    }

    fn going(self, flow: Flow, conditional: bool) -> Self {
        Self { flow, conditional, ..self }
    }

    /// The same with `extra` bytes before its operand.
    fn after(self, extra: u8) -> Self {
        let operand = self.operand.map(|(operand, position)| (operand, position + extra));
        Self { length: self.length + extra, operand, ..self }
    }
}

/// Whether an opcode uses (HL), which an index prefix turns into (IX+d).
fn has_displacement(opcode: u8) -> bool {
    match (opcode >> 6, opcode >> 3 & 7, opcode & 7) {
        (0, 6, 4..=6) | (2, _, 6) => true,
        (1, y, z) => (y == 6) != (z == 6),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use nextfs_z80n::{Bus, Cpu, Model};

    use super::*;

    const ORIGIN: u16 = 0x8000;

    struct Code([u8; 4]);

    impl Bus for Code {
        fn read(&mut self, address: u16) -> u8 {
            self.0.get(usize::from(address.wrapping_sub(ORIGIN))).copied().unwrap_or(0)
        }
        fn write(&mut self, _address: u16, _value: u8) {}
    }

    #[test]
    fn every_opcode_leads_where_the_processor_goes() {
        let pages = |op| [[op, 0x34, 0x12, 0], [0xCB, op, 0, 0], [0xED, op, 1, 2], [0xDD, op, 0x34, 0x12]];
        for (bytes, flags) in (0..=255).flat_map(pages).flat_map(|bytes| [(bytes, 0), (bytes, 0xFF)]) {
            let instruction = Instruction::decode(bytes, ORIGIN);
            let mut cpu = Cpu::new(Model::Z80N);
            (cpu.regs.pc, cpu.regs.f) = (ORIGIN, flags);
            cpu.step(&mut Code(bytes));
            let fell_through = cpu.regs.pc == ORIGIN + u16::from(instruction.length);
            let agrees = match instruction.flow {
                _ if fell_through => instruction.flow == Flow::Next || instruction.conditional,
                Flow::Next => cpu.regs.pc == ORIGIN && bytes[0] == 0xED && bytes[1] >= 0xB0,
                Flow::Jump(target) | Flow::Call(target) => cpu.regs.pc == target,
                Flow::Restart(target) => cpu.regs.pc == target.into(),
                Flow::Return => cpu.regs.sp == 2,
                Flow::Computed => cpu.regs.sp == 0,
            };
            assert!(agrees, "{bytes:02X?} is {instruction:?}, but led to {:04X}", cpu.regs.pc);
        }
    }
}
