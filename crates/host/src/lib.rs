//! A host folder as a volume.
