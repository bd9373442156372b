//! From a path or a pattern to what it names.

use nextfs_vfs::{Attributes, Entry, Error, NodeId, ShortName, Slot, Vfs, VfsExt};

use crate::charset;
use crate::drives::Volume;
use crate::error::{Code, Result, require};
use crate::fib;
use crate::handles::Device;
use crate::machine::Machine;
use crate::name::{self, DOT, DOT_DOT, Item, MAX_PATH, Parsed, Path};

/// How much of a program's string is read as a path.
pub const MAX_STRING: u16 = 255;

bitflags::bitflags! {
    /// The attributes byte of a directory entry or a search.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Bits: u8 {
        const READ_ONLY = 0x01;
        const HIDDEN = 0x02;
        const SYSTEM = 0x04;
        const VOLUME = 0x08;
        const DIRECTORY = 0x10;
        const ARCHIVE = 0x20;
        /// In a request to create, this means "only if there is none".
        const DEVICE = 0x80;
    }
}

impl Bits {
    /// What a search finds only if asked to.
    pub const SHY: Self = Self::HIDDEN.union(Self::SYSTEM).union(Self::DIRECTORY);

    /// Those that a volume stores.
    pub fn stored(self) -> Attributes {
        Attributes::from_bits_truncate(self.bits())
    }
}

#[derive(Clone)]
pub struct Folder {
    pub volume: Volume,
    pub node: NodeId,
}

/// Anything that a name can stand for.
#[derive(Clone)]
pub enum Object {
    Entry(Volume, Entry),
    /// The `.` or `..` of a folder.
    Dots(Folder, ShortName),
    Label(ShortName),
    Device(Device),
}

impl Object {
    pub fn name(&self) -> ShortName {
        match self {
            Self::Entry(_, entry) => entry.short_name,
            Self::Dots(_, name) | Self::Label(name) => *name,
            Self::Device(device) => device.name(),
        }
    }

    /// The name as programs print it.
    pub fn printed_name(&self) -> Vec<u8> {
        match self {
            Self::Label(name) => name.0.to_vec(),
            _ => self.name().to_bytes().to_ascii_uppercase(),
        }
    }

    pub fn attributes(&self) -> Bits {
        match self {
            Self::Entry(_, entry) if entry.is_dir() => {
                Bits::from_bits_truncate(entry.attributes.bits()) | Bits::DIRECTORY
            }
            Self::Entry(_, entry) => Bits::from_bits_truncate(entry.attributes.bits()),
            Self::Dots(..) => Bits::DIRECTORY,
            Self::Label(..) => Bits::VOLUME,
            Self::Device(_) => Bits::DEVICE,
        }
    }

    pub fn size(&self) -> u32 {
        if let Self::Entry(_, entry) = self { crate::machine::clamp32(entry.size) } else { 0 }
    }

    pub fn stamp(&self) -> Result<nextfs_vfs::DosTime> {
        Ok(match self {
            Self::Entry(_, entry) => entry.modified.into(),
            Self::Dots(folder, _) => folder.volume.read().stat(folder.node)?.modified.into(),
            Self::Label(..) | Self::Device(_) => Default::default(),
        })
    }

    /// The folder that this is.
    pub fn as_folder(&self) -> Result<Folder> {
        match self {
            Self::Entry(volume, entry) if entry.is_dir() => {
                Ok(Folder { volume: volume.clone(), node: entry.node })
            }
            Self::Dots(folder, name) => folder.enter(*name),
            Self::Device(_) => Err(Code::IDEV.into()),
            _ => Err(Code::IATTR.into()),
        }
    }
}

impl Folder {
    pub fn root(volume: Volume) -> Self {
        Self { volume, node: NodeId::ROOT }
    }

    /// What has exactly this name here.
    pub fn find(&self, name: ShortName) -> Result<Option<Object>> {
        if name == DOT || name == DOT_DOT {
            return Ok((self.node != NodeId::ROOT).then(|| Object::Dots(self.clone(), name)));
        }
        let mut files = self.volume.read();
        let entry = match files.find(self.node, &name.to_string()) {
            Err(Error::InvalidName(_) | Error::NameTooLong(_)) => None,
            // Formats spell the upper half of the character set in ways of their own.
            Ok(None) if !name.0.is_ascii() => {
                files.list(self.node)?.into_iter().find(|entry| entry.short_name == name)
            }
            found => found?,
        };
        Ok(entry.map(|entry| Object::Entry(self.volume.clone(), entry)))
    }

    fn enter(&self, name: ShortName) -> Result<Self> {
        let node = match self.find(name)? {
            _ if name == DOT => self.node,
            Some(Object::Dots(..)) => self.volume.read().stat(self.node)?.parent,
            Some(Object::Entry(_, entry)) if entry.is_dir() => entry.node,
            _ => return Err(Code::NODIR.into()),
        };
        Ok(Self { volume: self.volume.clone(), node })
    }

    pub fn enter_item(&self, item: &Item) -> Result<Self> {
        require(item.flags.contains(Parsed::STEM) && !item.flags.contains(Parsed::AMBIGUOUS), Code::IPATH)?;
        self.enter(item.name)
    }

    /// The path from the root, with a name on its end, or `.PLONG`.
    pub fn path_with(&self, name: &[u8]) -> Result<Vec<u8>> {
        let mut path = short_path(&mut *self.volume.read(), self.node)?;
        if !path.is_empty() && !name.is_empty() {
            path.push(b'\\');
        }
        path.extend(name);
        require(path.len() <= MAX_PATH, Code::PLONG).map(|()| path)
    }

    pub fn label(&self) -> Result<Option<Object>> {
        let label = self.volume.read().info()?.label.filter(|label| !label.is_empty());
        Ok(label.map(|label| {
            let mut name = ShortName::BLANK;
            name.0
                .iter_mut()
                .zip(label.chars())
                .for_each(|(place, c)| *place = charset::encode(c).unwrap_or(b'_'));
            Object::Label(name)
        }))
    }
}

/// A node's path from the root in short names, with no backslash at either end.
pub fn short_path(files: &mut dyn Vfs, node: NodeId) -> Result<Vec<u8>, Error> {
    let names: Vec<_> = files.ancestry(node)?.iter().map(|entry| entry.short_name.to_bytes()).collect();
    Ok(names.join(&b'\\'))
}

/// What `_WPATH` tells of.
pub struct WholePath {
    pub folder: Folder,
    pub name: Vec<u8>,
}

/// A search of one folder, which can be put in a file info block and taken up again.
#[derive(Clone)]
pub struct Search {
    pub folder: Folder,
    pub pattern: ShortName,
    pub attributes: Bits,
    /// The slot to go on from.
    pub next: u32,
}

impl Search {
    pub const FINISHED: u32 = u32::MAX;

    pub fn new(folder: Folder, pattern: ShortName, attributes: Bits) -> Self {
        Self { folder, pattern, attributes, next: 0 }
    }

    /// The next match, or `.NOFIL`.
    pub fn advance(&mut self) -> Result<Object> {
        while self.next != Self::FINISHED {
            let shown = |object: &Object| self.attributes.contains(object.attributes() & Bits::SHY);
            let (candidate, next) = self.candidate()?;
            let found = candidate.filter(shown);
            self.next = next;
            if let Some(object) = found {
                return Ok(object);
            }
        }
        Err(Code::NOFIL.into())
    }

    fn candidate(&self) -> Result<(Option<Object>, u32)> {
        let Folder { volume, node } = &self.folder;
        if self.attributes.contains(Bits::VOLUME) {
            return Ok((self.folder.label()?, Self::FINISHED));
        }
        if !name::is_ambiguous(self.pattern) {
            return Ok((self.folder.find(self.pattern)?, Self::FINISHED));
        }
        let (object, next) = match [DOT, DOT_DOT].get(self.next as usize) {
            Some(&dots) if *node != NodeId::ROOT => (Object::Dots(self.folder.clone(), dots), self.next + 1),
            _ => match volume.read().next_entry(*node, Slot(self.next))? {
                Some(entry) => (Object::Entry(volume.clone(), entry.clone()), entry.slots.end.0),
                None => return Ok((None, Self::FINISHED)),
            },
        };
        Ok((name::matches(self.pattern, object.name()).then_some(object), next))
    }
}

impl Machine<'_> {
    pub fn path_at(&self, address: u16) -> Result<Path> {
        Path::parse_whole(&self.text(address, MAX_STRING))
    }

    /// The folder that holds a path's last item.
    pub fn folder_of(&mut self, path: &Path) -> Result<Folder> {
        let current = self.drives.current_folder(path.drive)?;
        let start = if path.from_root { Folder::root(current.volume) } else { current };
        let folder = path.folders.iter().try_fold(start, |folder, item| folder.enter_item(item))?;
        if !path.last.flags.contains(Parsed::DOTS) {
            folder.path_with(&path.last.name.to_bytes())?;
        }
        Ok(folder)
    }

    /// The folder that a whole path names.
    pub fn folder_named(&mut self, path: &Path) -> Result<Folder> {
        let folder = self.folder_of(path)?;
        if path.last.is_empty() { Ok(folder) } else { folder.enter_item(&path.last) }
    }

    /// What the string or the file info block at an address names.
    pub fn object_at(&mut self, address: u16) -> Result<Object> {
        if fib::is_at(self, address) {
            return fib::object(self, address);
        }
        let path = self.path_at(address)?;
        if let Some(device) = Device::named(path.last.name) {
            return Ok(Object::Device(device));
        }
        let folder = self.folder_of(&path)?;
        require(!path.last.flags.contains(Parsed::AMBIGUOUS), Code::IFNM)?;
        require(!path.last.is_empty(), Code::NOFIL)?;
        Ok(folder.find(path.last.name)?.ok_or(Code::NOFIL)?)
    }
}
