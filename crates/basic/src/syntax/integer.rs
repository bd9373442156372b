//! Integer expressions, which follow a `%`. They have one type and no hidden numbers, so priorities do not
//! matter here.

use super::expression::Type;
use super::parser::{Parsed, Parser};
use crate::keyword::*;

fn is_binary_operator(byte: u8) -> bool {
    b"+-*/&|^<>=".contains(&byte) || matches!(byte, MOD | SHIFT_LEFT | SHIFT_RIGHT | OR..=UNEQUAL)
}

fn is_prefix_operator(byte: u8) -> bool {
    matches!(byte, b'-' | b'!' | NOT | ABS | RND | IN | REG | PEEK | DPEEK | USR)
}

impl Parser<'_> {
    pub fn integer_expression(&mut self) -> Parsed {
        self.integer_term()?;
        while self.eat_if(is_binary_operator).is_some() {
            self.integer_term()?;
        }
        Ok(())
    }

    /// A letter, with a subscript in round brackets or up to two in square ones.
    pub fn integer_variable(&mut self) -> Parsed {
        self.letter()?;
        if self.eat(b'(') {
            return self.integer_then(b')');
        }
        for _ in 0..2 {
            if self.eat(b'[') {
                self.integer_then(b']')?;
            }
        }
        Ok(())
    }

    fn integer_then(&mut self, closer: u8) -> Parsed {
        self.integer_expression()?;
        self.expect(closer)
    }

    fn integer_term(&mut self) -> Parsed {
        while self.eat_if(is_prefix_operator).is_some() {}
        self.nested(Self::integer_primary)
    }

    fn integer_primary(&mut self) -> Parsed {
        if self.peek().is_ascii_alphabetic() {
            return self.integer_variable();
        }
        let starts_value = |byte| {
            matches!(byte, b'0'..=b'9' | b'$' | b'@' | b'(' | BIN | CODE | FORMAT | SGN | INT | BANK | SPRITE)
        };
        match self.eat_if(starts_value) {
            Some(b'0'..=b'9') => self.digits(10),
            Some(b'$') => self.digits(16),
            Some(b'@' | BIN) => self.digits(2),
            Some(b'(') => self.integer_then(b')'),
            Some(SGN) => self.expect(b'{').and_then(|()| self.integer_then(b'}')),
            Some(INT) => {
                self.expect(b'{')?;
                self.expression_of(Type::Number)?;
                self.expect(b'}')
            }
            Some(BANK) => self.bank_function(),
            Some(SPRITE) => self.sprite_function(),
            Some(_) => Ok(()),
            None => self.wants("an integer value"),
        }
    }

    fn digits(&mut self, radix: u32) -> Parsed {
        while self.eat_if(|byte| char::from(byte).is_digit(radix)).is_some() {}
        Ok(())
    }

    fn bank_function(&mut self) -> Parsed {
        self.integer_expression()?;
        match self.eat_if(|byte| matches!(byte, PEEK | DPEEK | USR)) {
            Some(_) => self.integer_term(),
            None => self.wants("PEEK, DPEEK or USR"),
        }
    }

    fn sprite_function(&mut self) -> Parsed {
        let Some(kind) = self.eat_if(|byte| matches!(byte, AT | OVER)) else {
            self.eat(CONTINUE);
            return self.integer_term();
        };
        self.expect(b'(')?;
        self.integer_then(b',')?;
        self.integer_expression()?;
        if kind == OVER {
            for separator in [TO, b',', b','] {
                if self.eat(separator) {
                    self.integer_expression()?;
                }
            }
        }
        self.expect(b')')
    }
}
