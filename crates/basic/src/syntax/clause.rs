//! The parts of statements that a pattern cannot describe.

use super::expression::Type;
use super::parser::{Failed, Parsed, Parser};
use crate::charset::ENTER;
use crate::keyword::*;

/// What follows a line's ENTER in the machine while it is tokenised: the start of `.txt2bas`.
const BEYOND_THE_LINE: [u8; 2] = [ENTER, b'.'];

impl Parser<'_> {
    pub fn number(&mut self) -> Parsed {
        self.argument_of(Type::Number)
    }

    pub fn string(&mut self) -> Parsed {
        self.argument_of(Type::String)
    }

    /// Anything that can be assigned to.
    pub fn target(&mut self) -> Parsed<Type> {
        if self.eat(b'%') { self.integer_variable().map(|()| Type::Number) } else { self.variable() }
    }

    pub fn target_of(&mut self, wanted: Type) -> Parsed {
        let found = self.target()?;
        self.check_type(found, wanted)
    }

    /// The variable of FOR and NEXT.
    pub fn counter(&mut self) -> Parsed {
        self.eat(b'%');
        self.letter()?;
        if self.rest_of_name() { self.wants("a loop's variable to be one letter") } else { Ok(()) }
    }

    /// A variable without subscripts.
    pub fn parameter(&mut self) -> Parsed {
        if self.eat(b'%') {
            return self.letter();
        }
        if self.short_name()? == Type::Number {
            self.rest_of_name();
        }
        Ok(())
    }

    pub fn procedure_name(&mut self) -> Parsed {
        self.letter()?;
        self.rest_of_name();
        Ok(())
    }

    pub fn assignment(&mut self) -> Parsed {
        let sets_flags = self.attempt(|parser| {
            parser.expect(b'%')?;
            parser.eat_if(|byte| matches!(byte, CODE | FORMAT)).map(drop).ok_or(Failed)
        });
        let wanted = if sets_flags { Type::Number } else { self.target()? };
        self.expect(b'=')?;
        if wanted == Type::String && matches!(self.peek(), BANK | PEEK_STRING) {
            return self.string_from_memory();
        }
        self.argument_of(wanted)
    }

    fn string_from_memory(&mut self) -> Parsed {
        if self.eat(BANK) {
            self.number()?;
        }
        self.expect(PEEK_STRING)?;
        self.expect(b'(')?;
        self.number()?;
        self.expect(b',')?;
        if !(self.eat(b'~') && self.peek() == b')') {
            self.number()?;
        }
        self.expect(b')')
    }

    pub fn function_definition(&mut self) -> Parsed {
        let result = self.short_name()?;
        self.expect(b'(')?;
        if self.peek() != b')' {
            self.list(Self::function_parameter)?;
        }
        self.expect(b')')?;
        self.expect(b'=')?;
        self.expression_of(result)
    }

    /// Each parameter has a slot for its value. The machine makes the room by moving the line up and does
    /// not clear it, so the slot holds what was there.
    fn function_parameter(&mut self) -> Parsed {
        let mut last = self.peek();
        self.letter()?;
        if self.attempt(|parser| parser.expect(b'$')) {
            last = b'$';
        }
        let mut following = self.rest().iter().chain(&BEYOND_THE_LINE).skip(1).copied();
        let mut slot = [last; 5];
        slot[..4].fill_with(|| following.next().unwrap_or(0));
        self.hide(slot);
        Ok(())
    }

    pub fn print_items(&mut self) -> Parsed {
        self.items(Self::print_item)
    }

    pub fn input_items(&mut self) -> Parsed {
        if self.at_statement_end() {
            return self.wants("something to input");
        }
        self.items(Self::input_item)
    }

    fn items(&mut self, item: fn(&mut Self) -> Parsed) -> Parsed {
        let is_separator = |byte| matches!(byte, b';' | b',' | b'\'');
        loop {
            while self.eat_if(is_separator).is_some() {}
            if self.at_statement_end() || self.peek() == b')' {
                return Ok(());
            }
            item(self)?;
            if !is_separator(self.peek()) {
                return Ok(());
            }
        }
    }

    fn print_item(&mut self) -> Parsed {
        if self.eat_if(|byte| matches!(byte, b'#' | TAB | INK..=OVER)).is_some() {
            return self.number();
        }
        // With a bracket, POINT is the function.
        let point = |parser: &mut Self| match parser.eat(POINT) && parser.peek() != b'(' {
            true => Ok(()),
            false => Err(Failed),
        };
        if self.eat(AT) || self.attempt(point) {
            self.number()?;
            self.expect(b',')?;
            return self.number();
        }
        self.argument().map(drop)
    }

    fn input_item(&mut self) -> Parsed {
        match self.peek() {
            b'(' => {
                self.at += 1;
                self.print_items()?;
                self.expect(b')')
            }
            LINE => {
                self.at += 1;
                self.target_of(Type::String)
            }
            byte if byte == b'%' || byte.is_ascii_alphabetic() => self.target().map(drop),
            _ => self.print_item(),
        }
    }

    /// What follows the sprite's number in SPRITE CONTINUE: movement in x and y, patterns, flags, rate and
    /// delay. Any but the last one given may be empty.
    pub fn sprite_motion(&mut self) -> Parsed {
        let fields: [fn(&mut Self) -> Parsed; 6] =
            [Self::axis, Self::axis, Self::range, Self::number, Self::number, Self::number];
        for (index, field) in fields.into_iter().enumerate() {
            if !self.eat(b',') {
                break;
            }
            if self.peek() != b',' || index == fields.len() - 1 {
                field(self)?;
            }
        }
        Ok(())
    }

    fn axis(&mut self) -> Parsed {
        if !matches!(self.peek(), STEP | STOP) {
            self.range()?;
        }
        while let Some(word) = self.eat_if(|byte| matches!(byte, STEP | RUN | STOP)) {
            if word == STEP {
                self.number()?;
            }
        }
        Ok(())
    }

    fn range(&mut self) -> Parsed {
        self.number()?;
        if self.eat(TO) { self.number() } else { Ok(()) }
    }
}
