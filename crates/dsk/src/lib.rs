//! Standard and Extended DSK floppy images.
