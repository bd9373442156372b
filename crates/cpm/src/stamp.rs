//! CP/M 3's time stamps. Every fourth slot of a directory that has them covers the three before it.

use jiff::Span;
use jiff::civil::Date;
use nextfs_vfs::DateTime;

use crate::entry::DirEntry;

const GROUP: usize = 4;
const STAMP_LEN: usize = 4;
/// Created or accessed, updated, and two bytes that are not times.
const FIELD_LEN: usize = 10;
const DAY_ZERO: Date = Date::constant(1977, 12, 31);

/// The slot that would hold the stamps of `slot`.
pub(crate) fn slot_for(slot: usize) -> usize {
    slot / GROUP * GROUP + GROUP - 1
}

/// What a stamp entry holds for one slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamps([u8; FIELD_LEN]);

impl Stamps {
    /// Those of a file that is made at `time`.
    pub fn new(time: DateTime) -> Self {
        let mut stamps = Self::default();
        stamps.0[..STAMP_LEN].copy_from_slice(&encode(time));
        stamps.with_modified(time)
    }

    pub fn read(stamp_entry: &DirEntry, slot: usize) -> Self {
        Self(std::array::from_fn(|index| stamp_entry.0[field(slot) + index]))
    }

    pub fn write(self, stamp_entry: &mut DirEntry, slot: usize) {
        stamp_entry.0[field(slot)..][..FIELD_LEN].copy_from_slice(&self.0);
    }

    /// The update stamp, or on a disk that keeps only the other one, that.
    pub fn modified(self) -> Option<DateTime> {
        decode(&self.0[STAMP_LEN..]).or_else(|| decode(&self.0))
    }

    /// The first stamp moves back too if it must, as tools take a change before creation for a fault.
    pub fn with_modified(mut self, time: DateTime) -> Self {
        if decode(&self.0) > Some(time) {
            self.0[..STAMP_LEN].copy_from_slice(&encode(time));
        }
        self.0[STAMP_LEN..][..STAMP_LEN].copy_from_slice(&encode(time));
        self
    }
}

fn field(slot: usize) -> usize {
    1 + slot % GROUP * FIELD_LEN
}

/// A time outside the years 1978 to 2157 moves to the nearest day within them.
fn encode(time: DateTime) -> [u8; STAMP_LEN] {
    let bcd = |number: i8| ((number / 10) << 4 | (number % 10)) as u8;
    let day = (time.date().duration_since(DAY_ZERO).as_hours() / 24).clamp(1, u16::MAX.into()) as u16;
    let [low, high] = day.to_le_bytes();
    [low, high, bcd(time.hour()), bcd(time.minute())]
}

fn decode(bytes: &[u8]) -> Option<DateTime> {
    let from_bcd =
        |byte: u8| (byte & 0xf < 10 && byte >> 4 < 10).then(|| ((byte >> 4) * 10 + (byte & 0xf)) as i8);
    let &[low, high, hour, minute] = bytes.first_chunk()?;
    let day = Some(u16::from_le_bytes([low, high])).filter(|&day| day > 0)?;
    let time = jiff::civil::Time::new(from_bcd(hour)?, from_bcd(minute)?, 0, 0).ok()?;
    Some(DAY_ZERO.checked_add(Span::new().days(i32::from(day))).ok()?.to_datetime(time))
}

#[cfg(test)]
mod tests {
    use jiff::civil::datetime;

    use super::*;

    #[test]
    fn days_count_from_1978_and_times_are_bcd() {
        assert_eq!(encode(datetime(1978, 1, 1, 23, 59, 30, 0)), [1, 0, 0x23, 0x59]);
        assert_eq!(decode(&[0x6e, 1, 0x12, 0x34]), Some(datetime(1979, 1, 1, 12, 34, 0, 0)));
    }

    #[test]
    fn times_out_of_range_come_as_near_as_they_can() {
        assert_eq!(
            [1970, 9999].map(|year| encode(datetime(year, 1, 1, 0, 0, 0, 0))),
            [[1, 0, 0, 0], [255, 255, 0, 0]]
        );
    }

    #[test]
    fn zeros_and_filler_are_no_time() {
        assert_eq!([[0; 4], [0xe5; 4], [1, 0, 0x24, 0], [1, 0, 0, 0x1a]].map(|it| decode(&it)), [None; 4]);
    }
}
