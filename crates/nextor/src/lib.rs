//! Runs MSX-DOS 2 and Nextor programs.
