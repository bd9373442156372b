//! Drivers, end to end: `nextfs driver`, `--driver`, and the shell's statements.

#[path = "../support/mod.rs"]
mod support;

mod calls;
mod channels;
mod file;
mod guide;
mod lifecycle;

use std::path::{Path, PathBuf};

use support::tools::{assemble, assemble_file};
use support::{Done, Sandbox, sandbox};

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/drivers")
}

/// A folder that is drive C:, holding the named fixtures as .drv files.
struct Rig {
    sandbox: Sandbox,
    /// The options that install them.
    options: Vec<String>,
}

impl Rig {
    fn new(drivers: &[&str]) -> Self {
        let mut rig = Self { sandbox: sandbox(), options: Vec::new() };
        for name in drivers {
            rig.add_driver(name, &assemble_file(&fixtures().join(name).with_extension("asm")));
        }
        rig
    }

    fn add_driver(&mut self, name: &str, file: &[u8]) {
        self.sandbox.write(&format!("{name}.drv"), file);
        self.options.extend(["--driver".to_owned(), format!("{name}.drv")]);
    }

    /// Adds a dot command, from statements that are separated by " / ".
    fn add_command(&self, name: &str, source: &str) {
        self.sandbox.write(
            &format!("dot/{name}"),
            assemble(&format!(" org $2000 / {source}\n").replace(" / ", "\n ")),
        );
    }

    fn nextfs(&self, subcommand: &str, rest: &[&str], keys: &[u8]) -> Done {
        let mut command = self.sandbox.nextfs(&[subcommand]);
        Done::of(command.args(&self.options).args(rest), keys)
    }

    fn script(&self, options: &[&str], script: &str) -> Done {
        self.sandbox.write("script", script);
        self.nextfs("shell", &[options, &[".", "script"]].concat(), b"")
    }

    /// What a script that must pass prints.
    #[track_caller]
    fn output(&self, script: &str) -> String {
        self.script(&[], script).expect_code(0).text()
    }

    /// The message of a script that must fail on its last line.
    #[track_caller]
    fn failure(&self, script: &str) -> String {
        let message = self.script(&[], script).expect_code(1).stderr;
        assert!(message.contains(&format!("script: line {}:", script.lines().count())), "{message}");
        message
    }

    /// The value of `register` in each line that a script's DRIVER statements print.
    #[track_caller]
    fn values(&self, register: &str, script: &str) -> Vec<u16> {
        let output = self.output(script);
        output
            .split_whitespace()
            .filter_map(|field| field.strip_prefix(register)?.strip_prefix('=')?.parse().ok())
            .collect()
    }
}

/// A driver with no banks, from statements that are separated by " / ".
fn small_driver(id: &str, code: &str) -> Vec<u8> {
    let macros = std::fs::read_to_string(fixtures().join("driver.inc")).unwrap();
    assemble(&format!("{macros} driver {id}, 0, 0 / {code} / end_code\n").replace(" / ", "\n "))
}

#[track_caller]
fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}
