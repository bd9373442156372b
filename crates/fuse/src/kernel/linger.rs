//! Staying awake between the requests of a copy.
//!
//! A copy sends its next request microseconds after each answer, and waking a sleeping core takes longer than
//! serving one. So after answering, the server watches for the next request for a moment before it sleeps.

use std::os::fd::OwnedFd;
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

const WATCH: Duration = Duration::from_micros(100);
/// A watch that lasts this long has lost its core to another program, which a sleeper would have taken back.
const OVERRUN: Duration = Duration::from_millis(1);
const REST_ON_A_BUSY_HOST: Duration = Duration::from_millis(50);

pub struct Linger {
    requests: OwnedFd,
    resting_until: Instant,
}

impl Linger {
    pub fn new(requests: OwnedFd) -> Self {
        Self { requests, resting_until: Instant::now() }
    }

    pub fn watch(&mut self) {
        let start = Instant::now();
        if start < self.resting_until {
            return;
        }
        let is_idle =
            || poll(&mut [PollFd::new(&self.requests, PollFlags::IN)], Some(&Timespec::default())) == Ok(0);
        while start.elapsed() < WATCH && is_idle() {
            thread::yield_now();
        }
        if start.elapsed() > OVERRUN {
            self.resting_until = start + REST_ON_A_BUSY_HOST;
        }
    }
}
