//! Runs a program on the system's libz80ex, in a flat 64K with no paging: the peer at its quickest.
//!
//! The library is loaded when it is needed, so that building the workspace does not need it. Calling it is
//! the only `unsafe` code outside the product's two uses.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;

/// The ports by which z80/page_zero.asm prints and stops, and where it looks for the program's address.
const PRINT: u8 = 1;
const STOP: u8 = 2;
const ORIGIN: usize = 0xFE;

#[derive(clap::Args)]
pub struct Args {
    page_zero: PathBuf,
    program: PathBuf,
    origin: u16,
}

struct Machine {
    memory: [u8; 1 << 16],
    printed: Vec<u8>,
    has_stopped: bool,
}

type Cpu = *mut c_void;
type Read = unsafe extern "C" fn(Cpu, u16, c_int, *mut Machine) -> u8;
type Write16 = unsafe extern "C" fn(Cpu, u16, u8, *mut Machine);
type Input = extern "C" fn(Cpu, u16, *mut Machine) -> u8;
type Vector = extern "C" fn(Cpu, *mut Machine) -> u8;
type Data = *mut Machine;
type Create =
    unsafe extern "C" fn(Read, Data, Write16, Data, Input, Data, Write16, Data, Vector, Data) -> Cpu;
type Step = unsafe extern "C" fn(Cpu) -> c_int;

unsafe extern "C" fn read(_: Cpu, address: u16, _is_fetch: c_int, machine: Data) -> u8 {
    // SAFETY: the library passes back the pointer that `run` gave it, and nothing else uses that meanwhile.
    unsafe { (*machine).memory[usize::from(address)] }
}

unsafe extern "C" fn write(_: Cpu, address: u16, value: u8, machine: Data) {
    // SAFETY: as in `read`.
    unsafe { (*machine).memory[usize::from(address)] = value }
}

unsafe extern "C" fn output(_: Cpu, port: u16, value: u8, machine: Data) {
    // SAFETY: as in `read`.
    let machine = unsafe { &mut *machine };
    match port as u8 {
        PRINT => machine.printed.push(value),
        STOP => machine.has_stopped = true,
        _ => {}
    }
}

extern "C" fn input(_: Cpu, _: u16, _: Data) -> u8 {
    0xFF
}

extern "C" fn vector(_: Cpu, _: Data) -> u8 {
    0xFF
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let mut machine = Machine { memory: [0; 1 << 16], printed: Vec::new(), has_stopped: false };
    (&mut machine.memory[..]).write_all(&std::fs::read(&args.page_zero)?)?;
    (&mut machine.memory[args.origin.into()..]).write_all(&std::fs::read(&args.program)?)?;
    machine.memory[ORIGIN..][..2].copy_from_slice(&args.origin.to_le_bytes());

    let data = &raw mut machine;
    // SAFETY: the types are those of z80ex.h, and the library and `machine` outlive the last step.
    unsafe {
        let library = libloading::Library::new("libz80ex.so.1").context("libz80ex is not installed")?;
        let (create, step) = (*library.get::<Create>(b"z80ex_create")?, *library.get::<Step>(b"z80ex_step")?);
        let cpu = create(read, data, write, data, input, data, output, data, vector, data);
        let is_running = || !(*data).has_stopped;
        while is_running() {
            step(cpu);
        }
    }
    Ok(std::io::stdout().write_all(&machine.printed)?)
}
