//! Assembles scripts into `.COM` files that check their own results, and runs them.
//!
//! A script is Z80 assembly with one more kind of line:
//!
//! ```text
//! _OPEN de="A.TXT" a=0 -> b=5        a function: what to set, and what to expect
//! do $FFCA de=$0401 -> a=3           the same for a call to any address
//! [buf]="abc",0 -> [buf+1]="bc"      memory alone
//! ```
//!
//! A function is expected to give A=0 unless the line says otherwise. `cy` and `z` are the flags. A string
//! in a register is its address, and ends in a zero.

use std::fmt::Write;

use crate::support::{Done, EPOCH, Sandbox, sandbox, tools};

const PASSED: &str = "<passed>";

/// The names and numbers in the documented table.
pub fn functions() -> impl Iterator<Item = (&'static str, u8)> {
    include_str!("../../docs/nextor-calls.md").lines().filter_map(|line| {
        let mut cells = line.split('|').skip(1).map(|cell| cell.trim_matches([' ', '`']));
        let number = u8::from_str_radix(cells.next()?.strip_suffix('h')?, 16).ok()?;
        cells.next().filter(|name| name.starts_with('_')).map(|name| (name, number))
    })
}

/// Splits at a character, except between double quotes.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let pieces = text.split(move |c| {
        quoted ^= c == '"';
        c == separator && !quoted
    });
    pieces.filter(|piece| !piece.is_empty())
}

/// The operand of a `db`, in which backslashes stand for themselves.
fn bytes(list: &str) -> String {
    let items = split(list, ',').flat_map(|item| match item.strip_prefix('"') {
        Some(text) => text.trim_end_matches('"').bytes().map(|byte| byte.to_string()).collect(),
        None => vec![item.to_owned()],
    });
    items.collect::<Vec<_>>().join(",")
}

#[derive(Default)]
struct Assembly {
    code: String,
    data: String,
    constants: usize,
}

impl Assembly {
    fn emit(&mut self, instructions: &str) {
        instructions.split(" / ").for_each(|line| writeln!(self.code, " {line}").unwrap());
    }

    /// Gives the label of new data, after which stands that label with `_end`.
    fn constant(&mut self, directive: &str) -> String {
        self.constants += 1;
        let label = format!("constant{}", self.constants);
        writeln!(self.data, "{label}: {directive}\n{label}_end:").unwrap();
        label
    }

    /// Points HL at memory, and DE and BC at what goes there.
    fn aim(&mut self, address: &str, directive: &str) {
        let label = self.constant(directive);
        self.emit(&format!("ld hl,0+{address} / ld de,{label} / ld bc,{label}_end-{label}"));
    }

    fn set(&mut self, settings: &[(&str, &str)]) {
        for (place, value) in settings.iter().filter(|(place, _)| place.starts_with('[')) {
            self.aim(place.trim_matches(['[', ']']), &format!("db {}", bytes(value)));
            self.emit("call poke");
        }
        for (register, value) in settings.iter().filter(|(place, _)| !place.starts_with('[')) {
            let value = match value.starts_with('"') {
                true => self.constant(&format!("db {}", bytes(&format!("{value},0")))),
                false => value.to_string(),
            };
            self.emit(&format!("ld {register},{value}"));
        }
    }

    fn expect(&mut self, line: &str, expectations: &[(&str, &str)]) {
        self.emit("call snap / push ix");
        for (place, value) in expectations {
            match place.strip_prefix('[') {
                Some(address) => self.aim(address.trim_end_matches(']'), &format!("db {}", bytes(value))),
                None if place.len() == 2 && *place != "cy" => {
                    self.aim(&format!("got_{place}"), &format!("dw {value}"))
                }
                None => self.aim(&format!("got_{place}"), &format!("db {value}")),
            }
            let complaint = format!("\"{} : {place} is\",0", line.replace('"', "'"));
            let label = self.constant(&format!("db {}", bytes(&complaint)));
            self.emit(&format!("ld ix,{label} / call check"));
        }
        self.emit("pop ix / call unsnap");
    }

    fn line(&mut self, line: &str) {
        let words: Vec<&str> = split(line, ' ').collect();
        let (before, after) =
            words.split_at(words.iter().position(|&word| word == "->").unwrap_or(words.len()));
        let (settings, mut expectations) = (pairs(before), pairs(after));
        let call = match words[..] {
            [name, ..] if name.starts_with('_') => {
                let (_, number) = functions().find(|(known, _)| *known == name).expect(name);
                if !expectations.iter().any(|(place, _)| *place == "a") {
                    expectations.insert(0, ("a", "0"));
                }
                format!("ld c,{number} / call 5")
            }
            ["do", address, ..] => format!("call {address}"),
            _ if line.starts_with(['[', '-']) => String::new(),
            _ => return self.emit(line),
        };
        self.set(&settings);
        self.emit(&call);
        self.expect(line, &expectations);
    }
}

fn pairs<'a>(words: &[&'a str]) -> Vec<(&'a str, &'a str)> {
    words.iter().filter_map(|word| word.split_once('=')).collect()
}

pub fn assemble(script: &str) -> Vec<u8> {
    let mut assembly = Assembly::default();
    script.lines().for_each(|line| assembly.line(line.trim()));
    let Assembly { code, data, .. } = assembly;
    tools::assemble(&format!("{}\nstart:\n{code} jp finish\n{data}", include_str!("runtime.asm")))
}

/// A drive A: in a folder of its own.
pub struct Msx {
    pub sandbox: Sandbox,
    pub target: &'static str,
    pub options: Vec<&'static str>,
    pub arguments: Vec<&'static str>,
    pub input: &'static [u8],
}

impl Msx {
    /// The target is left for the caller to make.
    pub fn on(target: &'static str) -> Self {
        Self { sandbox: sandbox(), target, options: Vec::new(), arguments: Vec::new(), input: b"" }
    }

    pub fn folder() -> Self {
        let msx = Self::on("a");
        std::fs::create_dir(msx.sandbox.path("a")).unwrap();
        msx
    }

    /// A 720K floppy: 713 clusters of 1K, FATs in sectors 1 and 4, the root in 7 and data from 14.
    pub fn floppy() -> Self {
        let msx = Self::on("a.img");
        msx.sandbox.tool("mkfs.fat", &["-C", "-i", "04030201", "a.img", "720"]);
        msx
    }

    /// An unpartitioned 40M volume with clusters of 1K.
    pub fn fat16() -> Self {
        let msx = Self::on("a.img");
        tools::mkfs_fat(&msx.sandbox.path("a.img"), 40 << 20, 16, 2);
        msx
    }

    pub fn fat32() -> Self {
        let msx = Self::on("a.img");
        tools::mkfs_fat(&msx.sandbox.path("a.img"), 40 << 20, 32, 1);
        msx
    }

    pub fn typing(self, input: &'static [u8]) -> Self {
        Self { input, ..self }
    }

    pub fn with_options(self, options: &[&'static str]) -> Self {
        Self { options: options.to_vec(), ..self }
    }

    /// Puts a file on the drive, making the folders on its way.
    pub fn with(self, path: &str, bytes: impl AsRef<[u8]>) -> Self {
        if self.sandbox.path(self.target).is_dir() {
            self.sandbox.write(&format!("a/{path}"), bytes);
        } else {
            let staged = format!("staged/{path}");
            self.sandbox.write(&staged, bytes);
            let folder = format!("/{}", &path[..path.rfind('/').map_or(0, |at| at + 1)]);
            self.sandbox.ok(&["put", self.target, &staged, &folder]);
        }
        self
    }

    /// Runs a script to whatever end it comes. The program lies outside the drive.
    pub fn run(&self, script: &str) -> Done {
        self.sandbox.write("programs/test.com", assemble(script));
        let head =
            [&["run", "--dot-path", "programs"], &self.options[..], &[self.target, "test.com"]].concat();
        let mut command = self.sandbox.nextfs(&[head, self.arguments.clone()].concat());
        Done::of(command.env("SOURCE_DATE_EPOCH", EPOCH), self.input)
    }

    /// Runs a script that must reach its last line, and gives what it printed.
    #[track_caller]
    pub fn pass(&self, script: &str) -> String {
        let done = self.run(script).expect_code(0);
        let text = done.text();
        let printed = text.trim_end().strip_suffix(PASSED);
        printed.unwrap_or_else(|| panic!("on {}: {text}{}", self.target, done.stderr)).to_owned()
    }

    /// Runs a script that must end early with this exit status, and gives the message.
    #[track_caller]
    pub fn fail(&self, code: i32, script: &str) -> String {
        self.run(script).expect_code(code).stderr
    }

    /// The files of a host folder, or of a FAT image as mtools reads it once fsck.fat has passed it.
    #[track_caller]
    pub fn files(&self) -> crate::support::Tree {
        let path = self.sandbox.path(self.target);
        if path.is_dir() {
            return self.sandbox.tree(self.target);
        }
        tools::assert_fat_is_clean(&path);
        tools::fat_tree(&path)
    }
}

/// Each kind of drive that has folders.
pub fn drives() -> [Msx; 3] {
    [Msx::folder(), Msx::floppy(), Msx::fat32()]
}

#[test]
fn a_wrong_expectation_is_reported() {
    let done = Msx::folder().run("_CPMVER -> a=$22 hl=$0023");
    assert_eq!(done.text(), "_CPMVER -> a=$22 hl=$0023 : hl is 22 00\n");
}
