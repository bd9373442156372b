//! VFAT long names: up to twenty slots before a short entry, last part first.

use nextfs_vfs::name::is_host_safe;

use crate::short_entry::{DELETED, RawSlot, SLOT, ShortEntry};

/// The most slots that a long name takes.
pub(crate) const MOST_SLOTS: usize = 20;

const ATTRIBUTES: usize = 0x0B;
const CHECKSUM: usize = 0x0D;
const LONG_NAME: u8 = 0x0F;
const ATTRIBUTE_BITS: u8 = 0x3F;
const LAST_PART: u8 = 0x40;
const PADDING: u16 = 0xFFFF;
const CHARACTERS: [usize; 13] = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];

pub(crate) fn is_part(slot: &RawSlot) -> bool {
    slot[ATTRIBUTES] & ATTRIBUTE_BITS == LONG_NAME
}

fn checksum(entry: &ShortEntry) -> u8 {
    entry.0[..11].iter().fold(0, |sum: u8, &byte| sum.rotate_right(1).wrapping_add(byte))
}

/// How many of the slots just before an entry hold its whole long name; 0 if they do not.
pub(crate) fn parts_before(earlier: &[RawSlot], entry: &ShortEntry) -> usize {
    let checksum = checksum(entry);
    for (slot, number) in earlier.iter().rev().zip(1..=MOST_SLOTS as u8) {
        if slot[0] == DELETED
            || !is_part(slot)
            || slot[CHECKSUM] != checksum
            || slot[0] & !LAST_PART != number
        {
            break;
        }
        if slot[0] & LAST_PART != 0 {
            return number.into();
        }
    }
    0
}

/// The name in these slots, unless it is one that a host could not use.
pub(crate) fn decode(parts: &[RawSlot]) -> Option<String> {
    let units =
        parts.iter().rev().flat_map(|slot| CHARACTERS.map(|at| u16::from_le_bytes([slot[at], slot[at + 1]])));
    let name: Result<String, _> =
        char::decode_utf16(units.take_while(|&unit| unit != 0 && unit != PADDING)).collect();
    name.ok().filter(|name| is_host_safe(name))
}

/// The slots that go before `entry` to give it a long name.
pub(crate) fn encode(name: &str, entry: &ShortEntry) -> Vec<RawSlot> {
    let count = name.encode_utf16().count().div_ceil(CHARACTERS.len());
    let mut units = name.encode_utf16().chain([0]).chain(std::iter::repeat(PADDING));
    let mut slots = vec![[0; SLOT]; count];
    for (slot, number) in slots.iter_mut().rev().zip(1..) {
        slot[0] = if usize::from(number) == count { number | LAST_PART } else { number };
        (slot[ATTRIBUTES], slot[CHECKSUM]) = (LONG_NAME, checksum(entry));
        for (at, unit) in CHARACTERS.into_iter().zip(&mut units) {
            slot[at..at + 2].copy_from_slice(&unit.to_le_bytes());
        }
    }
    slots
}
