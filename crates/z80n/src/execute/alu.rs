//! Arithmetic and logic. Each function returns its result and the new flags.

use crate::flags::{CARRY, HALF, PARITY, SIGN, SUBTRACT, X, Y, ZERO};
use crate::registers::{high, low};

pub(super) const XY: u8 = X | Y;
/// The flags that the rotations of A and the 16-bit ADD leave alone.
pub(super) const SZP: u8 = SIGN | ZERO | PARITY;

/// A table of the flags that depend on a result alone: sign, zero, X and Y, and those of `$more`.
macro_rules! flag_table {
    (|$value:ident| $more:expr) => {{
        let mut table = [0; 256];
        let mut index = 0;
        while index < table.len() {
            let $value = index as u8;
            table[index] = $value & (SIGN | XY) | when($value == 0, ZERO) | $more;
            index += 1;
        }
        table
    }};
}

const PLAIN: [u8; 256] = flag_table!(|value| 0);
const LOGICAL: [u8; 256] = flag_table!(|value| when(value.count_ones() & 1 == 0, PARITY));
const INCREMENTED: [u8; 256] =
    flag_table!(|value| when(value & 0x0F == 0, HALF) | when(value == 0x80, PARITY));
const DECREMENTED: [u8; 256] =
    flag_table!(|value| SUBTRACT | when(value & 0x0F == 0x0F, HALF) | when(value == 0x7F, PARITY));

inlined! {
    pub(super) const fn when(condition: bool, flags: u8) -> u8 {
        if condition { flags } else { 0 }
    }

    /// Sign, zero, X and Y.
    pub(super) fn plain_flags(value: u8) -> u8 {
        PLAIN[usize::from(value)]
    }

    /// Sign, zero, X, Y and parity.
    pub(super) fn logical_flags(value: u8) -> u8 {
        LOGICAL[usize::from(value)]
    }

    /// Half carry, overflow and carry, from the carries into bits 4, 7 and 8 of a sum or difference.
    fn carry_flags(carries: u32) -> u8 {
        const TOP: [u8; 4] = [0, PARITY, PARITY | CARRY, CARRY];
        carries as u8 & HALF | TOP[(carries >> 7 & 3) as usize]
    }

    pub(super) fn add(a: u8, b: u8, carry: u8) -> (u8, u8) {
        let (a, b) = (u32::from(a), u32::from(b));
        let sum = a + b + u32::from(carry);
        (sum as u8, plain_flags(sum as u8) | carry_flags(a ^ b ^ sum))
    }

    pub(super) fn subtract(a: u8, b: u8, carry: u8) -> (u8, u8) {
        let (a, b) = (u32::from(a), u32::from(b));
        let difference = a.wrapping_sub(b).wrapping_sub(carry.into());
        (difference as u8, plain_flags(difference as u8) | carry_flags(a ^ b ^ difference) | SUBTRACT)
    }

    pub(super) fn and(a: u8, b: u8) -> (u8, u8) {
        (a & b, logical_flags(a & b) | HALF)
    }

    /// ADD, ADC, SUB, SBC, AND, XOR, OR or CP.
    pub(super) fn accumulate(operation: u8, a: u8, b: u8, flags: u8) -> (u8, u8) {
        match operation {
            0 => add(a, b, 0),
            1 => add(a, b, flags & CARRY),
            2 => subtract(a, b, 0),
            3 => subtract(a, b, flags & CARRY),
            4 => and(a, b),
            5 => (a ^ b, logical_flags(a ^ b)),
            6 => (a | b, logical_flags(a | b)),
            _ => (a, subtract(a, b, 0).1 & !XY | b & XY),
        }
    }

    pub(super) fn increment(value: u8, flags: u8) -> (u8, u8) {
        let result = value.wrapping_add(1);
        (result, INCREMENTED[usize::from(result)] | flags & CARRY)
    }

    pub(super) fn decrement(value: u8, flags: u8) -> (u8, u8) {
        let result = value.wrapping_sub(1);
        (result, DECREMENTED[usize::from(result)] | flags & CARRY)
    }

    /// RLC, RRC, RL, RR, SLA, SRA, SLL or SRL. The flags returned are the carry alone.
    pub(super) fn shift(operation: u8, value: u8, flags: u8) -> (u8, u8) {
        let result = match operation {
            0 => value.rotate_left(1),
            1 => value.rotate_right(1),
            2 => value << 1 | flags & CARRY,
            3 => value >> 1 | flags << 7,
            4 => value << 1,
            5 => value >> 1 | value & 0x80,
            6 => value << 1 | 1,
            _ => value >> 1,
        };
        (result, if operation & 1 == 0 { value >> 7 } else { value & 1 })
    }

    pub(super) fn decimal_adjust(a: u8, flags: u8) -> (u8, u8) {
        let carry = flags & CARRY != 0 || a > 0x99;
        let correction = when(flags & HALF != 0 || a & 0x0F > 9, 0x06) | when(carry, 0x60);
        let result = if flags & SUBTRACT == 0 { a.wrapping_add(correction) } else { a.wrapping_sub(correction) };
        (result, logical_flags(result) | (a ^ result) & HALF | flags & SUBTRACT | when(carry, CARRY))
    }

    pub(super) fn add_words(a: u16, b: u16, flags: u8) -> (u16, u8) {
        let (sum, carry) = a.overflowing_add(b);
        (sum, flags & SZP | high(sum) & XY | high(a ^ b ^ sum) & HALF | when(carry, CARRY))
    }

    /// The 16-bit ADC or SBC, which is the 8-bit `operation` done twice.
    pub(super) fn chain(operation: impl Fn(u8, u8, u8) -> (u8, u8), a: u16, b: u16, flags: u8) -> (u16, u8) {
        let (low_byte, low_flags) = operation(low(a), low(b), flags & CARRY);
        let (high_byte, high_flags) = operation(high(a), high(b), low_flags & CARRY);
        (u16::from_le_bytes([low_byte, high_byte]), high_flags & (low_flags | !ZERO))
    }
}
