//! The CP/M filesystem.
