//! The register file.

use crate::flags::{CARRY, ZERO};

/// How a maskable interrupt finds its routine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InterruptMode {
    /// The byte on the bus is executed.
    #[default]
    Zero,
    /// $0038 is called.
    One,
    /// I and the byte on the bus point at the routine's address.
    Two,
}

/// Every register, the hidden ones included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields have the names that Zilog gave them")]
pub struct Registers {
    pub a: u8,
    pub f: u8,
    pub bc: u16,
    pub de: u16,
    pub hl: u16,
    pub ix: u16,
    pub iy: u16,
    pub sp: u16,
    pub pc: u16,
    pub af_alt: u16,
    pub bc_alt: u16,
    pub de_alt: u16,
    pub hl_alt: u16,
    pub i: u8,
    pub r: u8,
    /// Whether maskable interrupts are enabled.
    pub iff1: bool,
    /// Keeps `iff1` during a non-maskable interrupt.
    pub iff2: bool,
    pub im: InterruptMode,
    /// The internal address latch, also called WZ. It shows in the flags after `BIT n,(HL)`.
    pub memptr: u16,
    /// F if the last instruction computed flags, else 0. It shows in the flags after SCF and CCF.
    pub q: u8,
}

#[inline]
pub(crate) fn high(word: u16) -> u8 {
    (word >> 8) as u8
}

#[inline]
pub(crate) fn low(word: u16) -> u8 {
    word as u8
}

#[inline]
pub(crate) fn word(high: u8, low: u8) -> u16 {
    // Not a shift and an OR: from those, Rust 1.95 compiles an `LD L,(HL)` that loses H on x86-64.
    u16::from_be_bytes([high, low])
}

macro_rules! halves {
    ($($pair:ident: $high:ident $set_high:ident $low:ident $set_low:ident;)*) => {$(
        #[doc = concat!("The high byte of `", stringify!($pair), "`.")]
        #[inline]
        pub fn $high(&self) -> u8 {
            high(self.$pair)
        }

        #[doc = concat!("The low byte of `", stringify!($pair), "`.")]
        #[inline]
        pub fn $low(&self) -> u8 {
            low(self.$pair)
        }

        #[doc = concat!("Sets the high byte of `", stringify!($pair), "`.")]
        #[inline]
        pub fn $set_high(&mut self, value: u8) {
            self.$pair = word(value, low(self.$pair));
        }

        #[doc = concat!("Sets the low byte of `", stringify!($pair), "`.")]
        #[inline]
        pub fn $set_low(&mut self, value: u8) {
            self.$pair = word(high(self.$pair), value);
        }
    )*};
}

impl Registers {
    halves! {
        bc: b set_b c set_c;
        de: d set_d e set_e;
        hl: h set_h l set_l;
    }

    /// A and F as a pair.
    #[inline]
    pub fn af(&self) -> u16 {
        word(self.a, self.f)
    }

    /// Sets A and F.
    #[inline]
    pub fn set_af(&mut self, value: u16) {
        (self.a, self.f) = (high(value), low(value));
    }

    /// Whether any of the [`flags`](crate::flags) in `mask` is set.
    #[inline]
    pub fn flag(&self, mask: u8) -> bool {
        self.f & mask != 0
    }

    /// Sets or clears the [`flags`](crate::flags) in `mask`.
    pub fn set_flag(&mut self, mask: u8, on: bool) {
        self.f = if on { self.f | mask } else { self.f & !mask };
    }

    /// The carry flag.
    pub fn carry(&self) -> bool {
        self.flag(CARRY)
    }

    /// Sets or clears the carry flag.
    pub fn set_carry(&mut self, on: bool) {
        self.set_flag(CARRY, on);
    }

    /// The zero flag.
    pub fn zero(&self) -> bool {
        self.flag(ZERO)
    }

    /// Sets or clears the zero flag.
    pub fn set_zero(&mut self, on: bool) {
        self.set_flag(ZERO, on);
    }

    /// Swaps BC, DE and HL with their alternates, as EXX does.
    #[inline]
    pub fn exx(&mut self) {
        (self.bc, self.bc_alt) = (self.bc_alt, self.bc);
        (self.de, self.de_alt) = (self.de_alt, self.de);
        (self.hl, self.hl_alt) = (self.hl_alt, self.hl);
    }
}
