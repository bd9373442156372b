//! Turns a list of calls into a Z80 program, and checks what each call returned.
//!
//! A line that starts with the name of a call or a ROM routine loads the registers, makes the call and logs the
//! result. After `->` comes what to expect: `error N`, registers, the flags `z`, `nz`, `c` and `nc`, and the
//! first bytes of `buffer`. A call that is given no `error` must succeed. Any other line is assembly.
//!
//! ```text
//! F_OPEN hl="hello.txt" b=1 -> a=2
//! F_READ a=2 hl=buffer bc=99 -> bc=5 buffer="hello"
//! ```

use std::fmt::Write;
use std::sync::LazyLock;

const BUFFER: u16 = 0x9000;
/// Far enough from the buffer, and below the bank that +3DOS pages.
const LOG: u16 = 0xA000;
const REGISTERS: [&str; 5] = ["af", "bc", "de", "hl", "ix"];
const LOGGED_BUFFER: usize = 70;
const RECORD_LEN: usize = 2 * REGISTERS.len() + LOGGED_BUFFER;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Hook,
    Plus3,
    Rom,
}

pub struct Call {
    pub name: &'static str,
    pub status: &'static str,
    id: &'static str,
    kind: Kind,
}

/// The calls as the manual lists them.
pub static CALLS: LazyLock<Vec<Call>> = LazyLock::new(|| {
    let row = |line: &'static str| {
        let [id, name, status] =
            line.strip_prefix("| $")?.split('|').map(str::trim).take(3).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let kind = match (id.len(), status) {
            (2, _) => Kind::Hook,
            (_, "always" | "without a ROM") => Kind::Rom,
            _ => Kind::Plus3,
        };
        Some(Call { name, status, id, kind })
    };
    include_str!("../../../../docs/nextos-calls.md").lines().filter_map(row).collect()
});

impl Call {
    /// The instructions with which a dot command makes the call. One to +3DOS takes the alternate registers.
    pub fn code(&self) -> Vec<u8> {
        let [low, high] = u16::from_str_radix(self.id, 16).unwrap().to_le_bytes();
        match self.kind {
            Kind::Hook => vec![0xCF, low],
            Kind::Rom => vec![0xDF, low, high],
            Kind::Plus3 => vec![0x11, low, high, 0x0E, 7, 0xCF, 0x94],
        }
    }
}

struct Step {
    line: String,
    kind: Kind,
    expected: Vec<String>,
}

pub struct Script {
    pub source: String,
    steps: Vec<Step>,
}

/// Splits at spaces outside double quotes.
fn words(line: &str) -> Vec<String> {
    let mut quoted = false;
    let is_gap = |c: char| {
        quoted ^= c == '"';
        c == ' ' && !quoted
    };
    line.split(is_gap).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The bytes of a quoted string, in which `<1a 00>` stands for bytes in hexadecimal.
fn bytes(quoted: &str) -> Vec<u8> {
    let hex = |digits: &str| digits.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
    let parts = quoted.trim_matches('"').split(['<', '>']).enumerate();
    parts
        .flat_map(|(index, part)| if index % 2 == 0 { part.as_bytes().to_vec() } else { hex(part) })
        .collect()
}

fn list(bytes: &[u8]) -> String {
    bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(",")
}

fn number(text: &str) -> u16 {
    match text.as_bytes() {
        [b'\'', letter, b'\''] => (*letter).into(),
        [b'$', ..] => u16::from_str_radix(&text[1..], 16).unwrap(),
        _ => text
            .strip_prefix("buffer+")
            .map_or_else(|| text.parse().unwrap(), |offset| BUFFER + number(offset)),
    }
}

impl Script {
    pub fn new(text: &str) -> Self {
        let (mut code, mut data, mut steps) = (String::new(), String::new(), Vec::new());
        for line in text.lines().map(str::trim) {
            let words = words(line);
            let Some(call) = CALLS.iter().find(|call| words.first().is_some_and(|first| first == call.name))
            else {
                writeln!(code, " {line}").unwrap();
                continue;
            };
            let mut halves = words[1..].split(|word| word == "->");
            code += if call.kind == Kind::Hook { " ld a,'*'\n" } else { " xor a\n" };
            for (index, input) in halves.next().unwrap().iter().enumerate() {
                let (register, value) = input.split_once('=').unwrap();
                let label = format!("text_{}_{index}", steps.len());
                if value.starts_with('"') {
                    let end = if call.kind == Kind::Plus3 { 0xFF } else { 0 };
                    writeln!(data, "{label}: db {}", list(&[bytes(value), vec![end]].concat())).unwrap();
                }
                let operand =
                    if value.starts_with('"') { format!("{label}-texts+$8000") } else { value.to_owned() };
                writeln!(code, " ld {register},{operand}").unwrap();
            }
            let (before, after) =
                if call.kind == Kind::Plus3 { ("push ix\n exx\n pop hl", "call take_ix") } else { ("", "") };
            writeln!(code, " {before}\n db {}\n {after}", list(&call.code())).unwrap();
            code += " call log\n";
            steps.push(Step {
                line: line.to_owned(),
                kind: call.kind,
                expected: halves.next().unwrap_or_default().to_vec(),
            });
        }
        let sizes = format!("buffer equ {BUFFER}\nfirst_record equ {LOG}\nlogged equ {LOGGED_BUFFER}\n");
        let source = include_str!("script.asm")
            .replace("; sizes", &sizes)
            .replace("; calls", &code)
            .replace("; texts", &data);
        Self { source, steps }
    }

    /// Checks the log at the end of the program's output, and returns what came before it.
    pub fn check(&self, output: &[u8]) -> Vec<u8> {
        let (printed, log) = output.split_at(output.len() - self.steps.len() * RECORD_LEN);
        self.steps.iter().zip(log.chunks(RECORD_LEN)).for_each(|(step, record)| step.check(record));
        printed.to_vec()
    }
}

impl Step {
    fn check(&self, record: &[u8]) {
        let line = &self.line;
        let register = |name: &str| {
            let index = REGISTERS.iter().position(|pair| pair.contains(name)).unwrap();
            let [low, high] = [record[2 * index], record[2 * index + 1]];
            match REGISTERS[index] {
                pair if pair == name => u16::from_le_bytes([low, high]),
                pair => if pair.starts_with(name) { high } else { low }.into(),
            }
        };
        let (carry, zero) = (register("f") & 1 != 0, register("f") & 0x40 != 0);
        let (error, rest) = match &self.expected[..] {
            [word, code, rest @ ..] if word == "error" => (Some(number(code)), rest),
            all => (None, all),
        };
        let failed = self.kind != Kind::Rom && carry == (self.kind == Kind::Hook);
        assert_eq!(failed.then(|| register("a")), error, "the error of: {line}");
        for expectation in rest {
            match expectation.split_once('=') {
                Some(("buffer", text)) => {
                    let (wanted, found) = (bytes(text), &record[2 * REGISTERS.len()..]);
                    assert_eq!(
                        found[..wanted.len()].escape_ascii().to_string(),
                        wanted.escape_ascii().to_string(),
                        "{line}"
                    );
                }
                Some((name, value)) => assert_eq!(register(name), number(value), "{name} after: {line}"),
                None => {
                    let flag = if expectation.ends_with('z') { zero } else { carry };
                    assert_eq!(flag, !expectation.starts_with('n'), "{expectation} after: {line}");
                }
            }
        }
    }
}
