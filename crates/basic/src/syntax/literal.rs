//! Strings and floating-point numbers.

use super::parser::{Parsed, Parser};
use crate::lexer::string_len;
use crate::number::{Number, TooBig};

impl Parser<'_> {
    pub fn string_literal(&mut self) -> Parsed {
        while self.peek_adjacent() == b'"' {
            let Some(len) = string_len(self.rest()) else {
                self.at += self.rest().len();
                return self.wants("a closing quote");
            };
            self.at += len;
        }
        Ok(())
    }

    /// The digits after BIN.
    pub fn binary_literal(&mut self) -> Parsed {
        let mut value = 0u16;
        while let Some(digit) = self.eat_if(|byte| matches!(byte, b'0' | b'1')) {
            let Some(doubled) = value.checked_mul(2) else { return self.wants("at most 16 binary digits") };
            value = doubled + u16::from(digit - b'0');
        }
        self.hide(Number::Integer(value).to_bytes());
        Ok(())
    }

    /// A space ends the whole part of a number or its exponent, but may stand anywhere else in it.
    pub fn decimal_literal(&mut self) -> Parsed {
        let has_whole_part = self.peek().is_ascii_digit();
        let mut value = self.whole_number()?;
        if self.peek_adjacent() == b'.' {
            self.at += 1;
            if !has_whole_part {
                self.expect_digit()?;
            }
            value = self.fraction(value)?;
        }
        if matches!(self.peek_adjacent(), b'e' | b'E') {
            self.at += 1;
            value = self.exponent(value)?;
        }
        self.peek();
        self.hide(value.to_bytes());
        Ok(())
    }

    fn whole_number(&mut self) -> Parsed<Number> {
        let mut value = Number::ZERO;
        while let digit @ b'0'..=b'9' = self.peek_adjacent() {
            value = self.in_range(value.times(Number::TEN).and_then(|tens| tens.plus(digit_value(digit))))?;
            self.at += 1;
        }
        Ok(value)
    }

    fn fraction(&mut self, mut value: Number) -> Parsed<Number> {
        let mut place = Number::ONE;
        while let Some(digit) = self.eat_if(|byte| byte.is_ascii_digit()) {
            let Ok(next_place) = place.times(Number::TEN) else {
                return self.wants("at most 38 decimal places");
            };
            place = next_place;
            value = self.in_range(digit_value(digit).over(place).and_then(|part| value.plus(part)))?;
        }
        Ok(value)
    }

    fn exponent(&mut self, value: Number) -> Parsed<Number> {
        let sign = self.eat_if(|byte| matches!(byte, b'+' | b'-'));
        self.expect_digit()?;
        let step = if sign == Some(b'-') { Number::over } else { Number::times };
        match self.whole_number()? {
            Number::Integer(power @ ..64) => self.in_range(value.scaled(power as u8, step)),
            _ => self.wants("an exponent below 64"),
        }
    }

    fn expect_digit(&mut self) -> Parsed {
        if self.peek().is_ascii_digit() { Ok(()) } else { self.wants("a digit") }
    }

    fn in_range(&mut self, result: Result<Number, TooBig>) -> Parsed<Number> {
        result.or_else(|TooBig| self.wants("a number below 1.7e38"))
    }
}

fn digit_value(digit: u8) -> Number {
    Number::Integer((digit - b'0').into())
}
