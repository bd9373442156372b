//! Moving file data between an image and a host file with one copy, not two.

use std::fs::File;
use std::io::{self, Write};

use crate::storage::pieces;

/// From here on, a file is worth having the kernel copy it, rather than a place in a batch with others.
pub(crate) const WORTH_COPYING_IN: u64 = 4 << 20;

/// Below this, setting up a mapping costs more than the copy that it saves.
pub(crate) const WORTH_MAPPING: u64 = 1 << 20;

/// How much of an image is mapped at a time, which bounds the memory that it seems to take.
const MAPPED: u64 = 4 << 20;

/// Has the host find room for a long write in one step, where it would otherwise do so page by page. If it
/// cannot, the write itself will say why.
#[cfg(target_os = "linux")]
pub(crate) fn reserve(image: &File, offset: u64, len: u64) {
    const WORTH_RESERVING: u64 = 256 << 10;
    if len >= WORTH_RESERVING {
        let _ = rustix::fs::fallocate(image, rustix::fs::FallocateFlags::KEEP_SIZE, offset, len);
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn reserve(_image: &File, _offset: u64, _len: u64) {}

/// Has the kernel copy up to `len` bytes from `source`'s position into the image, and returns how many it
/// did. Whatever stopped it is left for an ordinary read and write to meet, as they can tell whose fault it is.
#[cfg(target_os = "linux")]
pub(crate) fn copy_in(source: &File, image: &File, offset: u64, len: u64) -> u64 {
    let (mut at, end) = (offset, offset + len);
    while at < end {
        let count = (end - at).min(1 << 30) as usize;
        if !matches!(rustix::fs::copy_file_range(source, None, image, Some(&mut at), count), Ok(1..)) {
            break;
        }
    }
    at - offset
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn copy_in(_source: &File, _image: &File, _offset: u64, _len: u64) -> u64 {
    0
}

/// Writes part of an image to `out` straight from a mapping, and returns how much could be mapped.
#[allow(unsafe_code)]
pub(crate) fn copy_out(image: &File, offset: u64, len: u64, mut out: &File) -> io::Result<u64> {
    for (done, count) in pieces(len, MAPPED) {
        let mut options = memmap2::MmapOptions::new();
        // SAFETY: only the kernel reads the mapping, inside `write`. If another program changes the image the
        // bytes may be a mixture, and if it shrinks the call fails with EFAULT; no signal can be raised here.
        match unsafe { options.offset(offset + done).len(count).populate().map(image) } {
            Ok(mapping) => out.write_all(&mapping)?,
            Err(_) => return Ok(done),
        }
    }
    Ok(len)
}
