//! The floating-point calculator: its stack, and the operations on numbers that need no interpreter.

use crate::exit::{Exit, Flow};
use crate::machine::Machine;
use crate::report::BasicError;
use crate::sysvars::{BREG, CH_ADD, ENTER, MEM, STKEND};

/// A number, or where a string is and how long.
type Value = [u8; VALUE_LEN as usize];
const VALUE_LEN: u16 = 5;

const JUMP_IF_TRUE: u8 = 0x00;
const EXCHANGE: u8 = 0x01;
const DELETE: u8 = 0x02;
const TO_STRING: u8 = 0x2E;
const DUPLICATE: u8 = 0x31;
const DIVIDE_WITH_REMAINDER: u8 = 0x32;
const JUMP: u8 = 0x33;
const STACK_DATA: u8 = 0x34;
const COUNT_DOWN: u8 = 0x35;
const END: u8 = 0x38;
const FIRST_CONSTANT: u8 = 0xA0;
const STORE: u8 = 0xC0;
const RECALL: u8 = 0xE0;

const CONSTANTS: [f64; 5] = [0.0, 1.0, 0.5, std::f64::consts::FRAC_PI_2, 10.0];
/// A program's jumps can loop for ever, out of the reach of its timeout.
const MOST_OPERATIONS: u32 = 1_000_000;

/// The exponent byte of a number whose 32-bit mantissa is worth just what it reads.
const WHOLE_MANTISSA: i32 = 160;
const MANTISSA_SIGN: u32 = 1 << 31;

/// A small integer has the exponent 0, a sign byte and 16 bits. Any other number has its sign in place of
/// the top bit of its mantissa.
fn unpack(value: Value) -> f64 {
    match value {
        [0, sign, low, high, _] => f64::from(u16::from_le_bytes([low, high])) - truth(sign != 0) * 65536.0,
        [exponent, mantissa @ ..] => {
            let mantissa = u32::from_be_bytes(mantissa);
            let size = f64::from(mantissa | MANTISSA_SIGN) * 2_f64.powi(i32::from(exponent) - WHOLE_MANTISSA);
            if mantissa & MANTISSA_SIGN == 0 { size } else { -size }
        }
    }
}

fn pack(number: f64) -> Result<Value, BasicError> {
    if number.is_nan() {
        return Err(BasicError::INVALID_ARGUMENT);
    }
    if number.fract() == 0.0 && number.abs() <= u16::MAX.into() {
        let [low, high, sign, _] = (number as i32).to_le_bytes();
        return Ok([0, sign, low, high, 0]);
    }
    // Rounding the 52 bits of the fraction to 31 may carry into the exponent, which lies just above them.
    let rounded = (number.abs().to_bits() + (1 << 20)) >> 21;
    let mantissa = rounded as u32 & !MANTISSA_SIGN | if number < 0.0 { MANTISSA_SIGN } else { 0 };
    let [a, b, c, d] = mantissa.to_be_bytes();
    match (rounded >> 31) as i32 + f64::MIN_EXP + WHOLE_MANTISSA - 33 {
        ..=0 => Ok([0; 5]),
        exponent => Ok([u8::try_from(exponent).map_err(|_| BasicError::NUMBER_TOO_BIG)?, a, b, c, d]),
    }
}

fn truth(holds: bool) -> f64 {
    u8::from(holds).into()
}

fn binary(literal: u8) -> Option<fn(f64, f64) -> f64> {
    Some(match literal {
        0x03 => |x, y| x - y,
        0x04 => |x, y| x * y,
        0x05 => |x, y| x / y,
        0x06 => libm::pow,
        0x07 => |x, y| if y == 0.0 { x } else { 1.0 },
        0x08 => |x, y| if y == 0.0 { 0.0 } else { x },
        0x09 => |x, y| truth(x <= y),
        0x0A => |x, y| truth(x >= y),
        0x0B => |x, y| truth(x != y),
        0x0C => |x, y| truth(x > y),
        0x0D => |x, y| truth(x < y),
        0x0E => |x, y| truth(x == y),
        0x0F => |x, y| x + y,
        _ => return None,
    })
}

/// The libm crate gives every host the same digits, and spares each start the loading of a shared library.
fn unary(literal: u8) -> Option<fn(f64) -> f64> {
    Some(match literal {
        0x1B => |x| -x,
        0x1F => libm::sin,
        0x20 => libm::cos,
        0x21 => libm::tan,
        0x22 => libm::asin,
        0x23 => libm::acos,
        0x24 => libm::atan,
        0x25 => libm::log,
        0x26 => libm::exp,
        0x27 => f64::floor,
        0x28 => f64::sqrt,
        0x29 => |x| truth(x > 0.0) - truth(x < 0.0),
        0x2A => f64::abs,
        0x30 => |x| truth(x == 0.0),
        0x36 => |x| truth(x < 0.0),
        0x37 => |x| truth(x > 0.0),
        0x3A => f64::trunc,
        _ => return None,
    })
}

impl Machine {
    pub(super) fn pop_value(&mut self) -> Value {
        self.set_word(STKEND, self.word(STKEND).wrapping_sub(VALUE_LEN));
        self.peek_array(self.word(STKEND))
    }

    pub(super) fn push_number(&mut self, number: f64) -> Flow {
        self.push_value(pack(number)?)
    }

    fn push_value(&mut self, value: Value) -> Flow {
        self.expect_room(VALUE_LEN)?;
        let end = self.poke(self.word(STKEND), &value);
        self.set_word(STKEND, end);
        Ok(())
    }

    fn pop_number(&mut self) -> f64 {
        unpack(self.pop_value())
    }

    fn next_literal(&mut self) -> u8 {
        self.cpu.regs.pc = self.cpu.regs.pc.wrapping_add(1);
        self.peek(self.cpu.regs.pc.wrapping_sub(1))
    }

    fn jump_if(&mut self, taken: bool) {
        let (from, distance) = (self.cpu.regs.pc, self.next_literal() as i8);
        if taken {
            self.cpu.regs.pc = from.wrapping_add_signed(distance.into());
        }
    }

    /// A number packed among the literals: a count of mantissa bytes, and an exponent less $50.
    fn packed_number(&mut self) -> Value {
        let first = self.next_literal();
        let exponent = if first & 0x3F == 0 { self.next_literal() } else { first & 0x3F };
        let mut value = [exponent.wrapping_add(0x50), 0, 0, 0, 0];
        value[1..][..=usize::from(first >> 6)].fill_with(|| self.next_literal());
        value
    }

    fn operate(&mut self, literal: u8) -> Flow {
        let memory = self.word(MEM).wrapping_add(u16::from(literal & 0x1F) * VALUE_LEN);
        let top: Value = self.peek_array(self.word(STKEND).wrapping_sub(VALUE_LEN));
        match literal {
            JUMP => self.jump_if(true),
            JUMP_IF_TRUE => {
                let holds = self.pop_number() != 0.0;
                self.jump_if(holds);
            }
            COUNT_DOWN => {
                self.set_byte(BREG, self.byte(BREG).wrapping_sub(1));
                self.jump_if(self.byte(BREG) != 0);
            }
            EXCHANGE => [self.pop_value(), self.pop_value()]
                .into_iter()
                .try_for_each(|value| self.push_value(value))?,
            DELETE => drop(self.pop_value()),
            DUPLICATE => self.push_value(top)?,
            TO_STRING => {
                let text = format_number(self.pop_number());
                // The ROM leaves a spare byte after the text, and compiled BASIC reclaims that too.
                let [low, high] = self.put_in_workspace(&[text.as_bytes(), &[ENTER]].concat())?.to_le_bytes();
                self.push_value([0, low, high, text.len() as u8, 0])?;
            }
            DIVIDE_WITH_REMAINDER => {
                let (divisor, dividend) = (self.pop_number(), self.pop_number());
                let quotient = (dividend / divisor).floor();
                self.push_number(dividend - quotient * divisor)?;
                self.push_number(quotient)?;
            }
            STACK_DATA => {
                let number = self.packed_number();
                self.push_value(number)?;
            }
            STORE..RECALL => drop(self.poke(memory, &top)),
            RECALL.. => self.push_value(self.peek_array(memory))?,
            _ => {
                let result = self.compute(literal)?;
                self.push_number(result)?;
            }
        }
        Ok(())
    }

    fn compute(&mut self, literal: u8) -> Flow<f64> {
        if let Some(operation) = unary(literal) {
            return Ok(operation(self.pop_number()));
        }
        if let Some(operation) = binary(literal) {
            let (right, left) = (self.pop_number(), self.pop_number());
            return Ok(operation(left, right));
        }
        let constant = CONSTANTS.get(usize::from(literal.wrapping_sub(FIRST_CONSTANT))).copied();
        constant.ok_or_else(|| {
            Exit::not_served(format!("the calculator's operation ${literal:02X} needs the 48K ROM"))
        })
    }
}

/// Carries out the literals that follow the restart.
pub fn fp_calc(m: &mut Machine) -> Flow {
    m.set_byte(BREG, m.cpu.regs.b());
    for _ in 0..MOST_OPERATIONS {
        match m.next_literal() {
            END => {
                (m.cpu.regs.hl, m.cpu.regs.de) = (m.word(STKEND).wrapping_sub(VALUE_LEN), m.word(STKEND));
                return Ok(());
            }
            literal => m.operate(literal)?,
        }
    }
    Err(Exit::crashed("its calculator routine never ends"))
}

/// Stacks A, E, D, C and B, which for a string are its address in DE and its length in BC.
pub fn stk_store(m: &mut Machine) -> Flow {
    let regs = m.regs();
    m.push_value([regs.a, regs.e(), regs.d(), regs.c(), regs.b()])
}

pub fn stk_fetch(m: &mut Machine) -> Flow {
    let [a, e, d, c, b] = m.pop_value();
    (m.cpu.regs.a, m.cpu.regs.de, m.cpu.regs.bc) =
        (a, u16::from_le_bytes([e, d]), u16::from_le_bytes([c, b]));
    Ok(())
}

/// Stacks the five bytes at HL.
pub fn stack_num(m: &mut Machine) -> Flow {
    m.cpu.regs.hl = m.cpu.regs.hl.wrapping_add(VALUE_LEN);
    m.push_value(m.peek_array(m.cpu.regs.hl.wrapping_sub(VALUE_LEN)))?;
    (m.cpu.regs.bc, m.cpu.regs.de) = (0, m.word(STKEND));
    Ok(())
}

/// Stacks the whole number whose first digit is in A, and whose other digits follow CH_ADD.
pub fn int_to_fp(m: &mut Machine) -> Flow {
    let mut number = 0.0;
    while m.cpu.regs.a.is_ascii_digit() {
        number = number * 10.0 + f64::from(m.cpu.regs.a - b'0');
        pack(number)?;
        m.set_word(CH_ADD, m.word(CH_ADD).wrapping_add(1));
        m.cpu.regs.a = m.peek(m.word(CH_ADD));
    }
    m.cpu.regs.set_carry(true);
    m.push_number(number)
}

/// Rounds to BC and A. The carry flag says that it is past `most`, and the zero flag that it is not negative.
fn to_integer(m: &mut Machine, most: u16) {
    let rounded = (m.pop_number() + 0.5).floor();
    let regs = &mut m.cpu.regs;
    regs.bc = rounded.abs() as u16;
    regs.a = regs.c();
    regs.set_carry(rounded.abs() > most.into());
    regs.set_zero(rounded >= 0.0);
}

fn find_integer(m: &mut Machine, most: u16) -> Flow {
    to_integer(m, most);
    if m.cpu.regs.carry() || !m.cpu.regs.zero() { Err(BasicError::OUT_OF_RANGE.into()) } else { Ok(()) }
}

pub fn fp_to_bc(m: &mut Machine) -> Flow {
    to_integer(m, u16::MAX);
    Ok(())
}

pub fn fp_to_a(m: &mut Machine) -> Flow {
    to_integer(m, u8::MAX.into());
    Ok(())
}

pub fn find_int1(m: &mut Machine) -> Flow {
    find_integer(m, u8::MAX.into())
}

pub fn find_int2(m: &mut Machine) -> Flow {
    find_integer(m, u16::MAX)
}

pub fn print_fp(m: &mut Machine) -> Flow {
    let text = format_number(m.pop_number());
    m.print_all(text.as_bytes())
}

/// To eight digits, with an exponent only for what would need more room.
fn format_number(number: f64) -> String {
    let scientific = format!("{:.7e}", number.abs());
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or_default();
    let (mantissa, exponent) =
        (mantissa.trim_end_matches('0').trim_end_matches('.'), exponent.parse().unwrap_or(0));
    let digits = mantissa.replace('.', "");
    let sign = if number < 0.0 { "-" } else { "" };
    match exponent {
        -5..=-2 => format!("{sign}.{}{digits}", "0".repeat((-1 - exponent) as usize)),
        -1 => format!("{sign}0.{digits}"),
        0..8 => {
            let padded = format!("{digits:0<width$}", width = exponent as usize + 1);
            let (whole, fraction) = padded.split_at(exponent as usize + 1);
            format!("{sign}{whole}{}{fraction}", if fraction.is_empty() { "" } else { "." })
        }
        _ => format!("{sign}{mantissa}E{exponent:+}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_packed_as_in_basic() {
        for (number, value) in [
            (10.0, [0, 0, 10, 0, 0]),
            (-1.0, [0, 0xFF, 0xFF, 0xFF, 0]),
            (0.5, [0x80, 0, 0, 0, 0]),
            (-65536.0, [0x91, 0x80, 0, 0, 0]),
        ] {
            assert_eq!((pack(number), unpack(value)), (Ok(value), number));
        }
        assert_eq!(pack(0.1), Ok([0x7D, 0x4C, 0xCC, 0xCC, 0xCD]));
        assert_eq!(pack(1e39), Err(BasicError::NUMBER_TOO_BIG));
    }

    #[test]
    fn numbers_print_as_in_basic() {
        let numbers = [0.0, 100.0, -2.07, 0.5, 0.05, 1.0 / 3.0, 12345678.0, 123456789.0, 1e-6];
        let printed = ["0", "100", "-2.07", "0.5", ".05", "0.33333333", "12345678", "1.2345679E+8", "1E-6"];
        assert_eq!(numbers.map(format_number), printed);
    }
}
