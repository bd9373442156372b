//! NextZXOS driver files: reading, relocating and checking.
