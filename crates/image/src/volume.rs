//! An open filesystem, and the images that lie inside it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use nextfs_block::{SharedStorage, VfsFile};
use nextfs_vfs::{Clock, NodeId, SharedVfs, VfsExt, path};

use crate::error::{InImage, Result};
use crate::{Cause, Image, OpenOptions};

/// How many other images an image may lie inside.
pub const MAX_NESTING: usize = 8;

/// An open filesystem, with the image that it is in. Clones share everything.
///
/// The image stays locked until the last clone, and the last clone of its [`vfs`](Self::vfs), is dropped.
/// Dropping writes nothing: [`flush`](Self::flush) first.
#[derive(Clone)]
pub struct Volume(Arc<Shared>);

struct Shared {
    image: Image,
    vfs: SharedVfs,
    offset: u64,
    inner: Mutex<HashMap<NodeId, Weak<Shared>>>,
}

impl Volume {
    /// Opens a file or device. The path may go on through images, as `card.img/nextzxos/cpm-a.p3d` does.
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self> {
        Image::open(path, options)?.volume()
    }

    /// The image's path, for messages.
    pub fn name(&self) -> &str {
        &self.0.image.name
    }

    /// The files.
    pub fn vfs(&self) -> &SharedVfs {
        &self.0.vfs
    }

    /// The clock that stamps them.
    pub fn clock(&self) -> Clock {
        self.0.image.clock
    }

    /// The whole disk as plain sectors: partition table included, the container's header not.
    pub fn device(&self) -> &SharedStorage {
        &self.0.image.file
    }

    /// Where the volume starts on the [`device`](Self::device), in bytes.
    pub fn offset(&self) -> u64 {
        self.0.offset
    }

    /// The volume that this one's image is a file of.
    pub fn outer(&self) -> Option<&Self> {
        self.0.image.outer.as_ref()
    }

    /// Whether two handles lead to the same volume.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Opens one of the volume's files as an image. While it is open, asking again gives the same volume.
    pub fn open_inner(&self, file: NodeId) -> Result<Self> {
        let mut open = self.0.inner.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(shared) = open.get(&file).and_then(Weak::upgrade) {
            return Ok(Self(shared));
        }
        let volume = self.inner_image(file)?.volume()?;
        open.retain(|_, shared| shared.strong_count() > 0);
        open.insert(file, Arc::downgrade(&volume.0));
        Ok(volume)
    }

    fn inner_image(&self, file: NodeId) -> Result<Image> {
        let name = self.name().to_owned() + &self.vfs().lock().path_of(file).in_image(self.name())?;
        if self.with_outers().count() > MAX_NESTING {
            return Err(Cause::TooDeep).in_image(&name);
        }
        let file = VfsFile::shared(self.vfs().clone(), file, self.device().durability()).in_image(&name)?;
        Ok(Image { name, file, clock: self.clock(), outer: Some(self.clone()) })
    }

    /// Splits a path that may go on through image files into the innermost volume and the path within it.
    ///
    /// A file is entered only when a separator follows its name: `/a.p3d` is the file, and `/a.p3d/` is that
    /// disk's root. The rest need not exist, and keeps its wildcards and its trailing separator.
    pub fn locate<'a>(&self, mut path: &'a str) -> Result<(Self, &'a str)> {
        let mut volume = self.clone();
        while let Some((file, rest)) = volume.first_file_on(path) {
            (volume, path) = (volume.open_inner(file)?, rest);
        }
        Ok((volume, path))
    }

    /// The first file that a path treats as a folder, and what follows it. Whoever uses the path meets any
    /// failure again, and can report it better.
    fn first_file_on<'a>(&self, whole: &'a str) -> Option<(NodeId, &'a str)> {
        let mut vfs = self.vfs().lock();
        let (mut folder, mut start) = (NodeId::ROOT, 0);
        for (end, _) in whole.match_indices(path::SEPARATORS) {
            let entry = vfs.resolve(folder, &whole[start..end]).ok()?;
            if !entry.is_dir() {
                return Some((entry.node, &whole[end..]));
            }
            (folder, start) = (entry.node, end + 1);
        }
        None
    }

    /// Writes out every change to this volume and to those that it lies in.
    pub fn flush(&self) -> Result<()> {
        self.with_outers().try_for_each(|volume| volume.vfs().lock().flush().in_image(volume.name()))
    }

    fn with_outers(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |volume| volume.outer())
    }
}
