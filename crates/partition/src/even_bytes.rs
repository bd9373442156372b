//! A 16-bit disk as an 8-bit interface sees it.

use std::sync::Arc;

use nextfs_block::{Durability, SharedStorage, Storage, check_range};
use nextfs_vfs::Result;

/// The low byte of each word of other storage. The high bytes are left as they are.
pub struct EvenBytes(SharedStorage);

impl EvenBytes {
    /// Storage of half the size of `words`.
    pub fn shared(words: SharedStorage) -> SharedStorage {
        Arc::new(Self(words))
    }

    fn words_at(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        check_range(self.size(), offset, len as u64)?;
        self.0.read_vec(offset * 2, len * 2)
    }
}

impl Storage for EvenBytes {
    fn size(&self) -> u64 {
        self.0.size() / 2
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let words = self.words_at(offset, buffer.len())?;
        buffer.iter_mut().zip(words.into_iter().step_by(2)).for_each(|(byte, low)| *byte = low);
        Ok(())
    }

    fn write_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        let mut words = self.words_at(offset, data.len())?;
        words.iter_mut().step_by(2).zip(data).for_each(|(low, byte)| *low = *byte);
        self.0.write_at(offset * 2, &words)
    }

    fn read_only(&self) -> Option<String> {
        self.0.read_only()
    }

    fn durability(&self) -> Durability {
        self.0.durability()
    }

    fn sync(&self) -> Result<()> {
        self.0.sync()
    }

    fn flush(&self) -> Result<()> {
        self.0.flush()
    }

    fn generation(&self) -> Result<u64> {
        self.0.generation()
    }
}

#[cfg(test)]
mod tests {
    use nextfs_block::MemoryStorage;

    use super::*;

    #[test]
    fn high_bytes_are_neither_seen_nor_touched() {
        let words = MemoryStorage::shared(b"a1b2c3d".to_vec());
        let bytes = EvenBytes::shared(words.clone());
        bytes.write_at(1, b"XY").unwrap();
        assert_eq!(bytes.read_vec(0, 3).unwrap(), b"aXY");
        assert_eq!(words.read_vec(0, 7).unwrap(), b"a1X2Y3d");
        assert!(bytes.write_at(3, b"Z").is_err());
    }
}
