//! What can be typed at the shell: commands, and the NextBASIC statements that exercise drivers.

use nextfs_runtime::zx;

use crate::machine::is_msx_program;

const ENTER: u8 = 0x0D;
const SCREEN_STREAM: u8 = 2;

#[derive(Debug, PartialEq, Eq)]
pub enum Statement<'a> {
    /// A dot command's name, and the whole statement.
    Command {
        name: &'a str,
        line: &'a str,
    },
    /// A `.com` program's name, and what follows it.
    MsxProgram {
        name: &'a str,
        tail: &'a str,
    },
    Driver {
        id: u8,
        call: u8,
        de: u16,
        hl: u16,
    },
    Pause(u16),
    Open(u8, Vec<u8>),
    Print(u8, Vec<u8>),
    Input(u8),
    Close(u8),
    SetRegister(u8, u8),
    PrintRegister(u8),
    Help,
    Exit,
}

type Parsed<T> = Result<T, String>;

/// Reads a whole line, so that a mistake anywhere in it is found before anything is done.
pub fn parse_line(line: &str) -> Parsed<Vec<Statement<'_>>> {
    let mut scanner = Scanner { rest: line };
    let mut statements = Vec::new();
    loop {
        while scanner.eat(":") {}
        if scanner.rest.is_empty() || scanner.eat("#") || scanner.eat(";") || scanner.eat("REM") {
            return Ok(statements);
        }
        statements.push(scanner.statement()?);
        if !scanner.at_end() {
            return scanner.expected("the end of the statement");
        }
    }
}

struct Scanner<'a> {
    rest: &'a str,
}

impl<'a> Scanner<'a> {
    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let name = self.rest.split([' ', '\t', '"']).next().unwrap_or_default();
        if is_msx_program(name) {
            let tail = std::mem::take(&mut self.rest)[name.len()..].trim();
            return Ok(Statement::MsxProgram { name, tail });
        }
        let keywords = ["DRIVER", "PAUSE", "OPEN", "PRINT", "INPUT", "CLOSE", "REG", "HELP", "EXIT", "QUIT"];
        Ok(match keywords.into_iter().find(|keyword| self.eat(keyword)) {
            Some("DRIVER") => {
                let (id, call) = (self.byte()?, self.after(",", Self::byte)?);
                let mut optional = || if self.eat(",") { self.number() } else { Ok(0) };
                Statement::Driver { id, call, de: optional()?, hl: optional()? }
            }
            Some("PAUSE") => Statement::Pause(self.number()?),
            Some("OPEN") => Statement::Open(self.stream()?, self.after(",", Self::string)?),
            Some("PRINT") => self.print()?,
            Some("INPUT") => Statement::Input(self.stream()?),
            Some("CLOSE") => Statement::Close(self.stream()?),
            Some("REG") => Statement::SetRegister(self.byte()?, self.after(",", Self::byte)?),
            Some("HELP") => Statement::Help,
            Some(_) => Statement::Exit,
            None => self.command()?,
        })
    }

    fn command(&mut self) -> Parsed<Statement<'a>> {
        let mut in_quotes = false;
        let end = self.rest.find(|c| {
            in_quotes ^= c == '"';
            c == ':' && !in_quotes
        });
        let (line, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        // The machine would take `.rm c:/x` for `.rm c` and then `/x`.
        if let ([.., b' ', letter], [b':', after @ ..]) = (line.as_bytes(), rest.as_bytes())
            && matches!(letter.to_ascii_uppercase(), b'A'..=b'P')
            && !matches!(after, [b'.', b'A'..=b'z', ..] | [b' ', _, ..])
        {
            return Err("a colon ends a command, so put a path with a drive letter in quotes".into());
        }
        self.rest = rest;
        Ok(Statement::Command { name: line.split([' ', '\t', '"']).next().unwrap_or_default(), line })
    }

    fn print(&mut self) -> Parsed<Statement<'a>> {
        let before = self.rest;
        self.eat("%");
        if self.eat("REG") {
            return self.byte().map(Statement::PrintRegister);
        }
        self.rest = before;
        let names_stream = self.rest.trim_start().starts_with('#');
        let stream = if names_stream { self.stream()? } else { SCREEN_STREAM };
        let mut text = Vec::new();
        let mut after_separator = !names_stream;
        let mut ends_line = true;
        while !self.at_end() {
            if self.eat(";") {
                (after_separator, ends_line) = (true, false);
            } else if after_separator {
                text.extend(self.string()?);
                (after_separator, ends_line) = (false, true);
            } else {
                return self.expected("';'");
            }
        }
        text.extend(ends_line.then_some(ENTER));
        Ok(Statement::Print(stream, text))
    }

    fn stream(&mut self) -> Parsed<u8> {
        self.after("#", Self::byte)
    }

    /// Quoted text and `CHR$ n`, joined by `+`, as Spectrum codes.
    fn string(&mut self) -> Parsed<Vec<u8>> {
        let mut codes = Vec::new();
        loop {
            if self.eat("CHR$") {
                codes.push(self.byte()?);
            } else {
                codes.extend(self.after("\"", Self::rest_of_literal)?);
            }
            if !self.eat("+") {
                return Ok(codes);
            }
        }
    }

    fn rest_of_literal(&mut self) -> Parsed<Vec<u8>> {
        let mut text = String::new();
        loop {
            let (part, rest) = self.rest.split_once('"').ok_or("a quote is not closed")?;
            text += part;
            self.rest = rest.strip_prefix('"').unwrap_or(rest);
            if !rest.starts_with('"') {
                break;
            }
            text.push('"');
        }
        text.chars().map(|c| zx::from_char(c).ok_or(format!("the Spectrum has no character '{c}'"))).collect()
    }

    fn byte(&mut self) -> Parsed<u8> {
        let number = self.number()?;
        number.try_into().map_err(|_| format!("expected a number up to 255, not {number}"))
    }

    fn number(&mut self) -> Parsed<u16> {
        if self.eat("CODE") {
            return Ok(self.string()?.first().copied().unwrap_or(0).into());
        }
        self.eat("%");
        let prefixes = [("$", 16), ("0x", 16), ("@", 2), ("BIN", 2)];
        let radix = prefixes.into_iter().find(|(prefix, _)| self.eat(prefix)).map_or(10, |(_, radix)| radix);
        self.rest = self.rest.trim_start();
        let (digits, rest) =
            self.rest.split_at(self.rest.find(|c: char| !c.is_digit(radix)).unwrap_or(self.rest.len()));
        let number =
            u16::from_str_radix(digits, radix).or_else(|_| self.expected("a number from 0 to 65535"))?;
        self.rest = rest;
        Ok(number)
    }

    fn after<T>(&mut self, symbol: &str, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.eat(symbol) { parse(self) } else { self.expected(&format!("'{symbol}'")) }
    }

    /// Takes a symbol, or a keyword in either case that is not the start of a longer name.
    fn eat(&mut self, word: &str) -> bool {
        self.rest = self.rest.trim_start();
        let Some((start, rest)) = self.rest.split_at_checked(word.len()) else { return false };
        let is_keyword = word.bytes().all(|byte| byte.is_ascii_alphabetic());
        let goes_on = is_keyword && rest.starts_with(|c: char| c.is_alphabetic() || "._-/".contains(c));
        let fits = start.eq_ignore_ascii_case(word) && !goes_on;
        if fits {
            self.rest = rest;
        }
        fits
    }

    fn at_end(&mut self) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.is_empty() || self.rest.starts_with(':')
    }

    fn expected<T>(&self, thing: &str) -> Parsed<T> {
        match self.rest.trim() {
            "" => Err(format!("expected {thing} at the end")),
            rest => Err(format!("expected {thing} before {rest}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Statement::*;
    use super::*;

    fn one(line: &str) -> Statement<'_> {
        let mut statements = parse_line(line).unwrap();
        assert_eq!(statements.len(), 1, "{line}");
        statements.remove(0)
    }

    #[test]
    fn numbers_come_in_every_base() {
        assert_eq!(
            one("driver CODE \"Q\", %$fF,BIN 101,0x10"),
            Driver { id: b'Q', call: 255, de: 5, hl: 16 }
        );
        assert_eq!(one("DRIVER 1,2"), Driver { id: 1, call: 2, de: 0, hl: 0 });
        assert_eq!(one("PRINT %REG 127"), PrintRegister(127));
    }

    #[test]
    fn print_ends_its_line_unless_a_semicolon_is_last() {
        assert_eq!(one(r#"PRINT #4;"a:""£";CHR$ 1+"b""#), Print(4, b"a:\"\x60\x01b\r".to_vec()));
        assert_eq!(one(r#"print#4;"a";"#), Print(4, b"a".to_vec()));
        assert_eq!(one("PRINT #4"), Print(4, b"\r".to_vec()));
        assert_eq!(one(r#"PRINT "a""#), Print(2, b"a\r".to_vec()));
    }

    #[test]
    fn colons_part_statements_except_in_quotes_comments_and_msx_commands() {
        assert_eq!(
            parse_line(r#".ls "c:/" : PAUSE 1: REM a: b"#).unwrap(),
            [Command { name: ".ls", line: r#".ls "c:/" "# }, Pause(1)]
        );
        assert_eq!(one("XDIR.COM b: /h"), MsxProgram { name: "XDIR.COM", tail: "b: /h" });
        assert_eq!(one("printer on"), Command { name: "printer", line: "printer on" });
        assert_eq!(parse_line(".mkdir a:.cd a: PAUSE 1").unwrap().len(), 3);
        assert_eq!(parse_line("  # note").unwrap(), []);
    }

    #[test]
    fn mistakes_are_named() {
        let complaint = |line| parse_line(line).unwrap_err();
        assert_eq!(complaint("DRIVER 1"), "expected ',' at the end");
        assert_eq!(complaint("DRIVER 256,1"), "expected a number up to 255, not 256");
        assert_eq!(complaint("PAUSE 65536"), "expected a number from 0 to 65535 before 65536");
        assert_eq!(complaint("CLOSE #4 x"), "expected the end of the statement before x");
        assert_eq!(complaint("OPEN #4,\"é\""), "the Spectrum has no character 'é'");
        assert!(complaint(".rm c:/x").contains("in quotes") && complaint(".ls m:").contains("in quotes"));
    }
}
