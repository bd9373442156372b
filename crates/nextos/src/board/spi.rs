//! An SD card's answer to a multiple-block read, a byte at a time.

use std::collections::VecDeque;

use nextfs_block::SECTOR;

const NOT_READY: u8 = 0xFF;
const DATA_TOKEN: u8 = 0xFE;
const ERROR_TOKEN: u8 = 0x01;
const CRC_POLYNOMIAL: u16 = 0x1021;

/// Gives the next block, or nothing if it cannot be read.
pub type Blocks = Box<dyn FnMut() -> Option<[u8; SECTOR]>>;

#[derive(Default)]
pub struct Spi {
    blocks: Option<Blocks>,
    waiting: VecDeque<u8>,
}

impl Spi {
    pub fn start(&mut self, blocks: Blocks) {
        *self = Self { blocks: Some(blocks), waiting: VecDeque::new() };
    }

    pub fn stop(&mut self) {
        *self = Self::default();
    }

    /// Reads up to the first block's data, and says whether there is any.
    pub fn await_token(&mut self) -> bool {
        self.read() == NOT_READY && self.read() == DATA_TOKEN
    }

    pub fn read(&mut self) -> u8 {
        if let (true, Some(blocks)) = (self.waiting.is_empty(), &mut self.blocks) {
            match blocks() {
                Some(block) => {
                    self.waiting.extend([NOT_READY, DATA_TOKEN]);
                    self.waiting.extend(block);
                    self.waiting.extend(crc(&block).to_be_bytes());
                }
                None => self.waiting.push_back(ERROR_TOKEN),
            }
        }
        self.waiting.pop_front().unwrap_or(NOT_READY)
    }
}

fn crc(block: &[u8]) -> u16 {
    let shift = |crc: u16, _| if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ CRC_POLYNOMIAL };
    block.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_is_that_of_the_sd_specification() {
        assert_eq!(super::crc(&[0xFF; 512]), 0x7FA1);
    }
}
