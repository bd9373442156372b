//! Finds what a path on the command line means, through wildcards and through images inside the image.

use anyhow::{anyhow, bail};
use nextfs_image::Volume;
use nextfs_vfs::{Entry, Error, NodeId, Vfs, VfsExt, name, path, wildcard};

use crate::report::{Report, explain};

/// A file or folder, on the image's own volume or on one inside it.
#[derive(Clone)]
pub struct Place {
    pub volume: Volume,
    pub entry: Entry,
    /// From the root of the outermost volume, as the names are stored.
    pub path: String,
    image: String,
}

/// What to do about a folder that a path passes through and that is not there.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Missing {
    Fail,
    Make,
    /// Leave it out of the results, as when a wildcard led to its parent.
    Skip,
}

/// Where a single new thing is to go.
pub enum Destination {
    /// Into this folder, under its own name.
    Into(Place),
    /// Into this folder under this name, which may be a file's already.
    As(Place, String),
}

impl Place {
    pub fn root(volume: &Volume) -> Self {
        Self { volume: volume.clone(), entry: Entry::root(), path: "/".into(), image: volume.name().into() }
    }

    /// Everything that a path or pattern means. Meaning nothing is an error.
    pub fn all(volume: &Volume, pattern: &str) -> anyhow::Result<Vec<Self>> {
        let found = Self::follow(volume, pattern, Missing::Fail)?;
        if found.is_empty() {
            bail!("{}: {pattern}: nothing matches it", volume.name());
        }
        Ok(found)
    }

    /// Everything that any of the paths means. Those that mean nothing are reported.
    pub fn all_of(volume: &Volume, patterns: &[String], report: &mut Report) -> Vec<Self> {
        patterns.iter().filter_map(|pattern| report.attempt(Self::all(volume, pattern))).flatten().collect()
    }

    /// Everything that a path or pattern means, which may be nothing.
    pub fn any(volume: &Volume, pattern: &str) -> anyhow::Result<Vec<Self>> {
        Self::follow(volume, pattern, Missing::Skip)
    }

    /// The one folder that a path means, made with its parents if need be.
    pub fn make_folder(volume: &Volume, folder: &str) -> anyhow::Result<Self> {
        let place = only(Self::follow(volume, folder, Missing::Make)?, volume, folder)?;
        if place.entry.is_dir() { Ok(place) } else { Err(place.error(&Error::NotADirectory)) }
    }

    /// Reads a destination as `cp` does, except that one which ends in a slash is made.
    pub fn destination(volume: &Volume, given: &str) -> anyhow::Result<Destination> {
        if path::names_folder(given) {
            return Self::make_folder(volume, given).map(Destination::Into);
        }
        let (folder, mut name) = path::split_last(given);
        let folder = only(Self::follow(volume, folder, Missing::Fail)?, volume, given)?;
        let found = folder.children(name, Missing::Skip)?;
        if found.is_empty() && !wildcard::is_pattern(name) {
            return Ok(Destination::As(folder, name.to_owned()));
        }
        let found = only(found, volume, given)?;
        if wildcard::is_pattern(name) {
            name = &found.entry.name;
        }
        Ok(if found.entry.is_dir() {
            Destination::Into(found)
        } else {
            Destination::As(folder, name.to_owned())
        })
    }

    /// Does something to the place's volume, and words a failure as this place's.
    pub fn with<T>(&self, action: impl FnOnce(&mut dyn Vfs) -> nextfs_vfs::Result<T>) -> anyhow::Result<T> {
        action(&mut *self.volume.vfs().lock()).map_err(|error| self.error(&error))
    }

    /// Fails once for a whole job, where each of its files would fail alike.
    pub fn check_writable(&self) -> anyhow::Result<()> {
        self.with(|vfs| vfs.info()?.read_only.map_or(Ok(()), |reason| Err(Error::ReadOnly(reason))))
    }

    pub fn error(&self, error: &Error) -> anyhow::Error {
        anyhow!(explain(&self.image, &self.path, error))
    }

    /// Words a failure as that of a name in this folder.
    pub fn error_at(&self, name: &str, error: &Error) -> anyhow::Error {
        anyhow!(explain(&self.image, &path::join(&self.path, name), error))
    }

    fn follow(volume: &Volume, given: &str, mut missing: Missing) -> anyhow::Result<Vec<Self>> {
        let mut places = vec![Self::root(volume)];
        if given.len() > path::MAX_LEN || path::components(given).count() > path::MAX_DEPTH + 1 {
            return Err(places[0].error_at("...", &Error::PathTooLong));
        }
        let mut is_wild = false;
        for name in path::components(given) {
            places = flat_map(&places, |place| place.folder(is_wild))?;
            places = flat_map(&places, |folder| folder.children(name, missing))?;
            is_wild = wildcard::is_pattern(name);
            if is_wild && missing == Missing::Fail {
                missing = Missing::Skip;
            }
        }
        if path::names_folder(given) { flat_map(&places, |place| place.folder(is_wild)) } else { Ok(places) }
    }

    /// The place as a folder: itself, or the root of the image that it is. What a wildcard found need be neither.
    fn folder(&self, is_wild: bool) -> anyhow::Result<Vec<Self>> {
        if self.entry.is_dir() {
            return Ok(vec![self.clone()]);
        }
        match self.volume.open_inner(self.entry.node) {
            Ok(volume) => Ok(vec![Self { volume, entry: Entry::root(), ..self.clone() }]),
            Err(_) if is_wild => Ok(Vec::new()),
            Err(error) => {
                Err(anyhow!(error).context(format!("{} is neither a folder nor a disk image", self.path)))
            }
        }
    }

    fn children(&self, name: &str, missing: Missing) -> anyhow::Result<Vec<Self>> {
        if name == ".." {
            return self.parent().map(|parent| vec![parent]);
        }
        let (dir, mut vfs) = (self.entry.node, self.volume.vfs().lock());
        let found = match vfs.find(dir, name) {
            Ok(None) if wildcard::is_pattern(name) => vfs.matching(dir, name),
            Ok(None) if missing == Missing::Make => vfs.create_dir(dir, name).map(|made| vec![made]),
            Ok(None) if missing == Missing::Fail => return Err(self.not_found(&mut *vfs, name)),
            found => found.map(Vec::from_iter),
        };
        let child = |entry: Entry| Self { path: path::join(&self.path, &entry.name), entry, ..self.clone() };
        Ok(found.map_err(|error| self.error_at(name, &error))?.into_iter().map(child).collect())
    }

    /// Like the root of the outer volume, that of an inner one is its own parent.
    fn parent(&self) -> anyhow::Result<Self> {
        if self.entry.node == NodeId::ROOT {
            return Ok(self.clone());
        }
        let entry = self.with(|vfs| vfs.stat(self.entry.parent))?;
        let above = path::split_last(&self.path).0;
        Ok(Self { entry, path: above[..above.len().max(2) - 1].to_owned(), ..self.clone() })
    }

    fn not_found(&self, vfs: &mut dyn Vfs, name: &str) -> anyhow::Error {
        let error = self.error_at(name, &Error::NotFound);
        let entries = vfs.list(self.entry.node).unwrap_or_default();
        match name::closest(name, entries.iter().map(|entry| entry.name.as_str())) {
            Some(near) => anyhow!("{error}; did you mean {}?", path::join(&self.path, near)),
            None => error,
        }
    }
}

fn flat_map(
    places: &[Place],
    step: impl FnMut(&Place) -> anyhow::Result<Vec<Place>>,
) -> anyhow::Result<Vec<Place>> {
    let mut next: Vec<Place> =
        places.iter().map(step).collect::<anyhow::Result<Vec<_>>>()?.into_iter().flatten().collect();
    // `*/..` reaches one folder many times, and would multiply at each repetition.
    next.sort_by(|a, b| a.path.cmp(&b.path));
    next.dedup_by(|a, b| a.entry.node == b.entry.node && a.volume.is_same(&b.volume));
    Ok(next)
}

/// The one place that a path must mean.
pub fn only(places: Vec<Place>, volume: &Volume, given: &str) -> anyhow::Result<Place> {
    match <[Place; 1]>::try_from(places) {
        Ok([place]) => Ok(place),
        Err(places) if places.is_empty() => bail!("{}: {given}: nothing matches it", volume.name()),
        Err(places) => {
            bail!("{}: {given}: it matches {} names, and one is needed", volume.name(), places.len())
        }
    }
}

/// Writes out the changes to each volume that these places are on.
pub fn flush_all(places: &[Place], report: &mut Report) {
    for same_volume in places.chunk_by(|a, b| a.volume.is_same(&b.volume)) {
        report.flush(&same_volume[0].volume);
    }
}
