//! The Z80 processor and the Next's extensions to it.
