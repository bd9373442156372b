//! Serves a volume to the kernel through FUSE.
