//! `nextfs mount`.

use crate::output::Outcome;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> Outcome {
    anyhow::bail!("mount is not built yet")
}

/// The whole program when the binary is called as a helper of mount(8), such as `mount.fuse.nextfs`.
pub fn helper_main(_words: Vec<std::ffi::OsString>) -> Outcome {
    anyhow::bail!("mount is not built yet")
}
