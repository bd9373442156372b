//! The filesystem interface that every part of nextfs shares.
