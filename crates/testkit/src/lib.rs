//! What the tests of nextfs share.
