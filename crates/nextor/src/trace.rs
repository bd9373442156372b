//! The lines of `--trace`.

use crate::charset;
use crate::error::{Code, Fault, Result};
use crate::fib;
use crate::machine::Machine;
use crate::table::Function;

/// Something that a function takes or gives, and how to show it.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    A,
    B,
    C,
    D,
    E,
    H,
    L,
    BC,
    DE,
    HL,
    IX,
    IY,
    /// The character in E.
    Character,
    /// The string or the file info block at DE.
    TextDE,
    /// The string or the file info block at HL.
    TextHL,
    /// The string at DE that ends in a dollar sign.
    Dollar,
    /// The name in the FCB at DE.
    Fcb,
    /// The name in the file info block at IX.
    Fib,
}

const LONGEST_TEXT: u16 = 80;

/// The call as it is about to be made.
pub fn call(m: &Machine, function: &Function) -> String {
    format!("{}({})", function.name, operands(m, function.takes))
}

/// What came of it.
pub fn result(m: &Machine, function: &Function, result: &Result<()>) -> String {
    match result {
        Ok(()) if function.gives.is_empty() => "ok".to_owned(),
        Ok(()) => format!("ok, {}", operands(m, function.gives)),
        Err(Fault::Error(code, _)) => error(*code),
        Err(Fault::Disk(disk)) => format!("disk error, {}", error(disk.code)),
        Err(Fault::Terminate(ending)) if ending.primary == Code::NONE => "the end".to_owned(),
        Err(Fault::Terminate(ending)) => format!("the end, {}", error(ending.primary)),
        Err(Fault::Stop(_)) => "stopped".to_owned(),
    }
}

fn error(code: Code) -> String {
    match code.mnemonic() {
        Some(mnemonic) => format!("${:02X} .{mnemonic} ({code})", code.0),
        None => format!("${:02X} ({code})", code.0),
    }
}

fn operands(m: &Machine, operands: &[Operand]) -> String {
    operands.iter().map(|&operand| show(m, operand)).collect::<Vec<_>>().join(", ")
}

fn show(m: &Machine, operand: Operand) -> String {
    let regs = &m.cpu.regs;
    let byte = |value: u8| format!("{operand:?}=${value:02X}");
    let word = |value: u16| format!("{operand:?}=${value:04X}");
    match operand {
        Operand::A => byte(regs.a),
        Operand::B => byte(regs.b()),
        Operand::C => byte(regs.c()),
        Operand::D => byte(regs.d()),
        Operand::E => byte(regs.e()),
        Operand::H => byte(regs.h()),
        Operand::L => byte(regs.l()),
        Operand::BC => word(regs.bc),
        Operand::DE => word(regs.de),
        Operand::HL => word(regs.hl),
        Operand::IX => word(regs.ix),
        Operand::IY => word(regs.iy),
        Operand::Character => quoted(&[regs.e()]),
        Operand::TextDE => text(m, regs.de),
        Operand::TextHL => text(m, regs.hl),
        Operand::Fib => text(m, regs.ix),
        Operand::Dollar => {
            quoted(m.text(regs.de, LONGEST_TEXT).split(|&byte| byte == b'$').next().unwrap_or_default())
        }
        Operand::Fcb => {
            let name = nextfs_vfs::ShortName(m.bytes(regs.de.wrapping_add(1)));
            format!("FCB {}", quoted(&name.to_bytes()))
        }
    }
}

fn text(m: &Machine, address: u16) -> String {
    match fib::is_at(m, address) {
        true => format!("FIB {}", quoted(&fib::name_at(m, address))),
        false => quoted(&m.text(address, LONGEST_TEXT)),
    }
}

/// The trace spells out control characters by itself.
fn quoted(bytes: &[u8]) -> String {
    format!("\"{}\"", String::from_iter(bytes.iter().map(|&byte| charset::decode(byte))))
}
