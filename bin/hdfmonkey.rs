//! `nextfs hdfmonkey`.

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> Outcome {
    anyhow::bail!("hdfmonkey is not built yet")
}

/// The whole program when the binary is called `hdfmonkey`.
pub fn main(_words: Vec<std::ffi::OsString>) -> Outcome {
    anyhow::bail!("hdfmonkey is not built yet")
}
