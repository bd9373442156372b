//! Byte-addressed storage: a file, a device, a window on one, a file inside a volume.
