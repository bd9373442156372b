//! Floating-point and string expressions, and variables.

use super::parser::{Parsed, Parser};
use crate::keyword::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Number,
    String,
}

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    Lowest,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    Function,
}

fn binary_priority(operator: u8) -> Option<Priority> {
    Some(match operator {
        OR => Priority::Or,
        AND => Priority::And,
        b'=' | b'<' | b'>' | AT_MOST | AT_LEAST | UNEQUAL => Priority::Comparison,
        b'+' | b'-' => Priority::Sum,
        b'*' | b'/' => Priority::Product,
        b'^' => Priority::Power,
        _ => return None,
    })
}

/// The priority, operand and result of an operator that stands before its operand. USR takes either type.
fn prefix_signature(operator: u8) -> Option<(Priority, Option<Type>, Type)> {
    Some(match operator {
        b'-' => (Priority::Negation, Some(Type::Number), Type::Number),
        NOT => (Priority::Not, Some(Type::Number), Type::Number),
        VAL_STRING => (Priority::Function, Some(Type::String), Type::String),
        CODE..=LEN => (Priority::Function, Some(Type::String), Type::Number),
        SIN..=IN => (Priority::Function, Some(Type::Number), Type::Number),
        USR => (Priority::Function, None, Type::Number),
        STR_STRING | CHR_STRING => (Priority::Function, Some(Type::Number), Type::String),
        _ => return None,
    })
}

impl Parser<'_> {
    /// An expression that a statement takes. Only such a one, whole, may be an integer expression.
    pub fn argument(&mut self) -> Parsed<Type> {
        if self.eat(b'%') { self.integer_expression().map(|()| Type::Number) } else { self.expression() }
    }

    pub fn argument_of(&mut self, wanted: Type) -> Parsed {
        let found = self.argument()?;
        self.check_type(found, wanted)
    }

    pub fn expression_of(&mut self, wanted: Type) -> Parsed {
        self.operand_of(Priority::Lowest, wanted)
    }

    fn expression(&mut self) -> Parsed<Type> {
        self.operand(Priority::Lowest)
    }

    pub fn check_type(&mut self, found: Type, wanted: Type) -> Parsed {
        match wanted {
            _ if found == wanted => Ok(()),
            Type::Number => self.wants("a number before this, not a string"),
            Type::String => self.wants("a string before this, not a number"),
        }
    }

    fn operand_of(&mut self, floor: Priority, wanted: Type) -> Parsed {
        let found = self.operand(floor)?;
        self.check_type(found, wanted)
    }

    /// As much of an expression as binds more tightly than `floor`.
    fn operand(&mut self, floor: Priority) -> Parsed<Type> {
        let mut left = self.nested(Self::term)?;
        loop {
            let operator = self.peek();
            let Some(priority) = binary_priority(operator).filter(|&priority| priority > floor) else {
                return Ok(left);
            };
            let takes_strings = priority == Priority::Comparison || matches!(operator, b'+' | AND);
            if !takes_strings {
                self.check_type(left, Type::Number)?;
            }
            self.at += 1;
            self.operand_of(priority, if operator == AND { Type::Number } else { left })?;
            if priority == Priority::Comparison {
                left = Type::Number;
            }
        }
    }

    fn term(&mut self) -> Parsed<Type> {
        while self.eat(b'+') {}
        if let Some((priority, wanted, result)) = prefix_signature(self.peek()) {
            self.at += 1;
            let found = self.operand(priority)?;
            return self.check_type(found, wanted.unwrap_or(found)).map(|()| result);
        }
        let found = self.primary()?;
        if found == Type::String {
            self.slices()?;
        }
        Ok(found)
    }

    fn primary(&mut self) -> Parsed<Type> {
        match self.peek() {
            b'"' => return self.string_literal().map(|()| Type::String),
            b'.' | b'0'..=b'9' => return self.decimal_literal().map(|()| Type::Number),
            b'%' => return self.wants("a floating-point value: % may only start a whole expression"),
            byte if byte.is_ascii_alphabetic() => return self.variable(),
            _ => {}
        }
        match self.eat_if(|byte| matches!(byte, b'(' | RND..=ATTR | BIN)) {
            Some(b'(') => {
                let inner = self.expression()?;
                self.expect(b')').map(|()| inner)
            }
            Some(BIN) => self.binary_literal().map(|()| Type::Number),
            Some(INKEY_STRING) if self.eat(b'#') => {
                self.operand_of(Priority::Function, Type::Number).map(|()| Type::String)
            }
            Some(INKEY_STRING) => Ok(Type::String),
            Some(FN) => self.function_call(),
            Some(POINT | ATTR) => self.coordinates().map(|()| Type::Number),
            Some(SCREEN_STRING) => self.coordinates().map(|()| Type::String),
            Some(_) => Ok(Type::Number),
            None => self.wants("an expression"),
        }
    }

    fn coordinates(&mut self) -> Parsed {
        self.expect(b'(')?;
        self.expression_of(Type::Number)?;
        self.expect(b',')?;
        self.expression_of(Type::Number)?;
        self.expect(b')')
    }

    fn function_call(&mut self) -> Parsed<Type> {
        let result = self.short_name()?;
        self.expect(b'(')?;
        if self.peek() != b')' {
            self.list(|parser| parser.expression().map(drop))?;
        }
        self.expect(b')').map(|()| result)
    }

    pub fn letter(&mut self) -> Parsed {
        self.eat_if(|byte| byte.is_ascii_alphabetic()).map_or_else(|| self.wants("a name"), |_| Ok(()))
    }

    /// A name of one letter, as strings, arrays and functions have.
    pub fn short_name(&mut self) -> Parsed<Type> {
        self.letter()?;
        Ok(if self.eat(b'$') { Type::String } else { Type::Number })
    }

    /// The rest of a name after its first letter, spaces included. Says whether there was any.
    pub fn rest_of_name(&mut self) -> bool {
        std::iter::from_fn(|| self.eat_if(|byte| byte.is_ascii_alphanumeric())).count() > 0
    }

    /// A variable, an element of an array or a slice of a string.
    pub fn variable(&mut self) -> Parsed<Type> {
        let found = self.short_name()?;
        match found {
            Type::String if self.eat(b'(') => {
                while !matches!(self.peek(), TO | b')') {
                    self.expression_of(Type::Number)?;
                    if !self.eat(b',') {
                        break;
                    }
                }
                self.end_of_slice()?;
                self.slices()?;
            }
            Type::Number if self.rest_of_name() && self.peek() == b'(' => {
                return self.wants("no bracket here, as an array's name is one letter");
            }
            Type::Number if self.peek() == b'(' => self.subscripts()?,
            _ => {}
        }
        Ok(found)
    }

    pub fn subscripts(&mut self) -> Parsed {
        self.expect(b'(')?;
        self.list(|parser| parser.expression_of(Type::Number))?;
        self.expect(b')')
    }

    fn slices(&mut self) -> Parsed {
        while self.eat(b'(') {
            if !matches!(self.peek(), TO | b')') {
                self.expression_of(Type::Number)?;
            }
            self.end_of_slice()?;
        }
        Ok(())
    }

    fn end_of_slice(&mut self) -> Parsed {
        if self.eat(TO) && self.peek() != b')' {
            self.expression_of(Type::Number)?;
        }
        self.expect(b')')
    }
}
