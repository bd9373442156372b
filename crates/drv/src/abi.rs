//! The numbers that NextZXOS and its drivers agree on.

use std::ops::RangeInclusive;

/// The id of the driver that replaces the keyboard scan.
pub const KEYBOARD_ID: u8 = 0;
/// The offset of the API routine, and of the keyboard driver's only routine.
pub const API_ENTRY: u16 = 0;
/// The offset of the interrupt routine.
pub const INTERRUPT_ENTRY: u16 = 3;

/// The service that sends A to the DivMMC port and returns, in the bank that A selects.
pub const SWAP_MMC: u16 = 0x2000;
/// The code at [`SWAP_MMC`]: `OUT ($E3),A` and `RET`.
pub const SWAP_MMC_CODE: [u8; 3] = [0xD3, 0xE3, 0xC9];
/// The service that reads the clock, as M_GETDATE does.
pub const READ_CLOCK: u16 = 0x2003;
/// The service that calls another driver, as M_DRVAPI does.
pub const CALL_DRIVER: u16 = 0x2006;
/// The stack on which drivers run.
pub const STACK: RangeInclusive<u16> = 0x260D..=0x26EC;

/// The standard call ids, passed in B. Those below $80 are each driver's own.
pub mod call {
    /// After installation. HL and DE point at counted lists of the ZX and DivMMC banks.
    pub const INITIALISE: u8 = 0x80;
    /// Before removal, with the same lists.
    pub const SHUT_DOWN: u8 = 0x81;
    /// Print the screen.
    pub const COPY_SCREEN: u8 = 0xF6;
    /// Whether channel D can take a character: BC is $FFFF or 0.
    pub const OUTPUT_STATUS: u8 = 0xF7;
    /// Whether channel D has a character: BC is $FFFF or 0.
    pub const INPUT_STATUS: u8 = 0xF8;
    /// Open a channel, returning its handle in A.
    pub const OPEN: u8 = 0xF9;
    /// Close channel D.
    pub const CLOSE: u8 = 0xFA;
    /// Send E to channel D.
    pub const OUTPUT: u8 = 0xFB;
    /// Take a character from channel D, into A.
    pub const INPUT: u8 = 0xFC;
    /// The position of channel D, in DEHL.
    pub const GET_POINTER: u8 = 0xFD;
    /// Move channel D to position IXHL.
    pub const SET_POINTER: u8 = 0xFE;
    /// The size of channel D, in DEHL.
    pub const GET_SIZE: u8 = 0xFF;
}
