//! The jobs that run Z80 code.

use std::fs;

use anyhow::ensure;

use super::lab::{CARD, Lab};
use super::race::{Contender, Race};
use super::{Args, inputs};
use crate::project;

type Built = anyhow::Result<Option<Race>>;

/// Any way of running a program that must print `expected` so many times.
fn printing(expected: String, times: usize) -> Contender {
    let verify = move |_: &Lab, printed: &str| {
        ensure!(printed.matches(&expected).count() == times, "it printed {printed:?}");
        Ok(())
    };
    Contender::judged(|_| Ok(()), verify)
}

fn assemble(lab: &Lab, source: &str, binary: &str) -> anyhow::Result<()> {
    project::assemble(&project::root().join("crates/xtask/z80").join(source), &lab.path(binary))
}

/// The command that runs a program on libz80ex.
fn on_libz80ex(lab: &Lab, program: &str, origin: u16) -> anyhow::Result<[String; 5]> {
    assemble(lab, "page_zero.asm", "page_zero.bin")?;
    Ok([lab.xtask(), "z80ex".into(), "page_zero.bin".into(), program.into(), origin.to_string()])
}

pub fn official_ls(lab: &Lab, args: &Args) -> Built {
    const FILES: usize = 20;
    let Some(ls) = &args.official_ls else { return Ok(None) };
    fs::create_dir(lab.path("dot"))?;
    fs::copy(ls, lab.path("dot/ls"))?;
    inputs::equal_files(&lab.path("games"), FILES as u64, 1000)?;
    lab.new_card(2)?;
    lab.run(&["mcopy", "-s", "-i", CARD, "dot", "games", "::/"])?;
    let nextfs = printing("FILE".into(), FILES).running("nextfs", &["nextfs", "run", CARD, "ls", "games"]);
    let mdir = printing("file".into(), FILES + 1).running("mdir", &["mdir", "-i", CARD, "::/games"]);
    Ok(Some(Race { nextfs, others: vec![mdir] }))
}

pub fn dot_command(lab: &Lab, _: &Args) -> Built {
    fs::create_dir_all(lab.path("c/dot"))?;
    assemble(lab, "workload.asm", "c/dot/work")?;
    let peer = on_libz80ex(lab, "c/dot/work", 0x2000)?;
    let checksum = lab.run(&peer)?;
    ensure!(checksum.len() == 4, "libz80ex printed {checksum:?}");
    let run = printing(checksum, 1);
    let nextfs = run.running("nextfs", &["nextfs", "run", "--timeout", "0", "c", "work"]);
    Ok(Some(Race { nextfs, others: vec![run.running("libz80ex", &peer)] }))
}

pub fn zexdoc(lab: &Lab, args: &Args) -> Built {
    const GROUPS: usize = 67;
    let Some(zexdoc) = &args.zexdoc else { return Ok(None) };
    fs::create_dir(lab.path("a"))?;
    fs::copy(zexdoc, lab.path("a/zexdoc.com"))?;
    let run = printing("OK".into(), GROUPS);
    let nextfs = run.running("nextfs", &["nextfs", "run", "--timeout", "0", "a", "zexdoc.com"]);
    Ok(Some(Race {
        nextfs,
        others: vec![run.running("libz80ex", &on_libz80ex(lab, "a/zexdoc.com", 0x100)?)],
    }))
}
