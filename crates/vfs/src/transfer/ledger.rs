use std::collections::HashSet;
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime};

use crate::Entry;

/// Longer than a tick of a kernel's file clock, and than that of a filesystem which keeps whole seconds.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(3);

/// Which host files are known to equal their copies, so that a mirror need not read them again.
///
/// A file is known by its change time, which no program can set, and its inode. What was known holds only
/// for as long as nothing else has written to the volume; that is for the caller to make sure of.
#[derive(Debug, Default)]
pub struct Ledger {
    /// From earlier jobs.
    pub known: HashSet<u64>,
    /// Found or made equal by this job.
    pub confirmed: HashSet<u64>,
}

impl Ledger {
    /// Whether a host file and the copy at `path` are just as they were when they were last found equal.
    pub(super) fn vouches_for(&mut self, host: &Metadata, path: &str, copy: &Entry) -> bool {
        let fingerprint = fingerprint(host, path, copy);
        self.known.contains(&fingerprint) && {
            self.confirmed.insert(fingerprint);
            true
        }
    }

    /// Records that they were equal, on a reading that began at `read_at`. A file that had only just
    /// changed is left out, since it could change again without its time moving.
    pub(super) fn confirm(&mut self, host: &Metadata, read_at: SystemTime, path: &str, copy: &Entry) {
        let tick = if host.ctime_nsec() == 0 { COARSE_TICK } else { FINE_TICK };
        let changed = Duration::new(host.ctime().unsigned_abs(), host.ctime_nsec() as u32);
        if read_at.duration_since(SystemTime::UNIX_EPOCH).is_ok_and(|now| now.saturating_sub(changed) > tick)
        {
            self.confirmed.insert(fingerprint(host, path, copy));
        }
    }
}

fn fingerprint(host: &Metadata, path: &str, copy: &Entry) -> u64 {
    let mut hasher = DefaultHasher::new();
    let times = [host.ctime(), host.ctime_nsec(), host.mtime(), host.mtime_nsec()];
    (host.dev(), host.ino(), host.len(), times, path, copy.size).hash(&mut hasher);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_settled_and_unchanged_file_is_vouched_for() {
        let (file, copy) = (tempfile::tempfile().unwrap(), Entry::root());
        let before = file.metadata().unwrap();
        let mut ledger = Ledger::default();
        ledger.confirm(&before, before.modified().unwrap(), "/a", &copy);
        assert!(ledger.confirmed.is_empty());

        ledger.confirm(&before, SystemTime::now() + 2 * COARSE_TICK, "/a", &copy);
        ledger.known = std::mem::take(&mut ledger.confirmed);
        assert!(ledger.vouches_for(&before, "/a", &copy) && !ledger.vouches_for(&before, "/b", &copy));

        std::thread::sleep(FINE_TICK);
        file.set_modified(before.modified().unwrap()).unwrap();
        assert!(!ledger.vouches_for(&file.metadata().unwrap(), "/a", &copy));
    }
}
