//! Following a host folder as it changes.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Context;
use notify::{EventKind, RecursiveMode, Watcher};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::Args;
use crate::output::{self, Outcome, Status};

/// A build writes many files; they are copied once it has been quiet this long, or has gone on for too long.
const QUIET: Duration = Duration::from_millis(100);
const LONGEST_DELAY: Duration = Duration::from_secs(2);
/// How often to try again while the image cannot be opened, or the folder is gone.
const RETRY: Duration = Duration::from_secs(1);

#[derive(PartialEq)]
enum Event {
    Changed,
    Interrupted,
}

pub fn follow(args: &Args) -> Outcome {
    args.check_source()?;
    let source = args.source.canonicalize()?;
    let image = nextfs_image::split_host_path(&args.target.image).0.canonicalize().ok();
    let (sender, events) = mpsc::channel();

    let (mut signals, interrupter) = (Signals::new([SIGINT, SIGTERM])?, sender.clone());
    std::thread::spawn(move || {
        let mut arrivals = signals.forever();
        arrivals.next().and_then(|_| interrupter.send(Event::Interrupted).ok());
        // The first signal lets the present round finish. A second does not wait, which loses no file either.
        arrivals.next().map(signal_hook::low_level::emulate_default_handler)
    });
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // Our own reading, and our writing to an image that lies in the folder, are not news.
        let is_ours = |event: notify::Event| {
            matches!(event.kind, EventKind::Access(_))
                || event.paths.iter().any(|path| Some(path) == image.as_ref())
        };
        if !event.is_ok_and(is_ours) {
            sender.send(Event::Changed).ok();
        }
    })?;

    let mut watch_and_sync = || {
        args.check_source()?;
        watch(&mut watcher, &source)?;
        args.sync_once()
    };
    watch_and_sync()?;
    output::say(format!("watching {}; Ctrl-C stops", args.source.display()));
    let mut last_failure = None;
    while wait(&events, last_failure.is_some()) == Event::Changed {
        let failure = watch_and_sync().err().map(|error| format!("{error:#}"));
        if let Some(new) = failure.as_ref().filter(|_| failure != last_failure) {
            output::say(format!("{new}; still watching"));
        }
        last_failure = failure;
    }
    Ok(Status::Done)
}

/// Watching is renewed for every round, since a clean build may have removed the folder and made it again.
fn watch(watcher: &mut impl Watcher, folder: &Path) -> anyhow::Result<()> {
    watcher
        .watch(folder, RecursiveMode::Recursive)
        .with_context(|| format!("{}: cannot watch it", folder.display()))
}

fn wait(events: &Receiver<Event>, retries: bool) -> Event {
    if events.recv_timeout(if retries { RETRY } else { Duration::MAX }) == Ok(Event::Interrupted) {
        return Event::Interrupted;
    }
    let began = Instant::now();
    while began.elapsed() < LONGEST_DELAY {
        match events.recv_timeout(QUIET) {
            Ok(Event::Changed) => {}
            Err(RecvTimeoutError::Timeout) => break,
            Ok(Event::Interrupted) | Err(RecvTimeoutError::Disconnected) => return Event::Interrupted,
        }
    }
    Event::Changed
}
