//! The Z80 processor and the ZX Spectrum Next's extensions to it.
//!
//! A [`Cpu`] owns no memory and no ports: it reaches both through a [`Bus`]. [`Cpu::run`] executes until a
//! T-state deadline, until the bus asks it to stop, or until the program jumps to an address that the host
//! serves itself. [`Memory`] is paged memory for a bus to hold.
//!
//! ```
//! use nextfs_z80n::{Bus, Cpu, Memory, Model, Stop};
//!
//! struct Machine(Memory);
//!
//! impl Bus for Machine {
//!     fn read(&mut self, address: u16) -> u8 {
//!         self.0.read(address)
//!     }
//!     fn write(&mut self, address: u16, value: u8) {
//!         self.0.write(address, value);
//!     }
//!     fn is_native(&self, address: u16) -> bool {
//!         address == 0x0010
//!     }
//! }
//!
//! let mut machine = Machine(Memory::new());
//! // LD DE,$0607 : MUL D,E : LD A,E : RST $10 : HALT
//! machine.0.write_bytes(0x8000, &[0x11, 0x07, 0x06, 0xED, 0x30, 0x7B, 0xD7, 0x76]);
//! let mut cpu = Cpu::new(Model::Z80N);
//! cpu.regs.pc = 0x8000;
//!
//! assert_eq!(cpu.run(&mut machine, 1000), Stop::Native);
//! assert_eq!((cpu.regs.pc, cpu.regs.a, cpu.t_states), (0x0010, 42, 33));
//! cpu.ret(&mut machine);
//! assert_eq!(cpu.run(&mut machine, 1000), Stop::Deadline);
//! assert!(cpu.halted);
//! ```

mod bus;
mod cpu;
mod execute;
pub mod flags;
mod memory;
mod registers;

pub use bus::Bus;
pub use cpu::{Cpu, Model, Stop};
pub use memory::Memory;
pub use registers::{InterruptMode, Registers};
