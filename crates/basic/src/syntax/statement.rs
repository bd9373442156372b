//! Matches statements against their forms.

use std::sync::LazyLock;

use super::expression::Type;
use super::forms::FORMS;
use super::parser::{Failed, Parsed, Parser, Wanted};
use crate::keyword::{self, FIRST_TOKEN};
use crate::lexer::dot_command_len;

enum Step {
    OneOf(Vec<u8>),
    Clause(fn(&mut Parser<'_>) -> Parsed),
    Optional(Vec<Step>),
    Repeated(Vec<Step>),
    /// Another statement may follow at once.
    Then,
}

static COMPILED: LazyLock<Vec<Vec<Step>>> =
    LazyLock::new(|| FORMS.iter().map(|form| compile(&mut form.split(' '))).collect());

fn compile<'a>(words: &mut impl Iterator<Item = &'a str>) -> Vec<Step> {
    let mut steps = Vec::new();
    while let Some(word) = words.next().filter(|word| !matches!(*word, "]" | "}")) {
        steps.push(match word {
            "[" => Step::Optional(compile(words)),
            "{" => Step::Repeated(compile(words)),
            "then" => Step::Then,
            _ => clause(word)
                .map_or_else(|| Step::OneOf(word.split('/').filter_map(terminal).collect()), Step::Clause),
        });
    }
    steps
}

fn terminal(word: &str) -> Option<u8> {
    match *word.as_bytes() {
        [symbol] if symbol.is_ascii_punctuation() => Some(symbol),
        ref word => keyword::lookup(word),
    }
}

fn clause(name: &str) -> Option<fn(&mut Parser<'_>) -> Parsed> {
    Some(match name {
        "n" => |parser| parser.number(),
        "s" => |parser| parser.string(),
        "x" => |parser| parser.argument().map(drop),
        "v" => |parser| parser.target_of(Type::Number),
        "array" => |parser| parser.short_name().map(drop),
        "assignment" => |parser| parser.assignment(),
        "comment" => |parser| parser.comment(),
        "counter" => |parser| parser.counter(),
        "function" => |parser| parser.function_definition(),
        "handler" => |parser| parser.refuse_dot_command(),
        "input" => |parser| parser.input_items(),
        "motion" => |parser| parser.sprite_motion(),
        "name" => |parser| parser.procedure_name(),
        "parameter" => |parser| parser.parameter(),
        "print" => |parser| parser.print_items(),
        "subscripts" => |parser| parser.subscripts(),
        "target" => |parser| parser.target().map(drop),
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn statements(&mut self) -> Parsed {
        loop {
            while self.eat(b':') {}
            match self.peek() {
                _ if self.rest().is_empty() => return Ok(()),
                b';' => self.comment()?,
                b'.' => self.dot_command()?,
                token @ FIRST_TOKEN.. => self.keyword_statement(token)?,
                byte if byte == b'%' || byte.is_ascii_alphabetic() => self.assignment_without_let()?,
                _ => return self.wants("a statement"),
            }
        }
    }

    fn keyword_statement(&mut self, token: u8) -> Parsed {
        let starts_here =
            |form: &&Vec<Step>| matches!(form.first(), Some(Step::OneOf(first)) if first.contains(&token));
        for form in COMPILED.iter().filter(starts_here) {
            let is_open = matches!(form.last(), Some(Step::Then));
            if self.attempt(|parser| {
                parser.steps(form).and_then(|()| if is_open { Ok(()) } else { parser.end() })
            }) {
                return Ok(());
            }
        }
        self.wants("a statement")
    }

    fn assignment_without_let(&mut self) -> Parsed {
        // A misspelt keyword reads as a variable, and the missing `=` would be a puzzling complaint.
        if self.attempt(|parser| parser.assignment().and_then(|()| parser.end())) {
            return Ok(());
        }
        let statement = &self.rest()[..dot_command_len(self.rest()).unwrap_or(0)];
        if !statement.contains(&b'=') {
            self.blame("a keyword at the start of this statement, or an assignment");
        }
        Err(Failed)
    }

    fn steps(&mut self, steps: &[Step]) -> Parsed {
        for step in steps {
            match step {
                Step::OneOf(choices) => self.one_of(choices)?,
                Step::Clause(clause) => clause(self)?,
                Step::Optional(steps) => _ = self.attempt(|parser| parser.steps(steps)),
                Step::Repeated(steps) => while self.attempt(|parser| parser.steps(steps)) {},
                Step::Then => {}
            }
        }
        Ok(())
    }

    fn one_of(&mut self, choices: &[u8]) -> Parsed {
        if self.eat_if(|byte| choices.contains(&byte)).is_some() {
            return Ok(());
        }
        choices.iter().for_each(|&choice| self.note(Wanted::Byte(choice)));
        Err(Failed)
    }

    fn end(&mut self) -> Parsed {
        if self.at_statement_end() { Ok(()) } else { self.wants("the end of the statement") }
    }

    fn comment(&mut self) -> Parsed {
        self.at += self.rest().len();
        Ok(())
    }

    fn dot_command(&mut self) -> Parsed {
        let len = dot_command_len(self.rest());
        self.at += len.unwrap_or(self.rest().len());
        len.map_or_else(|| self.wants("a closing quote"), |_| Ok(()))
    }

    fn refuse_dot_command(&mut self) -> Parsed {
        if self.peek() == b'.' { self.wants("a colon before the dot command") } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_word_of_every_form_means_something() {
        for word in FORMS.iter().flat_map(|form| form.split(' ')) {
            let is_known = word == "then" || clause(word).is_some();
            assert!(is_known || word.split('/').all(|choice| terminal(choice).is_some()), "{word}");
        }
    }
}
