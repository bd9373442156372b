//! `nextfs get`.

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> Outcome {
    anyhow::bail!("get is not built yet")
}
