//! The CP/M filesystem, tried on small disks that are made here.

mod check;
mod contract;
mod directory;
mod disk;
mod interruption;
mod other_writers;
mod recognition;
