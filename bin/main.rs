//! The nextfs command line.

fn main() {}
