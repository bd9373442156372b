//! Where things are in the 64K, and in the slots.
//!
//! Every entry point is a real `JP` to a [`Trap`], so a program can hook it as it would on an MSX.

use nextfs_runtime::Size;
use nextfs_z80n::Memory;

use crate::traps::{BiosEntry, MapperEntry, Trap};

pub const CURRENT_DRIVE: u16 = 0x0004;
pub const LOAD_FLAG: u16 = 0x0037;
pub const INTERRUPT: u16 = 0x0038;
pub const DEFAULT_FCBS: [u16; 2] = [0x005C, 0x006C];
/// The command tail, and the first disk transfer address.
pub const TAIL: u16 = 0x0080;
pub const TPA: u16 = 0x0100;

/// The function entry, which is also the top of free memory.
pub const BDOS: u16 = 0xDC06;
const BIOS: u16 = 0xDD00;
/// The version that `_DOSVER` gives for NEXTOR.SYS, which NSYSVER changes here.
pub const SYSTEM_VERSION: u16 = BIOS + 3 + 0x32;
/// COMMAND2's VER prints the string that this points to.
const SYSTEM_NAME_POINTER: u16 = SYSTEM_VERSION - 2;
const SYSTEM_NAME: (u16, &[u8]) = (SYSTEM_VERSION + 2, b"NEXTOR.SYS version 2.12 (nextfs)\0");
pub const SECTOR_BUFFER: u16 = 0xDE00;
/// A disk parameter block for each drive.
pub const DPBS: u16 = 0xE000;
pub const DPB_SPACING: u16 = 0x20;
pub const MAPPER_VARIABLES: u16 = 0xE100;
/// The stack of a disk error routine.
pub const SYSTEM_STACK: u16 = 0xE400;
pub const INTERRUPT_STACK: u16 = 0xE600;
/// From here up, the host is asked about every jump.
pub const TRAPS: u16 = 0xF000;
/// The disk kernel's own routines and variables, on a real machine.
pub const KERNEL_AREA: std::ops::Range<u16> = TRAPS..0xF380;
pub const MAPPER_TABLE: u16 = 0xF200;

const BOOT_DRV: u16 = 0xF2FD;
const DOS_VER: u16 = 0xF313;
const NXT_VER: u16 = 0xF318;
const RAMAD0: u16 = 0xF341;
pub const NUMDRV: u16 = 0xF347;
const MASTER_SLOT: u16 = 0xF348;
const SECBUF: u16 = 0xF34D;
const ROM_BDOS: u16 = 0xF37D;
pub const LINL40: u16 = 0xF3AE;
pub const LINL32: u16 = 0xF3AF;
pub const LINLEN: u16 = 0xF3B0;
const CRTCNT: u16 = 0xF3B1;
/// The cursor's row and then its column, from 1.
pub const CSRY: u16 = 0xF3DC;
const HOKVLD: u16 = 0xFB20;
const DRVTBL: u16 = 0xFB21;
/// The rows of the key matrix, in which a pressed key is a zero.
const NEWKEY: u16 = 0xFBE5;
pub const JIFFY: u16 = 0xFC9E;
pub const H_KEYI: u16 = 0xFD9A;
pub const H_TIMI: u16 = 0xFD9F;
const EXTBIO: u16 = 0xFFCA;
const HOOKS_END: u16 = 0xFFD9;

pub const BIOS_SLOT: u8 = 0;
/// Holds the kernel and the driver of images.
pub const KERNEL_SLOT: u8 = 1;
/// Holds the driver of the drives that have no sectors.
pub const FILES_SLOT: u8 = 2;
pub const RAM_SLOT: u8 = 3;

/// Where the kernel's slot holds [`KERNEL_NAME`].
pub const KERNEL_NAME_AT: u16 = 0x4200;
/// Where it holds that address, which is how COMMAND2's VER finds it.
pub const KERNEL_NAME_POINTER: u16 = 0x4038;
pub const KERNEL_NAME: &[u8] = b"Nextor kernel version 2.1.2 (nextfs)\0";
pub const NEXTOR_VERSION: [u8; 3] = [2, 1, 2];
/// The version of MSX-DOS that Nextor stands in for, in BCD.
pub const DOS_VERSION: u16 = 0x0231;

const JP: u8 = 0xC3;
pub const RET: u8 = 0xC9;

/// The slot that a slot byte selects. No slot is expanded, so its secondary slot makes no difference.
pub fn primary_slot(slot: u8) -> u8 {
    slot & 0x03
}

pub fn jump_to(target: u16) -> [u8; 3] {
    let [low, high] = target.to_le_bytes();
    [JP, low, high]
}

/// Writes page zero, the jump tables and the system variables.
pub fn install(memory: &mut Memory, screen: Size) {
    memory.write_bytes(H_KEYI, &[RET; (HOOKS_END - H_KEYI) as usize]);
    let entries = [
        (0x000C, Trap::Rdslt),
        (0x0014, Trap::Wrslt),
        (0x001C, Trap::Calslt),
        (0x0024, Trap::Enaslt),
        (0x0030, Trap::Callf),
        (INTERRUPT, Trap::Interrupt),
        (BDOS, Trap::Function),
        (ROM_BDOS, Trap::Function),
        (EXTBIO, Trap::Extbio),
    ];
    let bios = (BIOS..).step_by(3).zip(BiosEntry::TABLE.map(Trap::Bios));
    let mapper = (MAPPER_TABLE..).step_by(3).zip(MapperEntry::TABLE.map(Trap::Mapper));
    for (address, trap) in entries.into_iter().chain(bios).chain(mapper) {
        memory.write_bytes(address, &jump_to(trap.address()));
    }
    memory.write_bytes(0x0000, &jump_to(BIOS + 3));
    memory.write_bytes(0x0005, &jump_to(BDOS));
    install_variables(memory, screen);
}

fn install_variables(memory: &mut Memory, screen: Size) {
    let [major, minor, revision] = NEXTOR_VERSION;
    // CP/M keeps its version, 2.2, in the serial number below the entry.
    memory.write_bytes(BDOS - 6, &[0, 22]);
    memory.write_bytes(SYSTEM_VERSION, &[minor << 4 | revision, major]);
    memory.write_word(SYSTEM_NAME_POINTER, SYSTEM_NAME.0);
    memory.write_bytes(SYSTEM_NAME.0, SYSTEM_NAME.1);
    memory.write(BOOT_DRV, 1);
    memory.write(DOS_VER, (DOS_VERSION >> 4) as u8);
    memory.write(NXT_VER, major << 4 | minor);
    memory.write_bytes(RAMAD0, &[RAM_SLOT; 4]);
    memory.write(MASTER_SLOT, KERNEL_SLOT);
    memory.write_word(SECBUF, SECTOR_BUFFER);
    memory.write_bytes(DRVTBL, &[1, KERNEL_SLOT]);
    memory.write(HOKVLD, 1);
    memory.write(LINL40, screen.columns);
    memory.write(LINL32, 32);
    memory.write(LINLEN, screen.columns);
    memory.write(CRTCNT, screen.rows);
    memory.write_bytes(NEWKEY, &[0xFF; 11]);
}
