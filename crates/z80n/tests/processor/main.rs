//! The processor, through its public interface.

mod arithmetic;
mod control;
mod instructions;
mod memory;
mod next;

use nextfs_z80n::{Bus, Cpu, Memory, Model, Registers};

const ORIGIN: u16 = 0x8000;
const STACK: u16 = 0xF000;
const PORT_ANSWER: u8 = 0x5A;
/// Writing to a port with this low byte asks the processor to stop.
const STOP_PORT: u8 = 0x77;

#[derive(Debug, PartialEq)]
enum Traffic {
    In { port: u16, now: u64 },
    Out { port: u16, value: u8, now: u64 },
    NextRegister { register: u8, value: u8, now: u64 },
}

#[derive(Default)]
struct Board {
    memory: Memory,
    traffic: Vec<Traffic>,
    native: Option<u16>,
    stop: bool,
}

impl Bus for Board {
    fn read(&mut self, address: u16) -> u8 {
        self.memory.read(address)
    }
    fn write(&mut self, address: u16, value: u8) {
        self.memory.write(address, value);
    }
    fn input(&mut self, port: u16, now: u64) -> u8 {
        self.traffic.push(Traffic::In { port, now });
        PORT_ANSWER
    }
    fn output(&mut self, port: u16, value: u8, now: u64) {
        self.traffic.push(Traffic::Out { port, value, now });
        self.stop = port as u8 == STOP_PORT;
    }
    fn next_register(&mut self, register: u8, value: u8, now: u64) {
        self.traffic.push(Traffic::NextRegister { register, value, now });
    }
    fn take_stop_request(&mut self) -> bool {
        std::mem::take(&mut self.stop)
    }
    fn is_native(&self, address: u16) -> bool {
        self.native == Some(address)
    }
}

/// A Z80N about to execute `code`.
fn load(code: &[u8]) -> (Cpu, Board) {
    let (mut cpu, mut board) = (Cpu::new(Model::Z80N), Board::default());
    board.memory.write_bytes(ORIGIN, code);
    (cpu.regs.pc, cpu.regs.sp) = (ORIGIN, STACK);
    (cpu, board)
}

/// Runs `code` to its end, from the registers that `prepare` sets.
fn execute(code: &[u8], prepare: impl FnOnce(&mut Registers, &mut Memory)) -> (Cpu, Board) {
    let (mut cpu, mut board) = load(code);
    prepare(&mut cpu.regs, &mut board.memory);
    while cpu.regs.pc != ORIGIN + code.len() as u16 {
        assert!(cpu.t_states < 100_000, "{code:02X?} does not end");
        cpu.step(&mut board);
    }
    (cpu, board)
}
