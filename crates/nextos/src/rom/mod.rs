//! The routines of the 48K ROM that programs call, served by the host so that no ROM is needed.

mod area;
mod calculator;
mod input;
mod print;
mod tape;
mod variables;

pub use variables::Destination;

use crate::board::paging::LowMemory;
use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::BasicError;
use crate::sysvars::ERR_NR;

/// The first address past the ROM.
pub const END: u16 = 0x4000;
/// The T-states that a served routine takes, so that a loop of them still reaches the end of a frame.
pub const ROUTINE_TIME: u64 = 100;

// The system's own entry points lie in the gaps between the ROM's restarts.
/// Ends a call that the host made.
pub const HOST_RETURN: u16 = 0x0013;
/// Ends a call made with RST $18.
pub const RESTART_RETURN: u16 = 0x0014;
/// Where ERR_SP leads.
pub const ERROR_RETURN: u16 = 0x0015;
pub const CHANNEL_OUTPUT: u16 = 0x0025;
pub const CHANNEL_INPUT: u16 = 0x0026;
const PRINTER_OUTPUT: u16 = 0x0027;
pub const DRIVER_CLOCK: u16 = 0x002B;
pub const DRIVER_CALL: u16 = 0x002C;

pub const SCREEN_OUTPUT: u16 = 0x09F4;
const WORKSPACE_OUTPUT: u16 = 0x0F81;
pub const KEY_INPUT: u16 = 0x10A8;
const NO_INPUT: u16 = 0x15C4;
/// What HL' holds in a routine called by USR.
pub const CALCULATOR_RETURN: u16 = 0x2758;

/// A channel as the area at CHANS holds it.
#[derive(Clone, Copy)]
pub struct ChannelRecord {
    pub output: u16,
    pub input: u16,
    pub letter: u8,
}

impl ChannelRecord {
    pub fn to_bytes(self) -> [u8; 5] {
        let ([a, b], [c, d]) = (self.output.to_le_bytes(), self.input.to_le_bytes());
        [a, b, c, d, self.letter]
    }
}

pub const STANDARD_CHANNELS: [ChannelRecord; 4] = [
    ChannelRecord { output: SCREEN_OUTPUT, input: KEY_INPUT, letter: b'K' },
    ChannelRecord { output: SCREEN_OUTPUT, input: NO_INPUT, letter: b'S' },
    ChannelRecord { output: WORKSPACE_OUTPUT, input: NO_INPUT, letter: b'R' },
    ChannelRecord { output: PRINTER_OUTPUT, input: NO_INPUT, letter: b'P' },
];

/// When the host serves a routine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Served {
    /// Whichever ROM is paged in.
    Everywhere,
    /// In the 48K ROM, and in the DivMMC's, where commands call it by mistake and are forgiven.
    Directly,
    /// In the 48K ROM, even a real one, since it reaches the world outside.
    Always,
    /// Unless there is a real ROM to run.
    WithoutRom,
}

pub struct Routine {
    pub address: u16,
    /// As in the ROM's published disassembly. The system's own entry points have none.
    pub name: &'static str,
    pub served: Served,
    /// The caller's return address is in PC by then.
    run: fn(&mut Machine) -> Flow,
}

const fn at(address: u16, name: &'static str, served: Served, run: fn(&mut Machine) -> Flow) -> Routine {
    Routine { address, name, served, run }
}

use Served::{Always, Directly, Everywhere, WithoutRom};

/// In order of address.
pub static ROUTINES: &[Routine] = &[
    at(0x0000, "START", Everywhere, |_| {
        Err(Exit::crashed("it jumped to address 0, which resets the machine"))
    }),
    at(0x0008, "ERROR-1", Everywhere, Machine::serve_hook),
    at(0x0010, "PRINT-A-1", Always, print::print_a),
    at(RESTART_RETURN, "", Everywhere, |m| restart(m).return_from_rom()),
    at(ERROR_RETURN, "", Everywhere, |m| Err(BasicError(m.byte(ERR_NR)).into())),
    at(0x0018, "GET-CHAR", WithoutRom, variables::get_char),
    at(0x0020, "NEXT-CHAR", WithoutRom, variables::next_char),
    at(CHANNEL_OUTPUT, "", Everywhere, |m| m.write_channel(m.cpu.regs.a)),
    at(CHANNEL_INPUT, "", Everywhere, input::channel_input),
    at(PRINTER_OUTPUT, "", Everywhere, |m| m.write_printer(m.cpu.regs.a)),
    at(0x0028, "FP-CALC", WithoutRom, calculator::fp_calc),
    at(DRIVER_CLOCK, "", Everywhere, driver_clock),
    at(DRIVER_CALL, "", Everywhere, driver_call),
    at(0x0030, "BC-SPACES", WithoutRom, area::bc_spaces),
    at(0x0038, "MASK-INT", Everywhere, mask_int),
    at(0x0052, "RET", WithoutRom, |_| Ok(())),
    at(0x0055, "ERROR-3", Always, |m| Err(BasicError(m.cpu.regs.l()).into())),
    at(0x0058, "ERROR-4", Always, |m| Err(BasicError(m.byte(ERR_NR)).into())),
    at(0x0074, "CH-ADD+1", WithoutRom, variables::ch_add_plus_1),
    at(0x028E, "KEY-SCAN", WithoutRom, input::key_scan),
    at(0x02BF, "KEYBOARD", Always, input::keyboard),
    at(0x031E, "K-TEST", WithoutRom, input::k_test),
    at(0x0333, "K-DECODE", WithoutRom, input::k_decode),
    at(0x03B5, "BEEPER", WithoutRom, beeper),
    at(0x04C2, "SA-BYTES", Always, tape::sa_bytes),
    at(0x0556, "LD-BYTES", Always, tape::ld_bytes),
    at(SCREEN_OUTPUT, "PRINT-OUT", Directly, print::print_out),
    at(0x0C0A, "PO-MSG", WithoutRom, print::po_msg),
    at(0x0D4D, "TEMPS", WithoutRom, print::temps),
    at(0x0D6B, "CLS", Always, print::cls),
    at(0x0D6E, "CLS-LOWER", Always, |m| m.select_stream(0xFD)),
    at(0x0DAF, "CL-ALL", Always, print::cls),
    at(0x0DD9, "CL-SET", Always, print::cl_set),
    at(0x0E9B, "CL-ADDR", WithoutRom, print::cl_addr),
    at(WORKSPACE_OUTPUT, "ADD-CHAR", WithoutRom, area::add_char),
    at(KEY_INPUT, "KEY-INPUT", Directly, input::key_input),
    at(NO_INPUT, "REPORT-J", Directly, |_| Err(BasicError::INVALID_DEVICE.into())),
    at(0x15D4, "WAIT-KEY", Always, input::wait_key),
    at(0x15DE, "WAIT-KEY1", Always, input::wait_key),
    at(0x15E6, "INPUT-AD", Always, input::input_ad),
    at(0x15EF, "OUT-CODE", WithoutRom, print::out_code),
    at(0x15F2, "PRINT-A-2", Always, print::print_a),
    at(0x1601, "CHAN-OPEN", Directly, print::chan_open),
    at(0x162C, "CALL-JUMP", WithoutRom, call_jump),
    at(0x1652, "ONE-SPACE", WithoutRom, area::one_space),
    at(0x1655, "MAKE-ROOM", WithoutRom, area::make_room),
    at(0x16B0, "SET-MIN", WithoutRom, area::set_min),
    at(0x16BF, "SET-WORK", WithoutRom, area::set_work),
    at(0x16C5, "SET-STK", WithoutRom, area::set_stk),
    at(0x1725, "REPORT-O", WithoutRom, |_| Err(BasicError::INVALID_STREAM.into())),
    at(0x192A, "OUT-SP-NO", WithoutRom, print::out_sp_no),
    at(0x196E, "LINE-ADDR", WithoutRom, variables::line_addr),
    at(0x19B8, "NEXT-ONE", WithoutRom, variables::next_one),
    at(0x19DD, "DIFFER", WithoutRom, area::differ),
    at(0x19E5, "RECLAIM-1", WithoutRom, area::reclaim_1),
    at(0x19E8, "RECLAIM-2", WithoutRom, area::reclaim_2),
    at(0x1A1B, "OUT-NUM-1", WithoutRom, print::out_num_1),
    at(0x1A28, "OUT-NUM-2", WithoutRom, print::out_num_2),
    at(0x1BB0, "REPORT-0", WithoutRom, |_| Err(BasicError::OK.into())),
    at(0x1C1F, "CLASS-01", WithoutRom, variables::class_01),
    at(0x1E94, "FIND-INT1", WithoutRom, calculator::find_int1),
    at(0x1E99, "FIND-INT2", WithoutRom, calculator::find_int2),
    at(0x1F05, "TEST-ROOM", WithoutRom, |m| m.expect_room(m.cpu.regs.bc)),
    at(0x1F1A, "FREE-MEM", WithoutRom, area::free_mem),
    at(0x1F3D, "PAUSE-1", WithoutRom, input::pause_1),
    at(0x1F54, "BREAK-KEY", WithoutRom, input::break_key),
    at(0x1F5A, "BREAK-KEY-2", WithoutRom, input::caps_shift),
    at(0x203C, "PR-STRING", WithoutRom, print::pr_string),
    at(0x2294, "BORDER-FP", WithoutRom, print::border_statement),
    at(0x2297, "BORDER-A", WithoutRom, print::checked_border),
    at(0x229B, "BORDER", WithoutRom, print::border),
    at(0x22AA, "PIXEL-ADD", WithoutRom, print::pixel_add),
    at(0x22B0, "PIXEL-ADD-2", WithoutRom, print::pixel_add_from_top),
    at(0x2AB2, "STK-STO-$", WithoutRom, calculator::stk_store),
    at(0x2AB6, "STK-STORE", WithoutRom, calculator::stk_store),
    at(0x2AFF, "LET", WithoutRom, variables::assign),
    at(0x2BF1, "STK-FETCH", WithoutRom, calculator::stk_fetch),
    at(0x2C88, "ALPHANUM", WithoutRom, |m| test_a(m, u8::is_ascii_alphanumeric)),
    at(0x2C8D, "ALPHA", WithoutRom, |m| test_a(m, u8::is_ascii_alphabetic)),
    at(0x2D1B, "NUMERIC", WithoutRom, |m| test_a(m, |code| !code.is_ascii_digit())),
    at(0x2D28, "STACK-A", WithoutRom, |m| m.push_number(m.cpu.regs.a.into())),
    at(0x2D2B, "STACK-BC", WithoutRom, |m| m.push_number(m.cpu.regs.bc.into())),
    at(0x2D3B, "INT-TO-FP", WithoutRom, calculator::int_to_fp),
    at(0x2DA2, "FP-TO-BC", WithoutRom, calculator::fp_to_bc),
    at(0x2DD5, "FP-TO-A", WithoutRom, calculator::fp_to_a),
    at(0x2DE3, "PRINT-FP", WithoutRom, calculator::print_fp),
    at(0x30A9, "HL=HL*DE", WithoutRom, multiply),
    at(0x33B4, "STACK-NUM", WithoutRom, calculator::stack_num),
    at(0x33C3, "LDIR", WithoutRom, block_copy),
];

/// The addresses at which a real ROM's code must not run.
pub fn traps() -> Vec<u16> {
    let always = ROUTINES.iter().filter(|routine| routine.served != WithoutRom);
    always.map(|routine| routine.address).chain([HOST_RETURN]).collect()
}

/// Serves the routine at an address of whichever ROM is in place.
pub fn serve(machine: &mut Machine, address: u16, low: LowMemory) -> Flow {
    let is_there = |routine: &&Routine| match low {
        LowMemory::BasicRom => true,
        LowMemory::DivMmc => matches!(routine.served, Everywhere | Directly),
        _ => routine.served == Everywhere,
    };
    let found = ROUTINES.binary_search_by_key(&address, |routine| routine.address);
    let Some(routine) = found.ok().map(|index| &ROUTINES[index]).filter(is_there) else {
        return Err(Exit::not_served(match low {
            LowMemory::BasicRom => format!(
                "it calls ${address:04X} in the 48K ROM, which needs that ROM: give one with --rom, or put it on \
                 the card as machines/next/48.rom"
            ),
            LowMemory::DosRom => {
                format!("it calls ${address:04X} in the +3DOS ROM, which is no call of the API")
            }
            _ => format!("it calls ${address:04X} in the DivMMC's ROM, which is no part of the API"),
        }));
    };
    machine.ret();
    machine.cpu.t_states += ROUTINE_TIME;
    if routine.served != Everywhere {
        machine.last_call = Some(routine.name);
        // One routine can print or move 64K, and hundreds of them fit in a frame.
        machine.board.runtime.check()?;
    }
    (routine.run)(machine)
}

/// Undoes the return that every routine is spared, for one that must page memory before it returns.
fn restart(machine: &mut Machine) -> &mut Machine {
    machine.cpu.regs.sp = machine.cpu.regs.sp.wrapping_sub(2);
    machine
}

fn mask_int(machine: &mut Machine) -> Flow {
    machine.interrupt_routine()?;
    (machine.cpu.regs.iff1, machine.cpu.regs.iff2) = (true, true);
    Ok(())
}

fn driver_clock(machine: &mut Machine) -> Flow {
    machine.read_clock();
    machine.cpu.regs.set_carry(false);
    Ok(())
}

fn driver_call(machine: &mut Machine) -> Flow {
    let result = machine.driver_api()?;
    machine.cpu.regs.set_carry(result.is_err());
    result.err().into_iter().for_each(|error| machine.cpu.regs.a = error.0);
    Ok(())
}

/// Answers in the carry flag.
fn test_a(machine: &mut Machine, test: fn(&u8) -> bool) -> Flow {
    machine.cpu.regs.set_carry(test(&machine.cpu.regs.a));
    Ok(())
}

/// The carry flag says that the product does not fit HL.
fn multiply(machine: &mut Machine) -> Flow {
    let (product, overflowed) = machine.cpu.regs.hl.overflowing_mul(machine.cpu.regs.de);
    machine.cpu.regs.hl = product;
    machine.cpu.regs.set_carry(overflowed);
    Ok(())
}

fn call_jump(machine: &mut Machine) -> Flow {
    restart(machine).cpu.regs.pc = machine.cpu.regs.hl;
    Ok(())
}

/// Takes as many frames as the note would, with interrupts off. There is no sound.
fn beeper(machine: &mut Machine) -> Flow {
    let regs = machine.regs();
    let t_states = (u64::from(regs.de) + 1) * (8 * u64::from(regs.hl) + 236);
    let frames = t_states / machine.board.timing.frame_len();
    (0..frames).try_for_each(|_| {
        machine.cpu.t_states = machine.board.timing.frame_end();
        machine.end_frame()
    })
}

/// The end of a calculator routine, which programs call to copy from the ROM.
fn block_copy(machine: &mut Machine) -> Flow {
    loop {
        let regs = machine.regs();
        machine.poke(regs.de, &[machine.peek(regs.hl)]);
        let next = (regs.hl.wrapping_add(1), regs.de.wrapping_add(1), regs.bc.wrapping_sub(1));
        (machine.cpu.regs.hl, machine.cpu.regs.de, machine.cpu.regs.bc) = next;
        if machine.cpu.regs.bc == 0 {
            return Ok(());
        }
    }
}
