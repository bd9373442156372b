//! The project's chores, run as `cargo xtask TASK`.
//!
//! ```text
//! cargo xtask man       # after changing any help text
//! cargo xtask dist      # target/dist/ gets a .deb and a tarball
//! cargo xtask fixtures  # after changing anything on the sample card
//! cargo xtask bench     # prints a table of ratios to the peers
//! ```

mod bench;
mod dist;
mod fixtures;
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
    /// Rebuild fixtures/sample.img from its sources
    Fixtures,
    /// Time nextfs against its peers, and check the results
    Bench(bench::Args),
    /// Run a Z80 program on libz80ex, as the benchmarks' peer
    #[command(hide = true)]
    Z80ex(bench::z80ex::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Man => man::run(),
        Task::Dist => dist::run(),
        Task::Fixtures => fixtures::run(),
        Task::Bench(args) => bench::run(&args),
        Task::Z80ex(args) => bench::z80ex::run(&args),
    }
}
