use jiff::civil::{DateTime, datetime};

const EARLIEST: DateTime = datetime(1980, 1, 1, 0, 0, 0, 0);
const LATEST: DateTime = datetime(2107, 12, 31, 23, 59, 58, 0);

/// A date and time packed as MS-DOS packs them, to two seconds. All zero means "no time".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DosTime {
    /// Years since 1980 in bits 15-9, month in 8-5, day in 4-0.
    pub date: u16,
    /// Hour in bits 15-11, minute in 10-5, seconds halved in 4-0.
    pub time: u16,
}

impl DosTime {
    /// The time that the fields hold, unless they hold no real one.
    pub fn to_civil(self) -> Option<DateTime> {
        let field = |word: u16, shift: u16, bits: u16| ((word >> shift) & ((1 << bits) - 1)) as i8;
        let (date, time) = (self.date, self.time);
        let year = EARLIEST.year() + i16::from(field(date, 9, 7));
        let (hour, minute, second) = (field(time, 11, 5), field(time, 5, 6), field(time, 0, 5) * 2);
        DateTime::new(year, field(date, 5, 4), field(date, 0, 5), hour, minute, second, 0).ok()
    }
}

/// Rounds down to an even second, and into the years 1980 to 2107.
impl From<DateTime> for DosTime {
    fn from(time: DateTime) -> Self {
        let time = time.clamp(EARLIEST, LATEST);
        let years = (time.year() - EARLIEST.year()) as u16;
        Self {
            date: years << 9 | (time.month() as u16) << 5 | time.day() as u16,
            time: (time.hour() as u16) << 11 | (time.minute() as u16) << 5 | (time.second() as u16 / 2),
        }
    }
}

impl From<Option<DateTime>> for DosTime {
    fn from(time: Option<DateTime>) -> Self {
        time.map(Self::from).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packs_to_two_seconds() {
        let packed = DosTime::from(datetime(2022, 7, 7, 12, 30, 45, 9));
        assert_eq!(packed, DosTime { date: 0x54E7, time: 0x63D6 });
        assert_eq!(packed.to_civil(), Some(datetime(2022, 7, 7, 12, 30, 44, 0)));
    }

    #[test]
    fn times_out_of_range_are_clamped_and_junk_is_no_time() {
        assert_eq!(DosTime::from(datetime(1970, 1, 1, 0, 0, 0, 0)).to_civil(), Some(EARLIEST));
        assert_eq!(DosTime::from(datetime(3000, 1, 1, 0, 0, 0, 0)).to_civil(), Some(LATEST));
        assert_eq!(DosTime::default().to_civil(), None);
        assert_eq!(DosTime { date: 0xFFFF, time: 0xFFFF }.to_civil(), None);
    }
}
