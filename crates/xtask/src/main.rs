//! The project's chores, run as `cargo xtask TASK`.
//!
//! ```text
//! cargo xtask man     # after changing any help text
//! cargo xtask dist    # target/dist/ gets a .deb and a tarball
//! ```

mod dist;
mod man;
mod project;

use clap::Parser;

/// The project's chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rewrite man/ from the help
    Man,
    /// Build a tarball, and on Linux a .deb, in target/dist
    Dist,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Man => man::run(),
        Task::Dist => dist::run(),
    }
}
