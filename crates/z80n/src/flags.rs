//! The bits of the F register.

/// Carry.
pub const CARRY: u8 = 0x01;
/// The last arithmetic was a subtraction.
pub const SUBTRACT: u8 = 0x02;
/// Even parity, or overflow.
pub const PARITY: u8 = 0x04;
/// Undocumented: usually bit 3 of the result.
pub const X: u8 = 0x08;
/// Carry out of bit 3.
pub const HALF: u8 = 0x10;
/// Undocumented: usually bit 5 of the result.
pub const Y: u8 = 0x20;
/// Zero.
pub const ZERO: u8 = 0x40;
/// Sign.
pub const SIGN: u8 = 0x80;
