//! Finding an image, recognising it, and choosing a volume in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use nextfs_block::{Access, FileStorage, SharedStorage, Storage};
use nextfs_partition::{Idedos, Width};
use nextfs_vfs::name::fold;
use nextfs_vfs::{Clock, NodeId, VfsExt, path};

use crate::container::Container;
use crate::content::{self, Content, Probe};
use crate::error::{InImage, Result};
use crate::format::Kind;
use crate::table::Table;
use crate::{Cause, Format, OpenOptions, Selector, Volume};

/// An image whose container and partitions have been recognised, whether or not it holds a filesystem.
#[derive(Clone)]
pub struct Image(pub(crate) Arc<Recognised>);

pub(crate) struct Recognised {
    pub source: Source,
    pub container: Container,
    /// The file without its container's header.
    pub device: SharedStorage,
    pub table: Table,
}

/// Where an image's bytes come from, and how they are to be taken.
pub(crate) struct Source {
    pub name: String,
    pub file: SharedStorage,
    pub access: Access,
    pub clock: Clock,
    pub outer: Option<Volume>,
    pub partition: Option<Selector>,
    pub format: Option<Format>,
}

impl Source {
    pub fn new(name: String, file: SharedStorage, access: Access, clock: Clock) -> Self {
        Self { name, file, access, clock, outer: None, partition: None, format: None }
    }

    pub fn recognise(self) -> Result<Image> {
        let name = self.name.clone();
        self.read_tables().map(|recognised| Image(Arc::new(recognised))).in_image(&name)
    }

    fn read_tables(self) -> nextfs_vfs::Result<Recognised> {
        let start = first_bytes(&*self.file)?;
        let container = Container::recognise(&self.file, &start)?;
        let device = container.unwrap(&self.file);
        let is_bare = self.format.is_some_and(|it| matches!(it.kind, Kind::Bare(_) | Kind::Msx { .. }));
        let table = match &container {
            _ if is_bare || !container.is_hard_disk() => Table::default(),
            Container::Hdf(hdf) => {
                let width = if hdf.halved { Width::Bits8 } else { Width::Bits16 };
                Table::read(&device, &first_bytes(&*device)?, width)?
            }
            _ => Table::read(&device, &start, Width::Bits16)?,
        };
        Ok(Recognised { source: self, container, device, table })
    }
}

fn first_bytes(storage: &dyn Storage) -> nextfs_vfs::Result<Vec<u8>> {
    storage.read_vec(0, storage.size().min(Idedos::SEARCH_LEN as u64) as usize)
}

/// Splits a path into the host file or device that it leads to or through, and the path within that.
///
/// The second part is empty unless the path goes on through an image, as `card.img/nextzxos/cpm-a.p3d` does.
pub fn split_host_path(whole: &Path) -> (PathBuf, String) {
    let tidy: PathBuf = whole.components().collect();
    let existing = tidy.ancestors().find_map(|host| Some((host, host.metadata().ok()?)));
    match existing {
        Some((host, metadata)) if !metadata.is_dir() && !whole.exists() => {
            let rest = tidy.strip_prefix(host).unwrap_or(Path::new(""));
            (host.to_owned(), rest.to_string_lossy().into_owned())
        }
        _ => (whole.to_owned(), String::new()),
    }
}

impl Image {
    /// Opens a file or device. The path may go on through images, as `card.img/nextzxos/cpm-a.p3d` does.
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Self> {
        let (host, inner) = split_host_path(path);
        let name = host.display().to_string();
        let file = FileStorage::open(&host, options.access, options.durability).in_image(&name)?;
        let mut source = Source {
            partition: options.partition.clone(),
            ..Source::new(name, file, options.access, options.clock)
        };
        if !inner.is_empty() {
            let (volume, rest) =
                source.recognise()?.volume()?.locate(inner.trim_end_matches(path::SEPARATORS))?;
            let entry = volume.vfs().lock().resolve(NodeId::ROOT, rest);
            source = volume.inner_source(entry.in_image(&path.display().to_string())?.node)?;
        }
        Source { format: options.format, ..source }.recognise()
    }

    /// Recognises an image that is not a host file, such as one in memory. Messages call it `name`.
    pub fn from_storage(name: &str, file: SharedStorage, options: &OpenOptions) -> Result<Self> {
        let source = Source::new(name.to_owned(), file, options.access, options.clock);
        Source { partition: options.partition.clone(), format: options.format, ..source }.recognise()
    }

    /// The image's path, for messages.
    pub fn name(&self) -> &str {
        &self.0.source.name
    }

    /// The plain sectors of an image that is a hard disk or a card, and not a DSK or a P3D.
    pub fn hard_disk(&self) -> Result<&SharedStorage> {
        let refusal = || Cause::Refused("it is not a card, a hard disk or a raw dump".into());
        self.0.container.is_hard_disk().then_some(&self.0.device).ok_or_else(refusal).in_image(self.name())
    }

    /// Opens the filesystem that the options chose: by default, the first.
    pub fn volume(&self) -> Result<Volume> {
        let (partition, content) = self.choose().in_image(self.name())?;
        Volume::new(self.clone(), partition, content).in_image(self.name())
    }

    pub(crate) fn open_partition(&self, selector: &Selector) -> Result<Volume> {
        let open = |(index, content)| Volume::new(self.clone(), index, content);
        self.choose_partition(selector).and_then(open).in_image(self.name())
    }

    /// The chosen partition's index, if there are partitions, and what it holds.
    fn choose(&self) -> Result<(Option<usize>, Content), Cause> {
        let Recognised { source, table, .. } = &*self.0;
        let is_cpm_forced = source.format.is_some_and(|format| matches!(format.kind, Kind::Floppy(_)));
        if !table.exists() || is_cpm_forced {
            return self.choose_whole().map(|content| (None, content));
        }
        source.partition.as_ref().map_or_else(|| self.first_with_filesystem(), |it| self.choose_partition(it))
    }

    fn choose_partition(&self, selector: &Selector) -> Result<(Option<usize>, Content), Cause> {
        let index = self.index_of(selector)?;
        match content::of_partition(&self.0, index)? {
            Ok(content) => Ok((Some(index), content)),
            Err(why) => Err(Cause::no_filesystem(&format!(" in partition {}", index + 1), &why)),
        }
    }

    /// A disk with no table counts as its own partition 1.
    fn choose_whole(&self) -> Result<Content, Cause> {
        let content = content::of_whole(&self.0)?.map_err(|why| Cause::no_filesystem("", &why))?;
        let is_meant = match &self.0.source.partition {
            None => true,
            Some(Selector::Number(number)) => *number == 1,
            Some(Selector::Name(name)) => {
                self.label(Ok(content.clone())).is_some_and(|it| fold(&it) == fold(name))
            }
        };
        let refusal = || Cause::NoSuchPartition("it has no partitions: leave out --partition".into());
        is_meant.then_some(content).ok_or_else(refusal)
    }

    fn first_with_filesystem(&self) -> Result<(Option<usize>, Content), Cause> {
        let mut first_reason = None;
        for index in 0..self.0.table.partitions.len() {
            match content::of_partition(&self.0, index)? {
                Ok(content) => return Ok((Some(index), content)),
                Err(why) => first_reason = first_reason.or(Some(why)),
            }
        }
        Err(match first_reason {
            Some(why) if self.0.table.partitions.len() == 1 => {
                Cause::no_filesystem(" in its partition", &why)
            }
            Some(why) => Cause::no_filesystem(" in any partition", &format!("as for the first, {why}")),
            None => Cause::no_filesystem("", "its partition table is empty"),
        })
    }

    fn index_of(&self, selector: &Selector) -> Result<usize, Cause> {
        let count = self.0.table.partitions.len();
        let (found, wanted) = match selector {
            Selector::Number(number) => {
                (number.checked_sub(1).filter(|&index| index < count), number.to_string())
            }
            Selector::Name(name) => {
                let is_called =
                    |&index: &usize| self.partition_name(index).is_some_and(|it| fold(&it) == fold(name));
                ((0..count).find(is_called), format!("called {name}"))
            }
        };
        found.ok_or_else(|| {
            let listed = |index| match self.partition_name(index) {
                Some(name) => format!("{} ({name})", index + 1),
                None => (index + 1).to_string(),
            };
            let all = if count == 0 {
                "none".into()
            } else {
                (0..count).map(listed).collect::<Vec<_>>().join(", ")
            };
            Cause::NoSuchPartition(format!("there is no partition {wanted}: it has {all}"))
        })
    }

    /// The name in the table, or else the volume's label.
    pub(crate) fn partition_name(&self, index: usize) -> Option<String> {
        let label = || self.label(content::of_partition(&self.0, index).ok()?);
        self.0.table.partitions[index].name().map(str::to_owned).or_else(label)
    }

    fn label(&self, probe: Probe) -> Option<String> {
        probe.ok()?.open(&self.0.source).ok()?.lock().info().ok()?.label
    }
}
