//! The image argument and the options that choose a volume in it.
