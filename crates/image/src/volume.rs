//! An open filesystem, and the images that lie inside it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use nextfs_block::{OpenError, SharedStorage, VfsFile};
use nextfs_dsk::Dsk;
use nextfs_vfs::{Clock, NodeId, SharedVfs, VfsExt, path};
use nextfs_xdpb::Xdpb;

use crate::container::Container;
use crate::content::{Content, Found};
use crate::error::{InImage, Result};
use crate::image::Source;
use crate::{Cause, Image, OpenOptions, PartitionDescription, Selector};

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
    partition: Option<usize>,
    content: Content,
    inner: Mutex<HashMap<NodeId, Weak<Shared>>>,
}

impl Volume {
    pub(crate) fn new(image: Image, partition: Option<usize>, content: Content) -> Result<Self, Cause> {
        let vfs = content.open(&image.0.source)?;
        Ok(Self(Arc::new(Shared { image, vfs, partition, content, inner: Mutex::default() })))
    }

    /// Opens a file or device. The path may go on through images, as `card.img/nextzxos/cpm-a.p3d` does.
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self> {
        Image::open(path, options)?.volume()
    }

    /// The image's path, for messages.
    pub fn name(&self) -> &str {
        self.0.image.name()
    }

    /// The files.
    pub fn vfs(&self) -> &SharedVfs {
        &self.0.vfs
    }

    /// The clock that stamps them.
    pub fn clock(&self) -> Clock {
        self.0.image.0.source.clock
    }

    /// The whole disk as plain sectors: partition table included, the container's header not.
    pub fn device(&self) -> &SharedStorage {
        &self.0.content.device
    }

    /// Where the volume starts on the [`device`](Self::device), in bytes.
    pub fn offset(&self) -> u64 {
        self.0.content.offset
    }

    /// The number of its partition, unless the disk has none.
    pub fn partition(&self) -> Option<usize> {
        self.0.partition.map(|index| index + 1)
    }

    /// The partitions of the disk that it is on, if that has any.
    pub fn partitions(&self) -> Result<Vec<PartitionDescription>> {
        Ok(self.0.image.partitions())
    }

    /// Opens another partition of the same disk. The caller must not have that one open already.
    pub fn open_partition(&self, number: usize) -> Result<Self> {
        match self.partition() == Some(number) {
            true => Ok(self.clone()),
            false => self.0.image.open_partition(&Selector::Number(number)),
        }
    }

    /// A CP/M volume's parameters.
    pub fn xdpb(&self) -> Option<&Xdpb> {
        match &self.0.content.found {
            Found::Floppy(_, xdpb) | Found::Cpm(_, xdpb) => Some(xdpb),
            Found::Fat(..) => None,
        }
    }

    /// The tracks and sectors of a volume that is in a DSK.
    pub fn dsk(&self) -> Option<&Dsk> {
        match &self.0.image.0.container {
            Container::Dsk(dsk) => Some(dsk),
            _ => None,
        }
    }

    pub(crate) fn image(&self) -> &Image {
        &self.0.image
    }

    pub(crate) fn content(&self) -> &Content {
        &self.0.content
    }

    /// The volume that this one's image is a file of.
    pub fn outer(&self) -> Option<&Self> {
        self.0.image.0.source.outer.as_ref()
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
        let volume = self.inner_source(file)?.recognise()?.volume()?;
        open.retain(|_, shared| shared.strong_count() > 0);
        open.insert(file, Arc::downgrade(&volume.0));
        Ok(volume)
    }

    pub(crate) fn inner_source(&self, file: NodeId) -> Result<Source> {
        let name = self.name().to_owned() + &self.vfs().lock().path_of(file).in_image(self.name())?;
        if self.with_outers().count() > MAX_NESTING {
            return Err(Cause::TooDeep).in_image(&name);
        }
        if self.vfs().lock().stat(file).in_image(&name)?.is_dir() {
            return Err(OpenError::NotAnImage("a folder")).in_image(&name);
        }
        let file = VfsFile::shared(self.vfs().clone(), file, self.device().durability()).in_image(&name)?;
        Ok(Source {
            outer: Some(self.clone()),
            ..Source::new(name, file, self.0.image.0.source.access, self.clock())
        })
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
