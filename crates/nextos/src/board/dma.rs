//! The zxnDMA, which programs also use as a fast block copy. A transfer takes no time.

use super::Board;

const LOAD: u8 = 0xCF;
const CONTINUE: u8 = 0xD3;
const ENABLE: u8 = 0x87;
const READ_MASK_FOLLOWS: u8 = 0xBB;

/// What a byte that follows a register's first is for.
#[derive(Clone, Copy)]
enum Parameter {
    /// This byte of this side's starting address.
    Start(usize, usize),
    Length(usize),
    /// Side B's timing, after which a prescaler may come.
    Timing,
    Unused,
}

/// One end of a transfer.
#[derive(Clone, Copy, Default)]
struct Side {
    start: [u8; 2],
    address: u16,
    step: i16,
    is_port: bool,
}

#[derive(Default)]
pub struct Dma {
    sides: [Side; 2],
    source: usize,
    length: [u8; 2],
    /// The parameters still to come, last first.
    expected: Vec<Parameter>,
    loaded: bool,
    /// Stops a transfer to the DMA's own port from starting another.
    running: bool,
}

impl Dma {
    /// Takes a byte, and says whether it starts a transfer.
    fn write(&mut self, value: u8) -> bool {
        use Parameter::*;
        match self.expected.pop() {
            Some(Start(side, byte)) => self.sides[side].start[byte] = value,
            Some(Length(byte)) => self.length[byte] = value,
            Some(Timing) => self.expect(value >> 5, &[Unused]),
            Some(Unused) => {}
            None => return self.write_register(value),
        }
        false
    }

    fn write_register(&mut self, value: u8) -> bool {
        use Parameter::*;
        match (value & 0x80 != 0, value & 3) {
            (false, 0) => {
                let side = usize::from(value & 4 == 0);
                self.sides[side].is_port = value & 8 != 0;
                self.sides[side].step = [-1, 1, 0, 0][usize::from(value >> 4 & 3)];
                self.expect(value >> 6, &[[Unused, Timing][side]]);
            }
            (false, _) => {
                self.source = usize::from(value & 4 == 0);
                self.expect(value >> 3, &[Start(0, 0), Start(0, 1), Length(0), Length(1)]);
            }
            (true, 0) => return value & 0x40 != 0,
            (true, 1) => self.expect(value >> 2, &[Start(1, 0), Start(1, 1)]),
            _ if value == LOAD => {
                self.sides.iter_mut().for_each(|side| side.address = u16::from_le_bytes(side.start));
                self.loaded = true;
            }
            _ if value == CONTINUE => self.loaded = true,
            _ if value == READ_MASK_FOLLOWS => self.expect(1, &[Unused]),
            _ => return value == ENABLE,
        }
        false
    }

    /// Expects each of `parameters` whose bit is set in `bits`.
    fn expect(&mut self, bits: u8, parameters: &[Parameter]) {
        let present = parameters.iter().enumerate().rev().filter(|(bit, _)| bits >> bit & 1 != 0);
        self.expected.extend(present.map(|(_, parameter)| parameter));
    }
}

impl Board {
    pub(super) fn write_dma(&mut self, value: u8, now: u64) {
        if self.dma.running || !self.dma.write(value) || !std::mem::take(&mut self.dma.loaded) {
            return;
        }
        self.dma.running = true;
        for _ in 0..u16::from_le_bytes(self.dma.length) {
            let (from, to) = (self.dma.sides[self.dma.source], self.dma.sides[1 - self.dma.source]);
            let byte =
                if from.is_port { self.read_port(from.address, now) } else { self.memory.read(from.address) };
            match to.is_port {
                true => self.write_port(to.address, byte, now),
                false => self.memory.write(to.address, byte),
            }
            self.dma
                .sides
                .iter_mut()
                .for_each(|side| side.address = side.address.wrapping_add_signed(side.step));
        }
        self.dma.running = false;
        self.stop_requested = true;
    }
}
