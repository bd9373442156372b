//! The options and set-up that `run` and `shell` share.
