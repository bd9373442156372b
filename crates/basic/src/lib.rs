//! NextBASIC text and tokens.
