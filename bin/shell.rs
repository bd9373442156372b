//! `nextfs shell`.

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> Outcome {
    anyhow::bail!("shell is not built yet")
}
