//! Paged memory: eight 8K slots over one flat array.

use std::fmt;

const SLOT_SHIFT: u32 = 13;
const SLOTS: usize = 8;
/// A power of two, so that masking an offset proves it in range and no bounds check is compiled.
const SIZE: usize = 1 << 23;
/// Writes to a read-only slot land here.
const SINK_PAGE: usize = Memory::PAGES;

/// Memory for a [`Bus`](crate::Bus): each 8K slot reads one page and writes one page, or none.
///
/// A page starts as zeros and costs the host nothing until it is touched. What each page stands for (RAM,
/// ROM, a cartridge) is the owner's business. Slot and page numbers out of range panic, as indices do.
pub struct Memory {
    bytes: Box<[u8; SIZE]>,
    /// What to add to an address to get its offset in `bytes`, by slot.
    read_bias: [u32; SLOTS],
    write_bias: [u32; SLOTS],
}

impl Memory {
    /// The bytes in a page, and in a slot.
    pub const PAGE_SIZE: usize = 1 << SLOT_SHIFT;
    /// How many pages there are.
    pub const PAGES: usize = SIZE / Self::PAGE_SIZE - 1;

    /// Zeroed memory, with pages 0 to 7 in slots 0 to 7.
    pub fn new() -> Self {
        let bytes = vec![0; SIZE].into_boxed_slice().try_into().expect("the vector has SIZE bytes");
        Self { bytes, read_bias: [0; SLOTS], write_bias: [0; SLOTS] }
    }

    /// Makes `slot` read and write `page`.
    pub fn map(&mut self, slot: usize, page: usize) {
        self.map_read(slot, page);
        self.map_write(slot, Some(page));
    }

    /// Makes `slot` read `page` and ignore writes.
    pub fn map_read_only(&mut self, slot: usize, page: usize) {
        self.map_read(slot, page);
        self.map_write(slot, None);
    }

    /// Makes `slot` read `page`, wherever it writes.
    pub fn map_read(&mut self, slot: usize, page: usize) {
        self.read_bias[slot] = bias(slot, checked(page));
    }

    /// Makes `slot` write `page`, or ignore writes, wherever it reads.
    pub fn map_write(&mut self, slot: usize, page: Option<usize>) {
        self.write_bias[slot] = bias(slot, page.map_or(SINK_PAGE, checked));
    }

    /// The page that reading `address` reaches.
    #[inline]
    pub fn page_at(&self, address: u16) -> usize {
        offset(&self.read_bias, address) >> SLOT_SHIFT
    }

    /// A page's bytes, mapped or not.
    pub fn page(&self, page: usize) -> &[u8] {
        &self.bytes[checked(page) << SLOT_SHIFT..][..Self::PAGE_SIZE]
    }

    /// A page's bytes, mapped or not, to change.
    pub fn page_mut(&mut self, page: usize) -> &mut [u8] {
        &mut self.bytes[checked(page) << SLOT_SHIFT..][..Self::PAGE_SIZE]
    }

    /// Reads a byte through the map.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read(&self, address: u16) -> u8 {
        self.bytes[offset(&self.read_bias, address)]
    }

    /// Writes a byte through the map.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write(&mut self, address: u16, value: u8) {
        self.bytes[offset(&self.write_bias, address)] = value;
    }

    /// Reads a little-endian word. Like every access here, it wraps from $FFFF to $0000.
    pub fn read_word(&self, address: u16) -> u16 {
        u16::from_le_bytes([self.read(address), self.read(address.wrapping_add(1))])
    }

    /// Writes a little-endian word.
    pub fn write_word(&mut self, address: u16, value: u16) {
        self.write_bytes(address, &value.to_le_bytes());
    }

    /// Fills `buffer` from `address` on.
    pub fn read_bytes(&self, mut address: u16, mut buffer: &mut [u8]) {
        while !buffer.is_empty() {
            let (run, rest) = buffer.split_at_mut(buffer.len().min(left_in_slot(address)));
            run.copy_from_slice(&self.bytes[offset(&self.read_bias, address)..][..run.len()]);
            (address, buffer) = (address.wrapping_add(run.len() as u16), rest);
        }
    }

    /// The `length` bytes from `address` on.
    pub fn read_vec(&self, address: u16, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.read_bytes(address, &mut bytes);
        bytes
    }

    /// Writes `bytes` from `address` on.
    pub fn write_bytes(&mut self, mut address: u16, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (run, rest) = bytes.split_at(bytes.len().min(left_in_slot(address)));
            self.bytes[offset(&self.write_bias, address)..][..run.len()].copy_from_slice(run);
            (address, bytes) = (address.wrapping_add(run.len() as u16), rest);
        }
    }
}

impl Default for Memory {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pages: [usize; SLOTS] = std::array::from_fn(|slot| self.page_at((slot << SLOT_SHIFT) as u16));
        f.debug_struct("Memory").field("pages", &pages).finish_non_exhaustive()
    }
}

fn checked(page: usize) -> usize {
    assert!(page < Memory::PAGES, "there is no page {page}");
    page
}

fn bias(slot: usize, page: usize) -> u32 {
    (page as u32).wrapping_sub(slot as u32) << SLOT_SHIFT
}

#[inline(always)]
fn offset(biases: &[u32; SLOTS], address: u16) -> usize {
    biases[usize::from(address) >> SLOT_SHIFT].wrapping_add(address.into()) as usize % SIZE
}

fn left_in_slot(address: u16) -> usize {
    Memory::PAGE_SIZE - usize::from(address) % Memory::PAGE_SIZE
}
