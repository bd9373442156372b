//! Disk specifications, XDPBs, known floppy formats and the P3D header.
