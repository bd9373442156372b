//! What the thread behind a request is doing, where Linux will say.

use std::{fs, thread};

/// `rename`, `renameat` and `renameat2`.
const RENAMES: Option<&[u32]> = if cfg!(target_arch = "x86_64") {
    Some(&[82, 264, 316])
} else if cfg!(target_arch = "aarch64") {
    Some(&[38, 276])
} else {
    None
};

/// A thread's system call shows only once it sleeps, which is just after it has sent its request.
const TRIES: usize = 100;

/// False if the thread is known to be in some other system call. Yama hides that from all but root.
pub fn may_be_renaming(thread: u32) -> bool {
    RENAMES.is_none_or(|renames| system_call(thread).is_none_or(|number| renames.contains(&number)))
}

fn system_call(thread: u32) -> Option<u32> {
    for _ in 0..TRIES {
        let line = fs::read_to_string(format!("/proc/{thread}/syscall")).ok()?;
        match line.split_whitespace().next()? {
            "running" => thread::yield_now(),
            number => return number.parse().ok(),
        }
    }
    None
}
