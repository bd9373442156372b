//! The worked example in docs/drivers.md does what the page shows.

use std::fs;

use crate::{Done, fixtures, sandbox};

const GUIDE: &str = include_str!("../../docs/drivers.md");

/// The text of each fenced block in this language.
fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    GUIDE
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn the_worked_example_is_true() {
    let sandbox = sandbox();
    let source = blocks("asm").next().unwrap();
    assert_eq!(source, fs::read_to_string(fixtures().join("counter.asm")).unwrap());
    sandbox.write("counter.asm", source);
    sandbox.write("driver.inc", fs::read(fixtures().join("driver.inc")).unwrap());
    sandbox.write("test.txt", blocks("basic").next().unwrap());

    let sessions = format!("\n{}", blocks("console").collect::<String>());
    let exchanges: Vec<_> = sessions.split("\n$ ").skip(1).collect();
    assert!(exchanges.len() > 5);
    for exchange in exchanges {
        let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let mut shell = sandbox.command("sh");
        shell.env("NEXTFS", env!("CARGO_BIN_EXE_nextfs"));
        let done = Done::of(
            shell.args(["-c", &format!("exec 2>&1; nextfs() {{ \"$NEXTFS\" \"$@\"; }}; {line}")]),
            b"",
        );
        assert_eq!(done.text().trim_end(), shown.trim_end(), "{line}");
    }
}
