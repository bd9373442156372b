//! hdfmonkey's verbs for files and folders.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use nextfs_block::Access;
use nextfs_image::Volume;
use nextfs_vfs::text::printable;
use nextfs_vfs::transfer::{ExportOptions, Exporter, ImportOptions};
use nextfs_vfs::{Clock, Error, VfsExt, path};

use super::{Line, complain, print, utf8};
use crate::output::{Outcome, Status};
use crate::place::{Destination, Place, flush_all, only};
use crate::put::Source;
use crate::report::Report;
use crate::target::image_id;

// hdfmonkey's words for what failed and why, which scripts and editors look for.
const OPENING_FILE: &str = "Error opening file";
const OPENING_FOLDER: &str = "Error opening dir";
const MAKING_FOLDER: &str = "Directory creation failed";
const DELETING: &str = "Deletion failed";
const NO_FILE: &str = "File not found";
const NO_PATH: &str = "Path not found";
const EXISTS: &str = "File / directory already exists";
const DENIED: &str = "Access denied";

/// Says hdfmonkey's line for a failure, and passes on our own, which names the image and the path.
fn announce(action: &str, reason: &str, error: anyhow::Error) -> anyhow::Error {
    complain(&format!("{action}: {reason}\n"));
    error
}

/// What a path means. hdfmonkey tells a missing name from a missing folder on the way to it.
fn find(volume: &Volume, given: &str, action: &str) -> anyhow::Result<Vec<Place>> {
    Place::all(volume, given).map_err(|error| {
        let is_missing = Place::any(volume, given).is_ok_and(|found| found.is_empty());
        match Place::all(volume, path::split_last(given.trim_end_matches(path::SEPARATORS)).0) {
            Ok(_) if !is_missing => error,
            Ok(_) if [OPENING_FILE, DELETING].contains(&action) => announce(action, NO_FILE, error),
            _ => announce(action, NO_PATH, error),
        }
    })
}

fn find_one(volume: &Volume, given: &str, action: &str) -> anyhow::Result<Place> {
    only(find(volume, given, action)?, volume, given)
}

pub fn ls(line: &Line) -> Outcome {
    let folder = find_one(&line.volume(Access::Read)?, line.text(1)?, OPENING_FOLDER)?;
    if !folder.entry.is_dir() {
        return Err(announce(OPENING_FOLDER, NO_PATH, folder.error(&Error::NotADirectory)));
    }
    let lines = folder.with(|vfs| vfs.list(folder.entry.node))?.into_iter().map(|entry| {
        let size = if entry.is_dir() { "[DIR]".to_owned() } else { entry.size.to_string() };
        format!("{size}\t{}\n", printable(&entry.name))
    });
    print(&lines.collect::<String>())
}

pub fn get(line: &Line) -> Outcome {
    let volume = line.volume(Access::Read)?;
    let file = find_one(&volume, line.text(1)?, OPENING_FILE)?;
    if file.entry.is_dir() {
        return Err(announce(OPENING_FILE, NO_FILE, file.error(&Error::IsADirectory)));
    }
    let Some(destination) = line.operands.get(2).map(Path::new) else {
        return crate::cat::print_file(&file, false).map(|()| Status::Done);
    };
    let mut report = Report::new(volume.name());
    let options = ExportOptions { image: image_id(line.host_path(0)), ..ExportOptions::default() };
    let vfs = &mut *file.volume.vfs().lock();
    let mut exporter = Exporter::new(vfs, volume.clock(), options, &mut report);
    match destination.is_dir() {
        true => exporter.copy_into(&file.entry, &file.path, destination),
        false => exporter.copy_as(&file.entry, &file.path, destination),
    }
    Ok(report.status())
}

pub fn put(line: &Line) -> Outcome {
    let (sources, destination) = sources_and_destination(line)?;
    copy_in(line, &sources, |volume| {
        let given = destination.map_or_else(|| utf8(&line.operands[1]), Ok)?;
        let bare = given.trim_end_matches(path::SEPARATORS);
        let is_one_folder = matches!(&sources[..], [only] if only.is_dir()) && !path::names_folder(bare);
        // With no destination the source goes to its own path, even if a folder is there already. One folder
        // sent to a path that is not there becomes that path, slash or no slash.
        if is_one_folder && (destination.is_none() || Place::any(volume, bare)?.is_empty()) {
            let (parent, name) = path::split_last(bare);
            return Ok(Destination::As(find_one(volume, parent, OPENING_FOLDER)?, name.to_owned()));
        }
        crate::put::find_destination(volume, given, sources.len())
    })
}

pub fn putdir(line: &Line) -> Outcome {
    let (folders, destination) = sources_and_destination(line)?;
    if let Some(file) = folders.iter().find(|folder| folder.exists() && !folder.is_dir()) {
        return Err(anyhow!("{}: {}", file.display(), Error::NotADirectory));
    }
    let contents: Vec<_> = folders.iter().map(|folder| folder.join(".")).collect();
    copy_in(line, &contents, |volume| {
        Place::make_folder(volume, &format!("{}/", destination.unwrap_or_default())).map(Destination::Into)
    })
}

fn sources_and_destination(line: &Line) -> anyhow::Result<(Vec<PathBuf>, Option<&str>)> {
    Ok(match &line.operands[1..] {
        [sources @ .., last] if !sources.is_empty() => {
            (sources.iter().map(PathBuf::from).collect(), Some(utf8(last)?))
        }
        sources => (sources.iter().map(PathBuf::from).collect(), None),
    })
}

fn copy_in(
    line: &Line,
    paths: &[PathBuf],
    place: impl Fn(&Volume) -> anyhow::Result<Destination>,
) -> Outcome {
    let mut report = Report::new(&line.host_path(0).to_string_lossy());
    let clock = Clock::from_env()?;
    let sources: Vec<_> = paths.iter().filter_map(|path| report.attempt(Source::find(path, clock))).collect();
    let volume = line.volume(Access::Write)?;
    let options = ImportOptions {
        force: line.has("--force"),
        in_place: line.has("--in-place"),
        image: image_id(line.host_path(0)),
        ..ImportOptions::default()
    };
    if !sources.is_empty() {
        crate::put::copy(&sources, place(&volume)?, options, &mut report);
    }
    Ok(report.status())
}

pub fn mkdir(line: &Line) -> Outcome {
    let volume = line.volume(Access::Write)?;
    let (parent, name) = path::split_last(line.text(1)?.trim_end_matches(path::SEPARATORS));
    let parent = find_one(&volume, parent, MAKING_FOLDER)?;
    let made = parent.volume.vfs().lock().create_dir(parent.entry.node, name);
    match made {
        Ok(_) => parent.volume.flush()?,
        Err(error @ Error::AlreadyExists) => {
            return Err(announce(MAKING_FOLDER, EXISTS, parent.error_at(name, &error)));
        }
        Err(error) => return Err(parent.error_at(name, &error)),
    }
    Ok(Status::Done)
}

pub fn rm(line: &Line) -> Outcome {
    let volume = line.volume(Access::Write)?;
    let mut report = Report::new(volume.name());
    for given in &line.operands[1..] {
        let places =
            report.attempt(utf8(given).and_then(|given| find(&volume, given, DELETING))).unwrap_or_default();
        for place in &places {
            let is_protected = place.entry.is_read_only() && !line.has("--force");
            let removed = if is_protected {
                Err(Error::Protected)
            } else {
                place.volume.vfs().lock().remove(place.entry.node)
            };
            report.attempt(removed.map_err(|error| match error {
                Error::Protected | Error::NotEmpty => announce(DELETING, DENIED, place.error(&error)),
                _ => place.error(&error),
            }));
        }
        flush_all(&places, &mut report);
    }
    Ok(report.status())
}
