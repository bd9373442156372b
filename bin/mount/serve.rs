//! Opening the image, and serving it until it is unmounted.

use anyhow::{Context, bail};
use nextfs_block::{Access, OpenError};
use nextfs_fuse::{Mount, Options, Source};
use nextfs_image::{Cause, Volume};
use nextfs_vfs::{NodeId, VfsExt, path};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::{Args, daemon};
use crate::output::{Outcome, Status, say};

pub fn run(mut args: Args) -> Outcome {
    let mut options = match take_options(&mut args) {
        Ok(options) => options,
        Err(error) => {
            say(error);
            return Ok(Status::BadUsage);
        }
    };
    if !args.foreground && !daemon::is_this_process() {
        return daemon::start();
    }
    let volume = open(&args, &mut options)?;
    let source = Source {
        vfs: volume.vfs().clone(),
        clock: volume.clock(),
        image: nextfs_image::split_host_path(&args.target.image).0.canonicalize()?,
        durability: volume.device().durability(),
    };

    let mut signals = Signals::new([SIGINT, SIGTERM, SIGHUP])?;
    let mut mount = Mount::new(source, &args.dir, &options)
        .with_context(|| format!("cannot mount {} on {}", volume.name(), args.dir.display()))?;
    let stopper = mount.stopper();
    std::thread::spawn(move || signals.forever().next().map(|_| stopper.stop()));
    log::info!("{} is mounted on {}", volume.name(), args.dir.display());
    if !args.foreground {
        daemon::detach().context("cannot go into the background")?;
    }
    mount.serve().with_context(|| volume.name().to_owned())?;
    volume.flush()?;
    Ok(Status::Done)
}

/// fstab has no place for flags, so those that choose the volume may be given as options too.
fn take_options(args: &mut Args) -> anyhow::Result<Options> {
    let mut options = Options::default();
    for option in std::mem::take(&mut args.options) {
        let bad = |error: &dyn std::fmt::Display| anyhow::anyhow!("-o {option}: {error}");
        let target = &mut args.target.options;
        match option.trim().split_once('=').unwrap_or((option.trim(), "")) {
            ("partition", value) => target.partition = Some(value.parse().map_err(|error| bad(&error))?),
            ("format", value) => target.format = Some(value.parse().map_err(|error| bad(&error))?),
            ("path", value) => args.path = Some(value.to_owned()),
            ("sync", "") => target.sync = true,
            _ => options.set(&option)?,
        }
    }
    Ok(options)
}

/// Like mount(8), mounts read-only what cannot be written, and says so.
fn open(args: &Args, options: &mut Options) -> anyhow::Result<Volume> {
    if !options.read_only {
        let reason = match open_for(args, Access::Mount) {
            Ok(volume) => match volume.vfs().clone().lock().info()?.read_only {
                Some(reason) => reason,
                None => return Ok(volume),
            },
            Err(error) => match error.downcast_ref::<nextfs_image::Error>().map(|error| &error.cause) {
                Some(Cause::Open(OpenError::ReadOnly(reason))) => reason.clone(),
                _ => return Err(error),
            },
        };
        say(format!("{}: mounting it read-only: {reason}", args.target.image.display()));
        options.read_only = true;
    }
    open_for(args, Access::MountReadOnly)
}

fn open_for(args: &Args, access: Access) -> anyhow::Result<Volume> {
    let volume = args.target.open(access)?;
    let Some(inner) = &args.path else { return Ok(volume) };
    let (outer, rest) = volume.locate(inner.trim_end_matches(path::SEPARATORS))?;
    let place = || format!("{}: {inner}", volume.name());
    let file = outer.vfs().lock().resolve(NodeId::ROOT, rest).with_context(place)?;
    if file.is_dir() {
        bail!("{}: it is a folder, and --path takes an image file, such as a .p3d or a .dsk", place());
    }
    Ok(outer.open_inner(file.node)?)
}
