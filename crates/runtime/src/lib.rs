//! The console, drives, tracing and limits that the emulated systems share.
