//! The CP/M BIOS, the inter-slot routines, and the text routines of the MSX BIOS that they reach.

use nextfs_runtime::Action;

use crate::bus::ALL_RAM;
use crate::charset::BELL;
use crate::error::{Fault, Result};
use crate::layout::*;
use crate::machine::{Machine, flag};
use crate::traps::BiosEntry;

type Routine = fn(&mut Machine) -> Result<()>;

/// The MSX BIOS by address. A routine without a function is only named.
pub const MSX_BIOS: &[(u16, &str, Option<Routine>)] = &[
    (0x0000, "CHKRAM", None),
    (0x000C, "RDSLT", Some(rdslt)),
    (0x0014, "WRSLT", Some(wrslt)),
    (0x0018, "OUTDO", Some(chput)),
    (0x0041, "DISSCR", None),
    (0x0044, "ENASCR", None),
    (0x0047, "WRTVDP", None),
    (0x004A, "RDVRM", None),
    (0x004D, "WRTVRM", None),
    (0x0050, "SETRD", None),
    (0x0053, "SETWRT", None),
    (0x0056, "FILVRM", None),
    (0x0059, "LDIRMV", None),
    (0x005C, "LDIRVM", None),
    (0x005F, "CHGMOD", Some(chgmod)),
    (0x0062, "CHGCLR", None),
    (0x0069, "CLRSPR", None),
    (0x006C, "INITXT", Some(initxt)),
    (0x006F, "INIT32", Some(init32)),
    (0x0072, "INIGRP", None),
    (0x0075, "INIMLT", None),
    (0x008D, "GRPPRT", None),
    (0x0090, "GICINI", None),
    (0x0093, "WRTPSG", None),
    (0x0096, "RDPSG", None),
    (0x009C, "CHSNS", Some(chsns)),
    (0x009F, "CHGET", Some(chget)),
    (0x00A2, "CHPUT", Some(chput)),
    (0x00A5, "LPTOUT", None),
    (0x00AE, "PINLIN", None),
    (0x00B1, "INLIN", None),
    (0x00B7, "BREAKX", Some(breakx)),
    (0x00C0, "BEEP", Some(beep)),
    (0x00C3, "CLS", Some(cls)),
    (0x00C6, "POSIT", Some(posit)),
    (0x00CC, "ERAFNK", Some(already_so)),
    (0x00CF, "DSPFNK", None),
    (0x00D2, "TOTEXT", Some(already_so)),
    (0x00D5, "GTSTCK", None),
    (0x00D8, "GTTRIG", None),
    (0x00DB, "GTPAD", None),
    (0x0138, "RSLREG", Some(rslreg)),
    (0x013B, "WSLREG", None),
    (0x013E, "RDVDP", None),
    (0x0141, "SNSMAT", None),
    (0x0156, "KILBUF", Some(already_so)),
    (0x0159, "CALBAS", None),
    (0x015C, "SUBROM", None),
    (0x015F, "EXTROM", None),
    (0x0180, "CHGCPU", None),
    (0x0183, "GETCPU", None),
];

/// The BIOS's identification bytes: an international MSX2 at 60 Hz, with year-month-day dates.
const BIOS_ID_AT: u16 = 0x002B;
const BIOS_ID: &[u8] = &[0x01, 0x11, 0x01, 0x00, 0x00];
/// Where the BIOS keeps the video chip's read and write ports.
const VDP_PORTS_AT: u16 = 0x0006;
const VDP_PORTS: &[u8] = &[0x98, 0x98];

pub fn cpm_entry(m: &mut Machine, entry: BiosEntry) -> Result<()> {
    if m.runtime.trace.is_on() {
        let name = format!("{entry:?}").to_uppercase();
        m.runtime.trace.line(format_args!("BIOS {name}(C=${:02X})", m.cpu.regs.c()));
    }
    m.last_call = Some("the CP/M BIOS");
    match entry {
        BiosEntry::Const => m.cpu.regs.a = flag(m.poll_key()?.is_some()),
        BiosEntry::Conin => chget(m)?,
        BiosEntry::Conout => m.show(m.cpu.regs.c()),
        BiosEntry::List => return Err(Fault::no_printer()),
        BiosEntry::Punch | BiosEntry::Reader => return Err(Fault::no_serial_port()),
        // A program that was told to wait would wait for ever, and never be told why.
        BiosEntry::Listst => m.cpu.regs.a = flag(true),
        BiosEntry::Disk => (m.cpu.regs.a, m.cpu.regs.hl) = (0xFF, 0),
        BiosEntry::Wboot => {}
    }
    m.test_a();
    Ok(())
}

/// The ROMs hold only the few bytes that programs look up. The rest reads as an empty slot does.
pub fn rdslt(m: &mut Machine) -> Result<()> {
    let address = m.cpu.regs.hl;
    let within = |start: u16, bytes: &[u8]| bytes.get(usize::from(address.wrapping_sub(start))).copied();
    let byte = match primary_slot(m.cpu.regs.a) {
        RAM_SLOT => Some(m.bus.memory.read(address)),
        BIOS_SLOT => within(BIOS_ID_AT, BIOS_ID).or(within(VDP_PORTS_AT, VDP_PORTS)),
        KERNEL_SLOT => {
            within(KERNEL_NAME_AT, KERNEL_NAME).or(within(KERNEL_NAME_POINTER, &KERNEL_NAME_AT.to_le_bytes()))
        }
        _ => None,
    };
    m.cpu.regs.a = byte.unwrap_or(0xFF);
    Ok(())
}

pub fn wrslt(m: &mut Machine) -> Result<()> {
    let regs = m.cpu.regs;
    if primary_slot(regs.a) == RAM_SLOT {
        m.bus.memory.write(regs.hl, regs.e());
    }
    Ok(())
}

pub fn enaslt(m: &mut Machine) -> Result<()> {
    match primary_slot(m.cpu.regs.a) {
        RAM_SLOT => Ok(()),
        slot => Err(Fault::not_served(format_args!("ENASLT needs MSX hardware: the ROM in slot {slot}"))),
    }
}

pub fn calslt(m: &mut Machine) -> Result<()> {
    let [slot, _] = m.cpu.regs.iy.to_be_bytes();
    call_slot(m, "CALSLT", slot, m.cpu.regs.ix)
}

pub fn callf(m: &mut Machine) -> Result<()> {
    let [slot, low, high] = m.inline_bytes();
    call_slot(m, "CALLF", slot, u16::from_le_bytes([low, high]))
}

fn call_slot(m: &mut Machine, via: &'static str, slot: u8, address: u16) -> Result<()> {
    /// Page 3 is never switched.
    const ALWAYS_RAM: u16 = 0xC000;
    let slot = primary_slot(slot);
    if slot == RAM_SLOT || address >= ALWAYS_RAM {
        m.continue_at(address);
        return Ok(());
    }
    let known = MSX_BIOS.iter().find(|(at, ..)| slot == BIOS_SLOT && *at == address);
    let Some(&(_, name, routine)) = known else {
        let clause =
            format_args!("{via} needs MSX hardware: the ROM routine at ${address:04X} in slot {slot}");
        return Err(Fault::not_served(clause.to_string()));
    };
    if m.runtime.trace.is_on() {
        m.runtime
            .trace
            .line(format_args!("{via} {name}(A=${:02X}, HL=${:04X})", m.cpu.regs.a, m.cpu.regs.hl));
    }
    m.last_call = Some(via);
    let unserved = || format!("the BIOS routine {name} (${address:04X}) needs MSX hardware");
    routine.ok_or_else(|| Fault::not_served(unserved()))?(m)
}

fn chgmod(m: &mut Machine) -> Result<()> {
    match m.cpu.regs.a {
        0 => initxt(m),
        1 => init32(m),
        mode => Err(Fault::not_served(format_args!("CHGMOD needs MSX hardware: graphics screen {mode}"))),
    }
}

fn initxt(m: &mut Machine) -> Result<()> {
    start_text_screen(m, LINL40)
}

fn init32(m: &mut Machine) -> Result<()> {
    start_text_screen(m, LINL32)
}

fn start_text_screen(m: &mut Machine, width_at: u16) -> Result<()> {
    m.runtime.screen.set_columns(m.bus.memory.read(width_at));
    m.bus.memory.write(LINLEN, m.runtime.screen.size().columns);
    cls(m)
}

fn cls(m: &mut Machine) -> Result<()> {
    act(m, Action::Clear)
}

fn posit(m: &mut Machine) -> Result<()> {
    act(m, Action::MoveTo(m.cpu.regs.l().saturating_sub(1), m.cpu.regs.h().saturating_sub(1)))
}

fn act(m: &mut Machine, action: Action) -> Result<()> {
    m.runtime.screen.act(action);
    m.publish_cursor();
    Ok(())
}

fn chsns(m: &mut Machine) -> Result<()> {
    m.cpu.regs.a = flag(m.poll_key()?.is_some());
    m.test_a();
    Ok(())
}

fn chget(m: &mut Machine) -> Result<()> {
    m.cpu.regs.a = m.read_key()?;
    Ok(())
}

fn chput(m: &mut Machine) -> Result<()> {
    m.show(m.cpu.regs.a);
    Ok(())
}

fn beep(m: &mut Machine) -> Result<()> {
    m.show(BELL);
    Ok(())
}

fn breakx(m: &mut Machine) -> Result<()> {
    m.cpu.regs.set_carry(m.runtime.limits.take_break());
    Ok(())
}

fn rslreg(m: &mut Machine) -> Result<()> {
    m.cpu.regs.a = ALL_RAM;
    Ok(())
}

/// The screen is always text with no function keys on it, and keys wait in the host, not in a buffer here.
fn already_so(_: &mut Machine) -> Result<()> {
    Ok(())
}
