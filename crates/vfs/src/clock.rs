use std::sync::OnceLock;
use std::time::SystemTime;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// The time of day, and the link between the host's instants and the zoneless times on a disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    stopped_at: Option<Timestamp>,
}

/// `SOURCE_DATE_EPOCH` holds something other than a count of seconds.
#[derive(Debug, thiserror::Error)]
#[error("SOURCE_DATE_EPOCH must be a number of seconds since 1970, not {0:?}")]
pub struct ClockError(String);

impl Clock {
    /// The host's clock, in its time zone.
    pub fn system() -> Self {
        Self { stopped_at: None }
    }

    /// A clock that stands still. Its zone is UTC, so that every host builds the same image.
    pub fn fixed(at: Timestamp) -> Self {
        Self { stopped_at: Some(at) }
    }

    /// The clock that `SOURCE_DATE_EPOCH` sets, or the host's when that is unset or empty.
    pub fn from_env() -> Result<Self, ClockError> {
        let value = std::env::var_os("SOURCE_DATE_EPOCH").unwrap_or_default();
        let text = value.to_string_lossy();
        if text.trim().is_empty() {
            return Ok(Self::system());
        }
        let instant = text.trim().parse().ok().and_then(|seconds| Timestamp::from_second(seconds).ok());
        instant.map(Self::fixed).ok_or_else(|| ClockError(text.into_owned()))
    }

    /// Whether the clock stands still.
    pub fn is_fixed(self) -> bool {
        self.stopped_at.is_some()
    }

    /// The present, as a wall clock shows it.
    pub fn now(self) -> DateTime {
        self.zone().to_datetime(self.stopped_at.unwrap_or_else(Timestamp::now))
    }

    /// What a wall clock showed at a host file's time.
    pub fn to_civil(self, time: SystemTime) -> DateTime {
        let extreme = if time > SystemTime::UNIX_EPOCH { Timestamp::MAX } else { Timestamp::MIN };
        self.zone().to_datetime(Timestamp::try_from(time).unwrap_or(extreme))
    }

    /// The host's time for one read from a disk.
    pub fn to_system(self, time: DateTime) -> SystemTime {
        let instant = self.zone().to_timestamp(time).ok();
        instant.and_then(|instant| instant.try_into().ok()).unwrap_or(SystemTime::UNIX_EPOCH)
    }

    fn zone(self) -> &'static TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        static LOCAL: OnceLock<TimeZone> = OnceLock::new();
        if self.is_fixed() { &UTC } else { LOCAL.get_or_init(local_zone) }
    }
}

/// Reads the one zone file directly where it can: `TimeZone::system` first lists the whole zone
/// database, which takes longer than copying a small file.
fn local_zone() -> TimeZone {
    let file = match std::env::var("TZ") {
        Ok(name) => std::path::Path::new("/usr/share/zoneinfo").join(name.trim_start_matches(':')),
        Err(_) => "/etc/localtime".into(),
    };
    let data = file.is_file().then(|| std::fs::read(file).ok()).flatten();
    data.and_then(|data| TimeZone::tzif("Local", &data).ok()).unwrap_or_else(TimeZone::system)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_clock_stands_still_in_utc() {
        let instant = Timestamp::from_second(1_657_195_200).unwrap();
        let clock = Clock::fixed(instant);
        assert_eq!(clock.now().to_string(), "2022-07-07T12:00:00");
        let host_time = SystemTime::try_from(instant).unwrap();
        assert_eq!(clock.to_system(clock.now()), host_time);
        assert_eq!(clock.to_civil(host_time), clock.now());
    }
}
