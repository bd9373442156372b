//! Runs NextZXOS dot commands and drivers.
