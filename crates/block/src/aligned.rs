//! Access to a device that takes only whole sectors, as a raw disk on macOS does.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use crate::SECTOR;

/// Reads the whole sectors that hold a range, and returns them with the range's start within them.
fn read_around(file: &File, offset: u64, len: usize) -> io::Result<(Vec<u8>, usize)> {
    let skip = (offset % SECTOR as u64) as usize;
    let mut sectors = vec![0; (skip + len).next_multiple_of(SECTOR)];
    file.read_exact_at(&mut sectors, offset - skip as u64)?;
    Ok((sectors, skip))
}

pub(crate) fn is_aligned(offset: u64, len: usize) -> bool {
    offset.is_multiple_of(SECTOR as u64) && len.is_multiple_of(SECTOR)
}

pub(crate) fn read(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let (sectors, skip) = read_around(file, offset, buffer.len())?;
    buffer.copy_from_slice(&sectors[skip..][..buffer.len()]);
    Ok(())
}

pub(crate) fn write(file: &File, offset: u64, data: &[u8]) -> io::Result<()> {
    let (mut sectors, skip) = read_around(file, offset, data.len())?;
    sectors[skip..][..data.len()].copy_from_slice(data);
    file.write_all_at(&sectors, offset - skip as u64)
}

/// Finds the last readable sector by halving: seeking to the end of a disk gives 0 on macOS.
pub(crate) fn measure(file: &File) -> u64 {
    let is_readable = |sector: u64| file.read_exact_at(&mut [0; SECTOR], sector * SECTOR as u64).is_ok();
    let with_bit =
        |count: u64, bit: u32| if is_readable(count + (1 << bit) - 1) { count + (1 << bit) } else { count };
    (0..40).rev().fold(0, with_bit) * SECTOR as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partial_sectors_leave_their_neighbours_alone() {
        let file = tempfile::tempfile().unwrap();
        file.write_all_at(&[7; 5 * SECTOR], 0).unwrap();
        write(&file, 510, b"abcd").unwrap();
        let mut back = [0; 6];
        read(&file, 509, &mut back).unwrap();
        assert_eq!(&back, b"\x07abcd\x07");
        assert_eq!(measure(&file), 5 * SECTOR as u64);
    }
}
